"""A queue of tasks for each thread, with stealing, and the descriptors that the tasks occupy."""

from simcore import Setup
from simcore.guest import NULL, Inline, Struct, cast, i32, inline, tally, transaction
from workloads.splash2.radiosity.pools import chain
from workloads.splash2.radiosity.records import Element, Link

PAIR, GATHER, VISIBILITY, SPREAD, NORMALISE = range(5)

_PAGE = 4096
_LONG_QUEUE = 200
_DESCRIPTORS = 32_768
_BATCH = 8
_FEWEST_LINKS_FOR_A_TASK = 5


class Task(Struct):
    next: "Task"
    kind: i32
    element: Element
    partner: Element  # for PAIR
    links: Link  # for VISIBILITY: the first of `count`
    count: i32


class Queue(Struct, align=_PAGE):
    head: Task
    tail: Task
    length: i32
    spares: Task
    spare_count: i32

    def push(self, task: Task) -> None:
        with transaction("enqueue"):
            if self.tail:
                task.next = self.head
            else:
                task.next, self.tail = NULL, task
            self.head = task
            self.length += 1

    def append(self, task: Task) -> None:
        task.next = NULL
        with transaction("enqueue"):
            tail = self.tail
            if tail:
                tail.next = task
            else:
                self.head = task
            self.tail = task
            self.length += 1

    def pop(self) -> Task:
        with transaction("dequeue"):
            task = self.head
            if task:
                self.head = task.next
                if not task.next:
                    self.tail = NULL
                self.length -= 1
        return task

    def steal(self) -> Task:
        """The last task. The list is singly linked, so the thief walks all of it."""
        with transaction("dequeue"):
            task = self.head
            if task:
                previous: Task = NULL
                while task.next:
                    previous, task = task, task.next
                if previous:
                    previous.next = NULL
                else:
                    self.head = NULL
                self.tail = previous
                self.length -= 1
        return task


class Cache(Struct, align=_PAGE):
    """A thread's own spare descriptors."""

    spares: Task
    count: i32


class Queues:
    def __init__(self, setup: Setup, task_limit: int | None) -> None:
        memory, self.threads = setup.memory, setup.threads
        self.task_limit = 2**62 if task_limit is None else task_limit
        self.queues = memory.array(Inline[Queue], setup.threads)
        self.caches = memory.array(Inline[Cache], setup.threads)
        share = _DESCRIPTORS // setup.threads // _BATCH * _BATCH
        self.descriptors = share * setup.threads
        for tid in range(setup.threads):
            self.queues[tid].spares = cast(Task, chain(memory, Task, share))
            self.queues[tid].spare_count = share

    @inline
    def of(self, tid: int) -> Queue:
        return self.queues[tid]

    @inline
    def must_stop(self) -> bool:
        return tally(0) >= self.task_limit

    def runs_inline(self, tid: int, is_small: bool) -> bool:
        """Never once the run must stop, or one task could go on through a whole quadtree."""
        return (is_small or self.queues[tid].length > _LONG_QUEUE) and not self.must_stop()

    def offer(self, tid: int, kind: int, element: Element) -> bool:
        """Queue the work and say so, unless it is better done on the spot."""
        if self.runs_inline(tid, element.link_count + element.pending_count < _FEWEST_LINKS_FOR_A_TASK):
            return False
        self.queues[tid].push(self.new_task(tid, kind, element))
        return True

    def take(self, tid: int) -> Task:
        """From the thread's own queue, or else the nearest that has one. NULL if none has."""
        if self.queues[tid].length:
            task = self.queues[tid].pop()
            if task:
                return task
        for visit in range(1, self.threads):
            offset = -(visit + 1 >> 1) if visit & 1 else visit >> 1
            victim = self.queues[(tid + offset) % self.threads]
            if victim.length:
                task = victim.steal()
                if task:
                    return task
        return NULL

    def new_task(self, tid: int, kind: int, element: Element) -> Task:
        cache = self.caches[tid]
        if not cache.count:
            cache.spares, cache.count = self._take_batch(tid), _BATCH
        task = cache.spares
        cache.spares = task.next
        cache.count -= 1
        task.kind, task.element = kind, element
        return task

    def recycle(self, tid: int, task: Task) -> None:
        cache, queue = self.caches[tid], self.queues[tid]
        task.next, cache.spares = cache.spares, task
        cache.count += 1
        if cache.count == 2 * _BATCH:
            last = _end_of_batch(task)
            cache.spares, cache.count = last.next, _BATCH
            with transaction("descriptor_return"):
                last.next, queue.spares = queue.spares, task
                queue.spare_count += _BATCH

    def _take_batch(self, tid: int) -> Task:
        """Descriptors drift to the thieves, so a thread may have to look beyond its own queue."""
        first: Task = NULL
        for visit in range(self.threads):
            queue = self.queues[(tid + visit) % self.threads]
            if queue.spare_count:
                with transaction("descriptor_get"):
                    first = queue.spares
                    if first:
                        last = _end_of_batch(first)
                        queue.spares, last.next = last.next, NULL
                        queue.spare_count -= _BATCH
                if first:
                    break
        assert first, "no task descriptor is left"
        return first


def _end_of_batch(task: Task) -> Task:
    for _ in range(_BATCH - 1):
        task = task.next
    return task
