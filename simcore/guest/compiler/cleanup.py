"""Remove what lowering left behind: needless jumps, and code that is unreachable or unused."""

from simcore.guest.compiler.ir import (
    NEVER_FALL_THROUGH,
    OPPOSITE,
    Function,
    Instruction,
    Label,
    LiveAfter,
    liveness,
)
from simcore.guest.isa import Op

# These cannot fault. Loads are not among them: every access that is written is made.
_REMOVABLE = {
    Op.ADD,
    Op.SUBTRACT,
    Op.MULTIPLY,
    Op.AND,
    Op.OR,
    Op.XOR,
    Op.SIGN_EXTEND,
    Op.FLOAT_ADD,
    Op.FLOAT_SUBTRACT,
    Op.FLOAT_MULTIPLY,
    Op.FLOAT_NEGATE,
    Op.FLOAT_ABS,
    Op.ROUND_TO_F32,
    Op.TO_FLOAT,
}


def clean_up(function: Function) -> LiveAfter:
    """Returns the liveness of the code that is left."""
    for each in function.instructions():
        if each.op is Op.SIGN_EXTEND and each.immediate == 64:  # only `wide_integers` needs to see i64(...)
            each.op, each.immediate = Op.ADD, 0
    simplify_jumps(function)
    after = liveness(function)
    while _remove_unused(function, after):
        after = liveness(function)
    return after


def simplify_jumps(function: Function) -> None:
    length = None
    while length != len(function.body):
        length = len(function.body)
        remove_unreachable(function)
        _shorten_jump_chains(function)
        _remove_jumps_to_next(function)


def remove_unreachable(function: Function) -> None:
    used = {each.label for each in function.instructions()}
    body: list[Instruction | Label] = []
    reachable = True
    for each in function.body:
        if isinstance(each, Label):
            if each in used:
                body.append(each)
                reachable = True
        elif reachable:
            body.append(each)
            reachable = each.op not in NEVER_FALL_THROUGH
    function.body = body


def _destinations(function: Function) -> dict[Label | None, Instruction | None]:
    destinations: dict[Label | None, Instruction | None] = {}
    following = None
    for each in reversed(function.body):
        if isinstance(each, Label):
            destinations[each] = following
        else:
            following = each
    return destinations


def _shorten_jump_chains(function: Function) -> None:
    destinations = _destinations(function)
    for each in function.instructions():
        visited = {each}
        while (hop := destinations.get(each.label)) and hop.op is Op.JUMP and hop not in visited:
            visited.add(hop)
            each.label = hop.label


def _remove_jumps_to_next(function: Function) -> None:
    """A branch that only skips a jump becomes the opposite branch."""
    destinations, instructions = _destinations(function), function.instructions()
    entered = set(destinations.values())
    needless = set()
    for each, following, after in zip(
        instructions, instructions[1:], [*instructions[2:], None], strict=False
    ):
        if each.label is None or each in needless:
            continue
        if destinations[each.label] is following:
            needless.add(each)
        elif each.op in OPPOSITE and following.op is Op.JUMP and following not in entered:
            if destinations[each.label] is after:
                each.op, each.label = OPPOSITE[each.op], following.label
                needless.add(following)
    function.body = [each for each in function.body if each not in needless]


def _remove_unused(function: Function, after: LiveAfter) -> bool:
    unused = {each for each, live in after.items() if each.op in _REMOVABLE and not live >> each.target & 1}
    function.body = [each for each in function.body if each not in unused]
    return bool(unused)
