"""Single tries at reading and replacing an object's locator. Conflicts are the caller's business."""

from typing import NamedTuple

from simcore.guest import NULL, address_of, cast, compare_and_swap, inline, u32
from simcore.stm.collector import Collector
from simcore.stm.descriptor import ABORTED, COMMITTED, STATUS_BITS, descriptor_of, is_active
from simcore.stm.pool import restamped
from simcore.stm.records import READERS_PER_LINK, Context, Locator, Readers, TMObject, Version


class Sight(NamedTuple):
    """An object's locator, and then its owner's status. The blocks stay safe until the thread looks again."""

    start: int
    locator: Locator
    owner_word: int
    version: Version  # not to be read while another attempt is the active owner


@inline
def current_version(locator: Locator, owner_word: int) -> Version:
    return locator.new if owner_word & STATUS_BITS == COMMITTED else locator.old


@inline
def owner_word_of(locator: Locator) -> int:
    owner = locator.owner
    return owner.word if owner else ABORTED


@inline
def copy_version(source: Version, target: Version, size: int) -> None:
    for word in range((size + 7) >> 3):
        target[word] = source[word]


class Locators:
    def __init__(self, collector: Collector) -> None:
        self.collector = collector

    def look(self, context: Context, target: TMObject) -> Sight:
        """A hazard counts only if the object is seen to be unchanged after it was set.

        To ask the same after reading the status would be to wait until the object is quiet.
        """
        while True:
            start = target.start
            context.hazard.locator = address = u32(start)
            if target.start == start:
                locator = cast(Locator, address)
                owner_word = owner_word_of(locator)
                return Sight(start, locator, owner_word, current_version(locator, owner_word))

    def initialise(self, context: Context, target: TMObject) -> None:
        version = cast(Version, self.collector.take(context))
        target.start = address_of(self._unowned(context, version))

    def try_to_own(self, context: Context, target: TMObject, sight: Sight, size: int) -> Version:
        """The new version, or NULL if the object has changed since the sight."""
        locator = self._unowned(context, sight.version)
        version = cast(Version, self.collector.take(context))
        copy_version(sight.version, version, size)
        locator.owner, locator.new = descriptor_of(context.attempt), version
        if self._try_to_install(context, target, sight, locator):
            context.locators_owned += 1
            return version
        self.collector.free_version(context, version)
        return NULL

    def try_to_share(self, context: Context, target: TMObject, sight: Sight, is_listed: bool) -> int:
        """Leave the object unowned, with a list of its other active readers and, if `is_listed`, this one."""
        locator, own = self._unowned(context, sight.version), context.attempt
        link = sight.locator.readers
        while link:
            for index in range(link.count):
                reader = link.attempts[index]
                if reader != own and is_active(reader):
                    self._add_reader(context, locator, reader)
            link = link.next
        if is_listed:
            self._add_reader(context, locator, own)
        return self._try_to_install(context, target, sight, locator)

    def _unowned(self, context: Context, version: Version) -> Locator:
        locator = cast(Locator, self.collector.take(context))
        locator.owner, locator.old, locator.readers = NULL, version, NULL
        return locator

    def _add_reader(self, context: Context, locator: Locator, reader: int) -> None:
        link = locator.readers
        if not link or link.count == READERS_PER_LINK:
            full, link = link, cast(Readers, self.collector.take(context))
            link.next, link.count, locator.readers = full, 0, link
            if full:
                context.sweep_at -= 1  # long lists are retired whole, so they bring the sweep forward
        count = link.count
        link.attempts[count], link.count = reader, count + 1

    def _try_to_install(self, context: Context, target: TMObject, sight: Sight, locator: Locator) -> int:
        """The object's new start, or 0 if it has changed since the sight."""
        start = restamped(sight.start, locator)
        if compare_and_swap(target, "start", sight.start, start):
            self.collector.retire_locator(context, sight.locator)
            return start
        self.collector.free_locator(context, locator)
        return 0
