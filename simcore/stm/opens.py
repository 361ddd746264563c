"""Opening objects in each mode, changing the mode, and releasing them."""

from simcore.guest import NULL, cast, inline, work
from simcore.guest.pointers import round_up
from simcore.stm.attempts import Attempts
from simcore.stm.descriptor import ABORTED, ACTIVE, STATUS_BITS, end_as, is_active
from simcore.stm.locators import Locators, Sight, copy_version
from simcore.stm.manager import Mode
from simcore.stm.objects import Limits
from simcore.stm.records import Context, Read, Readers, TMObject, Version

_TOO_LARGE = "the struct exceeds the object_bytes of the workload's limits()"


class Opens:
    def __init__(self, attempts: Attempts, limits: Limits, open_cost: int) -> None:
        self.attempts, self.manager, self.locators = attempts, attempts.manager, Locators(attempts.collector)
        self.visible, self.open_cost = attempts.visible, open_cost
        self.most, self.most_bytes = limits.opens, limits.object_bytes
        self.copy_bytes = round_up(limits.object_bytes, 8)

    def write(self, context: Context, target: TMObject, size: int) -> Version:
        assert size <= self.most_bytes, _TOO_LARGE
        sight = self.locators.look(context, target)
        if sight.owner_word == context.attempt:
            return sight.locator.new
        self.count(context)
        me, read, retries = self.attempts.me(context), _find_read(context, target), 0
        self.manager.on_open_attempt(me, Mode.WRITE, retries)
        while True:
            if not self.visible and read and read.start != sight.start:
                self.attempts.fail_open(context, Mode.WRITE)
            if not self._is_free_to_write(context, sight, retries):
                retries += 1
            else:
                version = self._try_to_write(context, target, sight, size)
                if version:
                    break
            sight = self._try_again(context, target, Mode.WRITE, retries)
        old_mode = read.mode if read else Mode.WRITE
        if read:
            _forget_read(context, read)
        self._finish(context, Mode.WRITE)
        if read:
            self.manager.on_mode_change(me, old_mode, Mode.WRITE)  # type: ignore[arg-type]
        else:
            self.manager.on_open(me, Mode.WRITE)
        return version

    def read(self, context: Context, target: TMObject, size: int, mode: Mode) -> Version:
        read = _find_read(context, target)
        if read:
            if read.mode < mode:
                read.mode = mode
                self.manager.on_mode_change(self.attempts.me(context), Mode.TEMPORARY, mode)
            return read.copy
        sight, retries = self.locators.look(context, target), 0
        if sight.owner_word == context.attempt:
            return sight.locator.new
        self.manager.on_open_attempt(self.attempts.me(context), mode, retries)
        while True:
            if sight.owner_word & STATUS_BITS == ACTIVE:
                self.attempts.contend_with_owner(context, sight.owner_word, mode, retries)
                retries += 1
            elif not self.visible or self.locators.try_to_share(context, target, sight, True):
                break
            sight = self._try_again(context, target, mode, retries)
        copy = self._note_read(context, target, sight.start, sight.version, size, mode)
        self._finish(context, mode)
        self.manager.on_open(self.attempts.me(context), mode)
        return copy

    def own_new(self, context: Context, target: TMObject) -> None:
        """In Java a new object is nobody's business, so the manager hears nothing of this one.

        If it has been used before, only a doomed attempt can have it open.
        """
        while True:
            sight = self.locators.look(context, target)
            if sight.owner_word == context.attempt:
                return
            if sight.owner_word & STATUS_BITS == ACTIVE:
                end_as(sight.owner_word, ABORTED)
            else:
                _abort_readers(sight.locator.readers, context.attempt)
                if self._try_to_write(context, target, sight, 0):
                    return

    def release(self, context: Context, target: TMObject) -> None:
        read = _find_read(context, target)
        if not read or read.mode != Mode.TEMPORARY:
            return
        _forget_read(context, read)
        while self.visible:
            sight = self.locators.look(context, target)
            # If this attempt is still active, the sight has no active owner.
            if not is_active(context.attempt) or self.locators.try_to_share(context, target, sight, False):
                return

    def downgrade(self, context: Context, target: TMObject, size: int, mode: Mode) -> None:
        assert mode != Mode.WRITE, "an object is downgraded to READ or TEMPORARY"
        me, read = self.attempts.me(context), _find_read(context, target)
        if read:
            if read.mode > mode:
                read.mode = mode
                self.manager.on_mode_change(me, Mode.READ, mode)
            return
        sight = self.locators.look(context, target)
        self.attempts.validate(context, mode)
        assert sight.owner_word == context.attempt, "only an open object can be downgraded"
        start = self.locators.try_to_share(context, target, sight, self.visible)
        if not start:
            self.attempts.fail_open(context, mode)
        self._forget_write(context, sight.locator.new)
        self._note_read(context, target, start, sight.version, size, mode)
        self.manager.on_mode_change(me, Mode.WRITE, mode)

    @inline
    def count(self, context: Context) -> int:
        """Take one of the attempt's opens, and return its number."""
        opens = context.opens
        assert opens < self.most, "the transaction opens more than the workload's limits() allow"
        context.opens = opens + 1
        return opens

    @inline
    def _is_free_to_write(self, context: Context, sight: Sight, retries: int) -> bool:
        if sight.owner_word & STATUS_BITS == ACTIVE:
            self.attempts.contend_with_owner(context, sight.owner_word, Mode.WRITE, retries)
            return False
        return not self.visible or self.attempts.contend_with_readers(context, sight.locator.readers, retries)

    @inline
    def _try_to_write(self, context: Context, target: TMObject, sight: Sight, size: int) -> Version:
        version = self.locators.try_to_own(context, target, sight, size)
        if version:
            count = context.write_count
            write = context.writes[count]
            write.old, write.new, context.write_count = sight.version, version, count + 1
        return version

    def _try_again(self, context: Context, target: TMObject, mode: Mode, retries: int) -> Sight:
        if not is_active(context.attempt):
            self.attempts.fail_open(context, mode)
        self.manager.on_open_attempt(self.attempts.me(context), mode, retries)
        return self.locators.look(context, target)

    @inline
    def _finish(self, context: Context, mode: Mode) -> None:
        if self.open_cost:
            work(self.open_cost)
        self.attempts.validate(context, mode)

    def _note_read(
        self, context: Context, target: TMObject, start: int, version: Version, size: int, mode: Mode
    ) -> Version:
        """The reader gets a private copy, so it holds on to nothing that others might free."""
        assert size <= self.most_bytes, _TOO_LARGE
        copy = cast(Version, context.copies + self.count(context) * self.copy_bytes)
        copy_version(version, copy, size)
        count = context.read_count
        read = context.reads[count]
        read.target, read.start, read.copy, read.mode = target, start, copy, mode
        context.read_count = count + 1
        return copy

    def _forget_write(self, context: Context, version: Version) -> None:
        """Its version stays the attempt's until the end, and is then dropped whatever the outcome."""
        for index in range(context.write_count):
            write = context.writes[index]
            if write.new == version:
                write.old = version


def _abort_readers(link: Readers, spared: int) -> None:
    while link:
        for index in range(link.count):
            if link.attempts[index] != spared:
                end_as(link.attempts[index], ABORTED)
        link = link.next


def _find_read(context: Context, target: TMObject) -> Read:
    reads = context.reads
    for index in range(context.read_count - 1, -1, -1):
        read = reads[index]
        if read.target == target:
            return read
    return NULL


def _forget_read(context: Context, read: Read) -> None:
    context.read_count = count = context.read_count - 1
    last = context.reads[count]
    read.target, read.start, read.copy, read.mode = last.target, last.start, last.copy, last.mode
