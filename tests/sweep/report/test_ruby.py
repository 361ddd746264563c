"""The comparison with Ruby."""

from sweep.report.ruby.data import RubyRun, cases, latencies, supported_cases


def test_the_data_hold_every_run_once():
    assert (len(cases()), len(supported_cases())) == (92, 56)
    assert sum(len(case.runs) for case in cases()) == 174
    assert latencies()["l2_hit"] == 53


def test_a_case_is_spelled_in_our_config_keys():
    (case,) = [case for case in cases() if (case.workload, case.machine) == ("deque", {"link_latency": 7})]
    assert (case.parameters, case.threads) == ({"ops": 1024}, 16)
    assert case.policy == {"resolution": "possible_cycle", "backoff": True, "store_predictor": False}
    assert case.runs[1] == RubyRun(1278617, 1024, 7591, 756496 + 1115272 + 14173686 + 2397058)
