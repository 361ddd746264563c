import pytest

from sweep.execute.cpus import usable_cpus
from sweep.execute.crowding import Crowding
from tests.sweep.support import write


@pytest.mark.parametrize(
    ("group", "files", "cpus"),
    [
        ("0::/", {"cpu.max": "max 100000"}, 8),
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/", {"cpu.max": "9900000 100000"}, 8),
        ("0::/job/step", {"job/cpu.max": "200000 100000", "job/step/cpu.max": "max 100000"}, 2),
        (
            "3:cpu,cpuacct:/docker/1",
            {"cpu,cpuacct/cpu.cfs_quota_us": "400", "cpu,cpuacct/cpu.cfs_period_us": "100"},
            4,
        ),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, 8),
    ],
)
def test_a_quota_limits_the_cpus(tmp_path, monkeypatch, group, files, cpus):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(8))
    write(tmp_path / "proc/self/cgroup", f"5:memory:/\n{group}\n")
    for name, text in files.items():
        write(tmp_path / "sys/fs/cgroup" / name, text)
    assert usable_cpus(tmp_path) == cpus


def test_a_node_short_of_memory_halves_its_runs_once_for_each_wave_and_later_recovers():
    crowding, limits = Crowding(), []
    for at_once in (8, 8, 8, 4, 2):
        crowding.too_many(at_once)
        limits.append(crowding.limit)
    assert limits == [4, 4, 4, 2, 1]
    assert crowding.has_room(0) and not crowding.has_room(1)
    for _ in range(50):
        crowding.survived()
    assert crowding.limit == 3
