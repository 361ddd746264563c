"""Translate the hot parts of a program to the host's machine code, through LLVM.

A translation does what the interpreter would, for as long as that is simple, and then hands back. So the
interpreter is the definition, and no number depends on what has been translated.

Reading order: `tiering` decides when, and `plan` and `spins` what. `function` writes the whole, with `hits`
for accesses and the three files of `_ops` for the rest, all through a `frame`.
"""
