"""Lists a plan beside what the store already holds, and changes nothing."""

from collections.abc import Sequence
from functools import cache
from itertools import groupby

from rich.console import Console

from sweep.config.options import Options
from sweep.config.settings_tree import leaves
from sweep.errors import counted
from sweep.plan import Plan
from sweep.run import Point, Run
from sweep.store.folder import Folder
from sweep.store.runs import RunStore
from sweep.store.traces import WantedTraces
from sweep.versions import redo_notice


def list_plan(plan: Plan, options: Options, console: Console) -> None:
    @cache  # once for each file
    def name_damage(folder: Folder, name: str) -> None:
        console.print(f"{folder.label(name)} is damaged, so its runs count as not done.")

    folder = Folder(str(options.out))
    store = RunStore(folder, on_damage=name_damage)
    stored = store.refresh()
    traces = WantedTraces(folder, options.first_traced_cycle, on_damage=name_damage)
    finished = stored - traces.lacking(run.run_id for run in plan.runs)
    points, counts = [], []
    for point, group in groupby(plan.runs, key=lambda run: run.point):
        is_done = [run.run_id in finished for run in group]
        points.append(point)
        counts.append(f"{sum(is_done)}/{len(is_done)}")
    rows = [("workload", "policy", "done", "")]
    rows += [
        (p.workload.name, p.policy_name, n, v)
        for p, n, v in zip(points, counts, _varying(points), strict=True)
    ]
    # Padded by hand, because Rich takes a minute to lay out tens of thousands of rows.
    widths = [max(len(row[column]) for row in rows) for column in range(3)]
    lines = ("  ".join(map(str.ljust, row, [*widths, 0])).rstrip() for row in rows)
    print(*lines, sep="\n", file=console.file)
    to_do = [run for run in plan.runs if run.run_id not in finished]
    console.print(announcement(plan, to_do, stored, store, folder))


def announcement(plan: Plan, to_do: Sequence[Run], stored: set[str], store: RunStore, folder: Folder) -> str:
    """What a sweep says before it starts."""
    redo = redo_notice([run for run in to_do if run.run_id not in stored], store)
    tally = f"{len(plan.runs) - len(to_do):,} already done, {len(to_do):,} to do"
    total = f"{counted(len(plan.runs), 'run')} in {folder.label()}: {tally}"
    return "\n".join([*plan.notices, *filter(None, [redo]), total])


def _varying(points: Sequence[Point]) -> list[str]:
    """For each point, the settings that differ somewhere in the grid, as overrides."""
    first: dict[str, object] = {}
    varying = set()
    for point in points:
        for key, value in _flat(point).items():
            if first.setdefault(key, value) != value:
                varying.add(key)
    return [" ".join(f"{k}={v}" for k, v in _flat(point).items() if k in varying) for point in points]


def _flat(point: Point) -> dict[str, object]:
    settings = point.settings(0)
    settings["workload"] = {point.workload.name: settings["workload"]}
    settings["policy"] = {point.policy_name: settings["policy"]}
    return {key: _by_name(value) for key, value in leaves(settings) if not key.endswith(".sha256")}


def _by_name(value: object) -> object:
    """A list of input files is shown without their hashes."""
    if not isinstance(value, list):
        return value
    return [each["name"] if isinstance(each, dict) and "sha256" in each else each for each in value]
