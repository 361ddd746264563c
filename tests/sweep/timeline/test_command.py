import json
import shutil
from collections import Counter
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import duckdb
import pytest
from matplotlib.image import imread

import sweep
from simcore import CATEGORIES, conditions
from sweep import cli
from sweep.report.draw.style import CATEGORY_COLOURS
from sweep.timeline.__main__ import main
from tests.sweep.support import TINY, write

SCENARIOS = Path(__file__).parents[3] / "examples" / "scenarios"


def scenario(file):
    return ["workload=scenario", f"workload.scenario.file={file}", "trace=true"]


@pytest.fixture(scope="module")
def starving(tmp_path_factory):
    out = str(tmp_path_factory.mktemp("starving"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("sweep.published.report.report_sweep", lambda *_: {})
        grid = [*scenario(SCENARIOS / "starving_writer.yaml"), "policy=[S3,B]"]
        assert cli.main([*grid, "executor=inline", f"out={out}"]) == 0
    return out


def written(*arguments):
    assert main([*arguments[:-1], "--output", arguments[-1]]) == 0
    return Path(arguments[-1])


def texts(svg):
    return [each.text for each in ElementTree.parse(svg).iter("{http://www.w3.org/2000/svg}text")]


def test_the_table_adds_up_to_the_stored_categories_and_counts(starving, folder):
    written(starving, "t.parquet")
    for run in sweep.load(starving).to_pylist():
        own = f"from 't.parquet' where policy = '{run['policy']}'"
        spent = duckdb.sql(f"select name, sum(\"end\" - start) {own} and kind = 'span' group by 1").fetchall()
        counts = dict(duckdb.sql(f"select kind, count(*) {own} group by 1").fetchall())
        assert Counter(dict(spent)) == Counter({name: run[name] for name in CATEGORIES})
        assert (counts["commit"], counts["abort"]) == (run["commits"], run["aborts"])


def test_a_window_cuts_the_spans_of_the_chosen_run(starving, folder):
    run_id = sweep.load(starving)["run_id"][0].as_py()
    written(starving, run_id[:8], "--from", "1,000", "--to", "5000", "t.parquet")
    query = "select run_id, min(start), max(start) <= 5000, sum(\"end\" - start) from 't.parquet' group by 1"
    assert duckdb.sql(query).fetchall() == [(run_id, 1000, True, 3 * 4000)]


def test_perfettos_slices_tile_each_thread_and_each_flow_has_two_ends(starving, folder):
    records = json.loads(written(starving, "t.json").read_text())["traceEvents"]
    names = [each["args"]["name"] for each in records if each["name"] == "process_name"]
    assert [name.partition(" [")[0] for name in names] == ["scenario under B", "scenario under S3"]
    tracks = {(each["pid"], each["tid"]) for each in records if each["name"] == "thread_name"}
    assert len({tid for _, tid in tracks}) == 6
    for process, tid in tracks:
        slices = [each for each in records if each["ph"] == "X" and each["tid"] == tid]
        edges = [(round(1000 * each["ts"]), round(1000 * (each["ts"] + each["dur"]))) for each in slices]
        assert all(earlier[1] == later[0] for earlier, later in pairwise(edges))
        assert edges[-1][1] == sweep.load(starving)["cycles"][process - 1].as_py()
    starts, ends = ({each["id"]: each for each in records if each["ph"] == phase} for phase in "sf")
    assert starts.keys() == ends.keys()
    assert (starts[1]["tid"], ends[1]["tid"], ends[1]["name"]) == (10_001, 10_000, "nack lines.A")


def test_the_picture_names_the_runs_the_lines_and_the_transactions(starving, folder):
    shown = set(texts(written(starving, "t.svg")))
    assert shown >= {"scenario under B", "scenario under S3", "lines.A", "lines.B", "X", "Y", "thread 2"}


def test_the_writers_stall_is_painted_far_longer_under_b(starving):
    assert main([starving]) == 0
    pixels = (imread(f"{starving}/export/timeline.png")[..., :3] * 255).round()
    is_stall = (pixels == list(bytes.fromhex(CATEGORY_COLOURS["stall"][1:]))).all(axis=2)
    left, right = is_stall[:, : is_stall.shape[1] // 2], is_stall[:, is_stall.shape[1] // 2 :]
    assert left.sum() > 4 * right.sum() > 0


def test_in_the_shipped_deadlock_the_younger_transaction_aborts_once(quiet_command):
    quiet_command(*scenario(SCENARIOS / "deadlock.yaml"))
    assert sweep.load("results/custom")["aborted_by"].to_pylist() == [
        [{"victim": "Y", "enemy": "X", "aborts": 1}]
    ]


def test_names_stay_text_in_a_picture(quiet_command):
    name = "$<b>&_%$"
    write("s.yaml", (SCENARIOS / "deadlock.yaml").read_text().replace("begin X", f"begin {name}"))
    quiet_command(*scenario("s.yaml"))
    assert name in texts(written("results/custom", "t.svg"))


def test_a_long_run_is_drawn_only_as_far_as_is_legible(quiet_command, capsys):
    quiet_command("workload=deque", "workload.deque.ops=512", "trace=true")
    shown = texts(written("results/custom", "t.svg"))
    assert f"--to {sweep.load('results/custom')['cycles'][0]} draws the rest" in capsys.readouterr().out
    assert "30" in shown
    assert 5 < shown.count("counter") < 200


def test_a_full_trace_says_so_and_a_later_one_serves_a_later_window(quiet_command, capsys, monkeypatch):
    monkeypatch.setattr(conditions, "MAX_TRACE_ENTRIES", 12)
    quiet_command(*TINY, "trace=true")
    written("results/custom", "t.json")
    assert "trace_from=N records another stretch" in capsys.readouterr().out
    late = str(sweep.load("results/custom")["cycles"][0].as_py() - 10)
    assert main(["results/custom", "--from", late]) == 2
    quiet_command(*TINY, "trace=true", f"trace_from={late}")
    written("results/custom", "--from", late, "t.json")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["x"], "no traced run's id starts with x; choose from 2 runs:\n  r"),
        (["r"], "several traced runs"),
        (["--from", "9", "--to", "9"], "--to: must be after the first cycle, 9"),
        (["--from", "99999999"], "no trace has those cycles"),
        (["--output", "t.gif"], "--output: must end in one of .png"),
    ],
)
def test_a_wrong_request_is_refused_with_its_cause(starving, folder, capsys, arguments, words):
    assert main([starving, *arguments]) == 2
    assert words in capsys.readouterr().err
    assert not list(folder.iterdir())


def test_a_store_with_a_damaged_trace_or_none_says_how_to_get_one(starving, folder, capsys):
    shutil.copytree(starving, "copy")
    next(folder.glob("copy/traces/*")).write_bytes(b"PAR1")
    assert main(["copy"]) == 2
    assert "is damaged; run its sweep again with trace=true" in capsys.readouterr().err
    shutil.rmtree("copy/traces")
    assert main(["copy"]) == 2
    assert "holds no traces" in capsys.readouterr().err


def test_the_picture_and_the_perfetto_trace_show_each_rules_decisions(quiet_command):
    quiet_command(*scenario(SCENARIOS / "starving_writer.yaml"), "policy=[S3,larger_wins]", "out=out")
    names = {"PossibleCycle: abort_self", "SameLine: wait_for", "LargerWins: abort_holder"}
    assert names <= {*texts(written("out", "t.svg"))}
    records = json.loads(written("out", "t.json").read_text())["traceEvents"]
    decisions = [each for each in records if each.get("cat") == "decision"]
    assert names <= {each["name"] for each in decisions if each["ph"] == "i"}
    assert [(each["ph"], each["tid"] % 100) for each in decisions if "id" in each] == [("s", 0), ("f", 1)]
