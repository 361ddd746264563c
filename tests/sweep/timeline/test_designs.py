"""The token, the fallback lock and the causes of aborts, in each form of a timeline."""

import json
from collections import Counter

import duckdb
import pytest
from matplotlib.image import imread

import sweep
from simcore.result import PARTS
from sweep import cli
from sweep.timeline.legend import COLOURS
from tests.sweep.timeline.test_command import SCENARIOS, scenario, texts, written


@pytest.fixture(scope="module")
def designs(tmp_path_factory):
    out = str(tmp_path_factory.mktemp("designs"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("sweep.published.report.report_sweep", lambda *_: {})
        grid = [*scenario(SCENARIOS / "overflow.yaml"), "policy=[lazy,rtm]", "machine.l1_bytes=256"]
        assert cli.main([*grid, "executor=inline", f"out={out}"]) == 0
    return out


def test_the_parts_add_up_to_the_stored_measures_and_a_window_cuts_them(designs, folder):
    runs = sweep.load(designs).to_pylist()
    assert all(sum(run[part] for run in runs) for part in PARTS)
    written(designs, "t.parquet")
    for run in runs:
        own = f"from 't.parquet' where policy = '{run['policy']}' and kind = 'part'"
        spent = duckdb.sql(f'select name, sum("end" - start) {own} group by 1').fetchall()
        assert Counter(dict(spent)) == Counter({part: run[part] for part in PARTS})
    ((start,),) = duckdb.sql("select min(start) from 't.parquet' where name = 'fallback'").fetchall()
    written(designs, "--from", str(start + 5), "--to", str(start + 9), "t.parquet")
    held = duckdb.sql("select start, \"end\" from 't.parquet' where name = 'fallback'").fetchall()
    assert held == [(start + 5, start + 9)]


def test_in_perfetto_each_part_nests_in_a_slice_of_its_category(designs, folder):
    records = json.loads(written(designs, "t.json").read_text())["traceEvents"]
    slices = [
        (
            each["cat"],
            each["name"],
            each["tid"],
            round(1000 * each["ts"]),
            round(1000 * (each["ts"] + each["dur"])),
        )
        for each in records
        if each["ph"] == "X"
    ]
    parts = [each[1:] for each in slices if each[0] == "part"]
    assert {name for name, *_ in parts} == {*PARTS}
    for name, tid, start, end in parts:
        assert any(
            each[:3] == ("span", PARTS[name], tid) and each[3] <= start and end <= each[4] for each in slices
        )
    assert {"abort_cause capacity", "abort_cause lock", "token_wait"} <= {each["name"] for each in records}


def test_the_picture_paints_the_parts_and_its_key_names_the_causes(designs, folder):
    keys = {*PARTS, "abort: capacity", "abort: lock", "takes the lock", "joins the token's queue"}
    assert keys <= {*texts(written(designs, "t.svg"))}
    pixels = (imread(written(designs, "t.png"))[..., :3] * 255).round()
    lanes = pixels[len(pixels) // 6 :]
    for part in PARTS:
        assert (lanes == list(bytes.fromhex(COLOURS[part][1:]))).all(axis=2).sum() > 100, part


def test_the_terminal_gets_the_totals(designs, folder, capsys):
    written(designs, "t.json")
    said = capsys.readouterr().out
    lazy, rtm = sweep.load(designs).to_pylist()
    assert f"{lazy['commit_wait']:,} commit_wait, {lazy['committing']:,} committing" in said
    assert f"{rtm['aborts']} aborts: {rtm['lock_aborts']} lock, {rtm['capacity_aborts']} capacity\n" in said
    assert "the fallback lock is taken 1 time\n" in said
