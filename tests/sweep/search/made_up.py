"""A stand-in for the simulator, whose best settings are known."""

import math
import random

BASELINE_CYCLES = 1_000_000
BEST = {"a_tx": 11, "l_inst": 2000, "wait_for": "oldest"}
LIVELOCKS_AT, FAILS_AT, OVERFITS_AT, FRAGILE_AT = 101, 102, 103, 104  # values of a_tx
SEARCH = ["workload=[btree,deque]", "policy=H"]
SPACE = (
    "+space={policy.H.serialize.a_tx:[1,32],policy.H.serialize.l_inst:{log:[128,65536]},"
    "policy.H.wait_for:[youngest,starved_writer,oldest],policy.H.predictor_threshold:[0,100]}"
)


def true_ratio(policy, workload):
    if not (serialize := policy["serialize"]):
        return 1.0
    a_tx, is_btree = serialize["a_tx"], "btree" in workload["program"]
    if policy["backoff"] is False:  # good on the mean, and bad in the worst case
        return 0.1 if is_btree else 1.5
    distance = abs(a_tx - BEST["a_tx"]) / 10 + abs(math.log10(serialize["l_inst"] / BEST["l_inst"])) / 5
    return (
        0.5 + distance + 0.1 * (policy["wait_for"] != BEST["wait_for"]) + 1 / serialize["table_ids"] - 1 / 16
    )


def made_up_outcome(settings):
    policy, seed = settings["policy"], settings["seed"]
    a_tx = (policy["serialize"] or {}).get("a_tx")
    ratio = true_ratio(policy, settings["workload"])
    if a_tx == OVERFITS_AT:
        ratio = 0.25 if seed == 0 and "slist" not in settings["workload"]["program"] else 2.0
    if a_tx == FRAGILE_AT:
        ratio = 50 if "slist" in settings["workload"]["program"] else 0.25
    noise = random.Random(f"{seed} {a_tx}").uniform(0.998, 1.002)
    cycles = math.inf if a_tx == LIVELOCKS_AT else round(BASELINE_CYCLES * ratio * noise)
    if a_tx == FAILS_AT and "deque" in settings["workload"]["program"]:
        return {"status": "failed", "message": "wrong answer: made up", "cycles": 10, "commits": 1}
    if cycles > settings["cycle_limit"]:
        return {
            "status": "cycle_limit",
            "message": "not finished",
            "cycles": settings["cycle_limit"],
            "commits": 1,
        }
    return {"status": "ok", "message": "", "cycles": cycles, "commits": 100}
