"""A native workload's settings, as the user writes them and as a run stores them."""

import json
from collections.abc import Mapping
from typing import Any

NATIVE_PROGRAM = "simcore.native.NativeProgram"
SOURCES, BINARY, FLAGS = "sources", "binary", "flags"
THREADS, SEED = "${threads}", "${seed}"
# The keys whose values are plain text, each with the references that it keeps until its run is known.
RUN_VALUES = {"args": (THREADS, SEED), "expect": (THREADS, SEED), FLAGS: (THREADS,)}


def is_native(workload: object) -> bool:
    return isinstance(workload, Mapping) and workload.get("program", NATIVE_PROGRAM) == NATIVE_PROGRAM


def with_run_values(value: Any, threads: int, seed: int = 0) -> Any:
    if isinstance(value, list | tuple):
        return [with_run_values(each, threads, seed) for each in value]
    return value and value.replace(THREADS, str(threads)).replace(SEED, str(seed))


def follows_seed(workload: Mapping[str, Any]) -> bool:
    """Whether each seed needs a set-up of its own."""
    return workload.get("program") != NATIVE_PROGRAM or any(SEED in repr(workload[key]) for key in RUN_VALUES)


def recipe(config: Mapping[str, Any]) -> str | None:
    """What the compiler was asked for, if the run's binary was built from sources."""
    workload = config["workload"]
    if not (is_native(workload) and workload[SOURCES]):
        return None
    return json.dumps([workload[SOURCES], with_run_values(workload[FLAGS], config["threads"])])
