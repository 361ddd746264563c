import pytest
import yaml

from sweep.config.folders import choices
from tests.sweep.support import rows

MINIATURE = {
    "btree": ["ops=16", "initial_keys=32"],
    "contention": ["ops=16"],
    "deque": ["ops=16"],
    "prioque": ["ops=16"],
    "slist": ["ops=16"],
}


@pytest.mark.parametrize("experiment", choices("experiment", []))
def test_every_shipped_experiment_runs_in_miniature(command, experiment):
    settings = yaml.safe_load(command(f"+experiment={experiment}", "--cfg", "job").out)
    smaller = [f"workload.{name}.{change}" for name in settings["workload"] for change in MINIATURE[name]]
    result = command(f"+experiment={experiment}", "seeds=1", "threads=4", *smaller)
    assert result.code == 0, result.err
    assert {(row["workload"], row["policy"]) for row in rows(f"results/{experiment}")} == {
        (workload, policy) for workload in settings["workload"] for policy in settings["policy"]
    }
