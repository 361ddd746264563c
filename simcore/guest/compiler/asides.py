"""Make a function that prints take exactly the time that it would take without its prints.

The code of a print is free. So is whatever the compiler would have removed if the prints were not there.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise

from simcore.guest.compiler.builder import Builder
from simcore.guest.compiler.cleanup import clean_up, remove_unreachable
from simcore.guest.compiler.ir import Function, Instruction, Label, liveness
from simcore.guest.compiler.registers import allocate_registers, is_idle_move, place_registers
from simcore.guest.isa import Op

_HARMLESS = {Op.CALL, Op.RETURN, Op.NOW, Op.PRINT, Op.TRAP, *(op for op in Op if op < Op.STORE)}


@contextmanager
def aside(builder: Builder, may_be_free: bool = True) -> Iterator[None]:
    """The block's code is free, unless it changes something, as `print(queue.pop())` does."""
    block = builder.block
    with builder.recording() as code:
        yield
    if may_be_free and _is_harmless(code, set()):
        builder.block = block  # what was known before it still holds
        for each in code:
            each.is_free = True


def _is_harmless(code: list[Instruction], seen: set[Function]) -> bool:
    for each in code:
        if each.op not in _HARMLESS:
            return False
        if each.callee and each.callee not in seen:
            seen.add(each.callee)
            # A function that is still being lowered has no body yet.
            if not (each.callee.body and _is_harmless(each.callee.instructions(), seen)):
                return False
    return True


def finish(function: Function) -> None:
    """In place of the usual clean-up and allocation."""
    remove_unreachable(function)
    _charge_as(function, *_without_prints(function))
    place_registers(function, liveness(function))
    function.body = [each for each in function.body if not (is_idle_move(each) and _is_free(each))]
    function.body = list(_with_openings(function.body))


def _without_prints(function: Function) -> tuple[Function, dict[Instruction, Instruction]]:
    """The finished code that there would be, and the original of each of its instructions."""
    copies = {each: replace(each) for each in function.instructions() if not each.is_free}
    body = [each if isinstance(each, Label) else copies[each] for each in function.body if not _is_free(each)]
    plain = replace(function, body=body)
    allocate_registers(plain, clean_up(plain))
    return plain, {copy: original for original, copy in copies.items()}


def _charge_as(function: Function, plain: Function, originals: dict[Instruction, Instruction]) -> None:
    """In the plain code other jumps bypass a jump, so its cycle moves to the instruction before it."""
    for instruction in function.instructions():
        instruction.is_free = True
    targets = {each.label for each in plain.instructions()}
    added: dict[Instruction | Label | None, list[Instruction | Label]] = {}
    for previous, each in pairwise(
        [None, *(item for item in plain.body if item in originals or item in targets)]
    ):
        if not isinstance(each, Instruction):
            continue
        if each.op is not Op.JUMP or isinstance(previous, Label):
            originals[each].is_free = False
            continue
        idle, leader = Instruction(Op.ADD, each.source), previous and originals[previous]
        added[leader] = [idle]
        if previous and leader and leader.label and leader.op is not previous.op:  # it was turned round
            not_taken, onward = Label(), Instruction(Op.JUMP, each.source, label=leader.label, is_free=True)
            leader.op, leader.label = previous.op, not_taken
            added[leader] += [onward, not_taken]
    function.body = [
        *added.get(None, ()),
        *(each for item in function.body for each in (item, *added.get(item, ()))),
    ]


def _with_openings(body: list[Instruction | Label]) -> Iterator[Instruction | Label]:
    """An ASIDE stands wherever a stretch of free code can be entered."""
    end, is_open = None, False
    for each, following in pairwise([*body, None]):
        if isinstance(each, Label):
            is_open = False
        elif each and each.is_free and not is_open:
            end, is_open = end or Label(), True
            yield Instruction(Op.ASIDE, each.source, label=end)
        yield each  # type: ignore[misc]
        if end and not (isinstance(following, Label) or _is_free(following)):
            yield end
            end, is_open = None, False


def _is_free(item: Instruction | Label | None) -> bool:
    return isinstance(item, Instruction) and item.is_free
