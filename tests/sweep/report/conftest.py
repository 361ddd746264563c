"""Synthetic runs with known answers."""

import dataclasses
import hashlib
import json
import sys
import types

import pyarrow as pa
import pytest

from simcore import CATEGORIES, Machine, Policy
from sweep.published.report import build
from sweep.published.study.setup import POLICIES
from sweep.report.shipped import SUITES
from sweep.store.format import PLAN_SCHEMA, RUN_SCHEMA

SUITE_OF = {workload: suite for suite, workloads in SUITES.items() for workload in workloads}

READ_AS = {  # the parameter that is a reading, its default, and the study's value
    **dict.fromkeys(("deque", "prioque", "slist"), ("random", "shared", "solaris")),
    **dict.fromkeys(("genome", "vacation"), ("allocator", "pools", "malloc")),
    "btree": ("shares", True, False),
}


def default_threads(workload):
    return 16 if SUITE_OF.get(workload) == "STAMP" else 31


def readings_of(workload):
    return [READ_AS[workload]] if workload in READ_AS else []


def stand_in_programs():
    """A module with a class per workload of the study, so that no test depends on the real ones' sizes."""
    module = types.ModuleType("workloads.synthetic")
    for name in SUITE_OF:
        namespace = {"default_threads": default_threads(name)}
        fields = [("ops", int, 100), *((key, object, plain) for key, plain, _ in readings_of(name))]
        setattr(module, name, dataclasses.make_dataclass(name, fields, namespace=namespace))
    return module


class Sweep:
    def __init__(self):
        self.stored, self.plan = [], []

    def add(self, workload, policy, cycles, *, first_seed=0, **fields):
        """A run per value of `cycles`. A list in `fields` gives a value per seed; categories are shares."""
        for place, each in enumerate(cycles if isinstance(cycles, list) else [cycles]):
            own = {key: value[place] if isinstance(value, list) else value for key, value in fields.items()}
            self._add_run(workload, policy, each, first_seed + place, **own)
        return self

    def _add_run(
        self, workload, policy, cycles, seed, threads=None, machine=(), parameters=(), mechanisms=(), **fields
    ):
        threads = threads or default_threads(workload)
        program = f"workloads.synthetic.{workload}" if workload in SUITE_OF else "mine.Program"
        readings = {key: studys for key, _, studys in readings_of(workload)}
        config = {
            "workload": {"program": program, "ops": 100, **readings, **dict(parameters)},
            "policy": dataclasses.asdict(POLICIES.get(policy, Policy())) | dict(mechanisms),
            "machine": dataclasses.asdict(Machine(**dict(machine))),
            "threads": threads,
            "seed": seed,
            "check": False,
            "cycle_limit": 10**9,
        }
        total = cycles * threads
        spent = {name: round(fields.pop(name, 0) * total) for name in (*CATEGORIES[1:], "writer_stall")}
        row = {
            "workload": workload,
            "policy": policy,
            "seed": seed,
            "config": json.dumps(config),
            "threads": threads,
            "suite": SUITE_OF.get(workload, "other"),
            "engine_code": "engine",
            "workload_code": "program",
            "status": "ok",
            "message": "",
            "cycles": cycles,
            "commits": 100,
            "aborts": 10,
            "max_consecutive_aborts": 4,
            "transactions": (),
            "non_trans": total - sum(spent[name] for name in CATEGORIES[1:]),
            **spent,
            **fields,
        }
        identity = [row[key] for key in ("workload", "policy", "config", "engine_code", "workload_code")]
        row["run_id"] = hashlib.sha256(repr(identity).encode()).hexdigest()
        self.plan.append({key: row[key] for key in PLAN_SCHEMA.names})
        if row["status"] != "missing":
            self.stored.append(row)

    def arrow(self):
        return pa.Table.from_pylist(self.stored, RUN_SCHEMA), pa.Table.from_pylist(self.plan, PLAN_SCHEMA)

    def sections(self, baseline=None):
        return build(*self.arrow(), baseline)

    def tables(self, baseline=None):
        return {table.name: table for section in self.sections(baseline) for table in section.tables}

    def figures(self):
        """Those after the answer."""
        details = (section for section in self.sections() if not section.is_opening)
        return {figure.name: figure for section in details for figure in section.figures}

    def row(self, table, baseline=None, **keys):
        """The one row with these cells. A double underscore stands for a dot."""
        wanted = {key.replace("__", "."): value for key, value in keys.items()}
        rows = self.tables(baseline)[table].rows
        (row,) = [row for row in rows if all(row.get(key) == value for key, value in wanted.items())]
        return row


@pytest.fixture
def sweep(monkeypatch):
    monkeypatch.setitem(sys.modules, "workloads.synthetic", stand_in_programs())
    return Sweep()
