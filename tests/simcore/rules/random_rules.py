"""Random rules on random programs and machines.

`python -m tests.simcore.rules.random_rules FIRST LAST` tries those seeds.
"""

import random
import sys
from collections import Counter
from dataclasses import dataclass, replace
from functools import lru_cache

import pytest

from simcore import CATEGORIES, Machine, Policy, Serialize, Signature, Workload, simulate
from simcore.kernel import driver
from simcore.rules import Cause
from simcore.rules.compiler.translation import Translation
from tests.simcore.machine.test_rewinding import Neighbours
from tests.simcore.random_runs import RandomProgram
from tests.simcore.rules.support import class_source, defined
from tests.support import DESIGNS

CYCLE_LIMIT = 30_000
SEEDS_WITH_THE_SAME_RULES = 4  # compiling them takes longer than a run
STATE = """
own = per_core(bits=8)
own_lines = per_core(Table(4, value_bits=8))
count = per_core(bits=8)
level = per_core(float)
flag = per_pair(bool)
seen = per_core(Cores)
by_code = per_transaction(bits=8)
by_code_shared = per_transaction(bits=8, shared=True)
total = per_chip(bits=8)
history = per_chip(bits=8, length=3)
"""
HOOKS = {
    "may_begin": "me",
    "falls_back": "me",
    "on_begin": "me",
    "acts_as_store": "me, access",
    "resolve": "me, holder, conflict",
    "on_nack": "me, holder, conflict",
    "on_doom": "me, doom",
    "on_abort": "me",
    "on_commit": "me",
}
FACTS = (
    "core",
    "transaction",
    "aborts",
    "commits",
    "timestamp",
    "is_transactional",
    "is_committing",
    "holds_lock",
    "may_retry",
)
PROGRESS = ("lines", "lines_read", "lines_written", "instructions")
DETAILS = {
    "access": ("line", "is_store", "instruction"),
    "conflict": ("line", "is_write", "holder_read", "holder_wrote", "nacks"),
    "doom": ("line", "was_nacked", "enemies.oldest.core", "enemies.youngest.aborts"),
}


class Writer:
    """Each rule leaves out some features, since the engine takes short cuts when they are absent."""

    def __init__(self, rng, is_lazy):
        self.rng, self.is_lazy = rng, is_lazy
        self.sees_progress, self.resolve_is_pure = rng.random() < 0.4, rng.random() < 0.5
        self.verdicts = ["PASS", "WAIT", "ABORT_SELF", *["ABORT_HOLDER"] * rng.choice([0, 1, 3])]

    def source(self):
        chances = {
            "resolve": 0.9,
            "acts_as_store": 0 if self.is_lazy else 0.2,
            "may_begin": 0.35,
            "falls_back": 0.15,
        }
        hooks = [self.method(hook) for hook in HOOKS if self.rng.random() < chances.get(hook, 0.5)]
        return class_source(STATE + "".join(hooks))

    def method(self, hook):
        self.hook, self.arguments = hook, HOOKS[hook].split(", ")
        self.is_pure = hook == "resolve" and self.resolve_is_pure
        lines = [line for _ in range(0 if self.is_pure else self.rng.randint(1, 3)) for line in self.action()]
        return f"def {hook}(self, {HOOKS[hook]}):\n" + "".join(f"    {x}\n" for x in lines + self.answer())

    def attempt(self):
        others = {"holder": ["holder"], "doom": ["doom.enemies.oldest", "doom.enemies.youngest"]}
        return self.rng.choice(["me", *(each for name in self.arguments for each in others.get(name, ()))])

    def counter(self):
        if self.hook == "acts_as_store":
            return "self.own[me]"
        who = self.attempt()
        return self.rng.choice(
            [
                "self.own[me]",
                f"self.count[{who}]",
                f"self.by_code[{who}, {self.attempt()}.transaction]",
                f"self.by_code_shared[{who}.transaction]",
                "self.total.value",
                f"self.history[{who}.commits % 3]",
            ]
        )

    def number(self, depth=2):
        choice = self.rng.choice
        if depth and self.rng.random() < 0.5:
            return f"({self.number(depth - 1)} {choice('+-^*')} {self.number(depth - 1)})"
        options = [self.counter(), f"{self.attempt()}.{choice(FACTS)}", f"me.{choice(PROGRESS)}", "me.now"]
        options += [f"{name}.{choice(DETAILS[name])}" for name in self.arguments if name in DETAILS]
        if self.sees_progress and "holder" in self.arguments:
            options += [f"holder.{choice(PROGRESS)}"] * 4
        if not self.is_pure:
            options += [f"me.random_below({choice([1, 2, 100])})", "len(self.own_lines[me])"]
        if self.hook != "acts_as_store":
            options += [f"len(self.seen[{self.attempt()}].older_than(me))"]
        return choice(options)

    def condition(self):
        options = [f"{self.number()} % {self.rng.randint(2, 5)} == 0"] * 4
        if self.hook != "acts_as_store":
            one, other = self.attempt(), self.attempt()
            options += [f"self.flag[{one}, {other}]", f"self.level[{one}] > 3.5", f"{one}.is_older_than(me)"]
            options += ["me.lock_is_held", f"{one}.cause == Cause.{self.rng.choice(list(Cause)).name}"]
        return self.rng.choice(options + ["me.will_wait"] * (self.hook == "on_abort"))

    def action(self):
        who, key = self.attempt(), f"{self.number()} % 4"
        options = [[f"{self.counter()} = {self.number()} & 255"]] * 2
        options += [[f"self.own_lines[me][{key}] = 1"], [f"self.own_lines[me].discard({key})"]]
        if self.hook != "acts_as_store":
            options += [
                [f"self.level[{who}] = self.level[me] / 2 + {key}"],
                [f"self.flag[{who}, {self.attempt()}] = {self.condition()}"],
                [f"self.seen[{who}] {self.rng.choice('||-')}= {self.attempt()}"],
                ["for each in self.seen[me]:", "    self.count[each] = (each.aborts + each.commits) & 255"],
            ]
        if self.hook == "on_abort":
            options += [[self.delay()], [self.delay()], ["me.pass_turn()"], ["me.wait_for_lock()"]] * 3
        if self.hook == "on_doom":
            options += [[f"me.wait_for({who})"], ["for each in self.seen[me]:", "    me.wait_for(each)"]] * 3
        lines = self.rng.choice(options)
        return [f"if {self.condition()}:", *(f"    {x}" for x in lines)] if self.rng.random() < 0.4 else lines

    def delay(self):
        return self.rng.choice([f"me.pause({self.number()} % 400)", "me.back_off(me.random_below(30))"])

    def answer(self):
        if self.hook in ("acts_as_store", "falls_back"):
            return [f"return {self.condition()}"]
        lines = []
        for _ in range(self.rng.randint(1, 3) if self.hook in ("resolve", "may_begin") else 0):
            if self.hook == "resolve":
                lines += [f"if {self.condition()}:", f"    return Verdict.{self.rng.choice(self.verdicts)}"]
            else:
                start = self.rng.choice(["PASS", "NOW", "LATER", "QUEUED"])
                lines.append(f"if {self.condition()}{' and me.now % 900 < 600' * (start == 'LATER')}:")
                lines += [f"    {self.delay()}"] * (start == "LATER") + [f"    return Start.{start}"]
        if self.hook == "resolve" and self.rng.random() < 0.7:  # or most runs would only deadlock
            lines += ["if conflict.nacks > 2:", f"    return Verdict.{self.verdicts[-1]}"]
        return lines


@dataclass
class Case:
    workload: Workload
    policy: Policy
    machine: Machine
    threads: int

    def run(self, **options):
        arguments = self.workload, self.policy, self.machine
        return simulate(*arguments, threads=self.threads, cycle_limit=CYCLE_LIMIT, **options)


@lru_cache(maxsize=1)
def random_policy(seed):
    rng = random.Random(f"policy {seed}")
    choice = rng.choice
    design = choice([Policy(), choice(list(DESIGNS.values()))])
    is_lazy = design.detection == "lazy"
    sources = [Writer(rng, is_lazy).source() for _ in range(choice([1, 1, 2]))]
    resolution = choice(["none", "none", design.resolution, design.resolution, "timestamp", "hybrid"])
    return replace(
        design,
        rules=[defined(source)["Mine"]() for source in sources],
        resolution=choice(["none", design.resolution]) if is_lazy else resolution,
        backoff=rng.random() < 0.7,
        magic_wait=choice(
            ["never", "never", "never", "always", "same_line" if design == Policy() else "never"]
        ),
        serialize=choice([None, None, None, Serialize(a_tx=1)]),
        signature=choice([None, None, None, Signature(bits=8)]),
    )


def random_case(seed):
    rng = random.Random(seed)
    choice = rng.choice
    machine = Machine(
        cores=64,
        line_bytes=choice([16, 64, 256]),
        l1_bytes=choice([512, 32768]),
        l1_ways=choice([1, 2]),
        l2_bytes=choice([2048, 1 << 20]),
        l1_latency=choice([3, 1]),
        l2_latency=choice([20, 1]),
        memory_latency=choice([30, 0]),
        link_latency=choice([14, 3, 0]),
        miss_jitter=choice([3, 0]),
        trap_latency=choice([100, 0]),
        undo_word_latency=choice([1, 0]),
        undo_line_latency=choice([39, 0]),
        restart_latency=choice([55, 0]),
        protocol=choice(["gems", "ideal"]),
        interrupt_period=choice([0, 0, 700]),
        interrupt_cost=90,
        token_latency=choice([0, 0, 25]),
    )
    programs = (
        RandomProgram(rng.randint(2, 8), rng.randint(1, 8), choice([2, 16, 64])),
        Neighbours(rng.randint(3, 9), choice([3, 6, 24])),
    )
    policy = random_policy(seed // SEEDS_WITH_THE_SAME_RULES)
    return Case(choice(programs), policy, machine, choice([2, 3, 4, 4, 5, 8] * 8 + [64]))


def in_lockstep(case):
    """A cycle at a time, and with no trust in what the compiler has found out about the rules."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(driver, "SLICE_CORE_CYCLES", 2 * case.threads)
        patch.setattr(Translation, "watches_holders", True)
        patch.setattr(Translation, "needs_holders_in_step", True)
        return case.run(trace=True)


def try_seed(seed):
    return try_case(random_case(seed))


def try_case(case):
    """Raises an AssertionError if the engine has gone wrong."""
    traced, stepped = case.run(trace=True), in_lockstep(case)
    assert traced == stepped, "running ahead differs from lockstep"
    assert (traced.trace.spans, traced.trace.parts) == (stepped.trace.spans, stepped.trace.parts)
    assert sorted(traced.trace.events, key=repr) == sorted(stepped.trace.events, key=repr)
    assert case.run(check=True) == traced, "checking changes the result, or finds a wrong answer"
    assert traced.status == "ok" or traced.message.startswith(("deadlock", "not finished")), traced.message
    spent = [getattr(traced, category) for category in CATEGORIES]
    assert min(spent) >= 0
    assert sum(spent) == traced.cycles * case.threads
    return traced


if __name__ == "__main__":
    outcomes = Counter()
    for seed in range(int(sys.argv[1]), int(sys.argv[2])):
        try:
            outcomes[try_seed(seed).status] += 1
        except AssertionError as error:
            outcomes["WRONG"] += 1
            print(seed, error, flush=True)
        if seed % 100 == 99:
            print(seed, dict(outcomes), flush=True)
