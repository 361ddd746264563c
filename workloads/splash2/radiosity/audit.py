"""The check. The answer depends on the schedule, so it tests what must hold under any schedule."""

from collections import Counter
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simcore import expect
from simcore.guest import Memory, address_of
from workloads.lib.bulk import read_words
from workloads.lib.vector import ORIGIN, Vec
from workloads.splash2.radiosity.optics import ON_PLANE
from workloads.splash2.radiosity.queues import GATHER, PAIR, VISIBILITY, Queues, Task
from workloads.splash2.radiosity.records import UNKNOWN, Element, Link
from workloads.splash2.radiosity.refiner import Refiner
from workloads.splash2.radiosity.room import PATCHES, Room

_REFINEMENT_SLACK = 0.005  # finer links can lower the energy, and so end the iterations early


class _Links(NamedTuple):
    """An item for each link. Elements are numbered by their place in the audit's list."""

    receiver: NDArray[np.int64]
    source: NDArray[np.int64]
    form_factor: NDArray[np.float32]
    visibility: NDArray[np.float32]


class Audit:
    """Walks the structures as they stand between tasks."""

    def __init__(self, memory: Memory, room: Room, queues: Queues, refiner: Refiner) -> None:
        self.patches = [room.patch(number) for number in range(PATCHES)]
        self.elements = self._walk_trees(room.mesh.elements.in_use())
        self.tasks = self._walk_queues(queues)
        self.links = self._walk_links(memory, refiner.links.capacity)
        self.busy = {task.element for task in self.tasks if task.kind in (GATHER, VISIBILITY)}
        self.busy.update(element for element in self.elements if element.unfinished_children)
        listed = len(self.links.source)
        expect(listed == refiner.links.in_use(), "the listed links differ from those allocated and not freed")

    def check_joins(self) -> None:
        counters = {each: each.unfinished_children for each in self.elements if each.unfinished_children}
        right = counters == Counter(each.parent for each in self.busy if each.parent)
        expect(right, "a join counter differs from the children still at work")

    def check_energy_so_far(self, energy: Vec) -> None:
        """For a run that stopped during an iteration."""
        finished = [patch.root for patch in self.patches if patch.root not in self.busy]
        expect(
            np.allclose(_energy(finished), energy, rtol=1e-5), "the energy differs from the finished patches'"
        )

    def check_coverage(self) -> None:
        """The links between two patches must join each pair of their points once, if the points face."""
        numbers = {patch: number for number, patch in enumerate(self.patches)}
        patch = np.array([numbers[each.patch] for each in self.elements])
        areas = np.array([each.area for each in self.elements])
        share, links = areas / areas[patch], self.links  # the list starts with the patches' roots
        covered = np.zeros((PATCHES, PATCHES))
        pairs = patch[links.receiver], patch[links.source]
        np.add.at(covered, pairs, share[links.receiver] * share[links.source])
        linked, wholly = self._facing_patches()
        for task in self.tasks:
            if task.kind == PAIR:
                one, other = numbers[task.element.patch], numbers[task.partner.patch]
                linked[one, other] = linked[other, one] = False
        right = ((covered > 0) == linked) & ((linked & wholly) <= covered) & (covered <= 1)
        expect(right.all(), "the links do not cover a pair of patches once")

    def check_solution(self, energy: Vec, convergence: float) -> None:
        """For a run that reached its end."""
        expect(not self.tasks, "tasks are left after the last phase")
        leaves = [element for element in self.elements if element.is_leaf()]
        # A leaf that is quartered just as it finishes leaves its children one iteration behind.
        expect(
            np.allclose(_energy(leaves), energy, rtol=convergence),
            "the total energy differs from that of the leaves",
        )
        residual = abs(self._energy_after_another_bounce() / sum(energy) - 1)
        expect(
            residual <= 2 * convergence + _REFINEMENT_SLACK,
            "the radiosities do not solve the links' equations",
        )
        weights = {leaf.corners[index].weight for leaf in leaves for index in range(3)}
        expect(weights == {1.0}, "a vertex was not normalised")

    def _facing_patches(self) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """For each pair, whether they face each other in part, and whether wholly."""
        corners = np.array([[patch.root.corner(index) for index in range(3)] for patch in self.patches])
        normals = np.array([patch.normal.get() for patch in self.patches])
        heights = corners @ normals.T - [patch.offset for patch in self.patches]  # patch, corner, plane
        partly, wholly = (heights > ON_PLANE).any(axis=1), (heights > -ON_PLANE).all(axis=1)
        return partly & partly.T, wholly & wholly.T

    def _energy_after_another_bounce(self) -> float:
        emitted = sum(sum(patch.emitted.get()) * patch.root.area for patch in self.patches)
        radiosity = np.array([each.radiosity.get() for each in self.elements])
        reflecting = np.array([each.patch.reflectance.get().scaled(each.area) for each in self.elements])
        links = self.links
        carried = (reflecting[links.receiver] * radiosity[links.source]).sum(axis=1)
        return emitted + (carried * links.form_factor * links.visibility).sum()

    def _walk_trees(self, allocated: int) -> list[Element]:
        elements = [patch.root for patch in self.patches]
        for element in elements:
            if not element.is_leaf() and len(elements) <= allocated:
                elements += [element.children[index] for index in range(4)]
        expect(
            len(elements) == len(set(elements)) == allocated, "the trees differ from the allocated elements"
        )
        return elements

    def _walk_queues(self, queues: Queues) -> list[Task]:
        tasks, spare = [], 0
        for tid in range(queues.threads):
            queue = queues.of(tid)
            queued = _listed_tasks(queue.head, queues.descriptors)
            expect(len(queued) == queue.length, "a queue's length differs from its tasks")
            tasks += queued
            spare += queue.spare_count + queues.caches[tid].count
        expect(len(tasks) + spare == queues.descriptors, "a task was lost or repeated")
        return tasks

    def _walk_links(self, memory: Memory, most: int) -> _Links:
        count = len(self.elements)
        heads = [each.links for each in self.elements] + [each.pending for each in self.elements]
        lists, (_, sources, form_factor, _, visibility, _) = _listed_links(memory, heads, most)
        is_pending, receiver = np.divmod(lists, count)
        counted = (is_pending == 0) | (visibility.view(np.float32) == UNKNOWN)
        stated = [each.link_count for each in self.elements] + [each.pending_count for each in self.elements]
        right = np.array_equal(np.bincount(lists[counted], minlength=len(heads)), stated)
        expect(right, "an element's counts differ from its links")
        numbers = {address_of(each): number for number, each in enumerate(self.elements)}
        source = np.array([numbers.get(address, -1) for address in sources.tolist()], np.int64)
        expect((source >= 0).all(), "a link's source is not an element")
        return _Links(receiver, source, form_factor.view(np.float32), visibility.view(np.float32))


def _energy(elements: list[Element]) -> Vec:
    return reduce(Vec.plus, (each.radiosity.get().scaled(each.area) for each in elements), ORIGIN)


def _listed_tasks(head: Task, most: int) -> list[Task]:
    tasks: list[Task] = []
    while head and len(tasks) <= most:
        tasks.append(head)
        head = head.next
    expect(not head, "a list is circular")
    return tasks


def _listed_links(
    memory: Memory, heads: list[Link], most: int
) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """The number of each link's list, and the links' words. All the lists are walked in step."""
    addresses, lists = np.array([address_of(head) for head in heads]), np.arange(len(heads))
    owners, words, found = [], [], 0
    while len(lists):
        more = addresses != 0
        lists = lists[more]
        owners.append(lists)
        words.append(read_words(memory, Link, addresses[more]))
        addresses, found = words[-1][0], found + len(lists)
        expect(found <= most, "a list is circular")
    return np.concatenate(owners), np.hstack(words)
