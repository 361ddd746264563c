import csv
import json
import shlex
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest

import sweep
from sweep.search.command import main
from tests.sweep.search.made_up import made_up_outcome
from tests.sweep.support import write


class Searched(SimpleNamespace):
    @property
    def text(self):
        return " ".join(self.printed.split())

    @property
    def place(self):
        return Path(self.err.partition("The report is in ")[2].partition("/report.html")[0])

    @property
    def trials(self):
        with open(self.place / "trials.csv", encoding="utf-8-sig") as file:
            return sorted(csv.DictReader(file), key=lambda row: int(row["trial"]))

    @property
    def command(self):
        return shlex.split(self.err.splitlines()[-1])[1:]

    @property
    def runs(self):
        rows = sweep.load(self.place.parents[1]).to_pylist()
        return [row | {"config": json.loads(row["config"])} for row in rows]


@pytest.fixture
def search(folder, capsys, monkeypatch):
    """Runs `tmsweep search` in this process, with blank figures unless it is to draw."""

    def run(*arguments, draws=False):
        with monkeypatch.context() as patch:
            if not draws:
                patch.setattr("sweep.report.build.render", lambda *_: {"svg": b"<svg/>"})
            code = main(["executor=inline", *arguments])
        printed, err = capsys.readouterr()
        return Searched(code=code, printed=printed, err=err)

    return run


@pytest.fixture
def simulated(monkeypatch):
    """Puts made_up.py in the simulator's place, and lists the settings of each run that it is asked for."""
    asked = []

    def simulate(_runner, settings, _code):
        asked.append(settings)
        return made_up_outcome(settings)

    monkeypatch.setattr("sweep.execute.runner.Runner._simulate", simulate)
    monkeypatch.setattr("simcore.compile_kernel", lambda every_build: None)
    return asked


@pytest.fixture
def own_rules(folder):
    """A user's config dir, whose rules import a file beside them."""
    shutil.copy(Path(__file__).with_name("moody.py"), write("mine/moody.py", ""))
    write("mine/moods.py", "STUCK, FAULTY = 1, 2\n")
    write("mine/policy/moody.yaml", "moody:\n  rules: moody.py:Moody\n")
    return ["-cd", "mine", "policy=moody"]
