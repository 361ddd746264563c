import re

import pytest
import yaml

from sweep.config.folders import choices
from sweep.report.draw.style import render
from tests.sweep.miniature import MINIATURE
from tests.sweep.support import plan_of, write

# The paper goes first, since most of the others are parts of it.
EXPERIMENTS = sorted(choices("experiment", []), key=lambda name: name != "paper")


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    """One store for all, in which each figure is drawn only for the first experiment that has it."""
    drawn = {}

    def render_once(figure, formats):
        if figure.name not in drawn:
            drawn[figure.name] = render(figure, formats)
        return drawn[figure.name]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("sweep.report.build.render", render_once)
        yield tmp_path_factory.mktemp("experiments")


def parts_of(settings):
    """Grids that hold every workload and policy. DSTM compiles each pair apart, and tests them elsewhere."""
    workloads, policies = list(settings["workload"]), list(settings["policy"])
    if "manager" in settings["policy"][policies[0]]:
        return [(workloads[:1], policies), (workloads, policies[:1])]
    return [(workloads, policies)]


@pytest.mark.parametrize("experiment", EXPERIMENTS)
def test_every_shipped_experiment_runs_in_miniature(command, out, experiment):
    settings = yaml.safe_load(command(f"+experiment={experiment}", "--cfg", "job").out)
    last_values = [f"{key}={values[-1]}" for key, values in settings["axes"].items() if key != "threads"]
    for workloads, policies in parts_of(settings):
        smaller = [f"workload.{name}.{change}" for name in workloads for change in MINIATURE[name]]
        smaller += [f"~workload.{name}" for name in settings["workload"] if name not in workloads]
        smaller += [f"~policy.{name}" for name in settings["policy"] if name not in policies]
        livelocks = experiment == "design_findings"
        smaller += ["cycle_limit=3_000_000"] * livelocks
        result = command(
            f"+experiment={experiment}", "seeds=1", "threads=4", *smaller, *last_values, f"out={out}"
        )
        assert result.code == livelocks, result.err
        ((ok, others),) = re.findall(r": (\d+) ok(.*?)\.", " ".join(result.out.split()))
        assert others == ", 1 cycle_limit" * livelocks
        assert settings["cases"] or int(ok) == len(workloads) * len(policies)


def test_an_experiment_built_on_the_studys_may_choose_other_workloads(folder):
    write("mine/experiment/own.yaml", "defaults: [hybrid, {override /workload: [deque, kmeans]}]\nseeds: 1")
    runs = plan_of("+experiment=own", config_dir="mine").runs
    chosen = {run.point.workload.name: run.point.workload.settings.get("random") for run in runs}
    assert chosen == {"deque": "solaris", "kmeans": None}
