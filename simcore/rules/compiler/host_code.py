"""Turns translated rules into functions that the kernel can call."""

import hashlib
from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass, is_dataclass

from llvmlite import binding

from simcore.machine import code_cache
from simcore.machine.host_code import Loaded, machine_code
from simcore.rules.base import Rules
from simcore.rules.compiler.translation import Translation, translate

_KEPT = 256


@dataclass(frozen=True)
class CompiledRules:
    translation: Translation
    addresses: dict[str, int]  # by hook
    code: Loaded | None  # it must outlive the run


_latest: OrderedDict[object, CompiledRules] = OrderedDict()


def compile_rules(rules: Sequence[Rules]) -> CompiledRules:
    """Equal rules share their code, unless something that they use has been redefined."""
    key = _identity(tuple(rules))
    compiled = _latest.pop(key, None)
    if compiled is None or compiled.translation.lookups.have_changed():
        compiled = _compile(translate(rules))
    _latest[key] = compiled
    if len(_latest) > _KEPT:
        _latest.popitem(last=False)
    return compiled


def _identity(thing: object) -> object:
    """A class that has been redefined reads the same, so its `repr` is not enough."""
    if isinstance(thing, type):
        return thing
    if isinstance(thing, tuple):
        return type(thing), *map(_identity, thing)
    parts = getattr(thing, "__dict__", {}) if is_dataclass(thing) or isinstance(thing, Rules) else {}
    return type(thing), repr(thing), *map(_identity, parts.items())


def _compile(translation: Translation) -> CompiledRules:
    if not translation.effects:
        return CompiledRules(translation, {}, None)
    name = f"rules-{hashlib.sha256(translation.code.encode()).hexdigest()[:32]}"
    if not (object_file := code_cache.fetch(name)):
        object_file = machine_code(binding.parse_assembly(translation.code), speed_level=2)
        code_cache.keep(name, object_file)
    code = Loaded(object_file, translation.effects)
    return CompiledRules(translation, {hook: code.address(hook) for hook in translation.effects}, code)
