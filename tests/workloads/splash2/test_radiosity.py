import pytest

from simcore import Policy, Serialize, SettingError, simulate
from simcore.guest import sizeof
from simcore.preparation import prepare
from workloads.splash2.radiosity import Radiosity
from workloads.splash2.radiosity.audit import Audit
from workloads.splash2.radiosity.queues import Task
from workloads.splash2.radiosity.records import Edge, Element, Link, Vertex

COARSE = {"min_area": 400_000.0, "convergence": 0.05, "max_links": 4000}
POLICIES = {
    "B": Policy(),
    "T": Policy(resolution="timestamp"),
    "H": Policy(magic_wait="same_line", serialize=Serialize()),
}


def commits(result):
    assert result.status == "ok", result.message
    return {each.name: each.commits for each in result.transactions}


@pytest.mark.parametrize("policy", POLICIES)
def test_a_coarse_room_is_solved_under_each_policy(policy):
    counts = commits(simulate(Radiosity(**COARSE, tasks=None), POLICIES[policy], threads=8, check=True))
    assert counts["subdivide"] > 0
    assert counts["vertex_normalise"] > 3 * 14


def test_sixty_four_pairs_of_patches_face_each_other():
    counts = commits(simulate(Radiosity(tasks=1), threads=1))
    assert (counts["bsp_insert"], counts["enqueue"], counts["dequeue"]) == (14, 64, 1)


@pytest.mark.parametrize(("tasks", "threads"), [(30, 31), (64, 4), (90, 8)])
def test_a_run_stops_cleanly_before_it_converges(tasks, threads):
    result = simulate(Radiosity(**COARSE, tasks=tasks), threads=threads, check=True)
    assert tasks <= commits(result)["dequeue"]
    assert commits(result)["vertex_add"] == 0


def test_a_run_stops_cleanly_in_the_vertex_sweeps():
    whole = commits(simulate(Radiosity(**COARSE, tasks=None), threads=1))
    stopped = commits(simulate(Radiosity(**COARSE, tasks=whole["dequeue"] - 10), threads=1))
    assert (
        0
        < stopped["vertex_add"] + stopped["vertex_normalise"]
        < whole["vertex_add"] + whole["vertex_normalise"]
    )


def test_the_whole_run_reaches_the_originals_solution():
    workload = Radiosity(tasks=None)
    solved = prepare(workload, threads=1, seed=0, line_bytes=64).workload
    commits(simulate(workload, threads=1))
    assert solved.solver.totals.previous_energy.get() == pytest.approx((3.98e6, 4.74e6, 3.98e6), rel=0.02)
    assert solved.room.mesh.elements.in_use() == pytest.approx(4380, rel=0.02)
    assert solved.refiner.links.in_use() == pytest.approx(24_000, rel=0.02)


def test_records_have_the_originals_sizes():
    assert [sizeof(record) for record in (Link, Task, Vertex, Edge, Element)] == [24, 24, 32, 20, 112]


def test_running_out_of_links_names_the_parameter():
    result = simulate(Radiosity(max_links=256), threads=2)
    assert result.status == "failed"
    assert "max_links" in result.message


class Damaged(Radiosity):
    damage = ""  # not a parameter, so that the cases share a set-up

    def check(self):
        root = self.room.patch(0).root
        leaf = root
        while not leaf.is_leaf():
            leaf = leaf.children[0]
        elements = Audit(self.memory, self.room, self.queues, self.refiner).elements
        holder = next(each for each in elements if each.links)
        match self.damage:
            case "listed links":
                self.refiner.links.spares.count -= 1
            case "allocated elements":
                self.room.mesh.elements.spares.count -= 4
            case "queue's length":
                self.queues.of(0).length += 1
            case "join counter":
                root.unfinished_children += 1
            case "circular":
                holder.links.next = holder.links
            case "counts differ":
                holder.link_count += 1
            case "not an element":
                holder.links.source = holder.links
            case "cover":
                holder.links.source = root
            case "finished patches":
                self.solver.totals.energy.x += 1e5
            case "total energy":
                self.solver.totals.previous_energy.y *= 2
            case "equations":
                holder.links.form_factor, holder.links.visibility = 1000.0, 1.0
            case "vertex":
                leaf.corners[0].weight = 2.0
        super().check()


STOPPED = [
    "listed links",
    "allocated elements",
    "queue's length",
    "join counter",
    "circular",
    "counts differ",
    "not an element",
    "cover",
    "finished patches",
]
FINISHED = ["total energy", "equations", "vertex"]


@pytest.mark.parametrize("damage", STOPPED + FINISHED)
def test_the_check_rejects_a_damaged_result(damage, monkeypatch):
    monkeypatch.setattr(Damaged, "damage", damage)
    result = simulate(Damaged(**COARSE, tasks=72 if damage in STOPPED else None), threads=2)
    assert result.status == "failed"
    assert damage in result.message


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("tasks", 0),
        ("tasks", "all"),
        ("tolerance", -1),
        ("min_area", 0),
        ("convergence", 0),
        ("max_links", 1),
    ],
)
def test_a_bad_parameter_is_refused_by_name(key, value):
    with pytest.raises(SettingError, match=key):
        Radiosity(**{key: value})
