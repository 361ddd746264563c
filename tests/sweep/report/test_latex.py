"""The report as LaTeX."""

import shutil
import subprocess

import pytest

from sweep.report.__main__ import main
from sweep.store.folder import Folder
from sweep.store.records import record_sweep
from sweep.store.runs import RunStore

AWKWARD = ["<b>&_%", "=1+1", "[red]*a*|`b`", "$\\x^{$#~", "_é中_"]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(sweep, tmp_path):
    for policy in ("B", *AWKWARD):
        sweep.add(AWKWARD[0], policy, [3000, 3000] if policy == "B" else [900, 1100])
    sweep.add("deque", "B", [10, 10], status=["ok", "failed"], message="<script>\x1b[2J</script>")
    store, folder = Folder(tmp_path / "store"), tmp_path / "tables"
    RunStore(store, on_damage=None).add(sweep.stored)
    record_sweep(store, sweep.arrow()[1], {})
    assert main([str(tmp_path / "store"), "--to", str(folder), "--format", "latex"]) == 0
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "report.tex"]
    result = subprocess.run(command, cwd=folder, capture_output=True, timeout=120)
    assert result.returncode == 0, result.stdout.decode(errors="replace")
    table = (folder / "workloads.tex").read_text()
    assert r"\toprule" in table
    assert r"\textless{}b\textgreater{}\&\_\%" in table
