"""How DSTM lays out its objects, and what each thread keeps for itself."""

from simcore.guest import Array, Inline, Struct, field, i32, i64, u32
from simcore.stm.descriptor import Descriptor
from simcore.stm.manager import Contender
from simcore.stm.pool import Block, Stock

READERS_PER_LINK = 7  # fills 64 bytes
LOCATOR, VERSION = -1, 0

Version = Array[i64]


class Readers(Struct):
    """A link in a list of attempts. A list belongs to one locator, and never changes."""

    next: "Readers"
    count: i32
    attempts: Array[i64] = field(length=READERS_PER_LINK)


class Locator(Struct):
    """The new version is current if the owner has committed, and otherwise the old one is."""

    owner: Descriptor  # NULL if a reader or the set-up made this locator
    old: Version
    new: Version
    readers: Readers


class TMObject(Block):
    """A freed one stays whole, so a doomed transaction that still points to it can do no harm."""

    start: i64  # its locator, stamped


class Read(Struct):
    start: i64  # as the reader saw it
    target: TMObject
    copy: Version
    mode: i32


class Write(Struct):
    old: Version
    new: Version


class Disposal(Struct):
    """An object that becomes free if the attempt ends with this status."""

    target: TMObject
    status: i32


class Hazard(Struct):
    """The locator that a thread is looking at. Nobody may use it, or its two versions, again."""

    locator: u32


class Retired(Struct):
    """A block that others may still be looking at."""

    address: u32
    kind: i32  # LOCATOR, VERSION, or for a descriptor the number of references to drop


class Context(Struct):
    """All that is private to a thread."""

    attempt: i64  # 0 between attempts
    commits: i64
    me: Contender
    hazard: Hazard
    checks_before_abort: i32  # not a constant, so that one compiled program serves both settings
    opens: i32
    locators_owned: i32
    reads: Array[Inline[Read]]
    read_count: i32
    writes: Array[Inline[Write]]
    write_count: i32
    disposals: Array[Inline[Disposal]]
    disposal_count: i32
    copies: u32  # room for a private copy at each open
    retired: Array[Inline[Retired]]
    retired_count: i32
    sweep_at: i32
    hazard_set: Array[i64]
    sweep_stamp: i64
    blocks: Inline[Stock]
    descriptors: Inline[Stock]
    objects: Inline[Stock]
