"""Keeps one actor busy on each CPU of a Ray cluster, as nodes come and go."""

import math
import time
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import ray
from ray.exceptions import RayError

from sweep.errors import ClusterError
from sweep.execute import actor, runner
from sweep.execute.crowding import Crowding
from sweep.execute.dispatcher import Dispatcher, task_of
from sweep.plan import Plan
from sweep.program.code import installed_hashes
from sweep.run import Run

_POLL_SECONDS = 0.2
_SURVEY_SECONDS = 2.0
_FAILED_STARTS = 3  # in a row, for each CPU
_GRACE_SECONDS = 5.0  # past the time limit, for a batch's earlier runs and for the worker to stop by itself
_OUT_OF_MEMORY = "its node ran out of memory"
_PROCESS_DIED = "its process was killed or crashed"
_SPARE_DEMAND = 8  # actors asked of a cluster that has no CPU yet


@dataclass(eq=False)
class _Worker:
    handle: Any
    node: str = ""  # known once it is ready
    batch: list[Run] = field(default_factory=list)
    inputs: set[str] = field(default_factory=set)  # those it has been sent
    deadline: float = math.inf
    at_once: int = 0  # the most batches that its node has run at a time during this one

    @property
    def ready(self) -> bool:
        return bool(self.node)


class Pool:
    """Each actor has at most one call in flight: `prepare`, then one batch after another."""

    def __init__(
        self, plan: Plan, dispatcher: Dispatcher, limit: int, time_limit: float | None, may_grow: bool
    ) -> None:
        ray.cloudpickle.register_pickle_by_value(actor)
        self._actor_class: Any = ray.remote(num_cpus=1)(actor.Simulator)
        self._engine_code = plan.engine_code
        self._shared = cache(lambda digest: ray.put(plan.inputs[digest]))  # a search's plan gains inputs
        self._installed = plan.installed | installed_hashes({runner.__name__}, {"sweep"})
        self._dispatcher = dispatcher
        self._limit = limit
        self._time_limit = time_limit
        self._may_grow = may_grow
        self._crowding: defaultdict[str, Crowding] = defaultdict(Crowding)  # by node
        self._calls: dict[ray.ObjectRef, _Worker] = {}
        self._idle: list[_Worker] = []
        self._refused: set[str] = set()  # node ids
        self._cpus = 0
        self._next_survey = 0.0
        self._failed_starts = 0

    def step(self) -> None:
        self._survey()
        self._feed_idle()
        self._resize()
        for call in self._completed():
            self._collect(call)
        self._end_overdue()
        self._feed_idle()
        self._dispatcher.tick(self._ready())

    def _survey(self) -> None:
        if time.monotonic() < self._next_survey:
            return
        self._next_survey = time.monotonic() + _SURVEY_SECONDS
        usable = [node for node in ray.nodes() if node["Alive"] and node["NodeID"] not in self._refused]
        self._cpus = sum(int(node["Resources"].get("CPU", 0)) for node in usable)
        if self._refused and not self._cpus and not self._ready():
            raise ClusterError("no node can do the work; install the driver's version of tmsweep on each")

    def _feed_idle(self) -> None:
        if not self._idle:
            return
        busy = Counter(worker.node for worker in self._calls.values())
        for worker in self._idle[::-1]:
            if not self._crowding[worker.node].has_room(busy[worker.node]):
                if worker.batch:  # it still holds its last run's memory, and its replacement will not
                    self._idle.remove(worker)
                    ray.kill(worker.handle)
            elif batch := self._dispatcher.take(worker):
                self._idle.remove(worker)
                self._send(worker, batch)
                busy[worker.node] += 1
            else:
                break
        for worker in self._calls.values():
            worker.at_once = max(worker.at_once, busy[worker.node])

    def _send(self, worker: _Worker, batch: list[Run]) -> None:
        needed = {digest for run in batch for digest in run.point.inputs} - worker.inputs
        worker.inputs |= needed
        worker.batch, worker.at_once = batch, 1
        worker.deadline = time.monotonic() + (self._time_limit or math.inf) + _GRACE_SECONDS
        new_inputs = {digest: self._shared(digest) for digest in needed}
        self._calls[worker.handle.run.remote([*map(task_of, batch)], new_inputs)] = worker

    def _end_overdue(self) -> None:
        """A worker stops a run by itself, unless that is stuck outside Python or ignores the alarm."""
        now = time.monotonic()
        for call in [call for call, worker in self._calls.items() if worker.deadline < now]:
            if ray.wait([call], timeout=0)[0]:
                continue  # it was the driver that was held up
            worker = self._calls.pop(call)
            ray.kill(worker.handle)
            if len(worker.batch) > 1:
                self._dispatcher.retry(worker.batch)
            else:
                cause = f"it hung past time_limit={self._time_limit:g} seconds, so its worker was ended"
                self._dispatcher.give_up(worker.batch[0], cause)

    def _resize(self) -> None:
        """Actors that cannot be placed yet take the CPUs of late nodes, and show an autoscaler the demand."""
        room = 2 * self._cpus + _SPARE_DEMAND if self._may_grow else self._cpus
        busy = self._ready() - len(self._idle)
        wanted = min(busy + self._dispatcher.waiting, room, self._limit)
        for _ in range(wanted - len(self._calls) - len(self._idle)):
            self._start_actor()
        if self._may_grow and not (self._dispatcher.waiting or self._dispatcher.expects_more):
            # Others can use these CPUs. An actor comes back if a run does.
            starting = [call for call, worker in self._calls.items() if not worker.ready]
            for worker in [*self._idle, *map(self._calls.pop, starting)]:
                ray.kill(worker.handle)
            self._idle.clear()

    def _start_actor(self) -> None:
        elsewhere = {"ray.io/node-id": f"!in({','.join(self._refused)})"} if self._refused else None
        handle = self._actor_class.options(label_selector=elsewhere).remote()
        options = self._dispatcher.traces.trace_from, self._time_limit
        call = handle.prepare.remote(self._engine_code, self._installed, options)
        self._calls[call] = _Worker(handle)

    def _completed(self) -> list[ray.ObjectRef]:
        calls = list(self._calls)
        if not calls:
            time.sleep(_POLL_SECONDS)
        elif ray.wait(calls, timeout=_POLL_SECONDS)[0]:
            return ray.wait(calls, num_returns=len(calls), timeout=0)[0]
        return []

    def _collect(self, call: ray.ObjectRef) -> None:
        worker = self._calls.pop(call)
        try:
            answer = ray.get(call)
        except RayError as error:
            self._bury(worker, _cause(error))
            return
        if worker.ready:
            self._dispatcher.finish(worker, worker.batch, answer)
            self._crowding[worker.node].survived()
            self._idle.append(worker)
        else:
            self._admit(worker, *answer)

    def _admit(self, worker: _Worker, node: str, host: str, problem: str | None) -> None:
        self._failed_starts = 0
        if problem is None:
            worker.node = node
            self._idle.append(worker)
            return
        ray.kill(worker.handle)
        if node not in self._refused:
            self._refused.add(node)
            self._next_survey = 0.0
            self._dispatcher.progress.say(f"Refused node {host} ({node[:8]}): {problem}")

    def _bury(self, worker: _Worker, cause: str) -> None:
        ray.kill(worker.handle)
        if worker.ready:
            self._dispatcher.progress.say(f"Lost a worker, and will replace it: {cause}")
            self._retry(worker, cause)
            return
        self._failed_starts += 1
        if self._failed_starts >= _FAILED_STARTS * max(self._cpus, 1) and not self._ready():
            raise ClusterError(f"Ray's workers keep dying as they start: {cause}")

    def _retry(self, worker: _Worker, cause: str) -> None:
        """A death for want of memory is no run's fault, unless the run had its node to itself."""
        # When the system kills for memory before Ray does, it looks like a crash that happens again.
        is_repeated = cause == _PROCESS_DIED and self._dispatcher.has_crashed(worker.batch[0])
        crowding = self._crowding[worker.node]
        if worker.at_once > 1 and (cause == _OUT_OF_MEMORY or is_repeated):
            if crowding.too_many(worker.at_once):
                self._dispatcher.progress.say(
                    f"That node now does {crowding.limit} at a time, to save memory."
                )
            self._dispatcher.retry(worker.batch)
        elif self._dispatcher.crashed(worker.batch, cause) and is_repeated:
            del self._crowding[worker.node]  # fewer at once did not help

    def _ready(self) -> int:
        return len(self._idle) + sum(worker.ready for worker in self._calls.values())


def _cause(error: RayError) -> str:
    """Ray's accounts run to paragraphs, most of them guesses."""
    text = str(error)
    if isinstance(error, ray.exceptions.OutOfMemoryError) or "running low on memory" in text:
        return _OUT_OF_MEMORY
    if "node has died" in text or "node was terminated" in text:
        return "its node died"
    if "worker process has died" in text:
        return _PROCESS_DIED
    return text.strip().splitlines()[-1][:300]
