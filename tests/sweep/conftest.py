from types import SimpleNamespace

import pytest

from sweep.cli import main
from tests.sweep.support import Driver, Steering


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working folder, with no cluster to join."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("RAY_ADDRESS", raising=False)
    return tmp_path


@pytest.fixture
def command(folder, capsys):
    """Runs the command line in this process, inline unless it says otherwise."""

    def run(*arguments):
        code = main(["executor=inline", *arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(code=code, out=out, err=err)

    return run


@pytest.fixture
def quiet_command(command, monkeypatch):
    """As `command`, without the seconds that drawing a report takes."""
    monkeypatch.setattr("sweep.published.report.report_sweep", lambda *_: {})
    return command


@pytest.fixture
def steering(folder):
    return Steering(folder)


@pytest.fixture
def start_driver(folder):
    drivers = []

    def start(*arguments, **environment):
        drivers.append(Driver(arguments, folder / f"driver-{len(drivers)}.log", environment, draws=False))
        return drivers[-1]

    yield start
    for driver in drivers:
        driver.process.kill()
        driver.process.wait()
