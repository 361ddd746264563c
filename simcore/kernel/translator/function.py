"""The whole of a translation. `ENTRY` returns a `Stop`."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simcore.guest.isa import Op
from simcore.kernel.accesses import try_access
from simcore.kernel.translator import float_ops, hits, native_ops, python_ops
from simcore.kernel.translator.frame import Frame, Visit
from simcore.kernel.translator.instructions import ACCESSES
from simcore.kernel.translator.plan import Assumptions, Plan
from simcore.kernel.translator.text import ODDS
from simcore.machine.codes import Stop, Tried
from simcore.machine.records import dtype_of
from simcore.machine.state import Copy, Core, Entry, SavedCopy, SavedWord

ENTRY = "translation"
CALLED = (try_access,)
_OF_ACCESSES = dict.fromkeys(ACCESSES, hits.write_access)
_OF_PYTHON = python_ops.WRITERS | _OF_ACCESSES
_OF_NATIVE = native_ops.WRITERS | float_ops.WRITERS | _OF_ACCESSES
_WRITERS = _OF_PYTHON, _OF_NATIVE  # by `is_native`
_ATTRIBUTES = 'attributes #0 = { nounwind "tune-cpu"="generic" }'  # which compiles sooner


def translatable(code: NDArray[Any], assumed: Assumptions) -> NDArray[np.bool_]:
    return np.isin(code["op"], list(_WRITERS[assumed.is_native]))


def module_text(plan: Plan, assumed: Assumptions, ops: NDArray[np.uint8]) -> str:
    out, labels = Frame(plan, assumed), set(plan.labels)
    out.do(f"declare i64 @{try_access.__name__}(ptr, ptr, i64, i64, i64, i64) nounwind")
    _write_entry(out)
    _write_exit(out, "hand_back", Stop.FOR_INTERPRETER)
    _write_exit(out, "stop", Stop.FOR_KERNEL)
    _write_exit(out, "past_horizon", Stop.AT_HORIZON)
    _write_through_buffer(out)
    for out.pc in plan.instructions:
        if out.pc in labels:
            _write_label(out)
        _WRITERS[assumed.is_native][out.this.op](out)
        out.cycles += 1
        if out.pc + 1 in labels or out.pc + 1 not in plan.instructions:
            _write_end(out, ops)
    return "\n".join([*out.lines, _ATTRIBUTES, ODDS])


def _write_entry(out: Frame) -> None:
    """The kernel has seen that the core's pc is an entry."""
    out.do(f"define i64 @{ENTRY}(ptr %state, ptr %core, i64 %limit, i64 %horizon) #0 {{")
    out.do(f"%visit = alloca [{dtype_of(Visit).itemsize} x i8], align 8")
    fill = partial(out.write, "%visit", Visit)
    for name in ("state", "core"):
        out.store(out.field("%visit", Visit, name), f"%{name}", "ptr")
    out.store(out.field("%visit", Visit, "marks"), out.part("marks"), "ptr")
    of_core = partial(out.read, "%core", Core)
    for name, kind in (("saved_copies", SavedCopy), ("saved_words", SavedWord)):
        first = out.compute("mul", of_core("cache"), out.length(name, 1))
        out.store(out.field("%visit", Visit, name), out.record(out.part(name), kind, first), "ptr")
    fill("is_whole_round", 0)
    fill("limit", "%limit")
    fill("horizon", "%horizon")
    fill("unmarked_until", out.choose(out.compute("icmp ne", of_core("isolated"), 0), 0, "%horizon"))
    fill("tentative_from", of_core("tentative_from"))
    out.carried = {
        "visit": "%visit",
        "window": out.element(out.part("registers"), of_core("window"), 8),
        "hints": out.element(
            out.part("hints"), out.compute("mul", of_core("cache"), out.length("hints", 1)), 2
        ),
        "copies": out.record(out.part("copies"), Copy, of_core("first_copy")),
        "memory": out.part("words"),
        "clock": of_core("clock"),
    }
    entry = out.record(out.part("entries"), Entry, of_core("pc"))
    function = out.load(out.field(entry, Entry, "address"), "ptr")
    out.do(f"ret i64 {out.call(function, hits=0)}")
    out.close_function()


def _write_exit(out: Frame, name: str, result: Stop) -> None:
    out.open_function(name)
    core = out.core()
    elapsed = out.compute("sub", "%clock", out.read(core, Core, "clock"))
    waited = out.compute("mul", "%hits", out.assumed.l1_latency - 1)
    out.increase(core, Core, "instructions", out.compute("sub", elapsed, waited))
    out.increase(core, Core, "memory_requests", "%hits")
    out.write(core, Core, "pc", "%pc")
    out.write(core, Core, "clock", "%clock")
    out.do(f"ret i64 {result.value}")
    out.close_function()


def _write_through_buffer(out: Frame) -> None:
    out.open_function("through_buffer")
    result = out.call_kernel(
        try_access, "i64 %address", "i64 %pc", "i64 %clock", f"i64 {out.fixed('horizon')}"
    )
    out.require(out.compute("icmp ne", result, Tried.REFUSED.value), out.detour("@stop", pc="%pc"))
    is_hit = out.compute("icmp eq", result, Tried.HIT.value)
    clock, hits = out.add("%clock", out.choose(is_hit, out.assumed.l1_latency, 1)), out.choose(is_hit, 1, 0)
    out.go_to("%then", clock=clock, hits=out.add("%hits", hits), pc=out.add("%pc", 1))
    out.close_function()


def _write_label(out: Frame) -> None:
    out.open_function(f"at{out.pc}")
    if out.pc in out.plan.spins and out.pc == out.plan.spins[out.pc].body.start:
        out.write("%visit", Visit, "is_whole_round", 1)
    if out.pc in out.plan.heads:
        out.hand_back_unless(out.compute("icmp sle", out.clock(out.plan.cycles[out.pc]), out.fixed("limit")))


def _write_end(out: Frame, ops: NDArray[np.uint8]) -> None:
    following = out.pc + 1
    if following in out.plan.instructions:
        out.go_to(f"@at{following}")
    else:
        needs_kernel = following == len(ops) or ops[following] >= Op.ILLEGAL or ops[following] == Op.PAUSE
        out.go_to("@stop" if needs_kernel else "@hand_back", pc=following)
    out.close_function()
