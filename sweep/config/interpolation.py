"""Resolves `${...}` with OmegaConf, within limits.

OmegaConf evaluates a reference anew each time that it is used, so nine short lines can take years. It is
therefore shown each interpolation behind a resolver of ours, which counts the work.
"""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import cache
from typing import Any

from omegaconf import Container, Node, OmegaConf, grammar_parser
from omegaconf.errors import InterpolationKeyError, InterpolationResolutionError, OmegaConfBaseException

from simcore import SettingError
from sweep.config.settings_tree import Tree
from sweep.redaction import without_credentials

MAX_INTERPOLATIONS = 1_000  # evaluated for one set of settings
MAX_CHARACTERS = 100_000  # read and produced by them
_NOW = "%Y-%m-%d_%H-%M-%S"
_GUARD = re.compile(r"\$\{counted:(\d+)\}")
_REFERENCE = re.compile(r"\$\{(?!now:|oc\.env:)")
_parsed = cache(grammar_parser.parse)
_guarded: list[tuple[str, str]] = []  # the key and the text that each guard stands for


def interpolates(value: object) -> bool:
    return "${" in repr(value)


def resolved(tree: Tree, hydra: Tree, now: datetime) -> Tree:
    """`tree` with each `${...}` replaced by its value. `hydra` is what `${hydra:...}` reads."""
    keys = [key for key in tree if interpolates(tree[key])]
    if not keys:
        return tree
    text = repr([tree[key] for key in keys])
    # Building OmegaConf's nodes is the slow part, so leave out those that nothing can refer to.
    visible = tree if _REFERENCE.search(text) else {key: tree[key] for key in keys}
    if "hydra" in text:
        visible = {"hydra": hydra} | visible
    OmegaConf.register_new_resolver("now", lambda pattern=_NOW: now.strftime(pattern), replace=True)
    OmegaConf.register_new_resolver("hydra", _hydras_own, replace=True)
    OmegaConf.register_new_resolver("absolute", _absolute, replace=True)
    try:
        with counting():
            config = OmegaConf.create(guarded(visible))
            return tree | {key: _plain(config[key]) for key in keys}
    except OmegaConfBaseException as error:
        raise SettingError(str(error.full_key), str(error).splitlines()[0]) from None


def guarded(value: Any, key: str = "") -> Any:
    """`value` with each interpolation behind the resolver that `counting` provides."""
    return _with_texts(value, key, _guard)


def unguarded(value: Any) -> Any:
    return _with_texts(value, "", lambda _, text: _GUARD.sub(lambda guard: _guarded[int(guard[1])][1], text))


@contextmanager
def counting() -> Iterator[None]:
    OmegaConf.register_new_resolver("counted", (meter := _Meter()).evaluate, replace=True)
    try:
        yield
    finally:
        if meter.refusal:  # which a merge would hide
            raise meter.refusal from None


class _Meter:
    def __init__(self) -> None:
        self.refusal: SettingError | None = None
        self._interpolations = self._characters = 0
        self._under_way: dict[int, str] = {}  # keys, by the identity of their nodes

    def evaluate(self, number: int, *, _parent_: Container, _node_: Node) -> Any:
        key, text = _guarded[number]
        if id(_node_) in self._under_way:
            raise InterpolationResolutionError("Recursive interpolation detected")
        self._under_way[id(_node_)] = key
        try:
            self._charge(text.count("${"), len(text))
            value = _parent_.resolve_parse_tree(_parsed(text), node=_node_)
            self._charge(0, len(str(value)))
            return value
        finally:
            del self._under_way[id(_node_)]

    def _charge(self, interpolations: int, characters: int) -> None:
        self._interpolations += interpolations
        self._characters += characters
        for count, limit, unit in (
            (self._interpolations, MAX_INTERPOLATIONS, "interpolations"),
            (self._characters, MAX_CHARACTERS, "interpolated characters"),
        ):
            if count > limit:
                problem = f"takes the settings past the limit of {limit:,} {unit}"
                self.refusal = self.refusal or SettingError(next(iter(self._under_way.values())), problem)
                raise InterpolationResolutionError(problem)


def _hydras_own(path: str, *, _root_: Container) -> Any:
    value = OmegaConf.select(_root_, f"hydra.{path}", default=...)
    if value is ...:
        raise InterpolationKeyError(f"there is no hydra.{path}; --cfg hydra lists the keys")
    return value


def _absolute(path: object) -> str:
    return os.path.abspath(without_credentials(str(path)))


@cache
def _guard(key: str, text: str) -> str:
    _guarded.append((key, text))
    return f"${{counted:{len(_guarded) - 1}}}"


def _with_texts(value: Any, key: str, change: Callable[[str, str], str]) -> Any:
    if isinstance(value, dict):
        return {name: _with_texts(item, f"{key}.{name}".lstrip("."), change) for name, item in value.items()}
    if isinstance(value, list):
        return [_with_texts(item, f"{key}[{index}]", change) for index, item in enumerate(value)]
    return change(key, value) if isinstance(value, str) and "${" in value else value


def _plain(value: Any) -> Any:
    return OmegaConf.to_container(value, resolve=True) if OmegaConf.is_config(value) else value
