"""Instructions and data get the names that the source gives them, with and without optimisation."""

import io
import re
from collections import defaultdict

import numpy as np
import pytest
from elftools.dwarf.callframe import FDE
from elftools.elf.elffile import ELFFile

from simcore import InputFile
from simcore.native.debug import DebugInfo
from simcore.native.debug.instructions import Code
from simcore.native.debug.stack import Unwinder
from simcore.native.debug.symbols import Symbols, plain_name
from simcore.native.elf import Symbol, load_executable, read_sections, read_symbols
from tests.simcore.native.support import compiled

# After "//" stands all that a line touches outside its stack. A name with "?" may be missing.
C = """
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
struct account { int id; long balance; struct { short reads, writes; } stats; pthread_mutex_t lock; };
typedef struct { long x, y, z; } point;
struct node { struct node *left, *right; struct account *owner; void *payload; };
struct page { int used; long keys[8]; long values[8]; };
struct packet { int length; int words[]; };
struct header { long size, flags; };
struct cell { union { long whole; float real; } as; unsigned low : 4, high : 4; atomic_int hits; };
struct table { long *counts; struct node **buckets; point *corner; };
struct account accounts[8], *open_accounts;
struct node *roots[4];
struct table *table;
long total, grid[4][4];
point origin;
#define KEPT __attribute__((noinline, used, retain))
KEPT struct account *find(int id) { return open_accounts + id; }
static inline __attribute__((always_inline)) void credit(struct account *to, long amount) {
    to->balance += amount;  // account.balance
}
static inline __attribute__((always_inline)) void bump(long *counter) {
    ++*counter;  // point.y
}
KEPT void globals(int i, int j) {
    total += i;  // total
    accounts[i].balance = j;  // accounts[].balance
    accounts[j].stats.writes++;  // accounts[].stats.writes
    grid[i][j] = 1;  // grid[][]
    origin.z = i;  // origin.z
    static int calls;
    calls += j;  // calls
}
KEPT void members(struct node *node, long amount) {
    credit(node->owner, amount);  // node.owner
    node->left->right->owner->stats.reads = 1;  // node.left node.right node.owner account.stats.reads
}
KEPT void through_globals(int i) {
    open_accounts[i].balance = 1;  // open_accounts account.balance
    roots[i]->right = 0;  // roots[] node.right
    table->counts[i]++;  // table table.counts table.counts[]
}
KEPT void constant_index(void) {
    open_accounts[2].id = 1;  // open_accounts account.id
}
KEPT void result(int i) {
    find(i)->stats.writes = 2;  // account.stats.writes
}
KEPT void twelve_bytes(point *points, int i) {
    points[i].z = 1;  // point.z
}
KEPT void inlined(point *p) {
    bump(&p->y);
}
KEPT long loop(point *points, int count) {
    long sum = 0;
    for (int i = 0; i < count; i++)
        sum += points[i].y;  // point.y
    return sum;
}
KEPT void walk(struct node *node) {
    while (node) {
        node->payload = 0;  // node.payload
        node = node->right;  // node.right
    }
}
KEPT void cast(void *argument) {
    struct node *node = argument;
    *(long *)node->payload = 1;  // node.payload *node.payload
}
KEPT void neighbours(struct page *page, int i, int j) {
    page->keys[i] = 1;  // page.keys[]
    page->values[j - 1] = 2;  // page.values[]? page?
}
KEPT void open_ended(struct packet *packet, int i) {
    packet->words[i] = 1;  // packet.words[]
}
KEPT void beyond(struct header *header) {
    ((long *)(header + 1))[1] = 1;  //
}
KEPT void before(long *size) {
    ((struct header *)size)[-1].size = 1;  // size[]?
}
KEPT void overlaid(struct cell *cell, float real) {
    cell->as.real = real;  // cell.as
    cell->high = 3;  // cell
    atomic_fetch_add(&cell->hits, 1);  // cell.hits
}
KEPT void of_the_library(struct account *account) {
    *(int *)&account->lock = 1;  // account.lock
}
KEPT void cases(struct account *account, point *p, int kind) {
    switch (kind) {
    case 0: account->id = 5; break;  // account.id
    case 1: account->stats.reads = 6; break;  // account.stats.reads
    case 2: p->x++; break;  // point.x
    case 3: find(kind); break;
    case 4: origin.x = find(1) != 0; break;
    case 5: cast(p); break;
    }
}
void *thread(void *argument) {
    struct node *given = argument;
    for (volatile int i = 0; i < 9; i++)
        if (i & 1)
            given->owner->id++;  // node.owner account.id
    return 0;
}
void *thread_of_two_minds(void *argument) {
    ++*(long *)argument;  // *argument
    return 0;
}
KEPT void start(pthread_t *threads, int count) {
    struct node nodes[4];
    for (int i = 0; i < count; i++) pthread_create(&threads[i], 0, thread, &nodes[i]);
    pthread_create(threads, 0, thread_of_two_minds, &origin);
    pthread_create(threads, 0, thread_of_two_minds, &accounts[1]);
}
int main(void) { return table == 0; }
"""
CXX = """
#include <array>
#include <atomic>
#include <memory>
#include <vector>
#define KEPT __attribute__((noinline, used, retain))
namespace bank {
struct Entity { virtual int kind() { return 0; } int id; };
class Account : public Entity {
public:
    KEPT void deposit(long amount) {
        balance += amount;  // Account.balance
        id = 3;  // Account.id
    }
    long balance;
    std::atomic<int> visits;
    std::array<long, 4> history;
};
template <class T> struct Box { int tag; T value; };
}
std::atomic<long> counter;
std::vector<bank::Account> accounts;
std::unique_ptr<bank::Box<long>> box;
KEPT void atomics(bank::Account &account) {
    counter.fetch_add(1);  // counter
    account.visits++;  // Account.visits
}
KEPT void containers(int i, int j) {
    accounts[i].history[j] = 1;  // accounts Account.history[]
    box->value = 2;  // box Box.value
}
template <class T> KEPT void apply(T function) { function(); }
int main() {
    accounts = std::vector<bank::Account>(4);
    apply([] { counter = 7; });  // counter
}
"""
ACCESSES = (0x03, 0x07, 0x23, 0x27, 0x2F)  # opcodes


def address_of(file, name):
    return next(each.address for each in read_symbols(read_sections(file.content)) if each.name == name)


def instructions(file):
    text = read_sections(file.content)[".text"]
    return {
        text.address + 4 * index: word for index, word in enumerate(np.frombuffer(text.data, "<u4").tolist())
    }


def own_accesses(file):
    """The address and source of each access of the program's own code, but for those to its stack frames."""
    info = DebugInfo(file)
    for address, word in instructions(file).items():
        if (
            word & 0x7F in ACCESSES
            and word >> 15 & 31 != 2
            and info.source(address).file.startswith("program.")
        ):
            yield address, info.source(address)


def check_names(source, file):
    info, found = DebugInfo(file), defaultdict(set)
    for address, place in own_accesses(file):
        found[place.line].add(info.field(address, 0))
    actual, expected = {}, {}
    for number, line in enumerate(source.split("\n"), 1):
        code, marked, comment = line.strip().partition("  //")
        if marked:
            names = comment.split()
            expected[code] = {name for name in names if not name.endswith("?")}
            actual[code] = found[number] - {"", *(name[:-1] for name in names if name.endswith("?"))}
    assert actual == expected


@pytest.mark.parametrize("flags", ["-O0", "-O2", "-O2 -Xclang -dwarf-version=5"])
def test_an_access_in_c_is_named_by_the_types_around_it(flags):
    check_names(C, compiled(C, *flags.split()))


def test_an_access_in_cxx_is_named_without_the_insides_of_the_library():
    check_names(CXX, compiled(CXX, "-O2", language="c++"))


def line_of(source, text):
    [number] = [number for number, line in enumerate(source.split("\n"), 1) if text in line]
    return number


def sources_of(file, field):
    return {str(place) for address, place in own_accesses(file) if DebugInfo(file).field(address, 0) == field}


@pytest.mark.parametrize("flags", ["-O0", "-O2"])
def test_inlined_code_keeps_its_own_line_and_function(flags):
    assert f"program.c:{line_of(C, 'to->balance')} in credit" in sources_of(
        compiled(C, flags), "account.balance"
    )


def test_code_from_a_header_of_the_library_takes_its_callers_line_and_cxx_names_are_plain():
    file = compiled(CXX, "-O2", language="c++")
    assert sources_of(file, "counter") == {
        f"program.cpp:{line_of(CXX, 'fetch_add')} in atomics",
        f"program.cpp:{line_of(CXX, 'counter = 7')} in a lambda",
    }
    assert f"program.cpp:{line_of(CXX, 'id = 3')} in bank::Account::deposit" in sources_of(file, "Account.id")


@pytest.mark.parametrize(
    ("symbol", "name"),
    [
        ("memcpy", "memcpy"),
        ("_Z8transferii", "transfer"),
        ("_ZL5total", "total"),
        ("_ZNSt3__15mutex4lockEv", "std::mutex::lock"),
        ("_ZNK4bank7Account3sumEv", "bank::Account::sum"),
        ("_ZN4bank7AccountC2Ev", "_ZN4bank7AccountC2Ev"),
        ("_ZZ4mainE5calls", "_ZZ4mainE5calls"),
    ],
)
def test_a_symbol_is_shortened_only_where_that_is_sure(symbol, name):
    assert plain_name(Symbol(0, 0, symbol, True, False)) == name


def test_a_global_is_named_by_its_address_down_to_the_member():
    file = compiled(C, "-O2")
    info, words = DebugInfo(file), instructions(file)
    load_word, load_half = (
        next(at for at, word in words.items() if word & 0x707F == kind) for kind in (0x2003, 0x1003)
    )
    third = address_of(file, "accounts") + 2 * 36
    assert info.field(load_word, third + 4) == "accounts[].balance"
    assert info.field(load_half, third + 10) == "accounts[].stats.writes"
    assert info.field(load_word, third + 8) == "accounts[].stats"
    assert info.field(load_word, third + 20) == "accounts[].lock"
    assert info.field(load_word, address_of(file, "grid") + 60) == "grid[][]"


def test_a_line_is_named_by_every_variable_on_it():
    file = compiled(C, "-O2")
    info, memory = DebugInfo(file), np.zeros(1 << 20, np.uint8)
    total, origin = address_of(file, "total"), address_of(file, "origin")
    assert info.data(total, 4, memory) == "total"
    assert info.data(origin + 8, 4, memory) == "origin"
    assert info.data(address_of(file, "accounts") + 64, 64, memory) == "accounts"
    assert re.fullmatch(r"(\w+, ){4}\w+ and 3 more", info.data(0, 1 << 20, memory))
    assert info.data(1 << 19, 64, memory) == ""


def test_the_heap_is_named_by_the_pointers_that_lead_to_it_now():
    file = compiled(C, "-O2")
    info, memory = DebugInfo(file), np.zeros(1 << 20, np.uint8)
    words, table, corner = memory.view("<u4"), 0x80000, 0x90038
    words[[address_of(file, "table") // 4, table // 4 + 2]] = table, corner
    assert [info.data(line, 64, memory) for line in (table, 0x90000, 0x90040, 0x90080)] == [
        "table",
        "table->corner",
        "table->corner",
        "",
    ]
    words[table // 4 + 2] = 0xFFFFFFF0
    assert info.data(0x90000, 64, memory) == ""


def test_a_freed_block_keeps_its_name_but_its_links_are_not_followed():
    file = compiled(C, "-O2")
    info, memory = DebugInfo(file), np.zeros(1 << 20, np.uint8)
    words, table, other = memory.view("<u4"), 0x80010, 0x90010
    words[[address_of(file, "table") // 4, table // 4]] = table, other
    words[[table // 4 - 1, other // 4 - 1]] = 0x5A11C000  # the header of a block of 16 bytes
    assert [info.data(each, 16, memory) for each in (table, other)] == ["table", "table->counts"]
    words[table // 4 + 1] = table ^ 0xF4EEB10C
    assert [info.data(each, 16, memory) for each in (table, other)] == ["table", ""]


def test_frames_read_from_the_code_agree_with_the_compilers_unwind_tables():
    file = compiled(CXX, "-O2", language="c++")
    sections = read_sections(file.content)
    unwinder = Unwinder(Symbols(read_symbols(sections)), Code(sections.values()))
    code, checked = Code(sections.values()), 0
    functions = [
        each
        for each in ELFFile(io.BytesIO(file.content)).get_dwarf_info().EH_CFI_entries()
        if isinstance(each, FDE)
    ]
    operator_new = address_of(file, "_Znwj")  # which has a section of its own
    new = [each for each in functions if each["initial_location"] == operator_new]
    for function in new + functions[::10]:
        start, rows = function["initial_location"], function.get_decoded().table
        calls = [each for each in range(start, start + function["address_range"], 4) if code.at(each).is_call]
        for call in calls[:1] + calls[-1:]:
            rules = [row for row in rows if row["pc"] <= call][-1]
            top, registers = 0x100000, [0] * 32
            registers[2] = top - max(row["cfa"].offset for row in rows)  # where the prologue leaves it
            registers[rules["cfa"].reg] = top - rules["cfa"].offset
            words = defaultdict(int, {top + rules[1].arg: calls[0] + 4})
            assert next(unwinder.calls(call, registers, words.__getitem__), None) == calls[0], hex(call)
            checked += 1
    assert new and checked > 20


def test_without_dwarf_the_symbols_speak_and_without_those_the_address():
    file = compiled(C, "-O2")
    main, total = load_executable(file).main, address_of(file, "total")
    symbols_only = DebugInfo(InputFile("out/bank", file.content.replace(b".debug_", b".other_")))
    assert str(symbols_only.source(main + 4)) == "main+0x4"
    assert symbols_only.field(main, total) == symbols_only.data(total, 4, np.zeros(0, np.uint8)) == "total"
    bare = DebugInfo(
        InputFile("out/bank", file.content.replace(b".debug_", b".other_").replace(b".symtab", b".others"))
    )
    assert str(bare.source(main)) == bare.place(main, [0] * 32, np.zeros(0, np.uint8)) == f"address {main:#x}"
    assert bare.field(main, total) == ""


def test_a_line_table_with_endless_empty_entries_is_left_out():
    file = compiled(C, "-O2")
    start = ELFFile(io.BytesIO(file.content)).get_section_by_name(".debug_line")["sh_offset"] + 4
    # Version 5, no opcodes, no columns, and 2**35 folders.
    header = b"\5\0\4\0" + bytes(4) + b"\1\1\1\xfb\x0e\1" + b"\0" + b"\x80" * 5 + b"\1"
    content = file.content[:start] + header + file.content[start + len(header) :]
    assert str(DebugInfo(InputFile("bank", content)).source(load_executable(file).main)) == "main"
