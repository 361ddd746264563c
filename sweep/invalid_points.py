"""Points of a grid that cannot be run, such as more threads than cores."""

import json
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from simcore import SettingError, UserError
from sweep.config import grid
from sweep.config.compose import Job
from sweep.config.settings_tree import Tree, leaves
from sweep.errors import counted

_MOST_NAMED = 10
_MOST_TRIED = 2000  # in search of a valid point, before the whole grid is taken to share the first's fault


class Invalid(NamedTuple):
    error: UserError
    workload: str
    policy: str
    settings: Tree


class InvalidPoints:
    """Refuses the grid as soon as it is clear what to say, unless such points are to be skipped."""

    def __init__(self, jobs: Sequence[Job], skip: bool) -> None:
        self._jobs = jobs
        self._skip = skip
        self._first: list[Invalid] = []
        self._count = 0
        self._any_valid = False

    def valid(self) -> None:
        self._any_valid = True
        self._refuse_if_clear()

    def invalid(self, point: Invalid) -> None:
        self._count += 1
        if len(self._first) < _MOST_NAMED:
            self._first.append(point)
        self._refuse_if_clear()

    def notices(self) -> list[str]:
        """Once every point has been seen."""
        if not self._count:
            return []
        if not self._any_valid:
            raise self._first[0].error
        lines = [f"  {self._name(point)}: {point.error}" for point in self._first]
        more = [f"  and {self._count - _MOST_NAMED:,} more"] * (self._count > _MOST_NAMED)
        return ["\n".join([f"Skipping {counted(self._count, 'point')} that cannot be run:", *lines, *more])]

    def _refuse_if_clear(self) -> None:
        if self._skip or not self._count:
            return
        first = self._first[0]
        if self._any_valid:
            start = "\nAdd" if "\n" in str(first.error) else "; add"  # a compiler's text stays as it is
            advice = f"{start} skip_invalid=true to run all but such points as {self._name(first)}"
            if isinstance(first.error, SettingError):
                raise SettingError(first.error.key, first.error.problem + advice)
            raise UserError(f"{first.error}{advice}")
        if self._count >= _MOST_TRIED:
            raise first.error

    def _name(self, point: Invalid) -> str:
        swept = [
            f"{key}={value if isinstance(value, str) else json.dumps(value)}"
            for key, value in leaves(point.settings)
            if key in self._swept_keys
        ]
        return " ".join([f"workload={point.workload}", f"policy={point.policy}", *swept])

    @cached_property
    def _swept_keys(self) -> set[str]:
        first: Tree = {}
        swept: set[str] = set()
        for settings in map(grid.resolved_settings, self._jobs):
            swept.update(settings.get("axes", ()), *settings["cases"])
            swept.update(key for key, value in leaves(settings) if first.setdefault(key, value) != value)
        return swept
