"""Lower `print`, and messages with values in them. The kernel keeps the bits, which are formatted later."""

import ast
import struct
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from simcore.guest.compiler import asides, calls, compile_time
from simcore.guest.compiler.builder import Builder
from simcore.guest.compiler.ir import Label
from simcore.guest.compiler.iteration import Evaluate
from simcore.guest.compiler.scope import Scope
from simcore.guest.compiler.values import (
    Constant,
    Refusal,
    Static,
    Tuple,
    Value,
    describe,
    is_boolean,
    is_number,
    is_optional,
    lift,
    python_value,
)
from simcore.guest.isa import Op, Piece

_CONVERSIONS: dict[int, Callable[[Any], Any]] = {-1: lambda same: same, 115: str, 114: repr, 97: ascii}


class _Shown(NamedTuple):
    value: Value
    text: Callable[[int], str]


class _Either(NamedTuple):
    test: Value
    if_true: "Text"
    if_false: "Text"


Text: TypeAlias = list[str | _Shown | _Either]


def lower_print(scope: Scope, evaluate: Evaluate, node: ast.Call) -> Value:
    builder, writer = scope.builder, _Writer(scope, evaluate)
    with asides.aside(builder, may_be_free=not scope.assigns_in(node)):
        items = [text for argument in node.args for text in writer.argument(argument)]
        settings: dict[str | None, Text] = {"sep": [" "], "end": ["\n"]}
        for keyword in node.keywords:
            if keyword.arg not in ("sep", "end", "flush", "file"):
                raise Refusal(f"print takes sep and end, not {keyword.arg or '**'}")
            if keyword.arg in settings and ast.unparse(keyword.value) != "None":
                settings[keyword.arg] = writer.text(keyword.value)
        text = _joined(settings["sep"], items) + settings["end"]
    _emit(builder, text, explains_fault=False)
    return lift(None)


def lower_fault(scope: Scope, evaluate: Evaluate, kind: str, message: ast.expr) -> None:
    """End the run, with a message that may have values in it."""
    text = _Writer(scope, evaluate).text(message)
    if all(isinstance(part, str) for part in text):
        scope.builder.trap(f"{kind}: {''.join(map(str, text))}")
    else:
        _emit(scope.builder, text, explains_fault=True)
        scope.builder.trap(f"{kind}: ")


def constant_text(scope: Scope, evaluate: Evaluate, node: ast.JoinedStr) -> str:
    text = _Writer(scope, evaluate).text(node)
    if not all(isinstance(part, str) for part in text):
        raise Refusal(
            "a run-time value can be made text only in print, assert or raise; pass the value itself"
        )
    return "".join(map(str, text))


class _Writer:
    def __init__(self, scope: Scope, evaluate: Evaluate) -> None:
        self._scope, self._builder, self._evaluate = scope, scope.builder, partial(evaluate, scope)

    def argument(self, node: ast.expr) -> list[Text]:
        if not isinstance(node, ast.Starred):
            return [self.text(node)]
        return [
            self._shown(item, str, "") for item in calls.unpacked(self._scope, self._evaluate(node.value))
        ]

    def text(self, node: ast.expr, convert: Callable[[Any], Any] = str, spec: str = "") -> Text:
        match node:
            case ast.JoinedStr(values=parts) if not spec and convert is not repr:
                return [each for part in parts for each in self.text(part)]
            case ast.FormattedValue(value=value, conversion=conversion, format_spec=written):
                spec = python_value(self._evaluate(written)) if written else ""
                return self.text(value, _CONVERSIONS[conversion], spec)
            case ast.IfExp(test=test, body=ast.Constant(str() as yes), orelse=ast.Constant(str() as no)):
                truth = calls.objects(self._scope).truth(self._evaluate(test))
                return _either(truth, [format(convert(yes), spec)], [format(convert(no), spec)])
        return self._shown(self._evaluate(node), convert, spec)

    def _shown(self, value: Value, convert: Callable[[Any], Any], spec: str) -> Text:
        if isinstance(value, Static):
            return [_static_text(value, convert, spec)]
        calls.objects(self._scope).require_built_in(value, "__str__", "__format__")
        if isinstance(value, Tuple) and is_optional(value.type):
            return _either(value.items[0], self._shown(value.items[1], convert, spec), ["None"])
        if isinstance(value, Tuple):
            return self._tuple(value, spec)
        calls.objects(self._scope).require_built_in(value, "__repr__")
        decode = _decoder(value)
        format(convert(decode(1)), spec)  # a bad format is refused now
        if isinstance(value, Constant) and is_number(value):
            return [format(convert(bool(value.number) if is_boolean(value) else value.number), spec)]
        return [_Shown(value, partial(_formatted, decode, convert, spec))]

    def _tuple(self, value: Tuple, spec: str) -> Text:
        if spec:
            raise Refusal("a tuple takes no format; give each item its own")
        items = [self._shown(item, repr, "") for item in value.items]
        if value.named:
            named: list[Text] = [[f"{n}=", *item] for n, item in zip(value.named._fields, items, strict=True)]
            return [f"{value.named.__name__}(", *_joined([", "], named), ")"]
        return ["(", *_joined([", "], items), ",)" if len(items) == 1 else ")"]


def _static_text(value: Static, convert: Callable[[Any], Any], spec: str) -> str:
    """An object's address on the host must not get into a result."""
    thing = value.object
    if isinstance(thing, str) or (
        compile_time.is_settled(thing, attribute="__repr__") and " at 0x" not in repr(thing)
    ):
        return format(convert(thing), spec)
    raise Refusal(f"{describe(value)} cannot be printed; print its fields or elements")


def _decoder(value: Value) -> Callable[[int], Any]:
    if value.type is float:
        return lambda bits: struct.unpack("<d", struct.pack("<q", bits))[0]
    if value.type is int:
        return (lambda bits: bool(bits) if bits in (0, 1) else bits) if is_boolean(value) else int
    name = describe(value.type)
    return lambda address: _Verbatim(f"<{name} at {address:#x}>" if address else "None")


class _Verbatim(str):
    __repr__ = str.__str__


def _formatted(decode: Callable[[int], Any], convert: Callable[[Any], Any], spec: str, bits: int) -> str:
    try:
        return format(convert(decode(bits)), spec)
    except OverflowError:  # the format c, of a number that is no character
        return str(bits)


def _either(test: Value, if_true: Text, if_false: Text) -> Text:
    if isinstance(test, Constant):
        return if_true if test.number else if_false
    return [_Either(test, if_true, if_false)]


def _joined(separator: Text, items: list[Text]) -> Text:
    return [part for index, item in enumerate(items) for part in (*(separator if index else ()), *item)]


def _emit(builder: Builder, text: Text, explains_fault: bool) -> None:
    def emit(parts: Text, is_first: bool) -> None:
        for part in _without_literals(parts):
            if isinstance(part, _Shown):
                piece = Piece(part.text, is_first, explains_fault)
                builder.emit(Op.PRINT, piece=piece, **builder.operand(part.value))
            else:
                yes, no, end = Label(), Label(), Label()
                builder.branch_if(part.test, yes, no)
                for label, arm in ((yes, part.if_true), (no, part.if_false)):
                    builder.place(label)
                    emit(arm, is_first)
                    builder.jump(end)
                builder.place(end)
            is_first = False

    with asides.aside(builder):
        emit(text, True)


def _without_literals(text: Text) -> Iterator[_Shown | _Either]:
    """A literal goes with a value beside it where there is one, since the kernel keeps only so many."""
    before, shown, after = "", None, ""
    for part in (*text, None):
        if isinstance(part, str):
            before, after = (before, after + part) if shown else (before + part, "")
            continue
        if shown:
            yield _Shown(shown.value, partial(_between, before, shown.text, after))
            before, shown, after = "", None, ""
        if isinstance(part, _Shown):
            shown = part
            continue
        if before or not text:
            yield _Shown(lift(0), partial(_between, before, lambda _: "", ""))
            before = ""
        if part:
            yield part


def _between(before: str, text: Callable[[int], str], after: str, bits: int) -> str:
    return before + text(bits) + after
