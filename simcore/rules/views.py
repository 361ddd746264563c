"""What a hook is shown, and the services that it can ask for. All of this is compiled with the hook."""

from collections.abc import Iterator

from simcore.machine.codes import Cause, Phase
from simcore.rules.primitives import (
    Effect,
    draw,
    lowest_bit,
    note,
    of_call,
    of_core,
    only_in,
    raw,
    refuse,
    require,
    set_call,
    wrap,
)

_LONGEST_DELAY = 1 << 30
_MOST_CHOICES = 1 << 31


class Attempt:
    """A core, and the transaction that it is trying."""

    @property
    def core(self) -> int:
        return raw(self)

    @property
    def transaction(self) -> int:
        """The number of its static transaction."""
        return self._read("transaction")

    @property
    def is_transactional(self) -> bool:
        """False for an access outside a transaction or under the fallback lock, which cannot abort."""
        return self._read("depth") > 0 and not self.holds_lock

    @property
    def holds_lock(self) -> bool:
        return self._read("holds_lock") != 0

    @property
    def is_committing(self) -> bool:
        """It is publishing its write buffer, and wins every conflict."""
        return self._read("resumes_in") == raw(Phase.COMMITTING)

    @property
    def cause(self) -> Cause:
        """Of its latest abort."""
        return wrap(Cause, self._read("cause"))

    @property
    def may_retry(self) -> bool:
        """The hardware's hint, after an abort, that another attempt may succeed."""
        return self._read("may_retry") != 0

    @property
    def timestamp(self) -> int:
        """The cycle of its first begin, kept across aborts. Outside a transaction it is later than any."""
        return self._read("timestamp")

    @property
    def aborts(self) -> int:
        """In a row, since its last commit."""
        return self._read("consecutive_aborts")

    @property
    def commits(self) -> int:
        return self._read("commits")

    def is_older_than(self, other: "Attempt") -> bool:
        """The lower core wins a tie."""
        mine, theirs = self.timestamp, other.timestamp
        return mine < theirs or (mine == theirs and self.core < other.core)

    def __eq__(self, other: "Attempt") -> bool:  # type: ignore[override]
        return self.core == other.core

    @property
    def lines(self) -> int:
        """The distinct lines that this attempt has touched."""
        return self._progress("end_of_marks") - self._progress("first_marks")

    @property
    def lines_read(self) -> int:
        return self._progress("lines_read")

    @property
    def lines_written(self) -> int:
        return self._progress("lines_written")

    @property
    def instructions(self) -> int:
        """Of this attempt, since its begin."""
        done = self._progress("instructions") - self._progress("instructions_at_begin")
        return done if self._read("depth") else 0

    @property
    def now(self) -> int:
        return of_call("now")

    @property
    def lock_is_held(self) -> bool:
        """By any thread, now."""
        note(Effect.SEES_OTHERS)
        return of_call("is_locked")

    @property
    def will_wait(self) -> bool:
        """Whether the `wait_for` of this abort stands."""
        self._act("will_wait", ("on_abort",))
        return self._read("wants_magic_wait") != 0

    def random_below(self, bound: int) -> int:
        """From the core's own stream. After an abort, a draw takes `machine.backoff_draw_latency`."""
        self._act("random_below")
        require(1 <= bound <= _MOST_CHOICES, "random_below needs a bound from 1 to 2**31, not {}", bound)
        note(Effect.CHANGES_STATE)
        set_call("has_drawn", of_call("has_drawn") or bound > 1)
        return draw(raw(self), bound)

    def back_off(self, iterations: int) -> None:
        """Spin for so many iterations of `machine.backoff_iteration` cycles."""
        self._delay("back_off", "iterations", iterations)

    def pause(self, cycles: int) -> None:
        self._delay("pause", "cycles", cycles)

    def wait_for(self, enemy: "Attempt") -> None:
        """After the rollback, sleep until the enemy commits. That is dropped if it could deadlock."""
        self._act("wait_for", ("on_doom",))
        set_call("awaited", enemy.core)
        set_call("awaiting_rule", of_call("rule"))

    def wait_for_lock(self) -> None:
        """Spin until the fallback lock is free, before any pause or backoff."""
        self._act("wait_for_lock", ("on_abort",))
        set_call("awaits_lock", True)

    def pass_turn(self) -> None:
        """Give up its turn in the queue, which it would otherwise keep until it commits."""
        self._act("pass_turn", ("on_abort",))
        set_call("passes_turn", True)

    def _delay(self, action: str, unit: str, amount: int) -> None:
        self._act(action, ("on_abort", "may_begin"))
        total = of_call(unit) + amount
        require(0 <= amount <= total <= _LONGEST_DELAY, "a delay must be from 0 to 2**30, not {}", amount)
        set_call(unit, total)
        set_call("backs_off", True)

    def _read(self, field: str) -> int:
        note(Effect.SEES_OTHERS)
        return of_core(raw(self), field)

    def _progress(self, field: str) -> int:
        refuse("lines and instructions can be read only of `me` and of `holder`")

    def _act(self, action: str, hooks: tuple[str, ...] = ()) -> None:
        refuse("only `me` can ask for a service")


class Me(Attempt):
    def _read(self, field: str) -> int:
        return of_core(raw(self), field)

    def _progress(self, field: str) -> int:
        return of_core(raw(self), field)

    def _act(self, action: str, hooks: tuple[str, ...] = ()) -> None:
        only_in(action, *hooks)


class Holder(Attempt):
    def _progress(self, field: str) -> int:
        note(Effect.SEES_PROGRESS)
        return of_core(raw(self), field)


class Cores:
    """A set of cores, a bit for each. `Cores()` is empty, and `|`, `&` and `-` take a set or one attempt."""

    def __bool__(self) -> bool:
        return raw(self) != 0

    def __len__(self) -> int:
        count = 0
        for _ in self:
            count += 1
        return count

    def __contains__(self, attempt: Attempt) -> bool:
        return raw(self) >> attempt.core & 1 != 0

    def __eq__(self, other: "Cores") -> bool:  # type: ignore[override]
        return raw(self) == _mask(other)

    def __or__(self, other: "Cores | Attempt") -> "Cores":
        return wrap(Cores, raw(self) | _mask(other))

    def __and__(self, other: "Cores | Attempt") -> "Cores":
        return wrap(Cores, raw(self) & _mask(other))

    def __sub__(self, other: "Cores | Attempt") -> "Cores":
        return wrap(Cores, raw(self) & ~_mask(other))

    def __iter__(self) -> Iterator[Attempt]:
        """From the lowest core. The compiler steps with the four methods at the end."""
        refuse("a set of cores can be iterated only by `for`")

    def older_than(self, attempt: Attempt) -> "Cores":
        older = Cores()
        for each in self:
            if each.is_older_than(attempt):
                older |= each
        return older

    @property
    def oldest(self) -> Attempt:
        return self._extreme(True)

    @property
    def youngest(self) -> Attempt:
        return self._extreme(False)

    def _extreme(self, wants_older: bool) -> Attempt:
        require(bool(self), "an empty set of cores has no oldest or youngest")
        found = self._item(raw(self))
        for each in self:
            if each.is_older_than(found) == wants_older:
                found = each
        return found

    def _first(self) -> int:
        return raw(self)

    def _has(self, rest: int) -> bool:
        return rest != 0

    def _item(self, rest: int) -> Attempt:
        return wrap(Attempt, lowest_bit(rest))

    def _next(self, rest: int) -> int:
        return rest & (rest - 1)


def _mask(cores: Cores | Attempt) -> int:
    if isinstance(cores, Attempt):
        return 1 << cores.core
    if isinstance(cores, Cores):
        return raw(cores)
    refuse("a set of cores combines only with another, or with an attempt")


class Conflict:
    """A request that has met one holder's marks."""

    @property
    def line(self) -> int:
        """Its number, which is never 0."""
        return of_call("line")

    @property
    def is_write(self) -> bool:
        return of_call("is_write")

    @property
    def holder_read(self) -> bool:
        return of_call("readers") >> raw(self) & 1 != 0

    @property
    def holder_wrote(self) -> bool:
        return of_call("writer") >> raw(self) & 1 != 0

    @property
    def nacks(self) -> int:
        """How many earlier tries of this request were NACKed."""
        return of_core(of_call("me"), "nacked_tries")


class Doom:
    """Why an attempt has to abort."""

    @property
    def line(self) -> int:
        return of_call("line")

    @property
    def was_nacked(self) -> bool:
        """True if it lost as the requester, and False if as a holder."""
        return of_call("was_nacked")

    @property
    def enemies(self) -> Cores:
        """All that NACKed its request, or else the one whose request it lost to."""
        return wrap(Cores, of_call("enemies"))


class Access:
    """A load or a store in a transaction."""

    @property
    def line(self) -> int:
        return of_call("line")

    @property
    def is_store(self) -> bool:
        return of_call("is_write")

    @property
    def instruction(self) -> int:
        """Its place in the program, which tells one static load from another."""
        return of_core(of_call("me"), "pc")
