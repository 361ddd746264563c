"""What users know of Hydra applies."""

import ast
import os
from datetime import datetime
from pathlib import Path

import hydra
import pytest
import yaml

import sweep
from simcore import UserError
from sweep.config import grid
from sweep.config.compose import compose
from tests.support import AS_IN_THE_STUDY
from tests.sweep.support import TINY, write

SECRET_URI = "s3://user:hunter2.pw@bucket/store?sig=hunter2token"


def jobs_of(*arguments, multirun=False):
    return compose(arguments, [path.resolve() for path in Path().glob("mine")], multirun)


def settings_of(*arguments):
    (job,) = jobs_of(*arguments)
    return grid.resolved_settings(job)


def test_only_public_names_of_hydra_and_omegaconf_are_used():
    libraries = ("hydra", "omegaconf")
    imported, private = [], []
    for path in Path(sweep.__file__).parent.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text())))
        names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
        names += [f"{n.module}.{a.name}" for n in nodes if isinstance(n, ast.ImportFrom) for a in n.names]
        if theirs := [name for name in names if name.startswith(libraries)]:
            imported += theirs
            attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
            set_here = {node.attr for node in attributes if isinstance(node.ctx, ast.Store)}
            defined = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
            ours = set_here | defined | {"_replace", "__cause__"}
            private += [node.attr for node in attributes if node.attr[0] == "_" and node.attr not in ours]
    assert "hydra" in imported
    assert private + [name for name in imported if "._" in name] == []


def test_now_has_one_value_for_the_whole_sweep(folder):
    before = datetime.now()
    jobs = jobs_of(
        "workload=deque", "policy=B,T", "threads=2,4", "out=${now:%Y-%m-%dT%H:%M:%S.%f}", multirun=True
    )
    assert before <= datetime.fromisoformat(grid.shared_options(jobs).out) <= datetime.now()


@pytest.mark.parametrize(
    ("arguments", "out"),
    [
        (["out=${oc.env:TMSWEEP_PLACE}/a"], "there/a"),
        (
            ["out=${hydra:runtime.choices.experiment}/${hydra:runtime.choices.policy}", "policy=[B,T]"],
            "dstm/B+T",
        ),
        (["out=${hydra:runtime.output_dir}", "hydra.run.dir=here/${seeds}"], "{cwd}/here/4"),
        (["out=${hydra:runtime.output_dir}", "hydra.sweep.dir=all", "hydra.mode=MULTIRUN"], "{cwd}/all"),
        (["out=${hydra:runtime.cwd}/${hydra:job.name}", "hydra.job.name=it's"], "{cwd}/it's"),
        (["out=${hydra:job.override_dirname}", "seeds=2", "hydra.verbose=true"], "+experiment=dstm,seeds=2"),
    ],
)
def test_interpolations_resolve(folder, monkeypatch, arguments, out):
    monkeypatch.setenv("TMSWEEP_PLACE", "there")
    assert settings_of("+experiment=dstm", *arguments)["out"] == out.format(cwd=folder)


def test_hydras_keys_leave_nothing_behind_and_paths_start_where_the_command_was_typed(quiet_command, folder):
    keys = ["job.chdir=true", "run.dir=here", "sweep.dir=there", "verbose=true", "output_subdir=.hydra"]
    result = quiet_command(*TINY, *(f"hydra.{key}" for key in keys), "hydra/job_logging=default", "out=mine")
    assert result.code == 0
    assert (Path.cwd(), os.listdir(), len(sweep.load("mine"))) == (folder, ["mine"], 1)


def test_env_set_holds_for_the_command_alone(command):
    arguments = ["hydra.job.env_set.TMSWEEP_SEEDS=3", "seeds=${oc.env:TMSWEEP_SEEDS,1}", "dry_run=true"]
    assert "3 to do" in command(*TINY, *arguments).out
    assert "TMSWEEP_SEEDS" not in os.environ


def test_an_experiment_can_be_a_multirun(folder, caplog):
    params = "  sweeper:\n    params:\n      policy: B,T\n      +threads: range(2,4)\n"
    write("mine/experiment/on.yaml", f"hydra:\n  mode: MULTIRUN\n{params}")
    write("mine/experiment/off.yaml", f"hydra:\n{params}")

    def points(*arguments, **options):
        return [(*job.settings["policy"], job.settings["threads"]) for job in jobs_of(*arguments, **options)]

    whole = [("B", 2), ("B", 3), ("T", 2), ("T", 3)]
    assert points("+experiment=on") == points("+experiment=off", multirun=True) == whole
    assert points("+experiment=on", "policy=H", "threads=8,9") == [("H", 8), ("H", 9)]
    assert not caplog.text
    assert points("+experiment=off") == [("B", None)]
    assert "hydra.sweeper.params has no effect without -m" in caplog.text


@pytest.mark.parametrize("entry", ["more", "file://more", "pkg://more"])
def test_the_search_path_comes_after_our_files(folder, monkeypatch, entry):
    write("more/policy/own.yaml", "own: {backoff: off}".encode("utf-16"))
    write("more/policy/B.yaml", "B: {backoff: off}")
    monkeypatch.syspath_prepend(folder)
    policies = settings_of(f"hydra.searchpath=[{entry}]", "policy=[B,own]")["policy"]
    assert policies == {"B": {"resolution": "possible_cycle"}, "own": {"backoff": "off"}}


def test_a_user_can_add_groups_but_a_folder_does_not_turn_a_key_into_one(folder):
    write("mine/site/large.yaml", "# @package _global_\nray: {actors: 64}")
    write("mine/out/here.yaml", "seeds: 9")
    settings = settings_of("+site=large", "out=here")
    assert (settings["ray"]["actors"], settings["out"], settings["seeds"]) == (64, "here", 1)


@pytest.mark.parametrize(
    "content",
    [
        "defaults: [S3, _self_]\nown: {backoff: false}",
        "defaults: [/policy/S3, no_backoff]",
        "defaults: [{/policy: S3}]\nown: {backoff: false}",
        "defaults: [S3@own, /parts/impatient]\nown:",
        "defaults: [_self_, S3]\nown: {backoff: false, magic_wait: always}",
        "defaults: [middle]\nown: {backoff: false}",
        "# @package policy.own\ndefaults: [S3]\nbackoff: false",
        "# @package _global_\ndefaults: [S3]\npolicy: {own: {backoff: false}}",
    ],
)
def test_a_policy_builds_on_its_defaults_which_do_not_join_the_sweep(folder, content):
    write("mine/parts/impatient.yaml", "backoff: false")
    write("mine/policy/middle.yaml", "defaults: [S3]\nmiddle: {backoff: true}")
    write("mine/policy/own.yaml", content)
    own = {"magic_wait": "same_line", **AS_IN_THE_STUDY, "backoff": False}
    assert settings_of("policy=own")["policy"] == {"own": own}
    assert settings_of("policy=[own,S3]")["policy"] == {
        "own": own,
        "S3": {"magic_wait": "same_line", **AS_IN_THE_STUDY},
    }


def test_workloads_and_machines_build_on_their_defaults(folder):
    write("mine/workload/small.yaml", "defaults: [deque]\nsmall: {ops: 8}")
    write("mine/machine/four.yaml", "defaults: [sunfire]\ncores: 4")
    own = settings_of("workload=small", "machine=four")
    ours = settings_of("workload=deque", "workload.deque.ops=8", "machine=sunfire", "machine.cores=4")
    assert own == ours | {"workload": {"small": ours["workload"]["deque"]}}


def test_a_package_line_that_hydra_would_ignore_is_named(folder, caplog):
    write("mine/machine/own.yaml", "# Small.\n# @package elsewhere\ncores: 4")
    assert settings_of("machine=own")["machine"] == {"cores": 4}
    assert "own.yaml: `# @package` counts only at the very top" in caplog.text


def test_a_mistyped_base_is_named(folder):
    write("mine/policy/own.yaml", "defaults: [s3]")
    with pytest.raises(UserError, match="In 'policy/own': Could not load 'policy/s3'; did you mean S3"):
        jobs_of("policy=own")


def test_a_plus_adds_a_workload_to_the_list(folder):
    write("mine/experiment/own.yaml", "defaults: [{override /workload: deque}]\nworkload: {deque: {ops: 8}}")
    found = settings_of("+experiment=own", "+workload=btree", "+workload=[deque,slist]")["workload"]
    assert (list(found), found["deque"]["ops"]) == (["deque", "btree", "slist"], 8)
    assert list(settings_of("+workload=btree")["workload"]) == ["btree"]


def test_a_second_experiment_does_not_replace_the_first_unannounced(folder, caplog):
    assert jobs_of("+experiment=paper", "+experiment=dstm")[0].experiment == "dstm"
    assert "Only the last +experiment counts" in caplog.text


@pytest.mark.parametrize(
    "files",
    [
        {},
        {"policy/own": "# @package _global_\npolicy: {own: }\nseeds: 5"},
        {"policy/own": "defaults: [{override /machine@_global_.machine: sunfire}]\nown:"},
        {"experiment/own": "defaults: [/policy/B]"},
        {"machine/study": "defaults: [{optional /for@_global_: '${policy}'}]", "for/own": "seeds: 5"},
    ],
)
def test_a_multiruns_jobs_are_what_each_would_be_alone(folder, files):
    for name, content in ({"policy/own": "own:", "experiment/own": "seeds: 2"} | files).items():
        write(f"mine/{name}.yaml", content)
    together = jobs_of("+experiment=own", "policy=own,B", multirun=True)
    alone = [settings_of("+experiment=own", f"policy={name}") for name in ("own", "B")]
    assert [job.settings for job in together] == alone


def test_a_multirun_of_policies_and_workloads_is_merged_once(folder, monkeypatch):
    calls, real = [], hydra.compose
    monkeypatch.setattr(hydra, "compose", lambda *a, **k: calls.append(a) or real(*a, **k))
    jobs = jobs_of("workload=deque,btree", "policy=glob(S*)", multirun=True)
    assert [(*job.settings["workload"], *job.settings["policy"]) for job in jobs] == [
        (workload, f"S{n}") for workload in ("deque", "btree") for n in (1, 2, 3)
    ]
    assert len(calls) == 1


@pytest.mark.parametrize(
    "argument",
    [
        "+axes={threads:range(2,5)}",
        "+axes={threads:choice(2,3,4)}",
        "+axes={threads:[2,range(3,5)]}",
        "+axes={threads:sort(4,2,3)}",
        "+axes.threads=range(2,5)",
        "axes.threads=2,3,4",
        "+experiment=own",
    ],
)
def test_a_sweep_function_gives_an_axis_its_values(folder, argument):
    write("mine/experiment/own.yaml", "axes:\n  threads: range(2, 5)")
    assert settings_of(argument)["axes"] == {"threads": [2, 3, 4]}


def nested(form, first="1"):
    """Twelve keys, each of which refers nine times to the one before."""
    return "\n".join([f"k0: {first}", *(f"k{n}: {form(f'k{n - 1}')}" for n in range(1, 12))])


@pytest.mark.parametrize(
    "machine",
    [
        nested(lambda key: repr(f"${{.{key}}}" * 9)),
        nested(lambda key: repr(f"${{.{key}}}" * 9), first="''"),
        nested(lambda key: repr(f"${{.{key}}}" * 9), first="x" * 9000),
        nested(lambda key: repr(f"${{oc.select:machine.{key},1}}" * 9)),
        nested(lambda key: [f"${{machine.{key}}}"] * 9),
    ],
    ids=["digits", "empty", "long", "resolver", "lists"],
)
def test_nested_interpolations_are_refused_at_a_limit(folder, machine):
    write("mine/machine/own.yaml", machine)
    with pytest.raises(
        UserError, match=r"^machine\.k\d.{,9}: takes the settings past the limit of [\d, a-z]+$"
    ):
        settings_of("machine=own")


def test_the_limit_holds_for_what_a_merge_evaluates(folder):
    write("mine/machine/own.yaml", nested(lambda key: repr(f"${{.{key}}}" * 9)))
    write("mine/experiment/own.yaml", "machine: {k11: 1}")
    with pytest.raises(UserError, match=r"machine\.k11: takes the settings past the limit"):
        jobs_of("machine=own", "+experiment=own")


def test_nested_defaults_are_refused_at_a_limit(folder):
    for n in range(12):
        write(f"mine/policy/p{n}.yaml", f"defaults: {[f'p{n + 1}'] * 9}")
    with pytest.raises(UserError, match=r"p0\.yaml: `defaults:` includes more than the limit of 200"):
        jobs_of("policy=p0")


def test_cfg_prints_the_part_that_is_asked_for(command):
    def shown(*flags):
        return command(*TINY, "machine.cores=${threads}", "hydra.run.dir=at${seeds}", "--cfg", *flags).out

    job, own, both = (yaml.safe_load(shown(part)) for part in ("job", "hydra", "all"))
    assert (job["machine"]["cores"], "hydra" in job, list(own)) == ("${threads}", False, ["hydra"])
    assert both.pop("hydra")["run"] == own["hydra"]["run"] == {"dir": "at${seeds}"}
    assert both == job
    assert shown("job", "--resolve", "--package", "machine.cores") == "2\n"
    assert shown("all", "--resolve", "-p", "hydra.run") == "# @package hydra.run\ndir: at1\n"


@pytest.mark.parametrize(
    ("topic", "texts"),
    [
        (
            [],
            [
                "Installed Hydra Plugins",
                "Config search path",
                "Defaults List",
                "ops: 8",
                "magic_wait: same_line",
            ],
        ),
        (["searchpath"], ["command-line", "/mine "]),
        (["defaults-tree"], ["policy: own:\n      policy/S3\n"]),
    ],
)
def test_info_shows_what_was_merged_and_runs_nothing(command, topic, texts):
    write("mine/policy/own.yaml", "defaults: [S3]")
    result = command(*TINY, "-cd", "mine", "policy=own", "--info", *topic)
    assert (result.code, os.listdir()) == (0, ["mine"])
    assert [text for text in texts if text not in result.out] == []


@pytest.mark.parametrize(
    "arguments",
    [
        "out={} --cfg all",
        "out=${{oc.env:TMSWEEP_OUT}} --cfg job --resolve --package out",
        "out={} --info config",
        "hydra.run.dir={} --cfg hydra --resolve",
        "hydra.mode={}",
        "hydra.searchpath=['{}'] --info searchpath",
        "{}",
        "--config-dir {}",
        "--out={}",
        "--cfg {}",
        "policy='{}'",
        "threads=" + "x" * 70 + "{}",
    ],
)
def test_no_secret_in_a_uri_is_printed(command, capsys, caplog, monkeypatch, arguments):
    monkeypatch.setenv("TMSWEEP_OUT", SECRET_URI)
    try:
        result = command(*TINY, *arguments.format(SECRET_URI).split())
        printed = result.out + result.err
    except SystemExit:
        printed = capsys.readouterr().err
    assert "bucket" in printed
    assert "hunter2" not in printed + caplog.text
