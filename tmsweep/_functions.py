"""`run`, `simulate` and `load`. The pipeline is imported when it is first needed, since that is slow."""

import sys
from collections.abc import Mapping, Sequence
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any, Literal, TypeAlias

import simcore
from simcore import Machine, Policy, Result, UserError, Workload
from simcore.native import NativeProgram
from simcore.rules import Rules
from simcore.settings import DEFAULT_CYCLE_LIMIT
from simcore.stm import Manager, Stm
from tmsweep._runs import Runs

_Folder: TypeAlias = str | PathLike[str]
_Settings: TypeAlias = Mapping[str, Any]
_Workload: TypeAlias = str | Workload | NativeProgram | type[Workload]
_Policy: TypeAlias = str | Policy | Rules | Manager | type[Rules] | type[Manager]
_Machine: TypeAlias = str | Machine | _Settings


def run(
    workload: _Workload | Sequence[_Workload] | Mapping[str, _Workload | _Settings] | None = None,
    policy: _Policy | Sequence[_Policy] | Mapping[str, _Policy | _Settings] | None = None,
    machine: _Machine | Sequence[_Machine] | None = None,
    *,
    experiment: str | None = None,
    axes: _Settings | None = None,
    seeds: int | Sequence[int] | None = None,
    threads: int | None = None,
    baseline: str | _Policy | None = None,
    out: _Folder | None = None,
    executor: Literal["ray", "inline"] | None = None,
    config_dir: _Folder | Sequence[_Folder] = (),
    overrides: _Settings | Sequence[str] = (),
    quiet: bool = False,
    **settings: Any,
) -> Runs:
    """Do the runs of a grid that the store at `out` lacks, and return them all.

    `workload` and `policy` each take a name, an object, a list of those, or a dict that names them.
    `axes` gives a list of values for each swept key, as in `{"threads": [2, 8]}`. `seeds` is a number of
    seeds, or a list of them. Any other keyword is a root key of the config, such as `check=True`, and
    `overrides` sets any key, as in `{"workload.deque.ops": 512}`. None leaves a key as the config has it.
    """
    _import_pipeline()
    from sweep.python.sweeping import sweep

    given = {
        "experiment": experiment,
        "workload": workload,
        "policy": policy,
        "machine": machine,
        "seeds": seeds,
        "threads": threads,
        "baseline": baseline,
        "out": out,
        "executor": executor,
        "axes": axes,
    }
    given = {key: value for key, value in given.items() if value is not None}
    return Runs(sweep(given | settings, overrides, config_dir, quiet))


def simulate(
    workload: _Workload,
    policy: _Policy = "B",
    machine: _Machine = "study",
    *,
    stm: Stm | _Settings | None = None,
    threads: int | None = None,
    seed: int = 0,
    check: bool = False,
    trace: bool = False,
    trace_from: int = 0,
    cycle_limit: int = DEFAULT_CYCLE_LIMIT,
    config_dir: _Folder | Sequence[_Folder] = (),
    overrides: _Settings | Sequence[str] = (),
) -> Result:
    """Do one run in this process, and store nothing. Its numbers are those of the same point of a sweep."""
    _import_pipeline()
    from sweep.python.one_run import arguments_of

    parts = {"workload": workload, "policy": policy, "machine": machine, "stm": stm}
    conditions = {"threads": threads, "seed": seed, "check": check, "cycle_limit": cycle_limit}
    with arguments_of(parts, conditions, overrides, config_dir) as arguments:
        return simcore.simulate(**arguments, trace=trace, trace_from=trace_from)


def load(out: _Folder, *, baseline: str | None = None, versions: Literal["all", "latest"] = "all") -> Runs:
    """The runs in a store: of `all` versions of the code that has written to it, or of the `latest`."""
    _import_pipeline()
    from sweep.python.results import stored_results

    return Runs(stored_results(out, baseline, versions))


def _import_pipeline() -> None:
    """A user's own sweep.py or workloads.py comes first on Python's path, and must not stand in for ours."""
    root = Path(simcore.__file__).parent.parent
    sys.path.insert(0, str(root))
    try:
        for package in ("sweep", "workloads"):
            if not hasattr(module := import_module(package), "__path__"):
                raise UserError(f"{module.__file__} hides tmsweep's package {package}; rename it")
    finally:
        sys.path.remove(str(root))
