"""A first-in, first-out mailbox for each thread. Three or four share a line, on which their owners spin."""

from simcore.guest import NULL, Array, Inline, Memory, Struct, cast, i32, sizeof, transaction, work
from workloads.splash2.cholesky.pools import Pools
from workloads.splash2.cholesky.records import Block, Message

_POLL_PAUSE = 32  # instructions between two looks at an empty mailbox; each look costs the host an event


class Mailbox(Struct):
    lock: i32
    urgent_head: Message  # always looked at, though nothing is ever urgent
    urgent_tail: Message
    head: Message
    tail: Message


class Root(Struct):
    boxes: Array[Inline[Mailbox]]


class Spares(Struct, align=256):
    first: Message


class Mail:
    def __init__(self, memory: Memory, threads: int, pools: Pools) -> None:
        self.pools = pools
        self.root = memory.new(Root, alone=True)
        self.root.boxes = memory.array(Inline[Mailbox], threads, alone=True)
        self.spares = memory.array(Inline[Spares], threads)

    def compose(self, tid: int, kind: int, block: Block) -> Message:
        spares = self.spares[tid]
        message = spares.first
        if message:
            spares.first = message.next
        else:
            message = cast(Message, self.pools.allocate(tid, sizeof(Message)))
        message.next, message.kind, message.block = NULL, kind, block
        return message

    def send(self, receiver: int, message: Message) -> None:
        with transaction("send"):
            box = self.root.boxes[receiver]
            tail = box.tail
            if tail:
                tail.next = message
            else:
                box.head = message
            box.tail = message

    def receive(self, tid: int) -> Message:
        """Wait for the next message."""
        box = self.root.boxes[tid]
        while not (box.urgent_head or box.head):
            work(_POLL_PAUSE)
        with transaction("receive"):
            box = self.root.boxes[tid]
            assert not box.urgent_head
            message = box.head
            following = message.next
            box.head = following
            if not following:
                box.tail = NULL
        return message

    def recycle(self, tid: int, message: Message) -> None:
        """The receiver keeps the message, for a send of its own that may overwrite it at once."""
        spares = self.spares[tid]
        message.next = spares.first
        spares.first = message
