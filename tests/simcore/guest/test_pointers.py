import pytest

from simcore import CompileError, UserError
from simcore.guest import (
    NULL,
    Array,
    Inline,
    Struct,
    address_of,
    f32,
    f64,
    field,
    field_pointer,
    i8,
    i16,
    i32,
    sizeof,
    u8,
)


class Point(Struct):
    x: f32
    y: f32


class Header(Struct):
    kind: u8
    mass: f64
    position: Inline[Point]
    parent: "Cell"


class Cell(Header):
    level: i16
    children: "Array[Cell]" = field(length=3)
    flag: i8 = field(align=16)


def test_fields_lie_in_order_at_their_alignment_and_a_subclass_continues_its_base(memory):
    cell = memory.new(Cell)
    names = ("kind", "mass", "position", "parent", "level", "children", "flag")
    assert [address_of(field_pointer(cell, name)) - address_of(cell) for name in names] == [
        0,
        8,
        16,
        24,
        28,
        32,
        48,
    ]
    assert (sizeof(Header), sizeof(Cell)) == (32, 64)


def test_an_array_of_structs_is_packed_and_an_array_of_pointers_takes_four_bytes_each(memory):
    points, cells = memory.array(Inline[Point], 3), memory.array(Cell, 3)
    assert address_of(points[2]) - address_of(points) == 16
    assert address_of(cells + 2) - address_of(cells) == 8
    assert cells[1] is NULL


def test_a_store_keeps_the_bits_that_fit(memory):
    cell = memory.new(Cell)
    cell.kind, cell.level, cell.position.x = 257, 0x18000, 0.1
    assert (cell.kind, cell.level, cell.position.x) == (1, -0x8000, 0.10000000149011612)


def test_an_object_that_is_alone_shares_its_lines_with_nothing(memory):
    before, alone, after = memory.new(Point), memory.new(Point, alone=True), memory.new(Point)
    assert len({address_of(each) // 64 for each in (before, alone, after)}) == 3


def test_a_misspelt_field_cannot_be_assigned(memory):
    with pytest.raises(AttributeError):
        memory.new(Point).z = 1


def test_a_field_needs_an_explicit_width(memory):
    class Vague(Struct):
        count: int

    with pytest.raises(CompileError, match=r"Vague\.count: memory cannot hold int"):
        memory.new(Vague)


def test_memory_beyond_the_limit_is_refused(memory):
    with pytest.raises(UserError, match="limit of 1024 MiB"):
        memory.array(i32, 1 << 28)
