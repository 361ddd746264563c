"""The shipped programs and settings, by name."""

from importlib import import_module
from typing import Any

import yaml

from sweep.config.folders import SHIPPED
from sweep.program.importer import split_program

HTM_WORKLOADS = (
    *("btree", "contention", "deque", "prioque", "slist"),
    *("barnes", "cholesky", "radiosity", "raytrace"),
    *("genome", "kmeans", "vacation"),
)
DSTM_WORKLOADS = ("counter", "intset", "intset_release", "rbtree", "lfucache")


def shipped(group: str, name: str) -> Any:
    return yaml.safe_load((SHIPPED / group / f"{name}.yaml").read_text())


def module_and_class(name: str) -> tuple[str, str]:
    return split_program(shipped("workload", name)[name]["program"])


def workload(name: str, **parameters: Any) -> Any:
    module, kind = module_and_class(name)
    return getattr(import_module(module), kind)(**parameters)


def policy_settings(name: str) -> dict[str, Any]:
    return shipped("policy", name)[name]
