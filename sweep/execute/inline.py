"""Runs a sweep in the driver's own process, where a debugger or a profiler can see it."""

import time

from sweep.execute.dispatcher import Dispatcher, task_of
from sweep.execute.runner import Runner, compile_kernel_for
from sweep.plan import Plan
from sweep.stopping import raise_if_stopped

_WORKER = "inline"
_IDLE_SECONDS = 0.1


class Inline:
    def __init__(self, plan: Plan, dispatcher: Dispatcher, time_limit: float | None) -> None:
        compile_kernel_for(time_limit)
        self._plan = plan
        self._dispatcher = dispatcher
        self._runner = Runner({}, dispatcher.traces.trace_from, time_limit)

    def step(self) -> None:
        dispatcher = self._dispatcher
        self._runner.inputs |= self._plan.inputs  # a search's plan gains inputs
        batch = dispatcher.take(_WORKER)
        for run in batch:  # one by one, so that a slow run keeps no earlier result from being saved
            outcome = self._runner.run(task_of(run))
            raise_if_stopped()  # before a run that the signal broke is recorded as failed
            dispatcher.finish(_WORKER, [run], [outcome])
            dispatcher.tick(workers=1)
        if not batch:
            time.sleep(_IDLE_SECONDS)  # another driver has the rest
            dispatcher.tick(workers=1)
