"""The walk through docs/native.md."""

import re
import shutil
from pathlib import Path

import sweep
from sweep.cli import main
from sweep.report.diagnosis.cause import explanation, main_cause
from sweep.report.diagnosis.pooling import hot_spots
from sweep.report.points import gather
from sweep.store import load_plans

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "native.md").read_text()
SMALLER = ["seeds=1", "policy=[B,rtm]", "workload.dedup.args=${threads} 2048", "executor=inline"]


def block(language):
    return re.search(f"```{language}\n(.*?)```", PAGE, re.DOTALL)[1]


def with_the_pages_fix(source):
    for hunk in block("diff").split("@@\n"):
        old, new = ("".join(line[1:] for line in hunk.splitlines(True) if line[0] != other) for other in "+-")
        assert source.count(old) == 1
        source = source.replace(old, new)
    return source


def swept(out):
    assert main(["--config-dir", ".", "+experiment=dedup", *SMALLER, f"out={out}"]) == 0
    return gather(sweep.load(out), load_plans(out)[0])


def test_the_diagnosis_finds_the_shared_size_and_confirms_its_fix(tmp_path, monkeypatch):
    ignored = shutil.ignore_patterns("results")
    monkeypatch.chdir(shutil.copytree(ROOT / "examples" / "dedup", tmp_path / "dedup", ignore=ignored))
    monkeypatch.setattr("sweep.published.report.report_sweep", lambda *_: {})
    source = Path("dedup.c").read_text()
    assert block("c") in source and block("yaml") == Path("workload/dedup.yaml").read_text()
    line = source[: source.index("seen.size++")].count("\n") + 1
    assert f"Line {line} is" in PAGE

    before = swept("before")
    assert {each.policy: main_cause(each) for each in before} == {
        "B": "duelling upgrades",
        "rtm": "fallback lock",
    }
    for point, spots in hot_spots(before, 1).items():
        found = explanation(point, main_cause(point), spots)
        assert found.endswith(f"The hottest access is to seen.size at dedup.c:{line} in insert.")

    Path("dedup.c").write_text(with_the_pages_fix(source))
    after = swept("after")
    assert [point.values("output") for point in after] == [["1536 of 2048 keys are distinct\n"]] * 2
    assert 4 * max(each.amount("cycles") for each in after) < min(each.amount("cycles") for each in before)
