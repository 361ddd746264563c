"""Join distinct segments into chains, longest overlaps first."""

from simcore.guest import Inline, Memory, Struct, address_of, cast, i32, transaction, u32
from workloads.stamp.allocators import MALLOC_ALIGNMENT, Allocator
from workloads.stamp.genome.strings import Text, extend_hash, hash_text, same_letters
from workloads.stamp.hash_table import HashTable, new_table
from workloads.stamp.sorted_list import subtract


class Entry(Struct):
    """One segment. `tail` and `length` hold at a chain's start, and `head` at its end."""

    is_start: i32
    segment: Text
    suffix_hash: u32
    head: "Entry"
    next: "Entry"
    tail: "Entry"
    overlap: i32  # with the next segment
    length: i32


class End(Struct):
    is_end: i32
    skip: i32  # no entry nearer than this is still an end


class Chains:
    """Wherever a method takes `count`, that is the number of distinct segments."""

    def __init__(self, memory: Memory, gene_length: int, segment_length: int, allocator: Allocator) -> None:
        self.segment_length, self.allocator = segment_length, allocator
        capacity = gene_length - segment_length + 1
        self.ends = memory.array(Inline[End], capacity, align=MALLOC_ALIGNMENT)
        self.entries = memory.array(Inline[Entry], capacity, align=MALLOC_ALIGNMENT)
        for index in range(capacity):
            entry, end = self.entries[index], self.ends[index]
            entry.is_start, entry.head, entry.tail, entry.length = True, entry, entry, segment_length
            end.is_end, end.skip = True, 1
        self.by_prefix = memory.array(HashTable, segment_length, align=MALLOC_ALIGNMENT)
        for length in range(1, segment_length):
            self.by_prefix[length] = new_table(memory, gene_length)
        self.by_whole = new_table(memory, gene_length)

    def claim(self, segment: Text, cursor: int, count: int) -> int:
        """Give the segment the first free entry from `cursor` on, and return its index."""
        with transaction("claim_entry"):
            while self.entries[cursor].segment:
                cursor = (cursor + 1) % count
            self.entries[cursor].segment = segment
        return cursor

    def index(self, entry: Entry, segment: Text, tid: int) -> None:
        entry.suffix_hash = hash_text(segment + 1)
        hashed = 0
        for length in range(1, self.segment_length):
            hashed = u32(extend_hash(hashed, segment[length - 1]))
            with transaction("insert_prefix"):
                self.by_prefix[length].bucket(hashed).insert(address_of(entry), subtract, self.allocator, tid)
        hashed = u32(extend_hash(hashed, segment[self.segment_length - 1]))
        with transaction("insert_whole"):
            self.by_whole.bucket(hashed).insert(address_of(entry), subtract, self.allocator, tid)

    def match(self, start: int, stop: int, overlap: int) -> None:
        """Try to extend each chain that ends in this range of entries."""
        table, index = self.by_prefix[overlap], start
        while index < stop:
            end = self.ends[index]
            if end.is_end:
                entry = self.entries[index]
                suffix = entry.segment + (self.segment_length - overlap)
                node = table.bucket(entry.suffix_hash).dummy.next
                while node and not _link(entry, end, suffix, cast(Entry, node.payload), overlap):
                    node = node.next
            index += end.skip

    def prepare_round(self, count: int, overlap: int) -> None:
        """Hash the remaining ends for this overlap, and make the skips lead from each to the next."""
        previous = index = 0
        while index < count:
            end = self.ends[index]
            if end.is_end:
                entry = self.entries[index]
                entry.suffix_hash = hash_text(entry.segment + (self.segment_length - overlap))
                if index:
                    self.ends[previous].skip = index - previous
                    previous = index
            index += end.skip
        self.ends[previous].skip = index - previous

    def assemble(self, count: int, tid: int) -> Text:
        """The letters of all the chains, one after another."""
        length = 0
        for index in range(count):
            if self.entries[index].is_start:
                length += self.entries[index].length
        sequence = cursor = cast(Text, self.allocator.allocate(tid, length + 1))
        for index in range(count):
            if self.entries[index].is_start:
                cursor = self._copy_chain(self.entries[index], cursor)
        assert cursor == sequence + length, "a chain's length differs from its letters"
        cursor[0] = 0
        return sequence

    def _copy_chain(self, entry: Entry, cursor: Text) -> Text:
        while entry:
            segment, letters = entry.segment, self.segment_length - entry.overlap
            for place in range(letters):
                cursor[place] = segment[place]
            cursor, entry = cursor + letters, entry.next
        return cursor


def _link(entry: Entry, end: End, suffix: Text, candidate: Entry, overlap: int) -> bool:
    """Append the candidate's chain to the entry's, if they are different chains that overlap."""
    prefix = candidate.segment
    with transaction("link"):
        if not candidate.is_start or entry.head == candidate or not same_letters(prefix, suffix, overlap):
            return False
        candidate.is_start = end.is_end = False
        tail, head = candidate.tail, entry.head
        tail.head, entry.next, head.tail, entry.overlap = head, candidate, tail, overlap
        head.length += candidate.length - overlap
        return True
