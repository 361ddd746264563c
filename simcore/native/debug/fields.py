"""Name what an access touches, by the types of the variables that its address came from."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from typing import NamedTuple

from elftools.dwarf.die import DIE

from simcore.native.debug.datatypes import Kind, Part, Type, Types, parts
from simcore.native.debug.dwarf import Dwarf, Span
from simcore.native.debug.flow import Knowledge, State, states_at_accesses
from simcore.native.debug.instructions import A0, WORD, ZERO, Code
from simcore.native.debug.lines import Lines
from simcore.native.debug.symbols import Symbols
from simcore.native.debug.values import FRAME, UNKNOWN, Target, Value, parts_at
from simcore.native.debug.variables import Globals, Holding, Local, locals_of

_MAX_NAME_CHARACTERS = 120


class _Named(NamedTuple):
    name: str
    type: Type | None = None  # if the access is known to cover exactly one value of it
    record: Type | None = None  # the largest struct that starts there
    is_global: bool = False


_NAMELESS = _Named("")


class Fields:
    def __init__(
        self, dwarf: Dwarf, lines: Lines, types: Types, variables: Globals, code: Code, symbols: Symbols
    ) -> None:
        self.dwarf, self.lines, self.types, self.globals, self.code = dwarf, lines, types, variables, code
        self._symbols = symbols
        self._function = cache(lambda entry, span: _Function(self, entry, span, self._given(entry, span)))

    def at_address(self, address: int, size: int) -> str:
        """The part of a global variable, such as "accounts[].balance"."""
        return _in_global(self.globals, Value(None, address), size).name

    def touched_by(self, address: int) -> str:
        """What the instruction touches whenever it runs, such as "account.balance"."""
        found = self._function_at(address)
        return self._function(*found).touched_by(address) if found else ""

    def _function_at(self, address: int) -> tuple[DIE, Span] | None:
        if entry := self.lines.function_at(address):
            span = next(each for each in self.dwarf.spans(entry) if each.start <= address < each.end)
            return entry, self.code.clipped(span)
        return None

    def _given(self, function: DIE, span: Span) -> State:
        """The compiler often loses the variable that a thread casts its argument to. Its creator knows."""
        parameters = [each for each in self.dwarf.children(function) if each.tag == "DW_TAG_formal_parameter"]
        if len(parameters) != 1 or self.types.target(self.types.of(parameters[0])).kind is not Kind.OPAQUE:
            return {}
        first, *others = self._thread_arguments.get(span.start, [None])
        if first and all(each and each.is_same(first) for each in others):
            return {A0: Value(Target(first, ""))}
        return {}

    @cached_property
    def _thread_arguments(self) -> dict[int, list[Type | None]]:
        """For each function that is handed to pthread_create, the structs that go with it."""
        found = defaultdict(list)
        create = self._symbols.function_named("pthread_create")
        unaided = cache(lambda entry, span: _Function(self, entry, span, {}))
        for call in self.code.calls_to(create.address) if create else ():
            if caller := self._function_at(call):
                start, argument = unaided(*caller).new_thread(call)
                if start.is_constant:
                    found[start.offset].append(argument)
        return found


class _Function(Knowledge):
    """What the debug information knows about the values in one function."""

    def __init__(self, program: Fields, entry: DIE, span: Span, given: State) -> None:
        self._program = program
        self._pointers: dict[int, list[tuple[int, Value]]] = defaultdict(list)  # registers, by instruction
        self._in_memory: list[Local] = []
        for local in locals_of(entry, program.dwarf, program.types):
            if local.holding is Holding.ADDRESS:
                self._in_memory.append(local)
            elif (
                local.register != ZERO
                and (value := self._pointer(_in_variable(local, Value(None), WORD))).base
            ):
                declared = local.register, value.plus(Value(None, -local.offset))
                for address in range(max(local.span.start, span.start), min(local.span.end, span.end), WORD):
                    self._pointers[address].append(declared)
        self._states = states_at_accesses(program.code, span, self, given)

    def touched_by(self, address: int) -> str:
        if address not in self._states:
            return ""
        instruction, state = self._program.code.at(address), self._states[address]
        pointer = state.get(instruction.rs1, UNKNOWN).plus(Value(None, instruction.immediate))
        return next(self._behind(address, pointer, instruction.access_bytes, state), _NAMELESS).name

    def new_thread(self, call: int) -> tuple[Value, Type | None]:
        """At a call of pthread_create, the thread's function and the struct that its argument points to."""
        state = self._states.get(call, {})
        argument = next(self._behind(call, state.get(A0 + 3, UNKNOWN), 1, state), _NAMELESS)
        return state.get(A0 + 2, UNKNOWN), argument.record

    def declared(self, address: int) -> Iterable[tuple[int, Value]]:
        return self._pointers.get(address, ())

    def loaded(self, address: int, pointer: Value, state: State, stored: Value) -> Value:
        value = stored
        for word in self._behind(address, pointer, WORD, state):
            if (declared := self._pointer(word)).base:
                # A variable may have been changed through its address, unseen.
                value = value.refined(declared) if value.base else declared
            elif word.type and not value.base:
                value = UNKNOWN
        return value

    def returned(self, function: int) -> Value:
        if any(self._program.dwarf.covers(unit.top, function) for unit in self._program.dwarf.own_units):
            if entry := self._program.lines.function_at(function):
                return self._pointer(_Named("", self._program.types.of(entry)))
        return UNKNOWN

    def _pointer(self, word: _Named) -> Value:
        if word.type is None or word.type.kind is not Kind.POINTER:
            return UNKNOWN
        name = word.name if len(word.name) < _MAX_NAME_CHARACTERS else ""
        return Value(Target(self._program.types.target(word.type), name, word.is_global))

    def _behind(self, address: int, pointer: Value, size: int, state: State) -> Iterator[_Named]:
        """Variables with the same value may share a place in the frame."""
        if pointer.base is None:
            yield _in_global(self._program.globals, pointer, size)
        elif pointer.base is not FRAME:
            yield _in_target(pointer, size)
        else:
            for local in self._in_memory:
                base = state.get(local.register, UNKNOWN)
                if local.span.start <= address < local.span.end and base.base is FRAME and not base.stride:
                    offset = pointer.offset - base.offset - local.offset
                    if 0 <= offset < (local.size or local.type.size):
                        yield _in_variable(local, Value(None, offset, pointer.stride), size)


def _in_global(variables: Globals, pointer: Value, size: int) -> _Named:
    for variable in variables.within(pointer.offset, pointer.offset + 1):
        found = parts(variable.type, pointer.offset - variable.address, size, pointer.stride)
        return _named(variable.name, found, size)._replace(is_global=len(found) == 1)
    return _NAMELESS


def _in_variable(local: Local, place: Value, size: int) -> _Named:
    return _named(local.name, parts(local.type, local.piece + place.offset, size, place.stride), size)


def _in_target(pointer: Value, size: int) -> _Named:
    assert pointer.base
    whole, name, _ = pointer.base
    behind = name and (f"{name}[]" if pointer.offset or pointer.stride else f"*{name}")
    if whole.kind is Kind.OPAQUE:
        return _Named(whole.name or (name and f"*{name}"))
    if not (found := parts_at(pointer, size)):
        return _NAMELESS
    if found[-1].stride and _is_own_record(whole) and len(found) > 1:
        return _Named(whole.name)  # one of several members, as in `less ? node->left : node->right`
    if whole.is_library and (own := next((each for each in found if _is_own_record(each.type)), None)):
        return _named(own.type.name, [found[-1]._replace(path=found[-1].path[len(own.path) :])], size)
    # A struct goes by its type, since the pointers to it are many. So does a library's, if all else fails.
    if whole.name and not (whole.is_library and behind and not found[-1].path):
        return _named(whole.name, found, size)
    return _named(f"{name}[]" if name and found[-1].path else behind, found, size)


def _is_own_record(type_: Type) -> bool:
    return bool(type_.name) and not type_.is_library


def _named(root: str, found: list[Part], size: int) -> _Named:
    part = found[-1]
    if part.stride:
        return _NAMELESS
    is_exact = not part.offset and part.type.size == size
    starting = (each.type for each in found if not (each.offset or each.stride))
    record = next((each for each in starting if each.kind is Kind.RECORD), None)
    return _Named(root and root + part.path, part.type if is_exact else None, record)
