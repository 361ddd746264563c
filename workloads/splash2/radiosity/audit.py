"""The check. The answer depends on the schedule, so it tests what must hold under any schedule."""

from collections import Counter, defaultdict
from itertools import permutations
from typing import TypeVar

import numpy as np

from simcore import expect
from workloads.lib.vector import Vec
from workloads.splash2.radiosity.optics import ON_PLANE, face_each_other
from workloads.splash2.radiosity.queues import PAIR, Queues, Task
from workloads.splash2.radiosity.records import UNKNOWN, Element, Link, Patch
from workloads.splash2.radiosity.refiner import Refiner
from workloads.splash2.radiosity.room import PATCHES, Room

Listed = TypeVar("Listed", Link, Task)


class Audit:
    """Walks the structures as they stand between tasks."""

    def __init__(self, room: Room, queues: Queues, refiner: Refiner) -> None:
        self.patches = [room.patch(number) for number in range(PATCHES)]
        self.elements = self._walk_trees(room.mesh.elements.in_use())
        self.tasks = self._walk_queues(queues)
        self.links = {element: self._links_of(element, refiner.links.capacity) for element in self.elements}
        listed = sum(map(len, self.links.values()))
        expect(listed == refiner.links.in_use(), "the listed links differ from those allocated and not freed")

    def check_joins(self) -> None:
        queued = {task.element for task in self.tasks}
        busy = Counter(each.parent for each in self.elements if each in queued or each.unfinished_children)
        right = all(each.unfinished_children == busy[each] for each in self.elements)
        expect(right, "a join counter differs from the children still at work")

    def check_coverage(self) -> None:
        """The links between two patches must join each pair of their points once, if the points face."""
        covered: dict[tuple[Patch, Patch], float] = defaultdict(float)
        for element, links in self.links.items():
            patch, area = element.patch, element.area
            for source in (link.source for link in links):
                covered[patch, source.patch] += area * source.area
        waiting = [{task.element.patch, task.partner.patch} for task in self.tasks if task.kind == PAIR]
        for one, other in permutations(self.patches, 2):
            share = covered[one, other] / (one.root.area * other.root.area)
            linked = face_each_other(one.root, other.root) and {one, other} not in waiting
            complete = linked and _wholly_in_front(one, other) and _wholly_in_front(other, one)
            right = share > 0 if linked else share == 0
            expect(right and complete - 1e-9 <= share <= 1 + 1e-9, "the links do not cover a pair of patches once")

    def check_solution(self, energy: Vec, convergence: float) -> None:
        """For a run that reached its end."""
        expect(not self.tasks, "tasks are left after the last phase")
        leaves = [element for element in self.elements if element.is_leaf()]
        in_leaves = np.sum([leaf.radiosity.get().scaled(leaf.area) for leaf in leaves], axis=0)
        expect(np.allclose(in_leaves, energy, rtol=1e-4), "the total energy differs from that of the leaves")
        residual = abs(self._energy_after_another_bounce() / sum(energy) - 1)
        expect(residual <= 2 * convergence + 1e-4, "the radiosities do not solve the links' equations")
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
        expect(len(elements) == len(set(elements)) == allocated, "the trees differ from the allocated elements")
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


def _listed(head: Listed, most: int) -> list[Listed]:
    items: list[Listed] = []
    while head and len(items) <= most:
        items.append(head)
        head = head.next
    expect(not head, "a list is circular")
    return items


def _wholly_in_front(patch: Patch, other: Patch) -> bool:
    return all(other.height_of(patch.root.corner(index)) > -ON_PLANE for index in range(3))
