import pytest

from simcore import InputError
from sweep.config.yaml_file import MAX_CONFIG_BYTES, read_yaml
from tests.sweep.support import plan_of, write

CLEAN = "# A café's policy\nown:\n  magic_wait: always\n  backoff: false\n  serialize:\n    a_tx: 3\n"
SAVED = {
    "a byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "tabs": CLEAN.replace("  ", "\t").replace(": ", ":\t"),
    "no-break spaces": CLEAN.replace(" ", "\N{NO-BREAK SPACE}"),
    "blank lines": CLEAN.replace("\n", " \t\n\n"),
    "upper-case values": CLEAN.replace("always", "ALWAYS").replace("false", "FALSE"),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_people_save_it_plans_the_clean_files_run(folder, form):
    write("clean/policy/own.yaml", CLEAN)
    write("saved/policy/own.yaml", SAVED[form])
    clean, saved = (plan_of("workload=deque", "policy=own", config_dir=d).runs[0] for d in ("clean", "saved"))
    assert saved.run_id == clean.run_id
    assert saved.point.policy["serialize"]["a_tx"] == 3


def test_yaml_guesses_nothing(folder):
    _, content = read_yaml(write("a.yaml", "7: [off, 010, 1e6, 1:30, 2024-01-02, 1_000, 0x10, True, ~]"))
    assert content == {"7": ["off", "010", 1e6, "1:30", "2024-01-02", 1000, 16, True, None]}


def nested_aliases(form):
    lines = (f"k{n}: &k{n} {form.format(', '.join([f'*k{n - 1}'] * 9))}" for n in range(1, 12))
    return "\n".join(["k0: &k0 {a: 1}", *lines])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a: 1\nb: 2\na: 3", "line 3: a is set twice"),
        ("a:\n  b: 1\n\tc: 2", "line 3: is indented with a tab"),
        ("a: 1\nb: [2\n", "from line 2"),
        ("a: 1\n# caf\xe9".encode("latin-1"), "line 2: not UTF-8"),
        ("a: 1\nb: \x07", "line 2: holds a control character"),
        ("just words", "must hold lines of the form"),
        ("a: !!python/name:os.system", "line 1: could not determine a constructor"),
        ("a: &a [*a]", "more than the limit"),
        ("a: " + "[" * 600, "a holds more than the limit of 32 levels"),
        ("a: " + "9" * 5000, "cannot be read as YAML"),
        ("a:\n  b: " + "x" * 10_001, "line 2: a.b holds more than the limit of 10,000 characters"),
        ("a: [" + "1," * 100_000 + "]", "a holds more than the limit of 100,000 values"),
        (nested_aliases("[{}]"), "line 5: k4 holds more than the limit of 5,000 values copied"),
        (nested_aliases("{{<<: [{}]}}"), "line 5: k4.<< holds more than the limit of 5,000 values copied"),
        ("#" * (MAX_CONFIG_BYTES + 1), "larger than the limit"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_file_that_cannot_be_understood_is_refused_with_its_line(folder, content, message):
    with pytest.raises(InputError, match=rf"a\.yaml.*{message}"):
        read_yaml(write("a.yaml", content))
