"""The objects of a single run that was asked for in Python."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from simcore import Machine, Policy, SettingError
from simcore.native import NativeProgram
from simcore.stm import Stm
from sweep.config import grid
from sweep.config.folders import NAMED_GROUPS
from sweep.config.options import Conditions
from sweep.config.schema import build, field_names
from sweep.execute.runner import Runner
from sweep.native_settings import is_native, with_run_values
from sweep.plan import plan_parts
from sweep.python import naming
from sweep.python.process import borrowed_process
from sweep.python.request import Request

_DEFAULTS = {"policy": "B", "machine": "study"}


@contextmanager
def arguments_of(
    parts: Mapping[str, Any], conditions: Mapping[str, Any], overrides: object, config_dir: object
) -> Iterator[dict[str, Any]]:
    """Those of `simcore.simulate`. An object is used as it is, and a name as a sweep would use it."""
    conditions = {
        key: each.item() if isinstance(each, np.generic) else each for key, each in conditions.items()
    }
    given = {key: naming.member(key, parts[key]) for key in NAMED_GROUPS}
    given |= {key: parts[key] for key in ("machine", "stm") if parts[key] is not None}
    kinds = (Machine, Stm) if not overrides else ()
    objects = {
        key: each
        for key, each in given.items()
        if (not isinstance(each, str) if key in NAMED_GROUPS else isinstance(each, kinds))
    }
    if isinstance(program := objects.get("workload"), NativeProgram):
        threads = conditions["threads"] or program.default_threads
        objects["workload"] = replace(
            program, expect=with_run_values(program.expect, threads, conditions["seed"])
        )
    names = {key: each for key, each in given.items() if key not in objects}
    if not (overrides or config_dir) and all(_DEFAULTS.get(key) == each for key, each in names.items()):
        yield {"policy": Policy()} | conditions | objects  # Hydra would take longer than a short run
        return
    with borrowed_process():
        yield _composed(names, conditions, overrides, config_dir) | objects


def _composed(
    names: dict[str, Any], conditions: dict[str, Any], overrides: object, config_dir: object
) -> dict[str, Any]:
    keys = {key: each for key, each in conditions.items() if key != "seed"}
    request = Request({group: [] for group in NAMED_GROUPS} | names | keys, overrides, config_dir)
    job, *others = request.jobs()
    grid.shared_options([job])  # refuses a key that does not exist
    settings = job.resolved_settings
    is_grid = settings["axes"] or settings["cases"] or any(len(settings[each]) > 1 for each in NAMED_GROUPS)
    if others or is_grid or settings["seeds"] != 1:
        raise SettingError("simulate", "does one run; use `run` for a grid")
    checked = build(Conditions, {key: settings[key] for key in field_names(Conditions)}, "")
    plan, stored, code = plan_parts(settings, checked.threads, request.folders, request.held)
    stored |= conditions | {key: getattr(checked, key) for key in keys}
    if is_native(stored.get("workload")):
        stored["threads"] = checked.threads or NativeProgram.default_threads
    return Runner(plan.inputs).arguments(stored, code)
