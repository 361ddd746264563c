"""What docs/own-policy.md says of its policy. tests/manual runs the page's commands."""

import shutil
from pathlib import Path

from sweep.kit import check

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/own-policy.md").read_text()
EXAMPLE = ROOT / "examples/patient"


def test_the_page_shows_the_example_as_it_is():
    for name in ("patient.py", "policy/patient.yaml"):
        assert f"# {name}\n{(EXAMPLE / name).read_text()}```" in PAGE


def test_the_check_finds_the_deadlock_that_the_page_plants(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(EXAMPLE, tmp_path / "patient"))
    code = Path("patient.py")
    code.write_text(code.read_text().replace(">=", "=="))
    assert check.main(["patient", "-cd", "."]) == 1
    output = capsys.readouterr().out
    assert "under Patient" in output
    assert output.splitlines()[0] in PAGE.splitlines()
