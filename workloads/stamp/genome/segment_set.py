"""The set that removes duplicate segments: a hash table of key-value pairs, both halves the segment."""

from simcore.guest import Memory, Struct, address_of, cast, inline, local
from workloads.stamp.allocators import Allocator
from workloads.stamp.genome.strings import Text, compare_texts, hash_text
from workloads.stamp.hash_table import new_table
from workloads.stamp.sorted_list import ListNode


class Pair(Struct):
    key: Text
    value: Text


class SegmentSet:
    def __init__(self, memory: Memory, buckets: int) -> None:
        self.table = new_table(memory, buckets)

    def add(self, segment: Text, allocator: Allocator, tid: int) -> None:
        bucket = self.table.bucket(hash_text(segment))
        with local(Pair) as wanted:
            wanted.key = segment
            if bucket.find(address_of(wanted), _compare_pairs):
                return
        pair = allocator.new(tid, Pair)
        pair.key = pair.value = segment
        bucket.insert(address_of(pair), _compare_pairs, allocator, tid)


@inline
def segment_at(node: ListNode) -> Text:
    return cast(Pair, node.payload).key


def _compare_pairs(first: int, second: int) -> int:
    return compare_texts(cast(Pair, first).key, cast(Pair, second).key)
