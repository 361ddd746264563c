"""Transactional objects on the HTM: an object is its contents, and opening it costs nothing."""

from collections.abc import Callable
from typing import Any

from simcore.guest import Inline, Struct, address_of, cast, i64, inline, sizeof, transaction
from simcore.guest.pointers import round_up
from simcore.stm.manager import Mode
from simcore.stm.objects import SPARE_OBJECTS_BATCH, Limits, Objects, Ref, S, Transaction
from simcore.stm.pool import Block, Pool, Stock
from simcore.workload import Setup


class Context(Struct, align=256):
    commits: i64
    stock: Inline[Stock]


class Hardware(Objects):
    def __init__(self, setup: Setup, limits: Limits, is_irrevocable: bool) -> None:
        memory, self.threads = setup.memory, setup.threads
        self.limits, self.is_irrevocable = limits, is_irrevocable
        block_bytes = round_up(max(limits.object_bytes, sizeof(Block)), memory.line_bytes)
        self.pool = Pool(memory, block_bytes, SPARE_OBJECTS_BATCH)
        self.contexts = memory.array(Inline[Context], setup.threads, alone=True)
        for tid in range(setup.threads):
            self.pool.endow(self.contexts[tid].stock)

    def reserve(self) -> None:
        self.pool.reserve(self.limits.objects + self.threads * self.limits.opens, self.threads)

    def create(self) -> Ref:
        return self.pool.new_untimed(Ref)

    def contents(self, struct: type[S], ref: Ref) -> S:
        return cast(struct, ref)

    def commits(self, tid: int) -> int:
        return self.contexts[tid].commits

    def atomically(self, tid: int, name: str, body: Callable[[Transaction, Any], int], argument: Any) -> int:
        context = self.contexts[tid]
        with transaction(name):
            context.commits += 1
            return body(Transaction(self, context), argument)

    @inline
    def open_to_write(self, context: Context, ref: Ref, size: int) -> Ref:
        return ref

    @inline
    def open_to_read(self, context: Context, ref: Ref, size: int, mode: Mode) -> Ref:
        return ref

    @inline
    def release(self, context: Context, ref: Ref) -> None:
        """LogTM keeps every mark until the attempt ends."""

    @inline
    def downgrade(self, context: Context, ref: Ref, size: int, mode: Mode) -> None:
        """As for `release`."""

    @inline
    def new(self, context: Context) -> Ref:
        return cast(Ref, self.pool.take(context.stock))

    @inline
    def free(self, context: Context, ref: Ref) -> None:
        self.pool.give(context.stock, address_of(ref))
