"""The four phases: remove duplicates, index the prefixes, match the ends, assemble."""

from dataclasses import dataclass
from functools import reduce
from typing import get_args

import numpy as np

from simcore import SettingError, Setup, Workload, expect, require_choice, require_range
from simcore.guest import Struct, barrier, transaction, u32
from workloads.stamp.allocators import pool_bytes
from workloads.stamp.division import block_of, rounded_share
from workloads.stamp.genome.chains import Chains
from workloads.stamp.genome.sample import draw_sample, windows
from workloads.stamp.genome.segment_set import Pair, SegmentSet, segment_at
from workloads.stamp.genome.strings import Text, extend_hash, read_text
from workloads.stamp.locked_heap import AllocatorKind, make_allocator
from workloads.stamp.mersenne import seed_for_run
from workloads.stamp.sorted_list import ListNode

CHUNK = 12
MAX_BUCKETS = 1 << 23
MAX_LETTERS = 1 << 28


class Answer(Struct):
    sequence: Text


@dataclass
class Genome(Workload):
    gene_length: int = 256
    segment_length: int = 16
    segments: int = 16_384
    allocator: AllocatorKind = "pools"

    suite = "STAMP"
    default_threads = 16

    def __post_init__(self) -> None:
        require_range(self, "segment_length", 2, 1024)
        require_range(self, "gene_length", 2, MAX_BUCKETS // self.segment_length)
        require_range(self, "segments", 1, min(1 << 24, MAX_LETTERS // self.segment_length))
        require_choice(self, "allocator", get_args(AllocatorKind))
        if self.segment_length > self.gene_length:
            raise SettingError("segment_length", f"must not exceed gene_length, which is {self.gene_length}")

    def setup(self, setup: Setup) -> None:
        memory, self.threads = setup.memory, setup.threads
        sample = draw_sample(
            self.gene_length, self.segment_length, self.segments, seed_for_run(0, setup.seed)
        )
        self.gene, self.gene_is_determined = sample.gene, sample.determines_gene()
        self.distinct = sample.distinct_segments()
        self.inputs, self.input_count = sample.store(memory), len(sample.starts)
        self.heap = make_allocator(self.allocator, memory, self._pool_capacities())
        self.set = SegmentSet(memory, self.gene_length)
        self.chains = Chains(memory, self.gene_length, self.segment_length, self.heap)
        self.answer = memory.new(Answer, alone=True)

    def thread(self, tid: int) -> None:
        barrier()
        self._remove_duplicates(tid)
        barrier()
        count = self.set.table.size()
        self._index_segments(count, tid)
        barrier()
        self._match_ends(count, tid)
        barrier()
        if tid == 0:
            self.answer.sequence = self.chains.assemble(count, tid)
        barrier()

    def check(self) -> None:
        expect(self.set.table.size() == len(self.distinct), "the set does not hold each segment once")
        sequence = read_text(self.answer.sequence)
        expect(self.distinct <= windows(sequence, self.segment_length), "the sequence lacks a segment")
        expect(sequence == self.gene or not self.gene_is_determined, "the sequence is not the gene")

    def _remove_duplicates(self, tid: int) -> None:
        start, stop = block_of(self.input_count, self.threads, tid)
        for first in range(start, stop, CHUNK):
            with transaction("dedup_chunk"):
                for index in range(first, min(first + CHUNK, stop)):
                    self.set.add(self.inputs[index], self.heap, tid)

    def _index_segments(self, count: int, tid: int) -> None:
        start, stop = block_of(self.gene_length, self.threads, tid)
        cursor = tid * rounded_share(count, self.threads)
        for bucket in range(start, stop):
            node = self.set.table.buckets[bucket].dummy.next
            while node:
                segment = segment_at(node)
                claimed = self.chains.claim(segment, cursor % count, count)
                self.chains.index(self.chains.entries[claimed], segment, tid)
                cursor, node = claimed + 1, node.next

    def _match_ends(self, count: int, tid: int) -> None:
        start, stop = block_of(count, self.threads, tid)
        for overlap in range(self.segment_length - 1, 0, -1):
            self.chains.match(start, stop, overlap)
            barrier()
            if tid == 0 and overlap > 1:
                self.chains.prepare_round(count, overlap - 1)
            barrier()

    def _pool_capacities(self) -> list[int]:
        """A thread may be first to see any segment, but it indexes only those in its own buckets."""
        buckets = [u32(reduce(extend_hash, segment)) % self.gene_length for segment in self.distinct]
        sizes, capacities = np.bincount(buckets, minlength=self.gene_length), []
        for tid in range(self.threads):
            start, stop = block_of(self.gene_length, self.threads, tid)
            index_bytes = int(sizes[start:stop].sum()) * self.segment_length * pool_bytes(ListNode)
            capacities.append(len(self.distinct) * pool_bytes(Pair, ListNode) + index_bytes)
        capacities[0] += len(self.distinct) * self.segment_length + 1  # the sequence, if nothing overlaps
        return capacities
