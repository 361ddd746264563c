"""Turn the fields that a unit fixes into constants, for Numba to drop the branches that they rule out."""

from collections.abc import Mapping
from typing import Any

from numba.core import ir
from numba.core.ir_utils import build_definitions, get_definition, guard

from simcore.machine.primitives import seldom


def fix_fields(function: Any, fixed: Mapping[str, int]) -> None:
    for block in function.blocks.values():
        for assignment in block.find_insts(ir.Assign):
            if _is(assignment.value, "getattr") and assignment.value.attr in fixed:
                assignment.value = ir.Const(fixed[assignment.value.attr], assignment.loc)
    function._definitions = build_definitions(function.blocks)
    for block in function.blocks.values():
        for assignment in block.find_insts(ir.Assign):
            assignment.value = _hinted_constant(function, assignment.value) or assignment.value
    function._definitions = build_definitions(function.blocks)


def _hinted_constant(function: Any, value: Any) -> Any:
    if (
        not _is(value, "call")
        or getattr(guard(get_definition, function, value.func), "value", 0) is not seldom
    ):
        return None
    condition = guard(get_definition, function, value.args[0])
    return ir.Const(bool(condition.value), value.loc) if isinstance(condition, ir.Const) else None


def _is(value: Any, operation: str) -> bool:
    return isinstance(value, ir.Expr) and value.op == operation
