"""Hazard pointers in place of Java's collector.

A locator or a version that is no longer current is retired, and a later sweep frees it unless some thread has
named it as a hazard. A thread has two hazards, so one that stops for good holds back a fixed amount. A
descriptor is freed with the last locator that points to it.
"""

from simcore.guest import Memory, address_of, cast, compare_and_swap, i64, inline, sizeof, u32
from simcore.guest.pointers import round_up
from simcore.stm.descriptor import Descriptor
from simcore.stm.objects import Limits
from simcore.stm.pool import ONE_STAMP, Pool
from simcore.stm.records import READERS_PER_LINK, Context, Hazards, Locator, Readers, Version

_IS_LOCATOR = 1  # the low bit of a retired address
_BATCH = 32
_FEWEST_PER_SWEEP = 64


class Collector:
    def __init__(self, memory: Memory, threads: int, limits: Limits) -> None:
        self.threads, self.limits = threads, limits
        block_bytes = round_up(max(limits.object_bytes, sizeof(Readers)), memory.line_bytes)
        self.blocks = Pool(memory, block_bytes, _BATCH)  # locators, versions and readers
        self.descriptors = Pool(memory, round_up(sizeof(Descriptor), memory.line_bytes), _BATCH)
        self.hazards = memory.array(Hazards, threads, alone=True)
        hazards = 2 * threads
        self.per_sweep = max(_FEWEST_PER_SWEEP, hazards)  # so that a sweep's cost for each block is constant
        # An open retires a locator, and later either a version or, at its release, another locator.
        self.most_retired = hazards + self.per_sweep + 2 * limits.opens
        self.set_size = 4 << (hazards - 1).bit_length()

    def equip(self, memory: Memory, tid: int, context: Context) -> None:
        self.hazards[tid] = context.hazards = memory.new(Hazards, alone=True)
        context.retired = memory.array(u32, self.most_retired, alone=True)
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
        self._retire(context, address_of(version))

    @inline
    def retire_locator(self, context: Context, locator: Locator) -> None:
        self._retire(context, address_of(locator) + _IS_LOCATOR)

    def drop_references(self, context: Context, descriptor: Descriptor, count: int) -> None:
        references = descriptor.references
        while not compare_and_swap(descriptor, "references", references, references - count):
            references = descriptor.references
        if references == count:
            self.descriptors.give(context.descriptors, address_of(descriptor))

    @inline
    def sweep_if_due(self, context: Context) -> None:
        """Called between attempts, when the thread is in nobody's way."""
        if context.retired_count >= context.sweep_at:
            self.sweep(context)

    def sweep(self, context: Context) -> None:
        stamp = self._gather_hazards(context)
        retired, kept = context.retired, 0
        for index in range(context.retired_count):
            entry = retired[index]
            address = entry & ~_IS_LOCATOR
            if context.hazard_set[self._slot(context, stamp, address)] == stamp + address:
                retired[kept] = entry
                kept += 1
            elif entry & _IS_LOCATOR:
                locator = cast(Locator, address)
                if locator.owner:
                    self.drop_references(context, locator.owner, 1)
                self.free_locator(context, locator)
            else:
                self.blocks.give(context.blocks, address)
        context.retired_count, context.sweep_at = kept, kept + self.per_sweep

    @inline
    def _retire(self, context: Context, entry: int) -> None:
        count = context.retired_count
        context.retired[count], context.retired_count = entry, count + 1

    def _gather_hazards(self, context: Context) -> int:
        """Fill the thread's hash set. A new stamp on its entries saves emptying it."""
        context.sweep_stamp = stamp = context.sweep_stamp + ONE_STAMP
        for tid in range(self.threads):
            hazards = self.hazards[tid]
            for address in (hazards.locator, hazards.version):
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
