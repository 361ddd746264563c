"""Simulates runs from their stored form, the same way inline, in an actor and when repeating one."""

import dataclasses
import json
import time
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import simcore
from simcore import InputFile, Machine, Policy
from simcore.rules.base import state_bits
from simcore.stm import Manager, Stm
from simcore.workload import Runnable
from sweep.config.schema import build
from sweep.execute.watchdog import OutOfTime, watching
from sweep.native_settings import follows_seed, is_native
from sweep.policy_settings import build_policy, class_names, own_code, without_code
from sweep.program.code import installed_hash
from sweep.program.importer import describe_failure, import_class
from sweep.run import rising_limits

_ROOMY_SECONDS = 600

# The columns that it measured, its `trace`, its `seconds` with set-up, and any `lower_limit` that it met.
Outcome = dict[str, Any]

# A batch was sized by an estimate. Past this it is handed back, so that little work is ever unsaved.
_BATCH_DEADLINE_SECONDS = 1.0


class Task(NamedTuple):
    config: str
    workload_code: str
    label: str
    cutoff: int | None = None


class Runner:
    def __init__(
        self, inputs: Mapping[str, bytes], trace_from: int | None = None, time_limit: float | None = None
    ) -> None:
        self.inputs = dict(inputs)
        self._trace_from = trace_from
        self._time_limit = time_limit
        self._last: tuple[object, Runnable] | None = None
        self._too_low: dict[str, int] = {}  # the limit that a native program's untimed part has passed

    def run_batch(self, tasks: Sequence[Task]) -> list[Outcome]:
        """The outcomes of the first few tasks: at least one, and usually all."""
        deadline = time.monotonic() + _BATCH_DEADLINE_SECONDS
        outcomes = []
        for task in tasks:
            outcomes.append(self.run(task))
            if time.monotonic() > deadline:
                break
        return outcomes

    def run(self, task: Task) -> Outcome:
        started = time.monotonic()
        try:
            with watching(task.label, self._time_limit):
                outcome = self._simulate_within_cutoff(task)
        except OutOfTime as error:
            outcome = no_result(str(error))
        except (Exception, SystemExit) as error:
            outcome = no_result(describe_failure(error))
        return outcome | {"seconds": time.monotonic() - started}

    def arguments(self, settings: dict[str, Any], workload_code: str) -> dict[str, Any]:
        """Those of `simcore.simulate`, from such stored settings as there are."""
        arguments = dict(settings)
        bundle = self.inputs.get(workload_code)
        beside = self.inputs.get(own_code(settings.get("policy", {}))["sha256"])
        if is_native(workload := settings.get("workload")):
            arguments["workload"] = self._native(settings["workload"], settings["threads"], settings["seed"])
            bundle = None
        elif workload:
            arguments["workload"] = self._workload(workload, bundle, beside)
        if "policy" in settings:
            arguments["policy"] = _policy(settings["policy"], beside, bundle)
        for key, kind in (("machine", Machine), ("stm", Stm)):
            if key in settings:
                arguments[key] = build(kind, settings[key], key)
        return arguments

    def _simulate_within_cutoff(self, task: Task) -> Outcome:
        settings = json.loads(task.config)
        if task.cutoff:
            program = repr([settings["workload"], settings["threads"]])
            for limit in rising_limits(task.cutoff, settings["cycle_limit"]):
                if limit <= self._too_low.get(program, 0):
                    continue
                outcome = self._simulate(settings | {"cycle_limit": limit}, task.workload_code)
                if outcome["status"] == "ok":
                    return outcome
                is_untimed = outcome["status"] == "cycle_limit" and outcome["cycles"] < task.cutoff
                if not (is_untimed and is_native(settings["workload"])):
                    return outcome | {"lower_limit": limit}
                self._too_low[program] = limit
        return self._simulate(settings, task.workload_code)

    def _simulate(self, settings: dict[str, Any], workload_code: str) -> Outcome:
        arguments = self.arguments(settings, workload_code)
        result = simcore.simulate(
            **arguments, trace=self._trace_from is not None, trace_from=self._trace_from or 0
        )
        state_bits = _state_bits(arguments["policy"], arguments["machine"], result)
        return _columns(result) | {"rules_state_bits": state_bits}

    def _workload(self, settings: dict[str, Any], bundle: bytes | None, beside: bytes | None) -> Runnable:
        """Constructing a workload parses its input, so consecutive runs share one."""
        parameters = dict(settings)
        kind = import_class(parameters.pop("program"), bundle, beside)
        if self._last is None or self._last[0] != (kind, parameters):
            self._last = (kind, parameters), build(kind, parameters, "workload", self._read_input)
        return self._last[1]

    def _native(self, settings: dict[str, Any], threads: int, seed: int) -> Runnable:
        from sweep.program.native import stored_program

        identity = settings, threads, seed if follows_seed(settings) else None
        if self._last is None or self._last[0] != identity:
            self._last = identity, stored_program(settings, self._read_input, threads, seed)
        return self._last[1]

    def _read_input(self, described: dict[str, str], key: str) -> InputFile:
        return InputFile(described["name"], self.inputs[described["sha256"]])


def _policy(settings: dict[str, Any], bundle: bytes | None, beside: bytes | None) -> Policy | Manager:
    classes = [import_class(name, bundle, beside) for name in class_names(settings)]
    return build_policy(without_code(settings), classes, "policy")


def _state_bits(policy: Policy | Manager, machine: Machine, result: simcore.Result) -> int | None:
    """It is counted here because a report imports no user's code."""
    if isinstance(policy, Manager) or not policy.own_rules:
        return None
    return sum(state_bits(rule, machine.cores, len(result.transactions)) for rule in policy.own_rules)


def _columns(result: simcore.Result) -> Outcome:
    outcome = dataclasses.asdict(dataclasses.replace(result, trace=None))
    outcome["message"] = _storable(result.message)
    if diagnosis := outcome.pop("diagnosis"):
        outcome |= diagnosis
    else:
        for transaction in outcome["transactions"]:
            transaction["retries"] = transaction["latency"] = None
    if result.trace:
        from sweep.store.traces import encode_trace  # other runs spare their worker Arrow

        outcome["trace"] = encode_trace(result.trace)
    return outcome


def no_result(cause: str) -> Outcome:
    return {"status": "failed", "message": _storable(cause)}


def _storable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()


def compile_kernel_for(time_limit: float | None) -> None:
    """A run compiles any rarer build that it needs, unless that would be a real part of its time limit."""
    simcore.compile_kernel(every_build=time_limit is not None and time_limit < _ROOMY_SECONDS)


def code_difference(engine_code: str, installed: Mapping[str, str]) -> str | None:
    """How the code in this process differs from the driver's, if it does."""
    if (ours := simcore.engine_fingerprint()) != engine_code:
        return f"its engine code is {ours[:12]}, and the driver's is {engine_code[:12]}"
    for module, digest in installed.items():
        if installed_hash(module) != digest:
            return f"its copy of {module} is missing or differs from the driver's"
    return None
