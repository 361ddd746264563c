"""The check. The answer depends on the schedule, so it tests what must hold under any schedule."""

from collections import Counter
from functools import reduce
from itertools import permutations
from typing import TypeVar

import numpy as np

from simcore import expect
from workloads.lib.vector import ORIGIN, Vec
from workloads.splash2.radiosity.optics import ON_PLANE, face_each_other
from workloads.splash2.radiosity.queues import GATHER, PAIR, VISIBILITY, Queues, Task
from workloads.splash2.radiosity.records import UNKNOWN, Element, Link, Patch
from workloads.splash2.radiosity.refiner import Refiner
from workloads.splash2.radiosity.room import PATCHES, Room

Listed = TypeVar("Listed", Link, Task)

_REFINEMENT_SLACK = 0.005  # finer links can lower the energy, and so end the iterations early


class Audit:
    """Walks the structures as they stand between tasks."""

    def __init__(self, room: Room, queues: Queues, refiner: Refiner) -> None:
        self.patches = [room.patch(number) for number in range(PATCHES)]
        self.elements = self._walk_trees(room.mesh.elements.in_use())
        self.tasks = self._walk_queues(queues)
        self.links = {element: self._links_of(element, refiner.links.capacity) for element in self.elements}
        self.busy = {task.element for task in self.tasks if task.kind in (GATHER, VISIBILITY)}
        self.busy.update(element for element in self.elements if element.unfinished_children)
        listed = sum(map(len, self.links.values()))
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
        shares = {each: (numbers[each.patch], each.area / each.patch.root.area) for each in self.elements}
        covered = [[0.0] * PATCHES for _ in range(PATCHES)]
        for element, links in self.links.items():
            receiver, receiver_share = shares[element]
            for link in links:
                source, source_share = shares[link.source]
                covered[receiver][source] += receiver_share * source_share
        waiting = [{task.element.patch, task.partner.patch} for task in self.tasks if task.kind == PAIR]
        for one, other in permutations(self.patches, 2):
            share = covered[numbers[one]][numbers[other]]
            linked = face_each_other(one.root, other.root) and {one, other} not in waiting
            complete = linked and _wholly_in_front(one, other) and _wholly_in_front(other, one)
            right = share > 0 if linked else share == 0
            expect(
                right and complete <= share <= 1,
                "the links do not cover a pair of patches once",
            )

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

    def _energy_after_another_bounce(self) -> float:
        total = sum(sum(patch.emitted.get()) * patch.root.area for patch in self.patches)
        radiosity = {element: element.radiosity.get() for element in self.elements}
        for element, links in self.links.items():
            reflected = element.patch.reflectance.get().scaled(element.area)
            total += sum(reflected.dot(radiosity[k.source]) * k.form_factor * k.visibility for k in links)
        return total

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
            queued = _listed(queue.head, queues.descriptors)
            expect(len(queued) == queue.length, "a queue's length differs from its tasks")
            tasks += queued
            spare += queue.spare_count + queues.caches[tid].count
        expect(len(tasks) + spare == queues.descriptors, "a task was lost or repeated")
        return tasks

    def _links_of(self, element: Element, most: int) -> list[Link]:
        judged, pending = _listed(element.links, most), _listed(element.pending, most)
        unknown = sum(link.visibility == UNKNOWN for link in pending)
        right = (len(judged), unknown) == (element.link_count, element.pending_count)
        expect(right, "an element's counts differ from its links")
        return judged + pending


def _energy(elements: list[Element]) -> Vec:
    return reduce(Vec.plus, (each.radiosity.get().scaled(each.area) for each in elements), ORIGIN)


def _listed(head: Listed, most: int) -> list[Listed]:
    items: list[Listed] = []
    while head and len(items) <= most:
        items.append(head)
        head = head.next
    expect(not head, "a list is circular")
    return items


def _wholly_in_front(patch: Patch, other: Patch) -> bool:
    return all(other.height_of(patch.root.corner(index)) > -ON_PLANE for index in range(3))
