from itertools import pairwise

import numpy as np
import pytest

from simcore import Machine, Policy, Serialize, SettingError, simulate
from simcore.guest import cast, sizeof
from simcore.guest.pointers import layout_of
from workloads.splash2.barnes import Barnes
from workloads.splash2.barnes.plummer import two_clusters
from workloads.splash2.barnes.records import CELL, Body, Cell, Leaf, Space
from workloads.splash2.barnes.zones import hilbert_visits

POLICIES = {
    "B": Policy(),
    "T": Policy(resolution="timestamp"),
    "H": Policy(magic_wait="same_line", serialize=Serialize()),
}


def run(inspect, threads=4, **parameters):
    """Simulate, and let `inspect` see or damage the final state before the check."""

    class Inspected(Barnes):
        def check(self):
            inspect(self.system)
            super().check()

    return simulate(Inspected(**parameters), threads=threads)


@pytest.mark.parametrize("policy", POLICIES)
def test_a_tiny_run_is_right_and_serialisable(policy):
    result = simulate(Barnes(bodies=64, steps=2), POLICIES[policy], threads=8, check=True)
    assert result.status == "ok", result.message
    assert result.aborts > 0


@pytest.mark.parametrize(("bodies", "threads"), [(2, 3), (45, 1), (45, 64)])
def test_any_number_of_threads_can_share_any_number_of_bodies(bodies, threads):
    result = simulate(Barnes(bodies=bodies, steps=2), machine=Machine(cores=64), threads=threads, seed=5)
    assert result.status == "ok", result.message


def test_the_default_run_ends_with_the_energies_of_the_original():
    def inspect(system):
        positions, velocities, _, potentials = system.motion
        assert (velocities**2).mean(axis=0).sum() / 2 == pytest.approx(0.082493, abs=1e-6)
        assert potentials.mean() / 2 == pytest.approx(-0.12130, abs=1e-5)
        assert (positions**2).sum() == pytest.approx(13_505.876, abs=1e-3)

    result = run(inspect, threads=31)
    assert result.status == "ok", result.message
    commits = {profile.name: profile.commits for profile in result.transactions}
    assert commits["bounding_box"] == 4 * 31
    assert commits["leaf_insert_or_split"] == pytest.approx(1977, rel=0.15)


def test_with_no_tolerance_the_tree_gives_the_direct_sum():
    positions, _ = two_clusters(40, 0)
    offsets = positions[None] - positions[:, None]
    softened = (offsets**2).sum(axis=2, keepdims=True) + 0.05**2

    def inspect(system):
        assert system.motion.accelerations == pytest.approx((offsets / softened**1.5).mean(axis=1))

    assert run(inspect, bodies=40, steps=1, tolerance=0).status == "ok"


def test_another_seed_gives_other_bodies():
    assert not np.isin(two_clusters(32, 0)[0], two_clusters(32, 1)[0]).any()


def test_the_curve_moves_one_cube_at_a_time_and_visits_each():
    def cubes(corner, axis, depth):
        if depth == 0:
            return [np.zeros(3, int)]
        return [
            cube + ((octant >> np.arange(3) & 1) << depth - 1)
            for octant, *orientation in hilbert_visits(corner, axis)
            for cube in cubes(*orientation, depth - 1)
        ]

    path = cubes(0, 0, 3)
    assert len({tuple(cube) for cube in path}) == 8**3
    assert all(abs(after - before).sum() == 1 for before, after in pairwise(path))


def test_the_records_have_the_layout_of_the_original():
    assert [sizeof(record) for record in (Body, Cell, Leaf, Space)] == [112, 112, 120, 88]
    assert layout_of(Cell).fields["children"].offset == layout_of(Leaf).fields["count"].offset == 76


def lose_a_body(system):
    node = system.space.root
    while node.kind == CELL:
        node = next(filter(None, (cast(Cell, node).children[octant] for octant in range(8))))
    cast(Leaf, node).count -= 1


def lose_mass(system):
    system.space.root.mass -= 0.001


def nudge_a_body(system):
    system.bodies[7].velocity.y += 1e-12


@pytest.mark.parametrize(
    ("damage", "complaint"),
    [(lose_a_body, "exactly one leaf"), (lose_mass, "mass is not 1"), (nudge_a_body, "one-thread run")],
)
def test_the_check_rejects_a_damaged_result(damage, complaint):
    result = run(damage, bodies=32, steps=1)
    assert result.status == "failed"
    assert complaint in result.message


@pytest.mark.parametrize(
    ("key", "value"), [("bodies", 1), ("steps", 0), ("time_step", -1), ("softening", 0), ("tolerance", "x")]
)
def test_a_bad_parameter_is_refused_by_name(key, value):
    with pytest.raises(SettingError, match=key):
        Barnes(**{key: value})
