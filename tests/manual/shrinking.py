"""Makes every sweep cheap and keeps it in this process, whether a command or Python starts it."""

from dataclasses import replace

import yaml

from sweep.config import grid
from sweep.config.folders import choices
from sweep.search import session
from tests.manual.pages import ROOT
from tests.sweep.miniature import MINIATURE

SEEDS = 2
TRIALS = 3
OPS = 64  # some for each of 31 threads


def shrink_sweeps(monkeypatch):
    expand_axes, shared_options = grid.expand_axes, grid.shared_options
    search_options = session.search_options

    def smaller_points(job):
        for conditions, settings in expand_axes(job):
            if isinstance(conditions.seeds, int):
                conditions = replace(conditions, seeds=min(conditions.seeds, SEEDS))
            workloads = {name: _smaller(name, entry) for name, entry in settings["workload"].items()}
            yield conditions, settings | {"workload": workloads}

    def local_options(jobs, is_search=False):
        options = shared_options(jobs, is_search)
        assert options.ray.address is None and "://" not in options.out, "it would leave this process"
        is_shipped = any(job.experiment in choices("experiment", []) for job in jobs)
        return replace(options, executor="inline", dry_run=options.dry_run or is_shipped)

    def few_trials(job):
        return replace(search_options(job), trials=TRIALS, fresh_seeds=1)

    monkeypatch.setattr(session, "search_options", few_trials)
    monkeypatch.setattr(grid, "expand_axes", smaller_points)
    monkeypatch.setattr(grid, "shared_options", local_options)
    for start in ("local_ray", "joined_ray"):
        monkeypatch.setattr(f"sweep.execute.ray_session.{start}", _no_ray)
    monkeypatch.setattr("sweep.kit.check._THREADS", (2, 3))
    monkeypatch.setattr("sweep.report.build.render", _blank)


def _smaller(name, entry):
    """Only defaults shrink, so that a value that a page gives is tried as it stands."""
    if name not in MINIATURE:
        return entry
    defaults = yaml.safe_load((ROOT / f"conf/workload/{name}.yaml").read_text())[name]
    sizes = (change.split("=") for change in MINIATURE[name])
    return entry | {
        key: OPS if key == "ops" else int(size) for key, size in sizes if entry.get(key) == defaults[key]
    }


def _no_ray(*_):
    raise AssertionError("a page's sweep must run inline")


def _blank(figure, formats, *_, **__):
    return dict.fromkeys(formats, b"<svg/>")
