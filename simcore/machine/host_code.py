"""From LLVM's text to machine code for this processor, and from that to functions that can be called."""

import itertools
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from typing import Any

from llvmlite import binding

_numbers = itertools.count()


@cache
def processor() -> tuple[str, str]:
    """Its name and its features."""
    features = ""
    with suppress(RuntimeError):  # LLVM knows the features of only some processors
        features = binding.get_host_cpu_features().flatten()
    return binding.get_host_cpu_name(), features


def machine_code(module: Any, speed_level: int) -> bytes:
    """An object file, from a parsed module, with LLVM's usual passes."""
    machine = _target_machine()
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    options = binding.create_pipeline_tuning_options(speed_level=speed_level)
    options.loop_vectorization = options.slp_vectorization = False
    passes = binding.create_pass_builder(machine, options)
    passes.getModulePassManager().run(module, passes)
    return machine.emit_object(module)


class Loaded:
    """An object file in this process. Its addresses are good for as long as this lives."""

    def __init__(self, object_file: bytes, functions: Iterable[str], imports: Mapping[str, int] = {}) -> None:
        builder = binding.JITLibraryBuilder().add_object_img(object_file).add_current_process()
        for name, address in imports.items():
            builder.import_symbol(name, address)
        for name in functions:
            builder.export_symbol(name)
        self._library = builder.link(_linker(), f"library{next(_numbers)}")

    def address(self, function: str) -> int:
        return self._library[function]


@cache
def _linker() -> Any:
    """JITLink keeps the code near its data, as the small code model needs."""
    return binding.create_lljit_compiler(_target_machine(), use_jit_link=True)


@cache
def _target_machine() -> Any:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    target = binding.Target.from_triple(binding.get_process_triple())
    return target.create_target_machine(*processor(), opt=2, reloc="pic", codemodel="small", jit=True)
