import json

import pytest

from simcore import Policy, simulate
from sweep.store.folder import Folder
from sweep.store.runs import RunStore
from sweep.store.traces import list_traces
from sweep.timeline.choose import choose
from tests.sweep.support import TINY, rows
from workloads.gems.deque import Deque

OUT = "results/custom"


def test_tracing_changes_no_row_and_stores_the_engines_trace_whole(quiet_command):
    quiet_command(*TINY, "out=plain")
    assert quiet_command(*TINY, "trace=true", "trace_from=300").code == 0
    assert rows(OUT) == rows("plain")
    (timeline,) = choose(OUT, [], None)
    trace = simulate(Deque(ops=8), Policy(), threads=2, trace=True, trace_from=300).trace
    assert timeline.trace[1:] == (300, trace.end, False)
    assert sorted(timeline.spans) == sorted(trace.spans)
    assert tuple(timeline.events) == trace.events


def test_a_finished_run_is_done_again_only_for_a_trace_that_it_lacks(quiet_command, folder):
    quiet_command(*TINY, "seeds=2")
    stored = {path: path.stat().st_mtime_ns for path in folder.glob(f"{OUT}/runs/*/*/*")}
    assert "0 already done" in quiet_command(*TINY, "trace=true", "dry_run=true").out
    assert "Simulated 1 run." in quiet_command(*TINY, "trace=true").err
    assert "Simulated 1 run." in quiet_command(*TINY, "trace=true", "seeds=2").err
    assert "0 to do" in quiet_command(*TINY, "trace=true", "seeds=2").err
    assert "Simulated 1 run." in quiet_command(*TINY, "trace=true", "trace_from=50").err
    assert sorted(list_traces(Folder(OUT)).values()) == [[0], [0, 50]]
    assert {path: path.stat().st_mtime_ns for path in folder.glob(f"{OUT}/runs/*/*/*")} == stored


def test_a_damaged_trace_is_named_and_made_again(quiet_command, folder):
    quiet_command(*TINY, "trace=true")
    (path,) = folder.glob(f"{OUT}/traces/*")
    whole = path.read_bytes()
    path.write_bytes(whole[:-20])
    assert f"{path.name} is damaged" in quiet_command(*TINY, "trace=true").err
    assert path.read_bytes() == whole


def test_a_run_that_fails_while_it_is_traced_keeps_its_result(quiet_command, steering):
    quiet_command(*steering.sweep(2))
    before = rows(OUT)
    steering.order("raise-1")
    result = quiet_command(*steering.sweep(2), "trace=true")
    (failed,) = [row for row in before if json.loads(row["config"])["workload"]["step"] == 1]
    assert result.code == 1
    assert f"Tracing failed for {failed['run_id']};" in result.err
    assert rows(OUT) == before


def test_a_run_that_another_driver_finishes_untraced_still_gets_its_trace(quiet_command, folder, monkeypatch):
    quiet_command(*TINY, "out=other")
    others = rows("other")

    def others_wrote(claims):
        RunStore(Folder(OUT), on_damage=None).add(others)
        return True

    monkeypatch.setattr("sweep.store.claims.ByteLocks.others_wrote", others_wrote)
    assert quiet_command(*TINY, "trace=true").code == 0
    assert list(list_traces(Folder(OUT))) == [others[0]["run_id"]]


def test_a_run_that_reaches_the_cycle_limit_can_be_drawn(quiet_command):
    assert quiet_command(*TINY, "trace=true", "cycle_limit=900").code == 1
    (timeline,) = choose(OUT, [], None)
    assert max(span.end for span in timeline.spans) == timeline.cycles


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        (["trace_from=5"], "trace_from: has no effect without trace=true"),
        (["trace=true", "trace_from=-1"], "trace_from: must be from 0"),
        (["+axes={trace:[true,false]}"], "cannot be an axis"),
    ],
)
def test_a_senseless_request_for_traces_is_refused(quiet_command, overrides, words):
    result = quiet_command(*TINY, *overrides)
    assert result.code == 2
    assert words in result.err
