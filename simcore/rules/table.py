"""A small associative memory, for a rule's state."""

from collections.abc import Iterator

from simcore.rules.primitives import raw, refuse, require, set_word, word

# A table is these words, then its keys from the oldest, then their values.
_CAPACITY, _KEY_BITS, _VALUE_BITS, _COUNT, HEADER_WORDS = range(5)
_POSITION_BITS = 32


class Table:
    """Like a dict of whole numbers, with room for `entries`: a number, or the name of a parameter."""

    def __init__(self, entries: int | str, *, key_bits: int = 64, value_bits: int = 0) -> None:
        self.entries, self.key_bits, self.value_bits = entries, key_bits, value_bits

    def __len__(self) -> int:
        return word(raw(self) + _COUNT)

    def __bool__(self) -> bool:
        return len(self) > 0

    @property
    def is_full(self) -> bool:
        return len(self) == self._capacity

    @property
    def oldest(self) -> int:
        """The key that was entered first."""
        require(bool(self), "an empty table has no oldest key")
        return word(self._start)

    def __contains__(self, key: int) -> bool:
        return self._holds(self._find(key))

    def get(self, key: int, default: int = 0) -> int:
        place = self._find(key)
        return word(place + self._capacity) if self._holds(place) else default

    def __getitem__(self, key: int) -> int:
        place = self._find(key)
        require(self._holds(place), "the table has no key {}", key)
        return word(place + self._capacity)

    def __setitem__(self, key: int, value: int) -> None:
        require(fits(value, word(raw(self) + _VALUE_BITS)), "{} does not fit the table's value_bits", value)
        place = self._find(key)
        if not self._holds(place):
            require(not self.is_full, "the table is full, and has no room for the key {}", key)
            require(fits(key, word(raw(self) + _KEY_BITS)), "{} does not fit the table's key_bits", key)
            set_word(place, key)
            set_word(raw(self) + _COUNT, len(self) + 1)
        set_word(place + self._capacity, value)

    def __delitem__(self, key: int) -> None:
        require(key in self, "the table has no key {}", key)
        self.discard(key)

    def add(self, key: int) -> None:
        """Enter the key, with the value 0, unless it is there."""
        self[key] = self.get(key)

    def discard(self, key: int) -> None:
        place = self._find(key)
        if self._holds(place):
            set_word(raw(self) + _COUNT, len(self) - 1)
        while self._holds(place):
            set_word(place, word(place + 1))
            set_word(place + self._capacity, word(place + self._capacity + 1))
            place += 1

    def clear(self) -> None:
        set_word(raw(self) + _COUNT, 0)

    def __iter__(self) -> Iterator[int]:
        """Its keys, from the oldest. The compiler steps with the four methods at the end."""
        refuse("a table can be iterated only by `for`")

    @property
    def _capacity(self) -> int:
        return word(raw(self) + _CAPACITY)

    def _find(self, key: int) -> int:
        """The key's place, or else the first free one."""
        place, end = self._start, self._start + len(self)
        while place < end and word(place) != key:
            place += 1
        return place

    @property
    def _start(self) -> int:
        return raw(self) + HEADER_WORDS

    def _holds(self, place: int) -> bool:
        return place < self._start + len(self)

    def _first(self) -> int:
        """A cursor holds the table's size at the start of the loop, above its position."""
        return len(self) << _POSITION_BITS

    def _has(self, cursor: int) -> bool:
        require(cursor >> _POSITION_BITS == len(self), "the table changed size during a loop over it")
        return cursor - self._first() < len(self)

    def _item(self, cursor: int) -> int:
        return word(self._start + cursor - self._first())

    def _next(self, cursor: int) -> int:
        return cursor + 1


def fits(value: int, bits: int) -> bool:
    """Fewer than 64 bits hold no sign."""
    return bits == 64 or value >> bits == 0
