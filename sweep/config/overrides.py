"""Parses the command line's overrides with Hydra's grammar, and multiplies them out for `-m`."""

import itertools
import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from hydra.core.config_loader import ConfigLoader
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException

from simcore import SettingError, UserError
from sweep.config.folders import GROUPS

MAX_JOBS = 100_000
_OVERRIDE = re.compile(r"(?P<prefix>~|\+{0,2})(?P<key>[^=\s]+)(=(?P<text>.*))?", re.DOTALL)
_LITERAL_KEYS = ("out", "repeat", "ray.address")  # 1.10 and a,b are names there, not a number or a list


class Override(NamedTuple):
    prefix: str
    key: str
    value: Any
    text: str


def split_into_jobs(
    arguments: Sequence[str], multirun: bool, loader: ConfigLoader
) -> list[Sequence[Override]]:
    parser = OverridesParser.create(config_loader=loader)
    alternatives = [_alternatives(argument, multirun, parser) for argument in arguments]
    if math.prod(map(len, alternatives)) > MAX_JOBS:
        raise UserError(f"-m: more than the limit of {MAX_JOBS:,} jobs")
    return list(itertools.product(*alternatives))


def _alternatives(argument: str, multirun: bool, parser: OverridesParser) -> list[Override]:
    match = _OVERRIDE.fullmatch(argument)
    if not match or (match["text"] is None and match["prefix"] != "~"):
        raise UserError(f"{argument}: expected key=value, with no spaces outside quotes; see --help")
    prefix, key, text = match["prefix"], match["key"], match["text"] or ""
    if prefix == "~" or (key in _LITERAL_KEYS and text != "null" and not text.startswith(("'", '"'))):
        return [Override(prefix, key, text, text)]
    try:
        (parsed,) = parser.parse_overrides([f"{key if key in GROUPS else 'key'}={text}"])
    except (HydraException, RecursionError):
        if key in GROUPS or re.match(r"""[\[{'"]|\w+\(.*\)$""", text):
            raise SettingError(key, f"cannot read {text}; check its brackets and quotes") from None
        return [Override(prefix, key, text, text)]  # Hydra's grammar lacks many characters of file names
    if not parsed.is_sweep_override():
        return [Override(prefix, key, parsed.value(), text)]
    if not multirun:
        listed = f"write {key}=[{text}], or " if key in ("workload", "policy") else ""
        raise SettingError(key, f"{text} is several values; {listed}add -m to run each")
    if not parsed.is_discrete_sweep():
        raise SettingError(key, f"{text} is not a list of values; use commas or range()")
    texts = list(itertools.islice(parsed.sweep_string_iterator(), MAX_JOBS + 1))
    if not 0 < len(texts) <= MAX_JOBS:
        raise SettingError(key, f"{text} must give from 1 to {MAX_JOBS:,} values")
    return [Override(prefix, key, parser.parse_override(f"key={one}").value(), one) for one in texts]
