"""Runs a sweep in the driver's own process, where a debugger or a profiler can see it."""

import time

import simcore
from sweep.execute.dispatcher import Dispatcher, tasks_of
from sweep.execute.runner import Runner
from sweep.plan import Plan
from sweep.stopping import raise_if_stopped

_WORKER = "inline"
_IDLE_SECONDS = 0.1


def run_inline(plan: Plan, dispatcher: Dispatcher) -> None:
    simcore.compile_kernel()
    runner = Runner(plan.inputs, dispatcher.traces.trace_from)
    while not dispatcher.done:
        if batch := dispatcher.take(_WORKER):
            outcomes = runner.run_batch(tasks_of(batch))
            raise_if_stopped()  # before a run that the signal broke is recorded as failed
            dispatcher.finish(_WORKER, batch, outcomes)
        else:
            time.sleep(_IDLE_SECONDS)  # another driver has the rest
        dispatcher.tick(workers=1)
