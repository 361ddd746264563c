"""The global record, whose layout decides how much false sharing there is."""

from simcore.guest import Array, Inline, Memory, Struct, field, i32, u8
from workloads.lib.words import Word
from workloads.splash2.raytrace.grid import Grid
from workloads.splash2.raytrace.heap import FreeList

SPACING = 1024


class SceneRoots(Struct):
    objects: i32  # only holds its place: rays reach the objects through the grid
    grid: Grid


class Status(Struct):
    exhausted: i32
    padding: Array[u8] = field(length=SPACING - 4)


class Shared:
    """Seven consecutive words, up to thread 0's status. `padded` gives the two hot ones a line each."""

    def __init__(self, memory: Memory, threads: int, padded: bool) -> None:
        self.threads = memory.new(Word, align=memory.line_bytes)
        self.numbered_threads = memory.new(Word)
        self.next_ray = memory.new(Word, alone=padded)
        self.scene = memory.new(SceneRoots)
        self.free_list = memory.new(FreeList, alone=padded)
        self.statuses = memory.array(Inline[Status], threads)
        self.threads.value = self.numbered_threads.value = threads
        self.next_ray.value = 1
