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
    "barnes": ["bodies=16", "steps=2"],
    "cholesky": ["grid_rows=3", "grid_columns=3", "node_unknowns=2"],
    "radiosity": ["tasks=8"],
    "raytrace": ["width=8", "height=8", "tile_side=4", "detail=1"],
    "genome": ["gene_length=64", "segments=256"],
    "kmeans": ["points=64", "clusters=4", "dimensions=2", "true_clusters=4"],
    "vacation": ["relations=64", "transactions=16"],
    **{name: ["duration=20000"] for name in ("counter", "intset", "intset_release", "rbtree")},
    "lfucache": ["duration=20000", "earlier_accesses=100"],
}


@pytest.mark.parametrize("experiment", choices("experiment", []))
def test_every_shipped_experiment_runs_in_miniature(command, experiment):
    settings = yaml.safe_load(command(f"+experiment={experiment}", "--cfg", "job").out)
    smaller = [f"workload.{name}.{change}" for name in settings["workload"] for change in MINIATURE[name]]
    # The last value of each axis, since every variant of DSTM is compiled apart.
    smaller += [f"{key}={values[-1]}" for key, values in settings["axes"].items() if key != "threads"]
    result = command(f"+experiment={experiment}", "seeds=1", "threads=4", *smaller)
    assert result.code == 0, result.err
    assert {(row["workload"], row["policy"]) for row in rows(f"results/{experiment}")} == {
        (workload, policy) for workload in settings["workload"] for policy in settings["policy"]
    }
