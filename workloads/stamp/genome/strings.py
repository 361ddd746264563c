"""Strings that end in a zero byte, as guest code."""

from simcore.guest import Array, inline, u8, u32

Text = Array[u8]


@inline
def extend_hash(hashed: int, letter: int) -> int:
    """Only the low 32 bits of the result count."""
    return hashed * 65599 + letter


def hash_text(text: Text) -> int:
    hashed, index, letter = 0, 0, text[0]
    while letter:
        hashed = extend_hash(hashed, letter)
        index += 1
        letter = text[index]
    return u32(hashed)


def compare_texts(first: Text, second: Text) -> int:
    index = 0
    while True:
        letter, other = first[index], second[index]
        if letter != other or not letter:
            return letter - other
        index += 1


def same_letters(first: Text, second: Text, count: int) -> bool:
    index = 0
    while index < count and first[index] == second[index]:
        index += 1
    return index == count


def read_text(text: Text) -> bytes:
    """For checks."""
    letters = bytearray()
    while letter := text[len(letters)]:
        letters.append(letter)
    return bytes(letters)
