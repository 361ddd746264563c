"""The named values that fields of the state can hold."""

from enum import IntEnum, auto


class Phase(IntEnum):
    """What happens when a core's turn comes. From QUEUED on it has no turn, until another core wakes it."""

    RUNNING = 0
    REQUESTING = auto()
    ROLLING_BACK = auto()
    BACKING_OFF = auto()
    COMMITTING = auto()
    LOCKING = auto()
    SLEEPING = auto()  # in a system call, with a timeout
    QUEUED = auto()
    MAGIC_WAITING = auto()
    AWAITING_SERIAL_TURN = auto()
    AWAITING_LOCK = auto()
    AT_BARRIER = auto()
    AWAITING_TOKEN = auto()
    BLOCKED = auto()  # on a futex
    PREEMPTED = auto()
    FINISHED = auto()


class Activity(IntEnum):
    """What a core's cycles are being spent on: the nine categories, then those that are folded into them."""

    NON_TRANS = 0
    GOOD_TRANS = auto()
    BAD_TRANS = auto()
    ABORTING = auto()
    BACKOFF = auto()
    STALL = auto()
    BARRIER = auto()
    MAGIC_WAITING = auto()
    INTERRUPT = auto()
    WRITER_STALL = auto()
    COMMIT_WAIT = auto()
    COMMITTING = auto()
    FALLBACK_WAIT = auto()
    FALLBACK = auto()
    ATTEMPT = auto()  # not yet known to be good or bad


class Outcome(IntEnum):
    """How one instruction went."""

    DONE = 0
    MISSES = auto()
    PAST_HORIZON = auto()  # not executed, since another core might yet disturb it
    ENDS_TURN = auto()


class Tried(IntEnum):
    """What came of an instruction in the inner loop."""

    REFUSED = 0
    HIT = auto()
    NO_CACHE = auto()  # done, in one cycle


class Stop(IntEnum):
    """Why the inner loop has returned."""

    FOR_INTERPRETER = 0  # only a translation gives this
    FOR_KERNEL = auto()
    AT_HORIZON = auto()  # in front of a hit that others could disturb


class Fault(IntEnum):
    NONE = 0
    INSTRUCTION = auto()  # the one way in which the instruction at pc can fail
    WILD_ADDRESS = auto()
    MISALIGNED_ADDRESS = auto()
    BARRIER_IN_TRANSACTION = auto()
    BARRIER_WHILE_SLICING = auto()
    RULE = auto()  # as `Call.failure` says
    READ_ONLY_ADDRESS = auto()
    WILD_JUMP = auto()
    NO_TRANSACTION = auto()
    NOT_IN_TRANSACTIONS = auto()
    CANNOT_UNDO = auto()
    NO_FREE_CORE = auto()
    ENDLESS_ASIDE = auto()
    RARE_FLOAT = auto()  # no fault, but like one it has to wait for the start of a turn


class HostCall(IntEnum):
    """Why the kernel returns to Python in a native run. The first two follow their instruction."""

    SYSTEM_CALL = 0
    RARE_FLOAT = auto()
    COMMIT = auto()  # these two end an attempt that has made a system call
    ABORT = auto()
    MARK = auto()
    EXIT = auto()


# The status of an aborted try has its cause in the low bits, and then these.
MAY_RETRY, WAS_CANCELLED, WAS_NESTED, WAS_TOO_DEEP, WAS_FAULT = (1 << bit for bit in range(3, 8))
CODE_SHIFT = 16


class Cause(IntEnum):
    """Why an attempt aborted."""

    NONE = 0
    CONFLICT = auto()
    CAPACITY = auto()
    LOCK = auto()  # it found the fallback lock held, or another thread took it
    INTERRUPT = auto()
    OTHER = auto()  # the program's own retry, too deep a nesting, or a fault


class LockStep(IntEnum):
    """What a core's next access to the fallback lock is for."""

    SUBSCRIBE = 0
    AWAIT = auto()
    TEST = auto()
    TAKE = auto()
    RELEASE = auto()


class Sharing(IntEnum):
    """What a conflict was really about."""

    TRUE = 0
    FALSE = auto()  # other bytes of the line
    ALIAS = auto()  # other lines, which a signature cannot tell from it


class Claim(IntEnum):
    """What the rules have said of the access at a core's pc."""

    UNASKED = 0
    AS_IT_IS = auto()
    AS_A_STORE = auto()


class Decision(IntEnum):
    """For the trace, which gives the number of the rule above these bits."""

    ABORT_HOLDER = 0
    ABORT_SELF = auto()
    WAIT_FOR = auto()
    QUEUED = auto()
    LATER = auto()
    FALL_BACK = auto()


DECISION_BITS = 3


class EventKind(IntEnum):
    BEGIN = 0
    COMMIT = auto()
    NACK = auto()
    GRANT = auto()  # of a request that had stalled
    ABORT = auto()
    ROLLED_BACK = auto()
    BACKOFF = auto()
    MAGIC_WAIT = auto()
    ENQUEUE = auto()
    WAKE = auto()
    INTERRUPT = auto()
    BARRIER = auto()
    PREEMPT = auto()
    FINISH = auto()
    DECISION = auto()
    TOKEN_WAIT = auto()
    COMMITTING = auto()
    LOCK = auto()
    UNLOCK = auto()
    ABORT_CAUSE = auto()
    ACTIVITY = auto()


class Fate(IntEnum):
    """What became of the attempt that printed a value."""

    NO_ATTEMPT = 0
    OPEN = auto()
    COMMITTED = auto()
    ABORTED = auto()


class JournalKind(IntEnum):
    LOAD = 0
    STORE = auto()
    RELEASE = auto()
    COMMIT = auto()
    ABORT = auto()
