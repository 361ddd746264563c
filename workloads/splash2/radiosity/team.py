"""How the threads agree on who starts a phase, and on when it is over."""

from simcore import Setup
from simcore.guest import NULL, Struct, i32, transaction, work
from workloads.splash2.radiosity.queues import Queues, Task

_POLLS_PER_WAIT = 4
_SPIN_BETWEEN_POLLS = 250 * 4  # a wait is 1,000 iterations of a four-instruction loop


class Counters(Struct):
    idle: i32
    arrived: i32


class Team:
    def __init__(self, setup: Setup, queues: Queues) -> None:
        self.threads, self.queues = setup.threads, queues
        self.counters = setup.memory.new(Counters, alone=True)

    def arrives_first(self) -> bool:
        with transaction("arrival"):
            earlier = self.counters.arrived
            self.counters.arrived = earlier + 1 if earlier + 1 < self.threads else 0
        return earlier == 0

    def next_task(self, tid: int) -> Task:
        """NULL when every thread is idle, or the run must stop."""
        if self.queues.must_stop():
            return NULL
        task = self.queues.take(tid)
        if task:
            return task
        with transaction("idle_enter"):
            idle = self.counters.idle
            self.counters.idle = idle + 1 if idle < self.threads else 1  # the last phase left it full
        while self._wait():
            task = self.queues.take(tid)
            if task:
                with transaction("idle_leave"):
                    self.counters.idle -= 1
                return task
        return NULL

    def _wait(self) -> bool:
        """Whether it is still worth looking for a task."""
        for _ in range(_POLLS_PER_WAIT):
            if self.counters.idle == self.threads:
                return False
            work(_SPIN_BETWEEN_POLLS)
        return not self.queues.must_stop()
