"""Installs the last commit into fresh environments, which takes minutes and the network.

Run these with `pytest -m installation`. They need git and uv, and python3.11 and python3.13 on the PATH.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.sweep.support import rows, write

pytestmark = pytest.mark.installation
CHECKOUT = Path(__file__).parents[2]
MAIN_JOB = ["-m", "sweep", "+experiment=starving_writer", "workload=[deque,prioque]", "seeds=2"]


def run(*command):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    result = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert result.returncode == 0, result.stderr


def tool(name):
    return shutil.which(name) or pytest.skip(f"{name} is not on the PATH")


@pytest.fixture
def users_folder(folder):
    write("conf/config.yaml", "of: another program")
    write("conf/policy/B.yaml", "broken: [")
    write("workloads/__init__.py", "raise SystemExit(9)")
    return folder


def assert_the_main_job_ran():
    assert [row["status"] for row in rows("results/starving_writer")] == ["ok"] * 20
    assert Path("results/starving_writer/report/report.html").exists()


def test_a_wheel_runs_from_any_folder_and_never_writes_to_its_installation(users_folder):
    run("git", "clone", "--quiet", CHECKOUT, "source")
    run(sys.executable, "-m", "build", "--outdir", "dist", "source")
    run(tool("python3.11"), "-m", "venv", "venv")
    run("venv/bin/python", "-m", "pip", "install", *Path("dist").glob("*.whl"))
    shutil.rmtree("source")

    def installed():  # permissions would not stop root, so compare instead
        return {path: path.stat().st_mtime_ns for path in Path("venv/lib").rglob("*") if path.is_file()}

    before = installed()
    run("venv/bin/python", *MAIN_JOB)
    assert installed() == before
    assert_the_main_job_ran()


def test_a_git_url_runs_under_uv_on_the_newest_python(users_folder):
    dependency = f"tmsweep @ git+{CHECKOUT.as_uri()}"
    project = '[project]\nname = "study"\nversion = "1"\nrequires-python = ">=3.13,<3.14"\n'
    write("pyproject.toml", f'{project}dependencies = ["{dependency}"]\n')
    run(tool("uv"), "run", "--python", tool("python3.13"), "python", *MAIN_JOB)
    assert_the_main_job_ran()
