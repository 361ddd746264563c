"""When to translate: once the interpreter has spent on a program a good part of what that would take.

Programs that differ only in their constants count as one, and their translation reads those that differ. It
is kept on disk, for every later run of any of them.
"""

import hashlib
import io
import platform
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from llvmlite import binding
from numpy.typing import NDArray

from simcore.fingerprint import translator_fingerprint
from simcore.kernel.translator import function
from simcore.kernel.translator.instructions import Instruction
from simcore.kernel.translator.plan import Assumptions, plan_for
from simcore.machine import code_cache
from simcore.machine.host_code import Loaded, machine_code
from simcore.machine.state import State
from simcore.machine.units import IS_PLAIN_PYTHON, Unit

# Both are counts of interpreted instructions.
COST = 100_000  # for each that is translated; about a third of the true cost, since later runs gain too
HOT = 200  # an instruction that has run less often is left out
_FIXED_COST = 100  # of a translation, in instructions translated
_SECONDS_BETWEEN_LOOKS = 0.01
_PROGRAMS_KEPT = 64
_HOSTS = ("x86_64", "aarch64", "arm64")  # for which LLVM has the calling convention of `frame`


@dataclass(frozen=True, eq=False)
class Translation:
    covered: NDArray[np.bool_]  # these three are by pc
    varying: NDArray[np.bool_]
    immediates: NDArray[np.int64]
    entries: NDArray[np.int64]  # their pcs
    cycles: NDArray[np.int64]  # by entry
    object_file: NDArray[np.uint8]

    def misfits(self, code: NDArray[Any]) -> NDArray[np.bool_]:
        """The instructions that it has built in with another constant."""
        return self.covered & ~self.varying & (self.immediates != code["immediate"])

    def load(self, kernel: Unit) -> tuple[Loaded, list[int]]:
        """With the addresses of its entries."""
        names = [f"at{pc}" for pc in self.entries.tolist()]
        called = {each.__name__: kernel.address(each) for each in function.CALLED}
        code = Loaded(self.object_file.tobytes(), [function.ENTRY, *names], called)
        return code, [*map(code.address, names)]


class _Family:
    """What this process knows of some programs that differ only in their constants."""

    def __init__(self, name: str, length: int) -> None:
        self.name = name
        self.heat = np.zeros(length, np.int64)  # by pc, since the latest translation
        self.translation: Translation | None = None
        self.fetch()

    def fetch(self) -> None:
        if stored := code_cache.fetch(self.name):
            self.translation = Translation(**np.load(io.BytesIO(stored)))

    def keep(self, translation: Translation) -> None:
        stored = io.BytesIO()
        np.savez_compressed(stored, **vars(translation))
        code_cache.keep(self.name, stored.getvalue())
        self.translation = translation


_family = lru_cache(_PROGRAMS_KEPT)(_Family)
_loaded = lru_cache(_PROGRAMS_KEPT)(Translation.load)


@contextmanager
def translating(state: State, kernel: Unit) -> Iterator[Callable[[], None]]:
    """Give the run any translation that there is. Call what this yields between the kernel's slices."""
    config = state.config
    has_simple_accesses = config.has_plain_hits or config.untimed or config.is_uncounted
    if IS_PLAIN_PYTHON or platform.machine() not in _HOSTS or not has_simple_accesses:
        yield lambda: None
        return
    with closing(_Tiering(state, kernel)) as tiering:
        yield tiering.look


class _Tiering:
    def __init__(self, state: State, kernel: Unit) -> None:
        self._kernel = kernel
        self._state, self._assumed = state, Assumptions.of(state.config)
        self._family = _family(_name_of(state.code, self._assumed), len(state.code))
        self._installed: Translation | None = None
        self._looked_at = 0.0
        self._install()

    def look(self) -> None:
        if time.monotonic() < self._looked_at + _SECONDS_BETWEEN_LOOKS:
            return
        self._collect_heat()
        if self._is_worth_translating():
            self._family.fetch()  # another process may have done it meanwhile
            self._install()
        if self._is_worth_translating():
            self._family.keep(self._translate())
            self._install()
            self._family.heat = np.zeros_like(self._family.heat)
        self._looked_at = time.monotonic()

    def close(self) -> None:
        self._collect_heat()
        self._state.config.translation = 0
        np.asarray(self._state.entries).fill(0)

    def _collect_heat(self) -> None:
        self._family.heat = self._family.heat + np.cumsum(self._state.flow[:-1])
        self._state.flow.fill(0)

    def _wanted(self) -> NDArray[np.bool_]:
        earlier, hot = self._family.translation, self._family.heat >= HOT
        return hot & function.translatable(self._state.code, self._assumed) | (
            earlier.covered if earlier else False
        )

    def _is_worth_translating(self) -> bool:
        if self._family.heat.sum() < COST * _FIXED_COST:
            return False
        wanted = self._wanted()
        new = wanted & ~self._installed.covered if self._installed else wanted
        return bool(new.any() and self._family.heat[new].sum() >= COST * (_FIXED_COST + wanted.sum()))

    def _translate(self) -> Translation:
        code, earlier, wanted = self._state.code, self._family.translation, self._wanted()
        varying = earlier.varying | earlier.misfits(code) if earlier else np.zeros_like(wanted)
        plan = plan_for(code, wanted, varying, self._assumed)
        module = binding.parse_assembly(function.module_text(plan, self._assumed, code["op"]))
        object_file = np.frombuffer(machine_code(module, speed_level=0), np.uint8)
        entries = np.array(plan.entries(), np.int64)
        cycles = np.array([plan.cycles[pc] for pc in plan.entries()], np.int64)
        return Translation(wanted, varying, code["immediate"] * wanted, entries, cycles, object_file)

    def _install(self) -> None:
        translation = self._family.translation
        if translation and not translation.misfits(self._state.code).any():
            self._code, addresses = _loaded(translation, self._kernel)
            self._installed, self._state.config.translation = translation, self._code.address(function.ENTRY)
            table = np.asarray(self._state.entries)
            table.fill(0)
            table["cycles"][translation.entries] = translation.cycles
            table["address"][translation.entries] = addresses


def _name_of(code: NDArray[Any], assumed: Assumptions) -> str:
    """A native program's constants can be registers and addresses, so there they all count."""
    digest = hashlib.sha256(f"{translator_fingerprint()} {assumed}".encode())
    for field in Instruction._fields:
        if field != "immediate" or assumed.is_native:
            digest.update(code[field].tobytes())
    return f"program-{digest.hexdigest()[:32]}"
