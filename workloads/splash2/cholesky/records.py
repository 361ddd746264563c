"""What Cholesky's threads know about the factor, and what they tell each other."""

from typing import NamedTuple

from simcore.guest import Array, Inline, Struct, f64, i32

DOMAIN_UPDATE, BLOCK_FINISHED, STOP = range(3)


class Supernode(Struct):
    """A supernode inside a domain."""

    width: i32
    height: i32
    rows: Array[i32]
    values: Array[f64]
    used: i32  # rows whose columns it has already updated
    sources: "Supernode"  # a list of those that must update it next
    next: "Supernode"


class Domain(Struct):
    count: i32
    supernodes: Array[Inline[Supernode]]
    end: i32  # the column after its last
    border_size: i32
    border: Array[i32]  # the rows outside it that it affects
    update: Array[f64]  # its effect on them, as a packed lower triangle
    next: "Domain"


class Block(Struct):
    """The non-zero rows of one panel that fall within another's columns."""

    row: i32
    column: i32
    owner: i32
    height: i32
    rows: Array[i32]
    values: Array[f64]
    updates_due: i32


class Panel(Struct):
    first: i32
    width: i32
    count: i32
    blocks: Array[Block]  # from the diagonal down


class Span(NamedTuple):
    start: int
    stop: int


class Message(Struct):
    next: "Message"
    kind: i32
    block: Block
    domain: Domain
    row_start: i32  # these four pick the block's part of the domain's update
    row_stop: i32
    column_start: i32
    column_stop: i32


class Receipt(Struct):
    """A thread's own note of a finished block."""

    next: "Receipt"
    row: i32
    height: i32
    rows: Array[i32]
    values: Array[f64]


class Progress(Struct):
    """What one thread has heard of one panel."""

    awaited: i32
    diagonal: Receipt
    others: Receipt
