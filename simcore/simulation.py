"""The ways to run guest code. The kernel is imported late, because LLVM is slow to load."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from types import SimpleNamespace
from typing import TYPE_CHECKING, ParamSpec, TypeVar

from simcore.errors import SettingError
from simcore.guest.compiler import Entry
from simcore.guest.memory import active_memory
from simcore.policies.presets import rules_of
from simcore.policy import Policy
from simcore.preparation import prepare
from simcore.result import Result
from simcore.settings import DEFAULT_CYCLE_LIMIT, MAX_CYCLES, MAX_THREADS, Machine, require_range
from simcore.stm import Manager, Stm
from simcore.stm.runtime import Runtime, require_suitable
from simcore.workload import Runnable, Workload

if TYPE_CHECKING:
    from simcore.rules.compiler.translation import Translation

P = ParamSpec("P")
R = TypeVar("R")


def simulate(
    workload: Runnable,
    policy: Policy | Manager = Policy(),  # noqa: B008  (frozen)
    machine: Machine = Machine(),  # noqa: B008
    *,
    stm: Stm = Stm(),  # noqa: B008
    threads: int | None = None,
    seed: int = 0,
    check: bool = False,
    trace: bool = False,
    trace_from: int = 0,
    cycle_limit: int = DEFAULT_CYCLE_LIMIT,
) -> Result:
    """Do one run. Its numbers depend on these arguments alone, and not on `check` or `trace`.

    A `Policy` runs transactions on the HTM. A `Manager` runs them in DSTM, with the settings `stm`.
    `check` also verifies that the run is serialisable, and `trace` records it from the cycle `trace_from`.
    A fault in the guest, a deadlock, the cycle limit or a wrong answer shows in the status and the message.
    """
    from simcore.conditions import Conditions
    from simcore.execution import execute
    from simcore.rules.compiler.host_code import compile_rules

    options = SimpleNamespace(seed=seed, cycle_limit=cycle_limit, trace_from=trace_from)
    require_range(options, "seed", 0, 2**63 - 1)
    require_range(options, "cycle_limit", 1, MAX_CYCLES)
    require_range(options, "trace_from", 0, MAX_CYCLES)
    threads = resolve_threads(workload, machine, threads, policy)
    design, rules = Policy(), None
    if not isinstance(policy, Manager):
        design, rules = policy, compile_rules(rules_of(policy))
        _require_fit(policy, rules.translation)
    conditions = Conditions(machine, design, threads, seed, cycle_limit, check, trace_from if trace else None)
    if not isinstance(workload, Workload):
        from simcore.native.run import NativeProgram, execute_native

        assert rules and isinstance(workload, NativeProgram)
        return execute_native(workload, rules, conditions)
    runtime = Runtime.of(workload, policy, stm, runs_alone=bool(rules and rules.translation.runs_alone))
    prepared = prepare(workload, threads, seed, machine.line_bytes, runtime)
    return execute(prepared, rules, conditions)


def check_rules(policy: Policy) -> None:
    """Raise the error that a run under this policy would."""
    from simcore.rules.compiler.translation import translate

    _require_fit(policy, translate(rules_of(policy)))


def _require_fit(policy: Policy, rules: "Translation") -> None:
    """Refuse a design that makes no sense with what its rules turn out to do."""
    policy.require_lock_if_limited(rules.has_lock)
    if rules.runs_alone:
        policy.require_logtm("rules", "a rule that answers Start.ALONE")
    if rules.runs_alone and rules.has_lock:
        raise SettingError("rules", "after Start.ALONE there is no transaction for falls_back to replace")
    if policy.detection == "lazy" and "acts_as_store" in rules.effects:
        raise SettingError(
            "rules", "acts_as_store is of no use under detection=lazy, whose stores take no line"
        )


def resolve_threads(
    workload: Runnable,
    machine: Machine,
    threads: int | None = None,
    policy: Policy | Manager = Policy(),  # noqa: B008
) -> int:
    """The number of threads that a run will have. Refuses a workload, machine and policy that do not fit."""
    if isinstance(policy, Manager):
        require_suitable(workload, policy)
    fixed = workload.fixed_threads()
    if threads is None:
        threads = fixed or workload.default_threads
    require_range(SimpleNamespace(threads=threads), "threads", 1, MAX_THREADS)
    if fixed not in (None, threads):
        raise SettingError("threads", f"this workload has exactly {fixed} threads, not {threads}")
    if threads > machine.cores and not (isinstance(policy, Manager) and machine.time_slice):
        problem = f"{threads} threads need as many cores, and machine.cores is {machine.cores}"
        if isinstance(policy, Manager):
            problem += "; set machine.time_slice to let them share"
        elif machine.time_slice:
            problem += "; only DSTM's threads can share a core"
        raise SettingError("threads", problem)
    return threads


def run_untimed(function: Callable[P, R], *arguments: P.args, **keywords: P.kwargs) -> R:
    """Call a guest function from `setup` or `check` as CPython would, but compiled: for long computations."""
    from simcore.execution import execute_untimed

    if keywords:
        raise TypeError("run_untimed passes arguments by position only")
    return execute_untimed(Entry(function, arguments), active_memory())


def compile_kernel(every_build: bool = False) -> None:
    """Compile the kernel's usual build, or load it from the cache, now rather than in the first run."""
    from simcore.kernel.variants import KERNELS
    from simcore.machine.units import load_all
    from simcore.serializability import CHECKER

    load_all((*KERNELS, CHECKER) if every_build else KERNELS[:1])


def compiling_kernel_meanwhile() -> AbstractContextManager[object]:
    """For other processes of this machine, which will soon want the usual build."""
    from simcore.kernel.variants import KERNELS

    return KERNELS[0].building() if KERNELS[0].is_missing() else nullcontext()
