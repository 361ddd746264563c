"""Exact rows, to which every optimisation is held.

Only a deliberate change to the model, the compiler or a workload may move them. After one, rewrite the file
with `python -m tests.test_pinned_rows`, and regenerate `results/reference/`.
"""

import json
from pathlib import Path

import pytest

from simcore import CATEGORIES, simulate
from tests.support import POLICIES
from workloads.gems.btree import Btree
from workloads.gems.contention import Contention
from workloads.gems.deque import Deque
from workloads.gems.prioque import Prioque
from workloads.gems.slist import Slist
from workloads.splash2.barnes import Barnes
from workloads.splash2.cholesky import Cholesky
from workloads.splash2.radiosity import Radiosity
from workloads.splash2.raytrace import Raytrace
from workloads.stamp.genome import Genome
from workloads.stamp.kmeans import Kmeans
from workloads.stamp.vacation import Vacation

PINNED = Path(__file__).with_name("pinned_rows.json")
WORKLOADS = {
    "btree": Btree(ops=3100, initial_keys=500),
    "contention": Contention(ops=93),
    "deque": Deque(ops=620),
    "prioque": Prioque(ops=620),
    "slist": Slist(ops=93, reads_per_node=10),
    "barnes": Barnes(bodies=64, steps=2),
    "cholesky": Cholesky(grid_rows=5, grid_columns=5, node_unknowns=2),
    "radiosity": Radiosity(tasks=32),
    "raytrace": Raytrace(width=16, height=16, tile_side=4, detail=1),
    "genome": Genome(gene_length=64, segments=512),
    "kmeans": Kmeans(points=128, clusters=8),
    "vacation": Vacation(relations=64, transactions=256),
}
COLUMNS = (
    "status",
    "cycles",
    "commits",
    "aborts",
    "instructions",
    "memory_requests",
    *CATEGORIES,
    "writer_stall",
)


def rows(name):
    policies = (
        [policy for policy in POLICIES if policy != "no_backoff"] if name == "deque" else ["B", "T", "H"]
    )
    results = {policy: simulate(WORKLOADS[name], POLICIES[policy]) for policy in policies}
    return {
        policy: " ".join(str(getattr(result, key)) for key in COLUMNS) for policy, result in results.items()
    }


@pytest.mark.parametrize("name", WORKLOADS)
def test_no_simulated_number_has_changed(name):
    assert rows(name) == json.loads(PINNED.read_text())[name]


if __name__ == "__main__":
    PINNED.write_text(json.dumps({name: rows(name) for name in WORKLOADS}, indent=1) + "\n")
