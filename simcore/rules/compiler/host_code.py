"""Turns translated rules into functions that the kernel can call."""

from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass, is_dataclass
from typing import Any

from llvmlite import binding

from simcore.rules.base import Rules
from simcore.rules.compiler.translation import Translation, translate

_KEPT = 256


@dataclass(frozen=True)
class CompiledRules:
    translation: Translation
    addresses: dict[str, int]  # by hook
    engine: Any  # which owns the code, and so must outlive the run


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
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    machine = binding.Target.from_default_triple().create_target_machine(opt=2, jit=True)
    module = binding.parse_assembly(translation.code)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    passes = binding.create_pass_builder(machine, binding.create_pipeline_tuning_options(speed_level=1))
    passes.getModulePassManager().run(module, passes)
    engine = binding.create_mcjit_compiler(module, machine)
    engine.finalize_object()
    return CompiledRules(
        translation, {hook: engine.get_function_address(hook) for hook in translation.effects}, engine
    )
