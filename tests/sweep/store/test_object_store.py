"""Arrow's real S3 client, against a server of the test's own."""

import itertools
import json
from contextlib import closing

import pytest

import sweep
from sweep.redaction import redacted, without_credentials
from sweep.store import leases, retrying
from sweep.store.folder import Folder
from sweep.store.leases import Leases
from tests.sweep.store.loopback_s3 import SECRET, LoopbackS3
from tests.sweep.support import TINY


@pytest.fixture
def s3(monkeypatch):
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(retrying, "PAUSES", [0] * len(retrying.PAUSES))
    with LoopbackS3() as server:
        yield server
        server.shutdown()


def test_a_sweep_outlasts_a_store_that_is_often_unavailable(s3, quiet_command):
    requests = itertools.count()  # Arrow itself retries some codes, but not this one
    s3.fault = lambda method, key: (503, "Busy") if next(requests) % 17 == 3 else None
    assert quiet_command(*TINY, "policy=[B,T]", f"out={s3.uri}").code == 0
    assert "2 already done, 2 to do" in quiet_command(*TINY, "policy=[B,T]", "seeds=2", f"out={s3.uri}").err
    assert len(sweep.load(s3.uri)) == 4
    assert next(requests) > 100


def test_an_object_may_vanish_between_being_found_and_being_read(s3, quiet_command):
    quiet_command(*TINY, f"out={s3.uri}")
    (name,) = [key for key in s3.objects if key.startswith("store/runs/") and key.endswith(".parquet")]

    def merged_by_another_driver(method, key):
        if (method, key) == ("GET", name):
            s3.objects[name.replace(".parquet", "0.parquet")] = s3.objects.pop(name)

    s3.fault = merged_by_another_driver
    assert len(sweep.load(s3.uri)) == 1
    assert name not in s3.objects


@pytest.mark.parametrize(("fault", "tries"), [((403, "AccessDenied"), 1), ((503, "Busy"), 8)])
def test_a_lasting_fault_ends_the_sweep_and_only_one_that_may_pass_is_retried(
    s3, quiet_command, fault, tries
):
    seen = []
    s3.fault = lambda method, key: seen.append(key) or fault
    result = quiet_command(*TINY, f"out={s3.uri}")
    assert result.code == 1
    assert "error: cannot read s3://bucket/store/" in result.err
    assert SECRET not in result.err
    assert len(seen) == tries


def test_no_secret_is_printed_or_stored(s3, quiet_command):
    result = quiet_command(*TINY, "trace=true", f"out={s3.uri}")
    stored = b"".join(content for content, _ in s3.objects.values())
    assert b"s3://bucket/store" in stored
    for text in (result.out + result.err, stored.decode(errors="replace")):
        assert SECRET not in text and "endpoint_override" not in text


@pytest.mark.parametrize(
    ("uri", "shown"),
    [
        ("s3://id:se/cr@t?x@bucket/x", "s3://bucket/x"),
        ("abfs://box@account.example/x?sv=2024&sig=c2Vj%2Fcm+V0", "abfs://box@account.example/x"),
        ("abfs://account:a2V5==@box/x?sig=c2VjcmV0", "abfs://box/x"),
        ("results/why?", "results/why?"),
    ],
)
def test_a_uri_is_shown_without_its_password_and_options(uri, shown):
    assert without_credentials(f"cannot open '{uri}' today") == f"cannot open '{shown}' today"
    assert redacted({"arguments": [f"out={uri}", 1]}) == {"arguments": [f"out={shown}", 1]}


def test_a_secret_that_a_library_quotes_by_itself_is_hidden():
    assert without_credentials("bad token c2Vj/cmV0", "abfs://box/x?sig=c2Vj%2FcmV0") == "bad token ***"


def test_two_drivers_on_one_bucket_simulate_each_run_once(s3, steering, start_driver):
    steering.order("hold-0")
    arguments = [*steering.sweep(6), "executor=inline", f"out={s3.uri}"]
    first = start_driver(*arguments)
    first.until(steering.holders)
    second = start_driver(*arguments)
    second.until(lambda: len(sweep.load(s3.uri)) == 5)
    (steering.folder / "hold-0").unlink()
    assert (first.finish(), second.finish()) == (0, 0)
    assert steering.steps_run() == [0, 1, 2, 3, 4, 5]
    assert not [key for key in s3.objects if key.startswith("store/leases/") and key.endswith(".json")]


def test_a_newcomer_waits_to_be_seen_and_takes_over_from_a_driver_that_has_gone_quiet(s3, monkeypatch):
    monkeypatch.setattr(leases, "RENEW_SECONDS", 1000)
    with closing(Leases(Folder(s3.uri))) as first, closing(Leases(Folder(s3.uri))) as second:
        assert first.take(["a"]) == {"a"}  # alone, for all it knows, and so it writes nothing
        assert second.take(["a", "b"]) == set()
        for each in (first, first, second, first):
            each._exchange()
        assert second.take(["a", "b"]) == {"b"}
        assert first.take(["b", "c"]) == {"c"}
        for key, (content, written) in s3.objects.copy().items():
            if content and "a" in json.loads(content)["holds"]:
                s3.objects[key] = content, written - 2 * leases.LEASE_SECONDS
        second._exchange()
        assert second.take(["a", "c"]) == {"a", "c"}
