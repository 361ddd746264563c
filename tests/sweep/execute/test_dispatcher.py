from unittest.mock import Mock

import pytest

from sweep.execute.dispatcher import Dispatcher
from tests.sweep.support import TINY, plan_of


@pytest.mark.parametrize(("many_rows", "expected"), [(1000, [3, 15.1, 24.2]), (3, [3, 12.1, 21.2, 24.3])])
def test_saves_keep_to_their_share_of_the_time_unless_rows_pile_up_or_no_run_waits(
    monkeypatch, many_rows, expected
):
    monkeypatch.setattr("sweep.execute.dispatcher._MANY_ROWS", many_rows)
    clock, saved_at = Mock(now=0.0), []
    monkeypatch.setattr("sweep.execute.dispatcher.time", Mock(monotonic=lambda: clock.now))

    def add(rows):
        saved_at.append(round(clock.now, 1))
        clock.now += 0.1

    claims = Mock(others_wrote=lambda: False)
    dispatcher = Dispatcher(plan_of(*TINY, "seeds=8").runs, set(), Mock(add=add), Mock(), claims, Mock())
    while batch := dispatcher.take("worker"):
        clock.now += 3
        dispatcher.finish("worker", batch, [{"status": "ok", "seconds": 3}])
        dispatcher.tick(workers=1)
    assert saved_at == expected
    assert dispatcher.busy_seconds == 24
