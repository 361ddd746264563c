"""Compile guest functions to the instruction table.

Reading order: `values` and `ir` are the vocabulary. `statements`, `loops`, `assignments`, `expressions`,
`calls` and `functions` lower the syntax tree through a `builder`, each using only those after it, and leave
special methods to `objects`, which joins `attributes`, `containers` and `relations`. `expressions` hands
sequences to `iteration`, and the calls that it cannot just evaluate to `printing`, `drawing` and
`reductions`. `advice` says what to write in place of what is refused. `wide_integers` looks at the whole
program; `cleanup` and `registers` finish a function, or `asides` if it prints; `linker` joins them.
"""

from simcore.guest.compiler.linker import Entry, compile_program, decode_result

__all__ = ["Entry", "compile_program", "decode_result"]
