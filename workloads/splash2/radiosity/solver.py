"""One iteration: light is gathered and pushed down each quadtree, then averaged back up."""

from simcore.guest import Inline, Memory, Struct, f32, i32, transaction
from workloads.lib.vector import ORIGIN, Vec3f
from workloads.splash2.radiosity.bsp import BspTree
from workloads.splash2.radiosity.queues import GATHER, VISIBILITY, Queues
from workloads.splash2.radiosity.records import Element, Link
from workloads.splash2.radiosity.refiner import Refiner

_LINKS_PER_TASK = 4


class Totals(Struct):
    """Energy is radiosity x area, summed over the patches that have finished the iteration."""

    energy: Inline[Vec3f]
    area: f32
    previous_energy: Inline[Vec3f]
    iterations: i32
    converged: i32


class Solver:
    def __init__(self, memory: Memory, queues: Queues, tree: BspTree, refiner: Refiner) -> None:
        self.queues, self.tree, self.refiner = queues, tree, refiner
        self.totals = memory.new(Totals, alone=True)

    def process(self, tid: int, element: Element) -> None:
        self.refiner.judge_links(tid, element)
        self._resume(tid, element)

    def find_visibility(self, tid: int, element: Element, link: Link, count: int) -> None:
        """For `count` pending links. Whoever finishes the element's last ones carries on with it."""
        for _ in range(count):
            link.visibility = self.tree.visibility(element, link.source)
            link = link.next
        with transaction("pending_done"):
            left = element.pending_count - count
            element.pending_count = left
        if not left:
            self.refiner.judge_pending(tid, element)
            self._resume(tid, element)

    def _resume(self, tid: int, element: Element) -> None:
        count = element.pending_count
        if not count:
            self._gather(tid, element)
        elif self.queues.runs_inline(tid, count < _LINKS_PER_TASK):
            self.find_visibility(tid, element, element.pending, count)
        else:
            self._share_pending(tid, element, count)

    def _share_pending(self, tid: int, element: Element, count: int) -> None:
        link = element.pending
        for tasks_left in range((count + _LINKS_PER_TASK - 1) // _LINKS_PER_TASK, 0, -1):
            share = count // tasks_left
            count -= share
            task = self.queues.new_task(tid, VISIBILITY, element)
            task.links, task.count = link, share
            for _ in range(share):
                link = link.next
            self.queues.of(tid).push(task)

    def _gather(self, tid: int, element: Element) -> None:
        arriving, link = ORIGIN, element.links
        while link:
            arriving = arriving.plus(link.source.radiosity.get().scaled(link.form_factor * link.visibility))
            link = link.next
        gathered = arriving.times(element.patch.reflectance.get())
        element.gathered.set(gathered)
        if element.is_leaf():
            self._finish(element)
            return
        handed_down = gathered.plus(element.inherited.get())
        element.unfinished_children = 4
        for index in range(4):
            child = element.children[index]
            child.inherited.set(handed_down)
            if not self.queues.offer(tid, GATHER, child):
                self.process(tid, child)

    def _finish(self, element: Element) -> None:
        """Set the radiosity. The last of four children goes on to finish the parent."""
        received = element.inherited.get().plus(element.gathered.get())
        element.radiosity.set(received.plus(element.patch.emitted.get()))
        parent, totals = element.parent, self.totals
        if not parent:
            with transaction("energy_add"):
                totals.energy.set(totals.energy.get().plus(element.radiosity.get().scaled(element.area)))
                totals.area += element.area
            return
        with transaction("join"):
            parent.gathered.set(parent.gathered.get().plus(element.gathered.get().scaled(0.25)))
            left = parent.unfinished_children - 1
            parent.unfinished_children = left
        if not left:
            self._finish(parent)
