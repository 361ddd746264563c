import numpy as np
import pytest

from simcore import Policy, Serialize, SettingError, simulate
from simcore.guest import Memory, address_of, sizeof
from workloads.lib.vector import Vec
from workloads.splash2.raytrace import Raytrace
from workloads.splash2.raytrace.grid import build_grid
from workloads.splash2.raytrace.model import TEAPOT, make_faces
from workloads.splash2.raytrace.primitives import FAR, Ray, store_primitives
from workloads.splash2.raytrace.program import render_alone
from workloads.splash2.raytrace.shared import Shared

TINY = {"width": 22, "height": 18, "tile_side": 8, "job_side": 3, "detail": 1}
POLICIES = {
    "B": Policy(),
    "T": Policy(resolution="timestamp"),
    "H": Policy(magic_wait="same_line", serialize=Serialize()),
}


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("layout", ["packed", "padded"])
def test_a_tiny_picture_is_right_under_each_policy(layout, policy):
    result = simulate(Raytrace(**TINY, layout=layout), POLICIES[policy], threads=8, check=True)
    assert result.status == "ok", result.message
    commits = {each.name: each.commits for each in result.transactions}
    assert commits["ray_id_primary"] == 22 * 18
    assert commits["heap_free"] == (3 + 3 + 2) * (3 + 3 + 1)


@pytest.mark.parametrize("threads", [1, 31])
def test_threads_may_be_one_or_outnumber_the_tiles(threads):
    result = simulate(Raytrace(**TINY), threads=threads, seed=3)
    assert result.status == "ok", result.message


def test_the_default_scene_resembles_the_original():
    faces = make_faces(Raytrace().detail)
    assert (len(faces.surfaces), np.sum(faces.surfaces == TEAPOT)) == (3684, 3584)
    red, _, blue = render_alone(128, 128, levels=1, detail=4).picture.reshape(-1, 3).T
    teapot, background = np.sum(red != blue), np.sum(red == 0.25)
    assert (teapot, red.size - teapot - background, background) == pytest.approx((3217, 4148, 9019), rel=0.05)


def test_the_grid_finds_what_testing_every_primitive_finds():
    memory, faces, rng = Memory(), make_faces(1), np.random.default_rng(0)
    with memory.activate():
        primitives = store_primitives(memory, faces)
        grid, ray, hits = build_grid(memory, faces, primitives), memory.new(Ray), 0
        for direction in [*np.eye(3), *-np.eye(3), *rng.normal(size=(14, 3))]:
            direction = Vec(*direction.tolist()).normalised()
            ray.direction.set(direction)
            ray.origin.set(Vec(*rng.uniform((0.2, 0.5, 0.1), (0.9, 0.8, 0.5))).minus(direction.scaled(0.7)))
            nearest = min(primitives[index].distance_along(ray) for index in range(len(faces.surfaces)))
            assert grid.first_hit(ray).distance == pytest.approx(nearest)
            hits += nearest < FAR
    assert 10 <= hits < 20


@pytest.mark.parametrize(("padded", "lines"), [(False, 1), (True, 5)])
def test_padding_parts_the_counter_and_the_free_list_from_their_neighbours(padded, lines):
    shared = Shared(Memory(), threads=2, padded=padded)
    words = [shared.threads, shared.next_ray, shared.scene, shared.free_list, shared.statuses]
    assert len({address_of(word) // 64 for word in words}) == lines
    assert sizeof(type(shared.statuses[0])) == 1024


class Damaged(Raytrace):
    damage = ""  # not a parameter, so that the cases share a set-up

    def check(self):
        if self.damage == "picture":
            self.renderer.picture[5, 5] *= 2
        elif self.damage == "counter":
            self.shared.next_ray.value -= 1
        else:
            self.jobs.heap.first.size -= 40
        super().check()


@pytest.mark.parametrize("damage", ["picture", "counter", "heap"])
def test_the_check_rejects_a_damaged_result(damage, monkeypatch):
    monkeypatch.setattr(Damaged, "damage", damage)
    result = simulate(Damaged(**TINY), threads=2)
    assert result.status == "failed"
    assert damage in result.message


@pytest.mark.parametrize(
    ("key", "value"), [("width", 0), ("job_side", 2.5), ("levels", 0), ("detail", 99), ("layout", "opt")]
)
def test_a_bad_parameter_is_refused_by_name(key, value):
    with pytest.raises(SettingError, match=key):
        Raytrace(**{key: value})
