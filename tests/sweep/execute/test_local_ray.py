import asyncio
import ipaddress
import os
import signal
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from unittest.mock import AsyncMock, Mock

import psutil
import pytest

from sweep.errors import ClusterError
from sweep.execute.cpus import usable_cpus
from sweep.execute.ray_session import joined_ray, loopback_environment
from tests.sweep.support import rows, still_running, wait_for


def test_the_private_home_is_what_stops_rays_metadata_probe(tmp_path, monkeypatch):
    from ray.dashboard.modules.usage_stats.usage_stats_head import UsageStatsHead

    probe = Mock(return_value="unknown")
    monkeypatch.setattr("ray._common.usage.usage_lib.get_cloud_from_metadata_requests", probe)
    monkeypatch.setattr("socket.socket.connect", Mock(side_effect=AssertionError("the mock was bypassed")))
    monkeypatch.setenv("HOME", str(tmp_path))
    asyncio.run(UsageStatsHead.run(AsyncMock(usage_stats_enabled=False)))
    assert probe.call_count == 1
    assert loopback_environment(tmp_path)["HOME"] == str(tmp_path)
    asyncio.run(UsageStatsHead.run(AsyncMock(usage_stats_enabled=False)))
    assert probe.call_count == 1


def addresses(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            for connection in process.net_connections("inet"):
                for end in filter(None, (connection.laddr, connection.raddr)):
                    yield ipaddress.ip_address(end.ip.removeprefix("::ffff:"))


def test_ray_gives_inlines_rows_on_loopback_even_when_an_actor_is_killed(
    quiet_command, steering, start_driver
):
    arguments = [
        *steering.sweep(3),
        "workload=[probe,deque]",
        "workload.deque.ops=32",
        "policy=[B,H]",
        "seeds=2",
    ]
    quiet_command(*arguments, "out=inline")
    steering.order("hold-1")
    driver = start_driver(*arguments, "out=ray")
    actor = psutil.Process(min(driver.until(steering.holders)))
    family = driver.family()
    home = Path(actor.environ()["HOME"])
    assert (home / "ray_bootstrap_config.yaml").exists()
    assert {address.is_loopback for address in addresses(family)} == {True}
    actor.kill()
    steering.clear()
    assert driver.finish() == 0, driver.output
    assert "Lost a worker" in driver.output
    assert rows("ray") == rows("inline")
    wait_for(lambda: not still_running(family))
    assert not home.exists()


def test_a_run_that_kills_every_worker_is_named_and_stops_no_other(quiet_command, steering, start_driver):
    steering.order("crash-4")
    driver = start_driver(*steering.sweep(8), "ray.actors=1", "out=out")
    assert driver.finish() == 1
    (failed,) = (row for row in rows("out") if row["status"] != "ok")
    assert failed["message"] == "its worker died 3 times: its process was killed or crashed"
    assert failed["run_id"] in driver.output
    steering.clear()
    assert quiet_command(*steering.sweep(8), "out=out").code == 0
    assert steering.steps_run() == [4]


@pytest.mark.skipif(usable_cpus() < 2, reason="needs two workers")
def test_runs_that_are_killed_for_memory_are_retried_with_fewer_at_once(steering, start_driver):
    steering.order("large")
    driver = start_driver(*steering.sweep(4), "ray.actors=2", "out=out")
    assert driver.finish() == 0, driver.output
    assert "That node now does 1 at a time" in driver.output
    assert len(list(steering.folder.glob("killed-*"))) == 2


def test_a_worker_that_ignores_the_time_limit_is_ended(steering, start_driver):
    steering.order("hang-0", "deaf-0")
    driver = start_driver(*steering.sweep(2), "time_limit=2", "out=out")
    assert driver.finish() == 1
    assert sorted(row["message"] for row in rows("out")) == [
        "",
        "it hung past time_limit=2 seconds, so its worker was ended",
    ]


def test_a_cluster_of_another_version_is_refused_with_both_versions(monkeypatch):
    from ray._private.utils import check_version_info

    def init(**_):
        check_version_info({"ray_version": "2.0.7", "python_version": "3.8.1"}, "node 127.0.0.1")

    monkeypatch.setattr("ray.init", init)
    with (
        pytest.raises(ClusterError, match=rf"Ray: 2\.0\.7 .*Ray: {version('ray')}"),
        joined_ray("127.0.0.1:1"),
    ):
        pass


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=lambda stop: stop.name)
def test_a_stopped_driver_leaves_no_process_and_the_command_resumes(
    quiet_command, steering, start_driver, stop
):
    arguments = [*steering.sweep(4), "ray.actors=1"]
    quiet_command(*arguments, "out=calm")
    steering.order("hold-2")
    driver = start_driver(*arguments, "out=out")
    driver.until(lambda: steering.holders() and list(Path("out").glob("runs/*/*/*.parquet")))
    family = driver.family()
    home = Path(psutil.Process(min(steering.holders())).environ()["HOME"])
    # A terminal sends Ctrl-C to the whole group.
    (os.killpg if stop == signal.SIGINT else os.kill)(driver.process.pid, stop)
    assert driver.finish() == (-stop if stop == signal.SIGKILL else 128 + stop)
    assert "Traceback" not in driver.output
    wait_for(lambda: not still_running(family) and not home.exists())
    steering.clear()
    assert quiet_command(*arguments, "out=out").code == 0
    assert 0 not in steering.steps_run()
    assert rows("out") == rows("calm")
