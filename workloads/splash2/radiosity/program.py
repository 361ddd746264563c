"""Radiosity: the diffuse light in a room, found on a mesh that is refined where the light demands it.

Its transactions are short. They guard the task queues, the free lists and the elements' lists of links.
"""

from dataclasses import dataclass

from simcore import Setup, Workload, expect, require_range
from simcore.guest import Inline, barrier, tally, transaction
from workloads.lib.vector import ORIGIN
from workloads.lib.words import PaddedWord
from workloads.splash2.radiosity.audit import Audit
from workloads.splash2.radiosity.bsp import BspTree
from workloads.splash2.radiosity.mesh import Mesh
from workloads.splash2.radiosity.queues import GATHER, NORMALISE, PAIR, SPREAD, VISIBILITY, Queues, Task
from workloads.splash2.radiosity.records import brightness
from workloads.splash2.radiosity.refiner import Refiner
from workloads.splash2.radiosity.room import PATCHES, Room
from workloads.splash2.radiosity.shading import sweep
from workloads.splash2.radiosity.solver import Solver
from workloads.splash2.radiosity.team import Team

_PATCHES_PER_QUEUE = 4


@dataclass
class Radiosity(Workload):
    tasks: int | None = 1024
    tolerance: float = 0.015
    min_area: float = 2000.0
    convergence: float = 0.005
    max_links: int = 100_000

    suite = "SPLASH-2"

    def __post_init__(self) -> None:
        if self.tasks is not None:
            require_range(self, "tasks", 1, 1_000_000_000)
        require_range(self, "tolerance", 0.0, 1000.0)
        require_range(self, "min_area", 1.0, 1e9)
        require_range(self, "convergence", 1e-5, 0.1)
        require_range(self, "max_links", 256, 1_000_000)

    def setup(self, setup: Setup) -> None:
        self.memory = memory = setup.memory
        self.threads = setup.threads
        mesh, tree = Mesh(setup, self.max_links // 4), BspTree(memory)
        self.queues = Queues(setup, self.tasks)
        self.team = Team(setup, self.queues)
        self.room = Room(memory, mesh, tree, self.queues)
        self.refiner = Refiner(memory, mesh, self.max_links, self.tolerance, self.min_area)
        self.solver = Solver(memory, self.queues, tree, self.refiner)
        self.tasks_done = memory.array(Inline[PaddedWord], setup.threads, alone=True)

    def thread(self, tid: int) -> None:
        if self.team.arrives_first():
            self.room.build(tid)
        self._run_phase(tid)
        # No task runs between a phase's end and the next barrier, so all threads see the same tally here.
        while not self.queues.must_stop():
            going_on = self._start_iteration(tid)
            barrier()
            if not going_on:
                self._shade_vertices(tid)
                return
            self._run_phase(tid)

    def check(self) -> None:
        audit = Audit(self.memory, self.room, self.queues, self.refiner)
        audit.check_joins()
        audit.check_coverage()
        done = sum(self.tasks_done[tid].value for tid in range(self.threads))
        totals = self.solver.totals
        if done < self.queues.task_limit:
            expect(totals.converged, "the run ended before its tasks were done")
            audit.check_solution(totals.previous_energy.get(), self.convergence)
        elif totals.iterations and not totals.converged:
            audit.check_energy_so_far(totals.energy.get())

    def _start_iteration(self, tid: int) -> bool:
        """Unless the last one changed the energy too little."""
        totals = self.solver.totals
        with transaction("convergence"):
            first = self.team.arrives_first()
            if first:
                energy, previous = totals.energy.get(), brightness(totals.previous_energy.get())
                change = abs(brightness(energy) - previous)
                totals.converged = previous > 0 and change <= self.convergence * previous
                totals.previous_energy.set(energy)
                totals.energy.set(ORIGIN)
                totals.area = 0.0
            converged = totals.converged
        if first and not converged:
            totals.iterations += 1
            self._queue_roots(tid, GATHER, _PATCHES_PER_QUEUE)
        return not converged

    def _shade_vertices(self, tid: int) -> None:
        for kind in (SPREAD, NORMALISE):
            if self.team.arrives_first():
                self._queue_roots(tid, kind, 1)
            self._run_phase(tid)

    def _queue_roots(self, tid: int, kind: int, per_queue: int) -> None:
        for number in range(PATCHES):
            task = self.queues.new_task(tid, kind, self.room.patch(number).root)
            self.queues.of(number // per_queue % self.threads).append(task)

    def _run_phase(self, tid: int) -> None:
        """A thread that stops early still meets the others at the barrier."""
        done = 0
        task = self.team.next_task(tid)
        while task:
            self._run(tid, task)
            self.queues.recycle(tid, task)
            tally(1)
            done += 1
            task = self.team.next_task(tid)
        self.tasks_done[tid].value += done
        barrier()

    def _run(self, tid: int, task: Task) -> None:
        kind, element = task.kind, task.element
        if kind == VISIBILITY:
            self.solver.find_visibility(tid, element, task.links, task.count)
        elif kind == GATHER:
            self.solver.process(tid, element)
        elif kind == PAIR:
            self.refiner.connect(element, task.partner)
            self.refiner.connect(task.partner, element)
        else:
            sweep(self.queues, tid, kind, element)
