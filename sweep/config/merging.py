"""Has Hydra merge the files that a job chooses, and words its refusals."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

import hydra
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import MissingConfigException
from omegaconf import OmegaConf

from simcore import SettingError, UserError
from sweep.config.folders import GROUPS, NAMED_GROUPS, choices
from sweep.config.interpolation import counting, unguarded
from sweep.config.members import AS_BASE, CHOSEN_AS, IF_CHOSEN
from sweep.config.options import SEARCH_KEYS, Conditions, Options
from sweep.config.overrides import WHOLE, Override
from sweep.config.schema import field_names, shown
from sweep.config.settings_tree import Tree, merged
from sweep.config.source import ROOT, ConfigFiles
from sweep.errors import suggest

JOB_NAME = "sweep"
VERSION_BASE = "1.3"
_NEVER_GROUPS = {"axes", "cases", *SEARCH_KEYS, *field_names(Conditions), *field_names(Options)} - {"ray"}
_OPEN_KEYS = ("hydra.sweeper.params", "hydra.job.env_set")  # any name may follow, and needs no `+`
Selection = dict[str, Any]  # the value of each override for Hydra, by its prefix and key


def arguments_of(selection: Selection) -> list[str]:
    return [key if key.startswith("~") else f"{key}={_spelt(value)}" for key, value in selection.items()]


@contextmanager
def merging(files: ConfigFiles) -> Iterator["Merger"]:
    with files.offered_to_hydra(), hydra.initialize(None, JOB_NAME, version_base=VERSION_BASE):
        yield Merger(files)


class Merger:
    def __init__(self, files: ConfigFiles) -> None:
        self._files = files
        self._choices = cache(lambda group: choices(group, files.folders))
        self._composed: dict[tuple[str, ...], Tree] = {}
        self._swept: dict[str, set[str]] = {group: set() for group in NAMED_GROUPS}

    def takes(self, override: Override) -> bool:
        """Whether it is for Hydra: one of its own keys, or the choice of a group, ours or the user's."""
        if override.prefix == WHOLE:
            return False
        if override.key in GROUPS or override.is_hydras:
            return True
        group = override.key.partition("@")[0]
        if group in _NEVER_GROUPS:
            return False
        return isinstance(override.value, str | list) and bool(self._choices(group))

    def expect(self, sweep: Sequence[Override]) -> None:
        if sweep[0].is_swept and sweep[0].key in NAMED_GROUPS:
            names = (name for override in sweep for name in self._names(override))
            self._swept[sweep[0].key].update(name for name in names if "/" not in name)

    def settings(self, overrides: Sequence[Override]) -> tuple[Tree, Selection]:
        """The merged files, with Hydra's own settings under `hydra`, and what chose them."""
        selection, added = self._selection(overrides)
        replaced = set(selection)
        if added:
            entries = self._merged(selection)["workload"].values()
            listed = [entry[CHOSEN_AS] for entry in entries if CHOSEN_AS in entry]
            selection["workload"] = [*dict.fromkeys([*listed, *added])]
        tree = self._merged(selection)
        members = {group: self._members(group, tree[group], group in replaced) for group in NAMED_GROUPS}
        chosen = {group: "+".join(names) or None for group, names in members.items()}
        return merged(tree | members, {"hydra": {"runtime": {"choices": chosen}}}), selection

    def _selection(self, overrides: Sequence[Override]) -> tuple[Selection, list[str]]:
        """Also the workloads that `+workload=` adds to those."""
        selection: Selection = {}
        added: list[str] = []
        for override in overrides:
            prefix, key, value = override.prefix, override.key, override.value
            if override.is_hydras:
                if key != "hydra.searchpath":  # already on the search path
                    is_open = key.startswith(_OPEN_KEYS) or (prefix == "+" and "/" not in key)
                    forced = "++" if is_open and prefix != "~" else prefix
                    selection[forced + key] = value
                continue
            names = [] if prefix == "~" and key not in GROUPS else self._names(override)
            if (prefix, key) == ("+", "workload"):
                added += names
                continue
            if key == "workload":
                added.clear()
            selection[key if key in GROUPS else prefix + key] = (
                names if isinstance(value, list) else str(value)
            )
        return selection, added

    def _names(self, override: Override) -> list[str]:
        group, several = override.key.partition("@")[0], isinstance(override.value, list)
        if override.prefix == "~" or (several and (group in ("experiment", "machine") or not override.value)):
            raise SettingError(
                group, f"choose {'at least ' * (group in NAMED_GROUPS)}one, as in {group}=NAME"
            )
        if override.prefix and group == "policy":
            raise SettingError(group, "cannot be added to; list them all, as in policy=[B,S3]")
        if group in NAMED_GROUPS and group != override.key:
            raise SettingError(override.key, f"a {group} has its file's name; build on it with `defaults:`")
        names = [str(name) for name in override.value] if several else [str(override.value)]
        for name in names:
            if name not in self._choices(group):
                raise SettingError(group, f"there is no {name}; {suggest(name, self._choices(group))}")
        return [*dict.fromkeys(names)]

    def _merged(self, selection: Selection) -> Tree:
        """Hydra takes a tenth of a second, so the policies and workloads of a multirun are merged at once."""
        chosen = {group: _listed(selection[group]) for group in NAMED_GROUPS if group in selection}
        pools = {g: sorted(self._swept[g]) for g in chosen if self._swept[g].issuperset(chosen[g])}
        if pools and self._files.members_stand_alone:
            with suppress(UserError):  # the job that is at fault raises it again, if any is
                tree = self._compose({**selection, **pools})
                if self._files.members_stand_alone:
                    return tree | {g: {name: tree[g][name] for name in chosen[g]} for g in pools}
            self._files.members_stand_alone = False
        return self._compose(selection)

    def _compose(self, selection: Selection) -> Tree:
        arguments = tuple(arguments_of(selection))
        if arguments not in self._composed:
            with self._refusing(arguments), counting():
                config = hydra.compose(ROOT, list(arguments), return_hydra_config=True)
                tree = unguarded(OmegaConf.to_container(config, enum_to_str=True))
            self._composed[arguments] = tree | {group: _entries(group, tree) for group in NAMED_GROUPS}
        return self._composed[arguments]

    @contextmanager
    def _refusing(self, arguments: Sequence[str]) -> Iterator[None]:
        try:
            yield
        except UserError:
            raise
        except MissingConfigException as error:
            group, _, name = (error.missing_cfg_file or "").removesuffix(AS_BASE).rpartition("/")
            known = [] if group.startswith("hydra") else self._choices(group) if group else []
            hint = f"; {suggest(name, error.options or known)}" if error.options or known else ""
            raise UserError(str(error).splitlines()[0].replace(AS_BASE, "").rstrip(".") + hint) from None
        except Exception as error:  # a misshapen `hydra:` or `defaults:` makes Hydra raise almost anything
            raise UserError(f"{' '.join(arguments)}: {_cause(error)}") from None

    def _members(self, group: str, entries: Tree, chosen_by_user: bool) -> Tree:
        """An experiment may define its own, unless the command line chooses others."""
        how = f"an experiment chooses them under `defaults:`, with `- override /{group}: [...]`"
        members = {}
        for name, entry in entries.items():
            if CHOSEN_AS in entry:
                members[name] = {
                    key: value for key, value in entry.items() if key not in (CHOSEN_AS, IF_CHOSEN)
                }
            elif not (chosen_by_user or entry.get(IF_CHOSEN)):
                if name in self._choices(group):
                    raise SettingError(f"{group}.{name}", f"is changed but not chosen; {how}")
                members[name] = entry
        return members


def _entries(group: str, tree: Tree) -> Tree:
    entries = tree.get(group, {})
    nested = {f"{group}.{name}": one for name, one in entries.items()} if isinstance(entries, dict) else {}
    for key, value in ({group: entries} | nested).items():
        if not isinstance(value, dict):
            raise SettingError(key, f"must hold keys and values, not {shown(value)}")
    return entries


def _listed(names: str | list[str]) -> list[str]:
    return names if isinstance(names, list) else [names]


def _spelt(value: object) -> str:
    """`value` in Hydra's grammar."""
    if isinstance(value, list):
        return f"[{','.join(map(_spelt, value))}]"
    if isinstance(value, dict):
        return f"{{{','.join(f'{key}:{_spelt(item)}' for key, item in value.items())}}}"
    return QuotedString(value, Quote.single).with_quotes() if isinstance(value, str) else json.dumps(value)


def _cause(error: BaseException) -> str:
    """Hydra often leaves the reason to the error that it caught."""
    lines = str(error).splitlines()[:2]
    if error.__cause__:
        lines = [*lines[:1], *str(error.__cause__).splitlines()[:1]]
    if isinstance(error, KeyError):
        return f"{error} is not set"
    return " ".join(lines).replace(AS_BASE, "") or "Hydra cannot merge these files"
