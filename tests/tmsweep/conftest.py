import sys

import pytest
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from sweep.cli import main


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """An empty working folder, with no cluster to join."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("RAY_ADDRESS", raising=False)
    return tmp_path


@pytest.fixture
def command(monkeypatch, capsys):
    """Runs the command line inline, and gives what it said."""
    monkeypatch.setattr("sweep.closing.close_sweep", lambda *_, **__: True)

    def run(*arguments):
        assert main(["executor=inline", *arguments]) == 0
        return "".join(capsys.readouterr())

    return run


@pytest.fixture
def cell(monkeypatch, tmp_path):
    """Runs a cell in a new IPython shell, and gives the shell's variables."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
    config = Config(HistoryManager={"enabled": False})
    shell = InteractiveShell(config=config, ipython_dir=str(tmp_path))

    def run(text):
        shell.run_cell(text, store_history=True).raise_error()
        return shell.user_ns

    return run


@pytest.fixture
def importable(folder, monkeypatch):
    """The working folder is on the path, and its modules are forgotten afterwards."""
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setattr("sys.dont_write_bytecode", True)
    yield
    for name, module in list(sys.modules.items()):
        if str(vars(module).get("__file__")).startswith(str(folder)):
            del sys.modules[name]
