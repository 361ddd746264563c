"""The managers, and scripted transactions on a few objects."""

from dataclasses import dataclass
from typing import NamedTuple

from simcore import Machine, simulate
from simcore.guest import Struct, i64, now, work
from simcore.stm import Limits, Mode, ObjectWorkload, Stm
from simcore.stm.managers.aggressive import Aggressive
from simcore.stm.managers.eruption import Eruption
from simcore.stm.managers.greedy import Greedy
from simcore.stm.managers.karma import Karma
from simcore.stm.managers.kill_blocked import KillBlocked
from simcore.stm.managers.kindergarten import Kindergarten
from simcore.stm.managers.polite import Polite
from simcore.stm.managers.polka import Polka
from simcore.stm.managers.queue_on_block import QueueOnBlock
from simcore.stm.managers.randomized import Randomized
from simcore.stm.managers.timestamp import Timestamp
from tests.support import story

MANAGERS = [
    kind()
    for kind in (
        Aggressive,
        Polite,
        Randomized,
        Karma,
        Eruption,
        KillBlocked,
        Kindergarten,
        Timestamp,
        QueueOnBlock,
        Polka,
    )
] + [Greedy(first_timeout=10_000)]  # which the short runs outlast
READS = ("invisible", "visible")
QUICK = {
    "protocol": "ideal",
    "trap_latency": 100,
    "l1_latency": 1,
    "l2_latency": 1,
    "link_latency": 1,
    "memory_latency": 0,
    "l2_bytes": 1 << 20,
}
FOREVER = 10**12
OBJECTS = "ABCDEFGH"


def class_name(value):
    return value if isinstance(value, str) else type(value).__name__


class Cell(Struct):
    value: i64


class Step(NamedTuple):
    verb: str
    operand: int


@dataclass
class Script(ObjectWorkload):
    """Each thread is a transaction such as "write A, until 5000, read B", begun at its cycle in `starts`.

    `until` spins up to a cycle, so a later attempt does not wait again. `own` is `write` without the change.
    """

    transactions: tuple[str, ...]
    starts: tuple[int, ...]
    repeat: int = 1

    def limits(self):
        return Limits(objects=len(OBJECTS), object_bytes=8, opens=16)

    def fixed_threads(self):
        return len(self.transactions)

    def fixed_duration(self):
        return 2_000_000

    def setup(self, setup):
        self.cells = tuple(self.objects.create() for _ in OBJECTS)

    def thread_function(self, tid):
        words = (step.split() for step in self.transactions[tid].split(","))
        steps = tuple(
            Step(verb, int(name) if name.isdigit() else OBJECTS.index(name)) for verb, name in words
        )
        start = self.starts[tid]

        def thread(tid):
            work(start)
            for _ in range(self.repeat):
                self.objects.atomically(tid, "script", body, 0)

        def body(tx, argument):
            for step in steps:
                if step.verb == "until":
                    work(step.operand - now())
                elif step.verb == "write":
                    tx.write(Cell, self.cells[step.operand]).value += 1
                elif step.verb == "own":
                    tx.write(Cell, self.cells[step.operand])
                elif step.verb == "read":
                    tx.read(Cell, self.cells[step.operand])
                elif step.verb == "glance":
                    tx.read_temporarily(Cell, self.cells[step.operand])
                elif step.verb == "release":
                    tx.release(self.cells[step.operand])
                elif step.verb == "to_read":
                    tx.downgrade(Cell, self.cells[step.operand], Mode.READ)
                else:
                    assert step.verb == "to_temporary"
                    tx.downgrade(Cell, self.cells[step.operand], Mode.TEMPORARY)
            return 0

        return thread

    def thread(self, tid):
        raise NotImplementedError

    def check(self):
        for name, cell in zip(OBJECTS, self.cells, strict=True):
            writes = [text.count(f"write {name}") for text in self.transactions]
            expected = sum(count * self.objects.commits(tid) for tid, count in enumerate(writes))
            assert self.objects.contents(Cell, cell).value == expected


def play(manager, *transactions, starts=(0, 5000, 10_000), repeat=1, seed=0, **stm):
    script = Script(transactions, starts, repeat)
    result = simulate(script, manager, Machine(**QUICK), stm=Stm(**stm), seed=seed, trace=True)
    assert result.status == "ok", result.message
    return result


def endings(result):
    return story(result, "commit", "abort")
