"""The input: a random gene, and the places where its segments start."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from simcore.guest import Array, Memory, address_of, cast, u8, u32
from workloads.stamp.allocators import MALLOC_ALIGNMENT
from workloads.stamp.genome.strings import Text
from workloads.stamp.mersenne import outputs


@dataclass(frozen=True)
class Sample:
    gene: bytes
    segment_length: int
    starts: NDArray[np.int64]

    def distinct_segments(self) -> set[bytes]:
        return {self.gene[start : start + self.segment_length] for start in np.unique(self.starts).tolist()}

    def determines_gene(self) -> bool:
        """Whether the gene has no repeat long enough to pass for the overlap of two neighbours."""
        shortest_overlap = self.segment_length - int(np.diff(np.unique(self.starts)).max(initial=0))
        return len(windows(self.gene, shortest_overlap)) == len(self.gene) - shortest_overlap + 1

    def store(self, memory: Memory) -> Array[Text]:
        """Pointers to a copy of every segment."""
        count, stride = len(self.starts), self.segment_length + 1
        letters = memory.array(u8, count * stride, align=MALLOC_ALIGNMENT)
        pointers = memory.array(u32, count, align=MALLOC_ALIGNMENT)
        pieces = sliding_window_view(np.frombuffer(self.gene, np.uint8), self.segment_length)
        memory.view(letters, count * stride).reshape(count, stride)[:, :-1] = pieces[self.starts]
        memory.view(pointers, count)[:] = address_of(letters) + stride * np.arange(count)
        return cast(Array[Text], pointers)


def windows(text: bytes, length: int) -> set[bytes]:
    return {text[start : start + length] for start in range(len(text) - length + 1)}


def draw_sample(gene_length: int, segment_length: int, segments: int, seed: int) -> Sample:
    draws, places = outputs(seed, gene_length + segments), gene_length - segment_length + 1
    gene = np.frombuffer(b"acgt", np.uint8)[draws[:gene_length] % 4].tobytes()
    starts = draws[gene_length:] % places
    extra = _missing_starts(set(np.unique(starts).tolist()), places, segment_length)
    return Sample(gene, segment_length, np.concatenate([starts, np.array(extra, np.int64)]))


def _missing_starts(drawn: set[int], places: int, segment_length: int) -> list[int]:
    """What must be added to cover both ends of the gene, and to make all neighbours overlap."""
    extra, latest = [], 0
    for place in range(places):
        if place in drawn:
            latest = place
        elif place in (0, latest + segment_length - 1, places - 1):
            extra.append(place)
            latest = place
    return extra
