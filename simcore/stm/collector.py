"""Hazard pointers in place of Java's collector.

A locator or a version that is no longer current is retired, and a later sweep frees it unless some thread is
looking at it. A thread names one locator, which stands for its two versions too, so one that stops for good
holds back a fixed amount. A descriptor is freed with the last locator that points to it.
"""

from simcore.guest import Inline, Memory, address_of, cast, compare_and_swap, i64, inline, sizeof
from simcore.guest.pointers import round_up
from simcore.stm.descriptor import Descriptor
from simcore.stm.objects import Limits
from simcore.stm.pool import ONE_STAMP, Pool
from simcore.stm.records import (
    LOCATOR,
    READERS_PER_LINK,
    VERSION,
    Context,
    Hazard,
    Locator,
    Readers,
    Retired,
    Version,
)

_BATCH = 32
_FEWEST_PER_SWEEP = 64
_GRACE = 1024  # further blocks that a transaction may retire before it has to sweep between its attempts


class Collector:
    def __init__(self, memory: Memory, threads: int, limits: Limits) -> None:
        self.threads, self.limits = threads, limits
        block_bytes = round_up(max(limits.object_bytes, sizeof(Readers)), memory.line_bytes)
        self.blocks = Pool(memory, block_bytes, _BATCH)  # locators, versions and readers
        self.descriptors = Pool(memory, round_up(sizeof(Descriptor), memory.line_bytes), _BATCH)
        self.hazards = memory.array(Hazard, threads, alone=True)
        held = 3 * threads
        self.per_sweep = max(_FEWEST_PER_SWEEP, 2 * threads)  # so that the cost for each block is constant
        # An open retires a locator, and later either a version or, at its release, another locator.
        self.most_retired = held + self.per_sweep + _GRACE + 2 * limits.opens + 1
        self.set_size = 2 << (held - 1).bit_length()

    def equip(self, memory: Memory, tid: int, context: Context) -> None:
        self.hazards[tid] = context.hazard = memory.new(Hazard, alone=True)
        context.retired = memory.array(Inline[Retired], self.most_retired, alone=True)
        context.hazard_set = memory.array(i64, self.set_size, alone=True)
        context.sweep_at = self.per_sweep
        self.blocks.endow(context.blocks)
        self.descriptors.endow(context.descriptors)

    def reserve(self, objects: int, has_readers: bool) -> None:
        links = -(-self.threads // READERS_PER_LINK) if has_readers else 0
        locators = objects + self.threads * (self.most_retired + 1)
        versions = objects + self.threads * self.limits.opens
        self.blocks.reserve(locators * (1 + links) + versions, self.threads)
        self.descriptors.reserve(locators + self.threads, self.threads)

    @inline
    def take(self, context: Context) -> int:
        return address_of(self.blocks.take(context.blocks))

    @inline
    def free_version(self, context: Context, version: Version) -> None:
        """For one that no other thread can have seen."""
        self.blocks.give(context.blocks, address_of(version))

    def free_locator(self, context: Context, locator: Locator) -> None:
        link = locator.readers
        while link:
            spent, link = link, link.next
            self.blocks.give(context.blocks, address_of(spent))
        self.blocks.give(context.blocks, address_of(locator))

    @inline
    def retire_version(self, context: Context, version: Version) -> None:
        self._retire(context, address_of(version), VERSION)

    @inline
    def retire_locator(self, context: Context, locator: Locator) -> None:
        self._retire(context, address_of(locator), LOCATOR)

    @inline
    def retire_references(self, context: Context, descriptor: Descriptor, count: int) -> None:
        """Dropping them now would mean fighting the attempt's enemies for the line of its status."""
        self._retire(context, address_of(descriptor), count)

    @inline
    def sweep_if_due(self, context: Context, has_committed: bool) -> None:
        """A sweep before a restart acts as a back-off, which DSTM does not have, so it is put off."""
        if context.retired_count >= context.sweep_at + (0 if has_committed else _GRACE):
            self.sweep(context)

    def sweep(self, context: Context) -> None:
        stamp = self._gather_hazards(context)
        retired, count = context.retired, context.retired_count
        context.retired_count = 0
        for index in range(count):
            address, kind = retired[index].address, retired[index].kind
            if kind > VERSION:
                self._drop_references(context, cast(Descriptor, address), kind)
            elif context.hazard_set[self._slot(context, stamp, address)] == stamp + address:
                self._retire(context, address, kind)
            elif kind == LOCATOR:
                locator = cast(Locator, address)
                if locator.owner:
                    self._drop_references(context, locator.owner, 1)
                self.free_locator(context, locator)
            else:
                self.blocks.give(context.blocks, address)
        context.sweep_at = context.retired_count + self.per_sweep

    @inline
    def _retire(self, context: Context, address: int, kind: int) -> None:
        count = context.retired_count
        entry = context.retired[count]
        entry.address, entry.kind, context.retired_count = address, kind, count + 1

    def _drop_references(self, context: Context, descriptor: Descriptor, count: int) -> None:
        references = descriptor.references
        while not compare_and_swap(descriptor, "references", references, references - count):
            references = descriptor.references
        if references == count:
            self.descriptors.give(context.descriptors, address_of(descriptor))

    def _gather_hazards(self, context: Context) -> int:
        """Fill the thread's hash set. A new stamp on its entries saves emptying it.

        A hazard that its thread is about to give up may name any block, and then only keeps too much.
        """
        context.sweep_stamp = stamp = context.sweep_stamp + ONE_STAMP
        for tid in range(self.threads):
            locator = cast(Locator, self.hazards[tid].locator)
            if locator:
                for address in (address_of(locator), address_of(locator.old), address_of(locator.new)):
                    context.hazard_set[self._slot(context, stamp, address)] = stamp + address
        return stamp

    def _slot(self, context: Context, stamp: int, address: int) -> int:
        """Where the address is in the set, or would go."""
        table, slot = context.hazard_set, address * 2654435761 >> 24
        while True:
            slot &= self.set_size - 1
            entry = table[slot]
            if entry < stamp or entry == stamp + address:
                return slot
            slot += 1
