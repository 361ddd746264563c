import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

import simcore
from sweep.execute.ray_session import loopback_environment
from tests.sweep.native_project import COUNT, write_project
from tests.sweep.support import PATIENCE, TINY, rows, still_running, wait_for, write


class Cluster:
    def __init__(self, environment):
        self.environment = environment
        self.process = subprocess.Popen(
            [sys.executable, Path(__file__).with_name("loopback_cluster.py")],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | environment,
            cwd=environment["HOME"],
            text=True,
            start_new_session=True,
        )

    def ask(self, *command):
        print(json.dumps(command), file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())


@pytest.fixture
def cluster(folder):
    with tempfile.TemporaryDirectory(dir="/tmp") as home, socket.socket() as closed:
        # A head posts one "statistics are off" report, which this port refuses.
        closed.bind(("127.0.0.1", 0))
        environment = loopback_environment(Path(home))
        environment["RAY_USAGE_STATS_REPORT_URL"] = f"http://127.0.0.1:{closed.getsockname()[1]}"
        environment |= {"RAY_AUTH_MODE": "token", "RAY_TMPDIR": home, "no_proxy": "127.0.0.1"}
        cluster = Cluster(environment)
        yield cluster
        family = psutil.Process(cluster.process.pid).children(recursive=True)
        cluster.process.kill()
        for process in family:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        cluster.process.communicate(timeout=PATIENCE)
        wait_for(lambda: not still_running(family))


def test_a_sweep_uses_late_nodes_and_survives_a_killed_one(quiet_command, steering, start_driver, cluster):
    quiet_command(*steering.sweep(6), "out=calm")
    steering.order(*(f"hold-{step}" for step in range(6)))
    driver = start_driver(
        *steering.sweep(6), "out=out", RAY_ADDRESS=cluster.ask("address"), **cluster.environment
    )
    driver.until(lambda: cluster.ask("demand") == 6)
    shutil.rmtree(steering.config_dir)  # so the workload and its input can only come with the job
    doomed = cluster.ask("add", {})
    cluster.ask("add", {})
    driver.until(lambda: len(steering.holders()) == 2)
    actors = [psutil.Process(pid) for pid in steering.holders()]
    cluster.ask("kill", doomed)
    driver.until(lambda: "Lost a worker" in driver.output)
    steering.clear()
    assert driver.finish() == 0, driver.output
    assert rows("out") == rows("calm")
    wait_for(lambda: not still_running(actors) and cluster.ask("demand") == 0)


def test_a_node_with_other_code_is_refused_by_name(start_driver, cluster, folder):
    shutil.copytree(Path(simcore.__file__).parent, "edited/simcore")
    with open("edited/simcore/__init__.py", "a") as file:
        file.write("EDITED = True\n")
    write("absent/simcore.py", "import not_installed")
    edited, absent = (cluster.ask("add", {"PYTHONPATH": str(folder / name)}) for name in ("edited", "absent"))
    arguments = [*TINY, "seeds=4", "ray.address=auto"]

    driver = start_driver(*arguments, **cluster.environment)
    assert driver.finish() == 1
    assert f"{socket.gethostname()} ({edited[:8]}): its engine code is" in driver.output
    assert f"({absent[:8]}): it cannot load tmsweep" in driver.output
    assert "error: no node can do the work" in driver.output

    cluster.ask("add", {})
    assert start_driver(*arguments, **cluster.environment).finish() == 0
    assert {row["engine_code"] for row in rows("results/custom")} == {simcore.engine_fingerprint()}


def test_a_c_program_runs_on_a_node_without_the_toolchain(quiet_command, start_driver, cluster, folder):
    write_project(args="${threads} @data.txt", files="data.txt")
    write("mine/data.txt", "travelled ")
    arguments = [*COUNT, "threads=2", "policy=[B,rtm]"]
    quiet_command(*arguments, "out=calm")
    write("bare/sitecustomize.py", "import sys\nsys.modules['ziglang'] = None\n")
    path = os.pathsep.join([str(folder / "bare"), str(Path(simcore.__file__).parents[1])])
    driver = start_driver(*arguments, RAY_ADDRESS=cluster.ask("address"), **cluster.environment)
    driver.until(lambda: cluster.ask("demand"))
    shutil.rmtree("mine")
    cluster.ask("add", {"PYTHONPATH": path})
    assert driver.finish() == 0, driver.output
    assert rows("results/custom") == rows("calm")
    assert rows("calm")[0]["output"] == "<2>travelled total 20\n"
