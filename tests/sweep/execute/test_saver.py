from unittest.mock import Mock

import pytest

from sweep.execute import saver


@pytest.mark.parametrize(("many_rows", "sorted_at"), [(1000, [0, 4, 7]), (3, [0, 3, 6, 7])])
def test_every_row_is_safe_at_once_and_sorting_keeps_to_its_share_of_the_time(
    monkeypatch, many_rows, sorted_at
):
    clock, safe, sortings = Mock(now=0.0), [], []
    monkeypatch.setattr(saver, "_MANY_ROWS", many_rows)
    monkeypatch.setattr(saver, "SAFE_SECONDS", 1000)
    monkeypatch.setattr(saver, "time", Mock(monotonic=lambda: clock.now))

    def add(rows):
        sortings.append(rows[-1]["run_id"])
        clock.now += 0.1

    store = Mock(add=add, add_pending=lambda rows: safe.extend(row["run_id"] for row in rows))
    with saver.Saver(store, Mock()) as saving:
        for number in range(8):
            clock.now += 3
            saving.add({"run_id": number})
            saving.save()
            assert number in safe + sortings
    assert sortings == sorted_at
    assert len(safe) == len(set(safe))
