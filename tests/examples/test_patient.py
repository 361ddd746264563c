"""The walk through docs/own-policy.md, with the page's own files and commands."""

import re
import shlex
import sys
from pathlib import Path

import sweep
from sweep import __main__ as console_script
from sweep.kit import check

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/own-policy.md").read_text()
SMALLER = ["executor=inline", "workload.deque.ops=32", "seeds=1"]


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


def test_the_page_leads_from_an_empty_folder_to_a_table_beside_b_and_h(tmp_path, monkeypatch, capsys):
    def tmsweep(line):
        words = shlex.split(line)
        monkeypatch.setattr(sys, "argv", words + SMALLER * (words[1] == "-cd"))
        return console_script.main(), capsys.readouterr().out

    monkeypatch.chdir(tmp_path)
    for changes_the_process in ("gc.freeze", "gc.set_threshold", "sweep.tuning.configure_libraries"):
        monkeypatch.setattr(changes_the_process, lambda *_: None)
    monkeypatch.setattr("sweep.report.build.render", lambda *_, **__: {"svg": b"<svg/>"})
    monkeypatch.setattr(check, "_THREADS", check._THREADS[:2])
    copy, checking, compare, *others = "".join(blocks("sh")).splitlines()
    (code,), (settings,) = blocks("python"), blocks("yaml")

    assert tmsweep(copy)[0] == 0
    for file, text in (("patient.py", code), ("policy/patient.yaml", settings)):
        assert Path(file).exists()
        assert text == (ROOT / "examples/patient" / file).read_text()
        Path(file).write_text(text.replace(">=", "=="))
    exit_code, output = tmsweep(checking)
    assert exit_code == 1
    assert "deadlock" in output and "under Patient" in output

    Path("patient.py").write_text(code)
    assert tmsweep(checking)[0] == 0
    exit_code, output = tmsweep(compare)
    assert exit_code == 0
    assert sorted(sweep.load("results/patient")["policy"].to_pylist()) == ["B", "H", "T", "patient"]
    assert re.search(r"patient +32 +32 +- +128", output), "its row among the hardware costs"
    assert [tmsweep(line)[0] for line in others] == [0, 0, 0]
    assert len(set(sweep.load("results/tuning")["cycles"].to_pylist())) == 5
    assert Path("results/look/export/timeline.png").exists()
