"""Have Numba type and lower each function of the kernel that is reached, and keep what it writes."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from numba import types
from numba.core import compiler, typed_passes, untyped_passes
from numba.core.compiler_machinery import FunctionPass, PassManager, register_pass
from numba.core.registry import cpu_target

from simcore.machine.compiler.intrinsics import implement
from simcore.machine.compiler.pruning import fix_fields
from simcore.machine.jit import IS_INLINED

_DECLARED_TYPES = {int: types.int64, bool: types.boolean}


class Parts:
    """It stands in for the code library of every function, and collects their modules."""

    recorded_timings = None

    def __init__(self, fixed: Mapping[str, int]) -> None:
        self.context, self.fixed = cpu_target.target_context, fixed
        self.codegen = self.context.codegen()
        self.modules: list[str] = []
        self.numbas_own: dict[Any, None] = {}  # libraries, such as that of `min`
        self._reload_init: set[Any] = set()
        self._results: dict[Any, Any] = {}
        for function in IS_INLINED:
            implement(function, partial(self._signature, function))(partial(self._write_call, function))

    def lowered(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        if (function, arguments) not in self._results:
            flags = compiler.Flags()
            flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
            flags.forceinline, flags.nrt, flags.error_model = IS_INLINED[function], False, "numpy"
            self._results[function, arguments] = compiler.compile_extra(
                cpu_target.typing_context, self.context, function, arguments, None, flags, {}, self, _Pipeline
            )
        return self._results[function, arguments]

    def create_ir_module(self, name: str) -> Any:
        return self.context.create_module(name)

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if function.blocks and "alwaysinline" not in function.attributes and not function.linkage:
                function.attributes.add("noinline")
        self.modules.append(str(module))

    def add_linking_library(self, library: Any) -> None:
        self.numbas_own[library] = None

    def _signature(self, function: Callable[..., Any], *given: Any) -> Any:
        """An argument is converted to what its annotation says, so that most functions are compiled once."""
        declared = (each.annotation for each in inspect.signature(function).parameters.values())
        arguments = (_DECLARED_TYPES.get(kind, actual) for kind, actual in zip(declared, given, strict=True))
        return self.lowered(function, tuple(arguments)).signature

    def _write_call(
        self, function: Callable[..., Any], context: Any, builder: Any, signature: Any, arguments: Any
    ) -> Any:
        description = self.lowered(function, signature.args).fndesc
        return context.call_internal_no_propagate(builder, description, signature, arguments)[1]


@register_pass(mutates_CFG=False, analysis_only=False)
class _FixFields(FunctionPass):
    _name = "fix_fields"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        fix_fields(state.func_ir, state.library.fixed)
        return True


class _Pipeline(compiler.CompilerBase):
    """Numba's usual passes, without those for closures, generators and the like."""

    def define_pipelines(self) -> list[Any]:
        manager = PassManager("kernel")
        for step in (
            untyped_passes.TranslateByteCode,
            untyped_passes.FixupArgs,
            untyped_passes.IRProcessing,
            _FixFields,
            untyped_passes.DeadBranchPrune,
            untyped_passes.GenericRewrites,
            untyped_passes.ReconstructSSA,
            typed_passes.NopythonTypeInference,
            typed_passes.PreLowerStripPhis,
            typed_passes.IRLegalization,
            typed_passes.NativeLowering,
            typed_passes.NoPythonBackend,
        ):
            manager.add_pass(step)
        manager.finalize()
        return [manager]
