"""Loads and stores: the hits of `accesses.try_access`. At anything else the translation stops.

All of it is written out at each access. A shared routine would come back by an indirect jump, which hosts
that guard against Spectre predict badly.
"""

from simcore.guest.isa import FIRST_ADDRESS, Op
from simcore.guest.riscv import BOX, PAGE_SHIFT, READABLE, WRITABLE
from simcore.kernel.translator.frame import Frame
from simcore.kernel.translator.instructions import STORES
from simcore.kernel.translator.text import Value
from simcore.machine.copies import HINT_BITS
from simcore.machine.records import dtype_of
from simcore.machine.state import Config, Copy, Core, Line, Marks, SavedCopy, SavedWord


def write_access(out: Frame) -> None:
    assumed, writes, address = out.assumed, out.this.op in STORES, out.add(*out.operands())
    if assumed.is_native:
        address = out.compute("and", address, 0xFFFFFFFF)
    stop = out.detour("@stop", pc=out.pc)
    if assumed.untimed or out.this.width == 1 << assumed.line_shift:  # then any tag is like some address
        _require_valid(out, address, stop)
    if assumed.is_lazy and writes:
        with out.only_if(_is_set(out, "is_lazy")):
            out.leave_by(_way_through_buffer(out, address))
    if not assumed.untimed:
        _use_line(out, address, stop)
    if writes:
        _store(out, address)
    else:
        _load(out, address)
    out.hits, out.cycles = out.hits + 1, out.cycles + assumed.l1_latency - 1


def _require_valid(out: Frame, address: Value, stop: str) -> None:
    out.require(out.compute("icmp eq", out.compute("and", address, out.this.width - 1), 0), stop)
    if out.assumed.is_native:
        rights = out.load(out.element(out.part("pages"), out.compute("lshr", address, PAGE_SHIFT), 1), "i8")
        right = out.compute("and", rights, WRITABLE if out.this.op in STORES else READABLE, "i8")
        out.require(out.compute("icmp ne", right, 0, "i8"), stop)
    else:
        out.require(out.compute("icmp uge", address, FIRST_ADDRESS), stop)
        out.require(
            out.compute("icmp ult", address, out.read(out.part("config"), Config, "memory_bytes")), stop
        )


def _use_line(out: Frame, address: Value, stop: str) -> None:
    shift, clock = out.assumed.line_shift, out.clock()
    number = out.compute("lshr", address, shift)
    folded = out.compute("xor", number, out.compute("lshr", number, HINT_BITS))
    slot = out.compute("and", folded, (1 << HINT_BITS) - 1)
    hint = out.convert("zext", out.load(out.element("%hints", slot, 2), "i16"), "i16", "i64")
    size = dtype_of(Copy).itemsize
    ways = out.element(
        "%copies", out.compute("and", number, out.assumed.l1_sets - 1), size * out.assumed.set_stride
    )
    copy = out.element(ways, hint, size * out.assumed.way_stride)
    wanted = out.compute("and", address, -1 << shift | out.this.width - 1)
    tag = out.read(copy, Copy, "writable" if out.this.op in STORES else "readable")
    out.require(out.compute("icmp eq", tag, wanted), stop)
    past_horizon, last_use = out.detour("@past_horizon", pc=out.pc), out.read(copy, Copy, "last_use")
    with out.only_if(out.compute("icmp slt", last_use, out.fixed("tentative_from")), is_rare=True):
        _save_copy(out, copy)
    if out.assumed.isolates:
        with out.only_if(out.compute("icmp sge", clock, out.fixed("unmarked_until"))):
            _add_to_marks(out, copy, address, past_horizon, stop)
    else:
        out.require(out.compute("icmp slt", clock, out.fixed("horizon")), past_horizon)
    out.write(copy, Copy, "last_use", clock)


def _save_copy(out: Frame, copy: str) -> None:
    """As `rewinding.note_use`. A stretch has no horizon, so the hit will follow, here or in the kernel."""
    saved = _append(out, "saved_copies", SavedCopy, "copies_saved")
    out.copy_fields(saved, SavedCopy, copy, Copy, copy_index="index", marks="marks", last_use="last_use")
    if out.assumed.isolates:
        marks = _marks_of(out, copy)
        out.copy_fields(
            saved, SavedCopy, marks, Marks, read_bytes="read_bytes", written_bytes="written_bytes"
        )
    out.write(copy, Copy, "last_use", out.clock())


def _add_to_marks(out: Frame, copy: str, address: Value, past_horizon: str, stop: str) -> None:
    """Outside a transaction this is past the horizon, and finds the marks empty."""
    assumed, writes, marks = out.assumed, out.this.op in STORES, _marks_of(out, copy)
    if assumed.has_lock and writes:  # under which the old bytes may not have been kept yet
        with out.only_if(_is_set(out, "holds_lock")):
            out.leave_by(_way_through_buffer(out, address))
    if assumed.is_lazy and not writes:
        is_unwritten = out.compute("icmp eq", out.read(marks, Marks, "written_bytes"), 0)
        out.require(is_unwritten, _way_through_buffer(out, address))
    name, grain = "written_bytes" if writes else "read_bytes", assumed.grain_shift
    old, first = out.read(marks, Marks, name), out.compute("and", out.compute("lshr", address, grain), 63)
    touched = out.compute("shl", (2 << ((out.this.width - 1) >> grain)) - 1, first)
    with out.only_if(out.compute("icmp ne", out.compute("and", old, touched), touched)):
        out.require(out.compute("icmp slt", out.clock(), out.fixed("horizon")), past_horizon)
        if writes or assumed.has_signatures:
            out.require(out.compute("icmp ne", old, 0), stop)
        else:
            with out.only_if(out.compute("icmp eq", old, 0), is_rare=True):
                _mark_read(out, copy)
        out.write(_marks_of(out, copy), Marks, name, out.compute("or", old, touched))


def _mark_read(out: Frame, copy: str) -> None:
    """As `marks.mark_read`, for a line's first read."""
    with out.only_if(out.compute("icmp eq", out.read(copy, Copy, "marks"), 0)):
        out.write(copy, Copy, "marks", out.read(out.core(), Core, "end_of_marks"))
        out.copy_fields(
            _append(out, "marks", Marks, "end_of_marks"), Marks, copy, Copy, line="line", copy_index="index"
        )
    out.write(_marks_of(out, copy), Marks, "read_pc", out.pc)
    out.increase(out.core(), Core, "lines_read", 1)
    line = out.record(out.part("lines"), Line, out.read(copy, Copy, "line"))
    readers = out.compute("or", out.read(line, Line, "readers"), out.read(out.core(), Core, "speculating"))
    out.write(line, Line, "readers", readers)


def _marks_of(out: Frame, copy: str) -> str:
    return out.record(out.fixed("marks", "ptr"), Marks, out.read(copy, Copy, "marks"))


def _append(out: Frame, table: str, kind: type, count: str) -> str:
    """The next record of one of the visit's tables, of which the core keeps count."""
    position = out.read(out.core(), Core, count)
    out.write(out.core(), Core, count, out.add(position, 1))
    return out.record(out.fixed(table, "ptr"), kind, position)


def _way_through_buffer(out: Frame, address: Value) -> str:
    then = f"@at{out.pc + 1}" if out.pc + 1 in out.plan.instructions else "@hand_back"
    return out.detour("@through_buffer", pc=out.pc, then=then, address=address)


def _is_set(out: Frame, flag: str) -> str:
    return out.compute("icmp ne", out.read(out.core(), Core, flag), 0)


def _load(out: Frame, address: Value) -> None:
    this = out.this
    place, kind = out.element("%memory", address, 1), f"i{8 * this.width}"
    if this.op == Op.LOAD_F32:
        out.set(this.target, out.convert("fpext", out.load(place, "float"), "float", "double"), "double")
        return
    value = out.convert(
        "sext" if this.op in (Op.LOAD, Op.LOAD_32) else "zext", out.load(place, kind), kind, "i64"
    )
    out.set(this.target, out.compute("or", value, BOX) if this.op == Op.LOAD_BOXED else value)


def _store(out: Frame, address: Value) -> None:
    this = out.this
    if not out.assumed.untimed:
        with out.only_if(out.compute("icmp ne", out.fixed("tentative_from"), 0)):
            _save_word(out, out.compute("lshr", address, 3))
    if this.op == Op.STORE_F32:
        kind, value = "float", out.convert("fptrunc", out.get_as(this.target, "double"), "double", "float")
    else:
        kind = f"i{8 * this.width}"
        value = out.convert("trunc", out.get(this.target), "i64", kind)
    out.store(out.element("%memory", address, 1), value, kind)


def _save_word(out: Frame, word: str) -> None:
    saved = _append(out, "saved_words", SavedWord, "words_saved")
    out.write(saved, SavedWord, "word", word)
    out.write(saved, SavedWord, "value", out.load(out.element("%memory", word, 8)))
