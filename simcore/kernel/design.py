"""What a policy's design and rules come to in the kernel's `Config`."""

from typing import Any

from simcore.machine.state import NEVER
from simcore.policy import Policy
from simcore.rules.compiler.host_code import CompiledRules

_OF_THE_LOGS_HANDLER = ("undo_line_latency", "undo_word_latency", "restart_latency", "backoff_draw_latency")


def design_values(design: Policy, rules: CompiledRules | None) -> dict[str, Any]:
    """These override the machine's. With no rules, transactions are the guest's software."""
    if rules is None:
        return {"restart_latency": 0}
    translation, is_lazy = rules.translation, design.detection == "lazy"
    disturbs_holders = translation.watches_holders or is_lazy or translation.has_lock
    values = rules.addresses | {
        "isolates": not translation.runs_alone,
        "watches_holders": disturbs_holders or design.signature is not None,  # a test depends on every mark
        "retries_at_once": not disturbs_holders,
        "needs_holders_in_step": translation.needs_holders_in_step or is_lazy,
        "has_log": design.versioning == "log",
        "publishes": design.versioning == "buffer",
        "buffers_in_l1": design.versioning == "cache",
        "is_lazy": is_lazy,
        "is_bounded": design.capacity != "unbounded",
        "keeps_reads_in_l2": design.capacity == "l2",
        "aborts_on_interrupt": design.interrupts == "abort",
        "defers_interrupts": design.interrupts == "defer",
        "nesting_limit": design.nesting_limit or NEVER,
        "has_signatures": design.signature is not None,
        "reports_evictions": design.signature is not None or design.capacity != "unbounded",
    }
    if design.versioning != "log":
        values |= dict.fromkeys(_OF_THE_LOGS_HANDLER, 0)
    if design.versioning == "buffer":
        values["trap_latency"] = 0
    return values
