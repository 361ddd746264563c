"""Rewords the refusals that advise on the command line, for a caller in Python."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from simcore import SettingError, UserError

_ADVICE = {
    r"^--config-dir:": "config_dir:",
    r"give (\w+)=NAME or \+experiment=NAME \(see --help\)$": r'give \1="NAME" or experiment="NAME"',
    r"use -m stm=one,another$": "sweep its keys, such as stm.reads",
    r"use -m (\w+)=one,another$": r"give `\1` a list",
    r"(write \S+, or )?add -m to run each$": "give a list, in `axes` unless it is a workload or a policy",
    r"a sweep must be the whole value, with -m, or else be in axes$": "a sweep must be in `axes`",
    r"outside quotes; see --help$": "outside quotes, in `overrides`",
    r"; add skip_invalid=true to": "; add skip_invalid=True to",
    r"^((threads|cycle_limit): must be a whole number, not (\[.*\]))$": r'\1; sweep it with axes={"\2": \3}',
}


@contextmanager
def python_wording() -> Iterator[None]:
    try:
        yield
    except UserError as error:
        text = _reworded(str(error))
        if text == str(error):
            raise
        key, _, problem = text.partition(": ")
        raise (SettingError(key, problem) if isinstance(error, SettingError) else UserError(text)) from None


def _reworded(text: str) -> str:
    if unknown := re.match(r"(workload|policy|machine|experiment): there is no ([\w-]{1,100});", text):
        if (file := Path(unknown[1], f"{unknown[2]}.yaml")).is_file():
            return f'{unknown[0]} to use {file}, add config_dir="."'
    for pattern, advice in _ADVICE.items():
        text = re.sub(pattern, advice, text)
    return text
