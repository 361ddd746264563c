"""A hash table of sorted lists. It never grows and counts nothing, so only its lists are written."""

import numpy as np

from simcore.guest import Array, Memory, Struct, cast, i32, inline, sizeof, u32
from workloads.stamp.allocators import MALLOC_ALIGNMENT, heap_bytes, malloc
from workloads.stamp.sorted_list import SortedList


class HashTable(Struct):
    buckets: Array[SortedList]
    bucket_count: i32

    @inline
    def bucket(self, hashed: int) -> SortedList:
        return self.buckets[hashed % self.bucket_count]

    def size(self) -> int:
        buckets, total = self.buckets, 0
        for index in range(self.bucket_count):
            total += buckets[index].length
        return total


def new_table(memory: Memory, bucket_count: int) -> HashTable:
    table, spacing = malloc(memory, HashTable), heap_bytes(sizeof(SortedList))
    pointers = memory.array(u32, bucket_count, align=MALLOC_ALIGNMENT)
    first_list = memory.allocate(bucket_count * spacing, align=MALLOC_ALIGNMENT)
    memory.view(pointers, bucket_count)[:] = first_list + spacing * np.arange(bucket_count)
    table.buckets, table.bucket_count = cast(Array[SortedList], pointers), bucket_count
    return table
