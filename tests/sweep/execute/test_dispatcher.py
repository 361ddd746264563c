from unittest.mock import Mock

from sweep.execute.dispatcher import Dispatcher
from tests.sweep.support import TINY, plan_of


def test_saves_keep_to_their_share_of_the_time_until_no_run_is_waiting(monkeypatch):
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
    assert saved_at == [3, 15.1, 24.2]
    assert dispatcher.busy_seconds == 24
