"""Strided: transactions on lines that lie a fixed distance apart, and so can share one set of a cache."""

from dataclasses import dataclass

from simcore import SettingError, Setup, Workload, expect, require_choice, require_range
from simcore.guest import Inline, i64, transaction
from workloads.lib.words import PaddedWord

WORD_BYTES = 8


@dataclass
class Strided(Workload):
    ops: int = 100
    lines: int = 9
    stride_bytes: int = 4096
    writes: bool = True
    skipped_lines: int = 0

    default_threads = 1

    def __post_init__(self) -> None:
        require_range(self, "ops", 0, 10_000)
        require_range(self, "lines", 1, 65_536)
        require_range(self, "stride_bytes", WORD_BYTES, (1 << 29) // self.lines)
        if self.stride_bytes % WORD_BYTES:
            raise SettingError(
                "stride_bytes", f"must be a multiple of {WORD_BYTES}, not {self.stride_bytes:,}"
            )
        require_range(self, "skipped_lines", 0, 65_536)
        require_choice(self, "writes", (True, False))

    def setup(self, setup: Setup) -> None:
        memory, self.threads = setup.memory, setup.threads
        self.share = self.ops // setup.threads
        self.step = self.stride_bytes // WORD_BYTES
        first = self.skipped_lines * memory.line_bytes // WORD_BYTES
        length = (self.lines - 1) * self.step + 1
        self.words = memory.array(i64, first + length, alone=True) + first
        self.touched = memory.view(self.words, length)[:: self.step]
        self.touched[:] = 1
        self.sums = memory.array(Inline[PaddedWord], setup.threads, alone=True)

    def thread(self, tid: int) -> None:
        total = 0
        for _ in range(self.share):
            with transaction("walk"):
                for line in range(self.lines):
                    if self.writes:
                        self.words[line * self.step] += 1
                    else:
                        total += self.words[line * self.step]
        self.sums[tid].value = total

    def check(self) -> None:
        walks = self.share * self.threads
        expect((self.touched == 1 + walks * self.writes).all(), "a word differs from the walks over it")
        read = sum(self.sums[tid].value for tid in range(self.threads))
        expect(self.writes or read == walks * self.lines, "the sums differ from the words that were read")
