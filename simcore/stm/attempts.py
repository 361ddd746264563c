"""An attempt's life: begin, validate, contend with enemies, and commit or abort."""

from typing import Any

from simcore.guest import address_of, cast, inline
from simcore.guest.intrinsics import retry
from simcore.stm.collector import Collector
from simcore.stm.descriptor import ABORTED, COMMITTED, Descriptor, descriptor_of, end_as, is_active
from simcore.stm.manager import Decision, Manager, Mode
from simcore.stm.pool import Pool, restamped
from simcore.stm.records import Context, Readers

_WHILE_RUNNING = 1 << 30  # references that stand for the locators which an attempt may yet make


class Attempts:
    def __init__(self, manager: Manager, visible: bool, collector: Collector, objects: Pool) -> None:
        self.manager, self.visible, self.collector, self.objects = manager, visible, collector, objects

    @inline
    def me(self, context: Context) -> Any:
        return cast(self.manager.record, context.me)

    def begin(self, context: Context) -> None:
        while not self.manager.may_begin(self.me(context)):
            pass
        descriptor = cast(Descriptor, self.collector.descriptors.take(context.descriptors))
        descriptor.contender, descriptor.references = address_of(context.me), _WHILE_RUNNING
        context.attempt = descriptor.word = restamped(descriptor.word, descriptor)
        self.manager.on_begin(self.me(context))

    def commit(self, context: Context) -> None:
        if not (self._reads_are_current(context) and end_as(context.attempt, COMMITTED)):
            end_as(context.attempt, ABORTED)
            self.manager.on_commit_failed(self.me(context))
            self._start_again(context)

    def after_commit(self, context: Context) -> None:
        context.commits = context.me.transaction
        self.manager.on_commit(self.me(context))
        self._clean_up(context, COMMITTED)

    def validate(self, context: Context, mode: Mode) -> None:
        """The status covers what the attempt owns or visibly reads, since taking that aborts it."""
        if not (self._reads_are_current(context) and is_active(context.attempt)):
            self.fail_open(context, mode)

    def fail_open(self, context: Context, mode: Mode) -> None:
        end_as(context.attempt, ABORTED)
        self.manager.on_open_failed(self.me(context), mode)
        self._start_again(context)

    @inline
    def contend_with_owner(self, context: Context, owner: int, mode: Mode, retries: int) -> None:
        """The locator in sight keeps the descriptor, even if the owner has ended since."""
        self._contend(context, owner, descriptor_of(owner).contender, mode, retries)

    def contend_with_readers(self, context: Context, link: Readers, retries: int) -> bool:
        """Say whether all are out of the way."""
        while link:
            for index in range(link.count):
                reader = link.attempts[index]
                contender = descriptor_of(reader).contender  # first, as it is another's once the reader ends
                is_enemy = reader != context.attempt and is_active(reader)
                if is_enemy and not self._contend(context, reader, contender, Mode.WRITE, retries):
                    return False
            link = link.next
        return True

    def _contend(
        self, context: Context, enemy_attempt: int, contender: int, mode: Mode, retries: int
    ) -> bool:
        """Do as the manager decides, and say whether the enemy is out of the way."""
        me, enemy = self.me(context), cast(self.manager.record, contender)
        me.enemy_attempt = enemy_attempt
        decision = self.manager.resolve(me, enemy, retries)
        if decision == Decision.ABORT_ENEMY:
            if context.checks_before_abort and not is_active(context.attempt):
                self.fail_open(context, mode)
            end_as(enemy_attempt, ABORTED)
            return True
        if decision == Decision.ABORT_SELF:
            end_as(context.attempt, ABORTED)
            self.manager.on_self_abort(me)
            self._start_again(context)
        return False

    @inline
    def _reads_are_current(self, context: Context) -> bool:
        if not self.visible:
            reads = context.reads
            for index in range(context.read_count):
                read = reads[index]
                if read.target.start != read.start:
                    return False
        return True

    def _start_again(self, context: Context) -> None:
        context.me.aborts += 1
        self._clean_up(context, ABORTED)
        retry()

    def _clean_up(self, context: Context, status: int) -> None:
        for index in range(context.write_count):
            if status == COMMITTED:
                self.collector.retire_version(context, context.writes[index].old)
            else:
                self.collector.free_version(context, context.writes[index].new)
        for index in range(context.disposal_count):
            disposal = context.disposals[index]
            if disposal.status == status:
                self.objects.give(context.objects, address_of(disposal.target))
        descriptor = descriptor_of(context.attempt)
        self.collector.retire_references(context, descriptor, _WHILE_RUNNING - context.locators_owned)
        context.attempt = context.opens = context.locators_owned = 0
        context.read_count = context.write_count = context.disposal_count = 0
        self.collector.sweep_if_due(context, status == COMMITTED)
