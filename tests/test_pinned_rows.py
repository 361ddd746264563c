"""Exact rows, to which every optimisation is held.

Only a deliberate change to the model, the compiler or a workload may move them. After one, rewrite the file
with `python -m tests.test_pinned_rows`, and regenerate `results/reference/`.
"""

import json
from pathlib import Path

import pytest

from simcore import CATEGORIES, Machine, Policy, Signature, simulate
from simcore.stm import Stm
from simcore.stm.managers.karma import Karma
from simcore.stm.managers.queue_on_block import QueueOnBlock
from tests.support import DESIGNS, POLICIES
from workloads.dstm.intset import IntSet
from workloads.dstm.rbtree import RBTree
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
BENCHMARKS = {"intset": IntSet(duration=300_000), "rbtree": RBTree(duration=300_000)}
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
DIAGNOSIS = ("starving_cycles", "futile_stall_cycles", "duelling_upgrades", "conflicts", "false_conflicts")
CRAMPED = Machine(l1_bytes=2048, l2_bytes=16384, interrupt_period=5000, interrupt_cost=400)
SHARED_CORES = Machine(cores=4, time_slice=20_000, switch_latency=200)


def results(name):
    if name in BENCHMARKS:
        return {
            "karma": simulate(BENCHMARKS[name], Karma(), threads=8),
            "sliced": simulate(
                BENCHMARKS[name], QueueOnBlock(), SHARED_CORES, stm=Stm(reads="visible"), threads=9
            ),
        }
    policies = (
        [each for each in POLICIES if each not in ("no_backoff", *DESIGNS)]
        if name == "deque"
        else ["B", "T", "H"]
    )
    policies += list(DESIGNS) if name in ("deque", "vacation") else []
    found = {policy: simulate(WORKLOADS[name], POLICIES[policy]) for policy in policies}
    if name in ("deque", "vacation"):
        found["h3"] = simulate(WORKLOADS[name], Policy(signature=Signature(bits=128, hashes=2)), CRAMPED)
        found["cramped_rtm"] = simulate(WORKLOADS[name], POLICIES["rtm"], CRAMPED)
    return found | {"cramped": simulate(WORKLOADS[name], POLICIES["S3"], CRAMPED)}


def row(result):
    diagnosis = [getattr(result.diagnosis, key) for key in DIAGNOSIS if result.diagnosis]
    return " ".join(map(str, [*(getattr(result, key) for key in COLUMNS), *diagnosis]))


def rows(name):
    return {case: row(result) for case, result in results(name).items()}


@pytest.mark.parametrize("name", [*WORKLOADS, *BENCHMARKS])
def test_no_simulated_number_has_changed(name):
    assert rows(name) == json.loads(PINNED.read_text())[name]


if __name__ == "__main__":
    PINNED.write_text(json.dumps({name: rows(name) for name in (*WORKLOADS, *BENCHMARKS)}, indent=1) + "\n")
