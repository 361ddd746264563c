"""Policies, machines and shorthands for tests of the engine and the workloads."""

import itertools
import json
import linecache
import textwrap
from dataclasses import dataclass, replace

from simcore import InputFile, Machine, Policy, Serialize, Workload, simulate
from simcore.kernel import driver
from simcore.policies.adaptive.claims import ClaimLoads
from simcore.policies.adaptive.strikes import StrikeReaders
from simcore.policies.adaptive.turns import TakeTurns
from simcore.policies.adaptive.yields import YieldToWinner
from workloads.scenario import Scenario

AS_IN_THE_STUDY = {"wait_for": "starved_writer", "backoff_first": True}
POLICIES = {
    "B": Policy(),
    "S1": Policy(magic_wait="same_line_pair", **AS_IN_THE_STUDY),
    "S2": Policy(magic_wait="same_enemy_line", **AS_IN_THE_STUDY),
    "S3": Policy(magic_wait="same_line", **AS_IN_THE_STUDY),
    "F2": Policy(serialize=Serialize(a_tx=2)),
    "F4": Policy(serialize=Serialize(a_tx=4)),
    "F8": Policy(serialize=Serialize(a_tx=8)),
    "T": Policy(resolution="timestamp"),
    "H": Policy(magic_wait="same_line", serialize=Serialize(a_tx=4), **AS_IN_THE_STUDY),
    "store_predictor": Policy(store_predictor=True),
    "hybrid_resolution": Policy(resolution="hybrid"),
    "always_wait": Policy(magic_wait="always"),
    "no_backoff": Policy(backoff=False),
    "global_lock": Policy(resolution="global_lock"),
}
_LAZY = {"versioning": "buffer", "detection": "lazy", "resolution": "committer_wins"}
_RTM = Policy(
    versioning="cache",
    resolution="requester_wins",
    capacity="l2",
    interrupts="abort",
    nesting_limit=7,
    fallback="murcia",
)
DESIGNS = {
    "lazy": Policy(**_LAZY, backoff=False),
    "lazy_backoff": Policy(**_LAZY),
    "eager_lazy": Policy(versioning="buffer", resolution="requester_wins"),
    "eager_lazy_timestamp": Policy(versioning="buffer", resolution="timestamp", backoff=False),
    "rtm": _RTM,
    "tme": replace(_RTM, capacity="l1", interrupts="defer", nesting_limit=255),
    "rtm_glibc": replace(_RTM, fallback="glibc", backoff=False),
    "rtm_power": replace(_RTM, fallback="power"),
}
POLICIES |= DESIGNS
ADAPTIVE = Policy(rules=[ClaimLoads(), StrikeReaders(), YieldToWinner(), TakeTurns()])

EXACT = Machine(miss_jitter=0)
L1, L2, LINK, MEMORY = EXACT.l1_latency, EXACT.l2_latency, EXACT.link_latency, EXACT.memory_latency
L2_HIT = 25 + 2 * LINK
FORWARD = 14 + 3 * LINK
RETRY = FORWARD + 3
UPGRADE = FORWARD + 1
L2_MISS = 492 + 3 * LINK


def scenario(*threads, repeat=1):
    """Each thread is a string of steps with commas between."""
    script = {"repeat": repeat, "threads": [thread.split(",") for thread in threads]}
    return Scenario(InputFile("test.yaml", json.dumps(script).encode()))


def run(workload, policy="B", machine=EXACT, **options):
    """A traced and checked run that has to succeed."""
    policy = POLICIES[policy] if isinstance(policy, str) else policy
    result = simulate(workload, policy, machine, check=True, trace=True, **options)
    assert result.status == "ok", result.message
    return result


def events(result, *kinds, thread=None):
    return [e for e in result.trace.events if e.kind in kinds and thread in (None, e.thread)]


def story(result, *kinds):
    """The events as "thread kind", with a thread's run of NACKs told once."""
    told, latest = [], {}
    for event in result.trace.events:
        if event.kind in kinds and not event.kind == latest.get(event.thread) == "nack":
            told.append(f"{event.thread} {event.kind}")
        latest[event.thread] = event.kind
    return told


@dataclass
class Threads(Workload):
    """A thread for each guest function, called with one line-aligned struct of the given type."""

    struct: type
    functions: tuple

    def fixed_threads(self):
        return len(self.functions)

    def setup(self, setup):
        self.shared = setup.memory.new(self.struct, alone=True)

    def thread_function(self, tid):
        function, shared = self.functions[tid], self.shared

        def thread(tid):
            function(shared)

        return thread

    def thread(self, tid):
        raise NotImplementedError

    def check(self):
        pass


_file_numbers = itertools.count()


def define(source, **names):
    """Execute source text so that the compiler can read it back, and return what it defines."""
    file, source = f"<guest {next(_file_numbers)}>", textwrap.dedent(source)
    linecache.cache[file] = (len(source), None, source.splitlines(keepends=True), file)
    exec("from math import *\nfrom simcore.guest import *", names)
    exec(compile(source, file, "exec"), names)
    return names


def meddle(monkeypatch, cycles, act):
    """In the next run, the kernel stops at each of these cycles, and `act(state)` comes before it goes on."""
    load_kernel, stops = driver.load_kernel, list(cycles)

    def load(state):
        def run_until(pause):
            act(state)
            return load_kernel(state)(min(pause, stops.pop(0)) if stops else pause)

        return run_until

    monkeypatch.setattr(driver, "load_kernel", load)
