"""Put together what a Python program printed."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from simcore.guest.isa import Op, Program
from simcore.machine.codes import Fate
from simcore.machine.state import NOBODY, State

MOST_CHARACTERS = 1 << 18
GAP = "[some output is left out here]\n"
_NOTES = {Fate.OPEN: ", unfinished", Fate.ABORTED: ", aborted"}


@dataclass
class _Print:
    cycle: int
    thread: int
    fate: Fate
    explains_fault: bool
    text: str = ""


def output(state: State, program: Program, is_labelled: bool = True) -> str | None:
    """None for a program without a print. A label gives the thread, the cycle and the attempt's fate."""
    if all(piece.explains_fault for piece in program.pieces.values()):
        return None
    shown = ([each for each in prints if not each.explains_fault] for prints in _prints(state, program))
    texts = ["".join(_lines(prints) if is_labelled else (each.text for each in prints)) for prints in shown]
    half = MOST_CHARACTERS // 2
    if len(texts) > 1 or len(texts[0]) > MOST_CHARACTERS:
        first, last = texts[0][:half], texts[-1][-half:]
        first = first[: first.rfind("\n") + 1] or first + "\n"
        texts = [first, (len(texts[-1]) > half and last.partition("\n")[2]) or last]
    return GAP.join(texts).encode(errors="backslashreplace").decode()


def fault_details(state: State, program: Program) -> str:
    """The rest of the message of the `assert` or `raise` that ended the run, if it has values in it."""
    if state.chip.faulty_core == NOBODY or not program.pieces:
        return ""
    core = state.cores[state.chip.faulty_core]
    for last in _prints(state, program)[-1][-1:]:
        if last.explains_fault and (last.thread, last.cycle) == (core.index, core.clock):
            return last.text if program.code[core.pc].op == Op.TRAP else ""
    return ""


def _prints(state: State, program: Program) -> list[list[_Print]]:
    """All of them, or else the first ones and the last ones."""
    entries: Any = state.printed
    count, half = int(state.chip.values_printed), len(entries) // 2
    if count <= len(entries):
        return [_assembled(entries[:count], program)]
    return [_assembled(entries[:half], program)[:-1], _assembled(np.roll(entries[half:], -count), program)]


def _assembled(entries: Any, program: Program) -> list[_Print]:
    prints: list[_Print] = []
    for cycle, value, pc, thread, fate in entries.tolist():
        piece = program.pieces[pc]
        if piece.is_first:
            prints.append(_Print(cycle, thread, Fate(fate), piece.explains_fault))
        if prints:
            prints[-1].text += piece.text(value)
    return prints


def _lines(prints: list[_Print]) -> Iterator[str]:
    """A line that several prints make up stays whole, whatever other threads print meanwhile."""
    lines: list[_Print] = []
    unfinished: dict[int, _Print] = {}
    for each in prints:
        for text in each.text.splitlines(keepends=True):
            line = unfinished.pop(each.thread, None)
            if line is None or _NOTES.get(line.fate) != _NOTES.get(each.fate):
                lines.append(line := _Print(each.cycle, each.thread, each.fate, False))
            line.text += text
            if not text.endswith("\n"):
                unfinished[each.thread] = line
    for line in lines:
        text = line.text.removesuffix("\n")
        yield f"[thread {line.thread}, cycle {line.cycle:,}{_NOTES.get(line.fate, '')}] {text}\n"
