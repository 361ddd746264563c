"""What a search is measured on, and the runs that any policy and values come to there."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from simcore import SettingError, UserError
from sweep.config import grid
from sweep.config.folders import NAMED_GROUPS
from sweep.config.options import MAX_RUNS, MAX_SEED, SearchOptions
from sweep.config.settings_tree import Tree, assigned, value_at
from sweep.invalid_points import Invalid, InvalidPoints
from sweep.plan import Planner
from sweep.program.held import Held
from sweep.run import Point
from sweep.search.cast import Cast
from sweep.search.space import Values, as_overrides


class Cell(NamedTuple):
    """One workload, at one combination of the axes and cases."""

    place: int  # of that combination
    workload: str
    setting: str
    seeds: tuple[int, ...]

    @property
    def label(self) -> str:
        return f"{self.workload} {self.setting}".strip()


class Unit(NamedTuple):
    """What one run measures."""

    cell: Cell
    seed: int


class Problem:
    def __init__(
        self, cast: Cast, search: SearchOptions, skip_invalid: bool, config_dirs: Sequence[Path]
    ) -> None:
        self.cast = cast
        self.search = search
        self._planner = Planner(config_dirs, Held())
        self.plan = self._planner.plan  # without runs, but with the inputs of every point so far
        cells = self._cells(skip_invalid)
        self.searched = [cell for cell in cells if cell.workload not in cast.held_out]
        self.held_out = [cell for cell in cells if cell.workload in cast.held_out]
        for name in set(cast.held_out) - {cell.workload for cell in self.held_out}:
            raise SettingError("held_out", f"no case that can be run is about {name}")
        if not self.searched:
            raise SettingError("held_out", "leaves no workload to search on")
        self.fresh_seeds = _fresh(search.fresh_seeds, {seed for cell in self.searched for seed in cell.seeds})
        # Seed by seed, so that a trial's first runs are spread over the workloads.
        self.units = sorted(
            (Unit(cell, seed) for cell in self.searched for seed in cell.seeds),
            key=lambda unit: unit.cell.seeds.index(unit.seed),
        )
        self.fresh_units = [Unit(cell, seed) for seed in self.fresh_seeds for cell in cells]
        if (runs := search.trials * len(self.units) + len(self.fresh_units)) > MAX_RUNS:
            raise SettingError("trials", f"the search may take {runs:,} runs, and the limit is {MAX_RUNS:,}")

    def points(self, policy: str, values: Values, cells: Sequence[Cell]) -> dict[Cell, Point]:
        """Raises the planner's refusal."""
        settings = self.cast.job.settings
        for key, value in values.items():
            settings = assigned(settings, key, value)
        expanded = [*grid.expand_axes(replace(self.cast.job, settings=settings))]
        points = {}
        for cell in cells:
            conditions, settings = expanded[cell.place]
            (point,) = self._planner.points(conditions, _narrowed(settings, cell.workload, [policy]))
            if isinstance(point, Invalid):
                raise point.error
            points[cell] = point
        return points

    def refusal_of(self, values: Values, cells: Sequence[Cell]) -> UserError | None:
        try:
            self.points(self.cast.tuned, values, cells)
        except UserError as error:
            return error
        return None

    def _cells(self, skip_invalid: bool) -> list[Cell]:
        """An axis that does not touch a workload gives it one cell, and not one for each value."""
        invalid = InvalidPoints([self.cast.job], skip_invalid)
        cells: dict[tuple[str, ...], Cell] = {}
        for cell, points in self._as_given(invalid):
            identity = tuple(point.runs([0])[0].run_id for point in points)
            first = cells.get(identity, cell)
            cells[identity] = first._replace(seeds=tuple(dict.fromkeys(first.seeds + cell.seeds)))
        self.plan.notices += invalid.notices()
        return [*cells.values()]

    def _as_given(self, invalid: InvalidPoints) -> Iterator[tuple[Cell, list[Point]]]:
        """The cells in which the baseline and the start can run, with their two points."""
        job, needed = self.cast.job, {self.cast.baseline, self.cast.tuned}
        varied = [*job.settings["axes"], *(key for case in job.settings["cases"] for key in case)]
        for place, (conditions, settings) in enumerate(grid.expand_axes(job)):
            for workload in settings["workload"]:
                narrowed = _narrowed(settings, workload, self.cast.policies)
                points = []
                for point in self._planner.points(conditions, narrowed):
                    if isinstance(point, Invalid):
                        invalid.invalid(point)
                    else:
                        invalid.valid()
                        points += [point] * (point.policy_name in needed)
                if len(points) == len(needed):
                    values = {
                        key: value_at(narrowed, key) for key in varied if key not in (*NAMED_GROUPS, "seeds")
                    }
                    setting = as_overrides({key: value for key, value in values.items() if value is not None})
                    yield Cell(place, workload, setting, tuple(conditions.each_seed)), points


def _narrowed(settings: Tree, workload: str, policies: Sequence[str]) -> Tree:
    return settings | {
        "workload": {workload: settings["workload"][workload]},
        "policy": {name: settings["policy"][name] for name in policies},
    }


def _fresh(wanted: int | tuple[int, ...], used: set[int]) -> tuple[int, ...]:
    if isinstance(wanted, int):
        first = max(used) + 1 if max(used) + wanted <= MAX_SEED else 0
        wanted = tuple(range(first, first + wanted))
    for seed in sorted(used.intersection(wanted)):
        raise SettingError("fresh_seeds", f"the trials run seed {seed}, so it is not fresh")
    return wanted
