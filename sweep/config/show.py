"""The texts of `--cfg` and `--info`."""

import io
import logging
import re
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from typing import Any

import hydra
import yaml

from simcore import SettingError
from sweep.config.compose import Job
from sweep.config.members import AS_BASE
from sweep.config.merging import JOB_NAME, VERSION_BASE
from sweep.config.source import ROOT, ConfigFiles
from sweep.errors import suggest
from sweep.redaction import redacted, without_credentials

# Hydra's own `config` would lack the overrides that it never sees.
_CONFIG_TOPICS = ["searchpath", "defaults-tree", "defaults"]
_TOPICS = {"all": ["plugins", *_CONFIG_TOPICS], "config": _CONFIG_TOPICS}


def config_text(jobs: Sequence[Job], part: str, package: str | None = None, resolve: bool = False) -> str:
    documents = [_document(job, part, resolve) for job in jobs]
    if package in (None, "_global_"):
        return yaml.safe_dump_all(redacted(documents), sort_keys=False)
    selected = redacted([_selected(document, str(package)) for document in documents])
    if not any(isinstance(value, dict | list) for value in selected):
        return "".join(f"{value}\n" for value in selected)
    return f"# @package {package}\n{yaml.safe_dump_all(selected, sort_keys=False)}"


def info_text(jobs: Sequence[Job], files: ConfigFiles, topic: str, resolve: bool) -> str:
    """A multirun's files are shown for its first job."""
    with files.offered_to_hydra():
        text = "".join(_hydras_info(each, jobs[0].chosen_by) for each in _TOPICS.get(topic, [topic]))
    aligned = re.sub(rf"{AS_BASE}(?= +\|)", " " * len(AS_BASE), text)
    text = without_credentials(aligned.replace(AS_BASE, ""))
    return f"{text}\nConfig\n******\n{config_text(jobs, 'job', None, resolve)}" if topic in _TOPICS else text


def _document(job: Job, part: str, resolve: bool) -> dict[str, Any]:
    if part == "job":
        return job.resolved_settings if resolve else job.settings
    own = {key: value for key, value in job.hydra.items() if key not in ("help", "hydra_help")}
    both = {"hydra": own if part == "hydra" else job.hydra} | job.settings
    both = job.resolved(both) if resolve else both
    return both if part == "all" else {"hydra": both["hydra"]}


def _selected(value: Any, package: str) -> Any:
    for name in package.split("."):
        names = value if isinstance(value, dict) else {}
        if name not in names:
            raise SettingError("--package", f"there is no {package}; {suggest(name, names)}")
        value = names[name]
    return value


def _hydras_info(topic: str, overrides: Sequence[str]) -> str:
    """Hydra offers this only to a main function, for which it reads `sys.argv` and sets up logging."""
    root = logging.getLogger()
    argv, handlers, level = sys.argv, root.handlers[:], root.level
    sys.argv = [JOB_NAME, *overrides, "--info", topic]
    try:
        with redirect_stdout(io.StringIO()) as text:
            hydra.main(None, ROOT, VERSION_BASE)(lambda config: None)()
    finally:
        sys.argv, root.handlers = argv, handlers
        root.setLevel(level)
    return text.getvalue()
