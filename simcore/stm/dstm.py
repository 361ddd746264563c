"""Transactional objects in software, after Herlihy, Luchangco, Moir and Scherer."""

from collections.abc import Callable
from typing import Any

from simcore.guest import Inline, address_of, cast, inline, sizeof, transaction, u32
from simcore.guest.pointers import round_up
from simcore.randomness import Stream, seed_sequence
from simcore.stm.attempts import Attempts
from simcore.stm.collector import Collector
from simcore.stm.descriptor import ABORTED, COMMITTED, descriptor_of
from simcore.stm.locators import current_version, owner_word_of
from simcore.stm.manager import Manager, Mode
from simcore.stm.objects import SPARE_OBJECTS_BATCH, Limits, Objects, Ref, S, Transaction
from simcore.stm.opens import Opens
from simcore.stm.pool import Pool
from simcore.stm.records import Context, Disposal, Locator, Read, TMObject, Version, Write
from simcore.stm.settings import Stm
from simcore.workload import Setup


class Dstm(Objects):
    def __init__(self, setup: Setup, limits: Limits, manager: Manager, stm: Stm) -> None:
        memory, self.threads, self.limits = setup.memory, setup.threads, limits
        self.collector = Collector(memory, setup.threads, limits)
        self.pool = Pool(memory, round_up(sizeof(TMObject), memory.line_bytes), SPARE_OBJECTS_BATCH)
        self.attempts = Attempts(manager, stm.reads == "visible", self.collector, self.pool)
        self.opens = Opens(self.attempts, limits, stm.open_cost)
        self.contexts = memory.array(Context, setup.threads, alone=True)
        for tid, draw in enumerate(seed_sequence(setup.seed, Stream.BACKOFF).generate_state(setup.threads)):
            context = self.contexts[tid] = memory.new(Context, alone=True)
            context.checks_before_abort = stm.check_before_abort
            context.me = memory.new(manager.record, alone=True)
            context.me.tid, context.me.random_state = tid, int(draw)
            context.reads = memory.array(Inline[Read], limits.opens, alone=True)
            context.writes = memory.array(Inline[Write], limits.opens, alone=True)
            context.disposals = memory.array(Inline[Disposal], limits.opens, alone=True)
            context.copies = memory.allocate(limits.opens * self.opens.copy_bytes, alone=True)
            self.pool.endow(context.objects)
            self.collector.equip(memory, tid, context)

    def reserve(self) -> None:
        self.pool.reserve(self.limits.objects + self.threads * self.limits.opens, self.threads)
        objects = (
            self.limits.objects + self.pool.size // self.pool.block_bytes + self.threads * self.pool.batch
        )
        self.collector.reserve(objects, self.opens.visible)

    def create(self) -> Ref:
        target = self.pool.new_untimed(TMObject)
        locator = self.collector.blocks.new_untimed(Locator)
        target.start, locator.old = address_of(locator), self.collector.blocks.new_untimed(Version)
        return cast(Ref, target)

    def contents(self, struct: type[S], ref: Ref) -> S:
        locator = cast(Locator, u32(cast(TMObject, ref).start))
        return cast(struct, current_version(locator, owner_word_of(locator)))

    def commits(self, tid: int) -> int:
        context = self.contexts[tid]
        just_committed = (
            context.attempt and descriptor_of(context.attempt).word == context.attempt + COMMITTED
        )
        return context.me.transaction if just_committed else context.commits

    def atomically(self, tid: int, name: str, body: Callable[[Transaction, Any], int], argument: Any) -> int:
        context = self.contexts[tid]
        assert not context.attempt, "DSTM's transactions cannot be nested"
        context.me.transaction, context.me.aborts = context.commits + 1, 0
        with transaction(name):
            self.attempts.begin(context)
            result = body(Transaction(self, context), argument)
            self.attempts.commit(context)
        self.attempts.after_commit(context)
        return result

    @inline
    def open_to_write(self, context: Context, ref: Ref, size: int) -> Version:
        return self.opens.write(context, cast(TMObject, ref), size)

    @inline
    def open_to_read(self, context: Context, ref: Ref, size: int, mode: Mode) -> Version:
        return self.opens.read(context, cast(TMObject, ref), size, mode)

    @inline
    def release(self, context: Context, ref: Ref) -> None:
        self.opens.release(context, cast(TMObject, ref))

    @inline
    def downgrade(self, context: Context, ref: Ref, size: int, mode: Mode) -> None:
        self.opens.downgrade(context, cast(TMObject, ref), size, mode)

    def new(self, context: Context) -> Ref:
        target = cast(TMObject, self.pool.take(context.objects))
        if not target.start:
            self.opens.locators.initialise(context, target)
        self._dispose_if(context, target, ABORTED)
        self.opens.own_new(context, target)
        return cast(Ref, target)

    def free(self, context: Context, ref: Ref) -> None:
        """Opening it stops the transactions that have it open, which may have released the way to it."""
        target = cast(TMObject, ref)
        self.opens.write(context, target, self.limits.object_bytes)
        self._dispose_if(context, target, COMMITTED)

    def _dispose_if(self, context: Context, target: TMObject, status: int) -> None:
        self.opens.count(context)
        count = context.disposal_count
        disposal = context.disposals[count]
        disposal.target, disposal.status, context.disposal_count = target, status, count + 1
