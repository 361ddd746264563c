import json
from pathlib import Path

import nbformat
from jupyter_client import AsyncKernelManager
from nbclient import NotebookClient

import tmsweep
from tests.sweep.support import PATIENCE

NOTEBOOK = Path(__file__).parents[2] / "examples/tickets.ipynb"
BEFORE = (
    "import json, os, signal, sys\nstate = lambda: (dict(os.environ), sys.excepthook, signal.getsignal(15))"
)


def test_the_notebook_is_shipped_without_outputs():
    assert not any(cell.get("outputs") for cell in json.loads(NOTEBOOK.read_text())["cells"])


def test_the_notebook_runs_on_ray_and_shows_its_answer(tmp_path, monkeypatch):
    monkeypatch.delenv("RAY_ADDRESS", raising=False)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    first = f"{BEFORE}\nimport matplotlib.figure\nbefore = state()"
    last = "assert state() == before and 'ray' not in sys.modules"
    notebook.cells = [nbformat.v4.new_code_cell(first), *notebook.cells, nbformat.v4.new_code_cell(last)]
    kernel = AsyncKernelManager(transport="ipc", ip=str(tmp_path / "k"))
    client = NotebookClient(notebook, kernel, timeout=PATIENCE, resources={"metadata": {"path": tmp_path}})
    client.execute(cleanup_kc=True)

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    (answer,) = (each.data["text/html"] for each in outputs if "text/html" in each.get("data", ()))
    assert "impatient" in answer and ("<svg" in answer or "<img" in answer)
    assert "3 already done, 6 to do" in "".join(each.get("text", "") for each in outputs)
    runs = tmsweep.load(tmp_path / "results/tickets")
    assert (len(runs), len(runs.failures)) == (33, 0)
    assert set(runs.table["policy.impatient.patience"].to_pylist()) == {None, 0, 2, 8}
