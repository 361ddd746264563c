"""The smallest shared objects."""

from simcore.guest import Struct, i32


class Word(Struct):
    value: i32


class PaddedWord(Struct, align=128):
    value: i32
