"""A thread's draws are CPython's under every policy, and printing changes no number."""

import random
import re
from dataclasses import dataclass, replace

import pytest

from simcore import CompileError, Machine, Workload, expect, run_untimed, simulate
from simcore.guest import Array, Struct, i32, i64, transaction, work
from simcore.readout.output import GAP, MOST_CHARACTERS
from simcore.stm import Limits, ObjectWorkload
from simcore.stm.manager import Decision, Manager
from simcore.stm.managers.aggressive import Aggressive
from tests.simcore.machine.test_rewinding import assert_same_as_lockstep, run_ahead
from tests.support import POLICIES, Threads, define
from workloads.dstm.intset import IntSet

DRAWS = [
    "random.random(), uniform(n, 2.5), random.randint(-n, n), randrange(n), randrange(-5, n, 3)",
    "random.getrandbits(n % 64), random.getrandbits(64), randrange(2**62 + n), randrange(n, 0, -n // 2)",
    "random.choice([1, n, 3]), random.choice(range(n)), random.choice(((1, 2.5), (3, 0.5)))",
    "*random.sample(range(n), 5), *random.sample((4, 5, n), 2)",
    "*random.choices(range(n)), *random.choices((1, 2, 3), weights=[n, 0.5, 9], k=3)",
]


@pytest.mark.parametrize("draws", DRAWS)
def test_untimed_code_goes_on_from_cpythons_generator(memory, draws):
    source = f"import random\nfrom random import randrange, uniform\ndef main(n): return {draws}"
    main, outcomes = define(source)["main"], []
    for run in (main, lambda n: run_untimed(main, n)):
        random.seed(1)
        outcomes.append([(run(n), random.getrandbits(5000)) for n in (5, 6, 21, 22, 1000)])
    assert outcomes[0] == outcomes[1]


@dataclass
class Gamblers(Workload):
    """They draw inside transactions and in long runs of hits, so both aborts and rewinds take draws back."""

    prints: bool = False
    draws: int = 3

    def setup(self, setup):
        self.seed, self.threads, self.start = setup.seed, setup.threads, random.randrange(100)
        self.words = setup.memory.array(i32, 64 * setup.threads, alone=True)
        self.sums: Array[i64] = setup.memory.array(i64, setup.threads, alone=True)

    def thread(self, tid):
        self.sums[tid] = self.gamble(tid)

    def gamble(self, tid):
        total = self.start
        for turn in range(10):
            with transaction("bet"):
                total += sum(random.randrange(1000) for _ in range(self.draws))
                self.words[0] += 1
                if self.prints:
                    print(
                        "turn",
                        turn,
                        "sees",
                        self.words[0],
                        f"and {self.words[64 * tid - turn * tid] + total}",
                    )
                work(random.randint(1, 40))
            for _ in range(30):
                row = tid if random.random() < 0.95 else random.randrange(self.threads)
                self.words[64 * row + random.randrange(16, 64)] += 1
                total ^= random.getrandbits(9)
        return total

    def check(self):
        for tid in range(self.threads):
            random.seed(f"{self.seed}/{tid}")
            expect(self.sums[tid] == self.gamble(tid), f"thread {tid} drew other numbers")


QUICK = Machine(memory_latency=30)


@pytest.mark.parametrize(("policy", "draws"), [("B", 3), ("T", 700), ("lazy", 3), ("rtm", 3)])
def test_a_thread_draws_the_same_numbers_whatever_aborts_or_is_rewound(policy, draws):
    result, rewinds = run_ahead(Gamblers(draws=draws), POLICIES[policy], QUICK, threads=4, seed=7)
    assert result.status == "ok" and result.aborts and rewinds
    assert result == simulate(Gamblers(draws=draws), POLICIES[policy], QUICK, threads=4, seed=7, check=True)


def test_a_run_neither_depends_on_the_callers_generator_nor_moves_it():
    results = []
    for seed in (1, 2):
        random.seed(seed)
        results.append(simulate(Gamblers(prints=True), threads=2))
        assert random.random() == random.Random(seed).random()
        assert simulate(Gamblers(prints=True), threads=2, seed=1).output != results[0].output
    assert results[0] == results[1]


class Pot(Struct):
    total: i64


@dataclass
class SoftwareGamblers(ObjectWorkload):
    def limits(self):
        return Limits(objects=1, object_bytes=8, opens=1)

    def setup(self, setup):
        self.pot, self.threads = self.objects.create(), setup.threads

    def thread(self, tid):
        for _ in range(20):
            self.objects.atomically(tid, "bet", self.bet, 0)

    def bet(self, attempt, _):
        stake = random.randrange(1000)
        print(stake)
        attempt.write(Pot, self.pot).total += stake
        return 0

    def check(self):
        generators = [random.Random(f"0/{tid}") for tid in range(self.threads)]
        total = sum(each.randrange(1000) for each in generators for _ in range(20))
        expect(self.objects.contents(Pot, self.pot).total == total, "other numbers were drawn")


def test_a_software_abort_takes_draws_back_and_marks_its_prints():
    result = simulate(SoftwareGamblers(), Aggressive(), threads=3)
    assert result.status == "ok" and result.output.count("aborted") == result.aborts > 0
    assert result.output.count("\n") == result.commits + result.aborts


@dataclass(frozen=True)
class Tossing(Manager):
    def resolve(self, me, enemy, retries):
        return Decision.ABORT_SELF if random.random() < 0.5 else Decision.ABORT_ENEMY


def test_a_manager_is_sent_to_its_own_generator():
    with pytest.raises(CompileError, match=r"me\.random_below"):
        simulate(IntSet(duration=1000), Tossing(), threads=2)


@pytest.mark.parametrize("policy", ["B", "T", "lazy", "rtm"])
def test_printing_changes_no_number_and_shows_each_attempt_once(policy):
    silent, printing = (
        simulate(Gamblers(each), POLICIES[policy], QUICK, threads=4) for each in (False, True)
    )
    assert replace(printing, output=None) == silent
    lines = re.findall(
        r"\[thread (\d), cycle [\d,]+(, aborted)?\] turn (\d) sees (\d+) and \d+\n", printing.output
    )
    kept = [line for line in lines if not line[1]]
    assert len(lines) == printing.output.count("\n") <= silent.commits + silent.aborts
    assert sorted((int(tid), int(turn)) for tid, _, turn, _ in kept) == [divmod(n, 10) for n in range(40)]
    assert sorted(int(seen) for *_, seen in kept) == list(range(1, 41))
    assert len(lines) > len(kept) or policy in ("B", "T")  # these abort before they reach the print


def test_the_output_does_not_depend_on_how_far_cores_run_ahead():
    assert_same_as_lockstep(Gamblers(prints=True), POLICIES["T"], QUICK, 4)


class Shared(Struct):
    count: i32
    next: "Shared"


def run(*bodies, **options):
    functions = (define("def thread(shared):\n " + body.replace("\n", "\n "))["thread"] for body in bodies)
    return simulate(Threads(Shared, tuple(functions)), **options)


def test_a_print_sees_no_other_threads_uncommitted_store_and_causes_no_conflict():
    writer = "with transaction('t'):\n shared.count = 5\n work(5000)"
    result = run(writer, "work(3000); print(shared.count, end=' '); work(9000); print(shared.count)")
    assert re.fullmatch(r"\[thread 1, cycle 3,00\d\] 0 5\n", result.output)
    assert result.stall == result.aborts == 0


def test_a_print_sees_the_old_value_of_a_line_that_a_lazy_commit_is_still_publishing():
    writer = "shared.count = 3\nwork(2000)\nwith transaction('t'):\n shared.count = 5"
    reader = "work(1500)\nfor _ in range(300):\n work(5)\n print(shared.count)"
    result = run(writer, reader, policy=POLICIES["lazy"], machine=Machine(token_latency=200))
    assert set(re.findall(r"\] (\d+)", result.output)) == {"3", "5"}


def test_a_failed_run_keeps_its_output():
    result = run("with transaction('t'):\n print('a\\nb')\n assert shared.count, f'{shared.count=}'")
    assert re.fullmatch(r"(\[thread 0, cycle \d+, unfinished\] [ab]\n){2}", result.output)
    assert result.message.endswith("assertion failed: shared.count=0")
    assert "wild address 0x0" in run("print(shared.next.count)").message


def test_a_print_cannot_stop_the_clock():
    assert run("while True: print()", cycle_limit=50).status == "cycle_limit"
    assert "endless loop" in run("print(sum(i for i in range(2**40)))").message


@pytest.mark.parametrize("padding", [0, 300])
def test_long_output_keeps_its_start_and_its_end(padding):
    output = run(f"for i in range(9000): print(i, -i, i, '{'.' * padding}')").output
    numbers = [int(each) for each in re.findall(r"\] (\d+) -?\1 \1 \.*\n", output)]
    assert len(output) <= MOST_CHARACTERS + len(GAP) and output.count(GAP) == 1
    assert len(numbers) == output.count("\n") - 1
    assert numbers[:2] + numbers[-2:] == [0, 1, 8998, 8999]


PRINTS = [
    "print(n, -2.5 * n, n > 1, not n, True, None, 'a', node, node.next, (n, n == 4), (1.0,), Pair(n, node))",
    "print(f'{n:>5}|{n / 3:.2f}|{n:#x}|{n=}|{node!r}|{\"a\"!r}|{n & 2**64 - 1 ^ 2**63}|{n:{2 + 1}}')",
    "print(n, n, sep='-', end=''); print(); print(*(n, 1), sep=f'<{n}>', flush=True); print(end='')",
    "found = n in (1, 4); both = found & is_even(n); print(found, both, found + 0, int(found), check(n))",
    "print('big' if n > 3 else 'small', None if n > 3 else n, WEIGHTS)",
    "print(bump(), bump(), node.count); print(loud(n), n)",
]


@pytest.mark.parametrize("body", PRINTS)
def test_print_writes_what_cpythons_does(memory, capsys, body):
    source = f"""
        from typing import NamedTuple
        class Pair(NamedTuple):
            number: int
            node: Shared
        WEIGHTS = [1, 2]
        def is_even(n): return n % 2 == 0
        def check(n): return n > 2, n
        def bump(): node.count += 1; return node.count
        def loud(n): print("in", n); return -n
        def main(n): node.count = 0; {body}
    """
    main = define(source, Shared=Shared, node=memory.new(Shared))["main"]
    for n in (1, 4):
        main(n)
        expected = capsys.readouterr().out
        run_untimed(main, n)
        assert capsys.readouterr().out == expected != ""
