"""Choose among values that are in registers or constant, by an index that is known only at run time."""

import ast
from collections.abc import Sequence

from simcore.guest.compiler import arithmetic
from simcore.guest.compiler.builder import Builder
from simcore.guest.compiler.comparisons import compare, require, select
from simcore.guest.compiler.ir import Label
from simcore.guest.compiler.merge import Merge
from simcore.guest.compiler.values import Constant, Refusal, Value, lift
from simcore.guest.isa import Op

MOST_ITEMS = 256


def indexed(builder: Builder, items: Sequence[Value], index: Value) -> Value:
    """Python's `items[index]`."""
    index, count = builder.convert(index, int), lift(len(items))
    require(builder, ast.Lt, index, count, "IndexError: index out of range")
    require(builder, ast.GtE, index, lift(-len(items)), "IndexError: index out of range")
    from_end = arithmetic.integer(builder, Op.ADD, index, count)
    return item_at(builder, items, select(builder, ast.Lt, index, lift(0), from_end, index))


def item_at(builder: Builder, items: Sequence[Value], index: Value) -> Value:
    """A binary search in code, for an index that is known to be in range."""
    if isinstance(index, Constant):
        return items[index.number]
    if not 0 < len(items) <= MOST_ITEMS:
        raise Refusal(
            f"a run-time index chooses among 1 to {MOST_ITEMS} items, not {len(items):,}; "
            "copy them into a memory.array in setup"
        )
    merge = Merge(builder)

    def search(low: int, high: int) -> None:
        if high - low == 1:
            merge.add(items[low])
            return
        middle, below, above = (low + high) // 2, Label(), Label()
        compare(builder, ast.Lt, index, lift(middle), below, above)
        builder.place(below)
        search(low, middle)
        builder.place(above)
        search(middle, high)

    search(0, len(items))
    try:
        return merge.close()
    except Refusal as refusal:
        raise Refusal(f"a run-time index needs numbers, pointers or tuples of one type: {refusal}") from None
