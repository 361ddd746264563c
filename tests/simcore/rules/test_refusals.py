"""Code outside the language is refused before the run, with its file and line."""

import re

import pytest

from simcore import CompileError, Policy, check_rules
from tests.simcore.rules.support import class_source, defined, indented, marked_line

BEFORE = "LIST, DICT = [1, 2], {1: 2}"
MEMBERS = """
limit: int = 3
count = per_core()
total = per_chip()
pairs = per_pair(bool)
cores = per_core(Cores)
table = per_core(Table(4))
bare = Table(4)
def _maybe(self, me):
    if me.aborts:
        return Verdict.WAIT
"""


def assert_refused(source, problem, **policy):
    with pytest.raises(CompileError, match=rf"^<cell \d+>:{marked_line(source)}: .*{re.escape(problem)}"):
        check_rules(Policy(rules=[defined(source)["Mine"]()], **policy))


@pytest.mark.parametrize(
    ("statement", "problem"),
    [
        ("self.limit += 1", "self.limit cannot be changed; declare state"),
        ("self.fresh = 1", "self.fresh cannot be changed; declare state"),
        ("me.aborts = 0", "me.aborts cannot be changed"),
        ("self.count += 1", "Mine.count is state, so write self.count[core]"),
        ("self.count.value = 1", "write self.count[core]"),
        ("self.total = 1", "write self.total.value"),
        ("self.total[me] = 1", "write self.total.value"),
        ("x = self.total == 0", "write self.total.value"),
        ("x = self.total in (0, 1)", "write self.total.value"),
        ("x = self.total is None", "write self.total.value"),
        ("x = -self.total", "write self.total.value"),
        ("x = max(self.total, 1)", "write self.total.value"),
        ("self.count[me] = self.total", "write self.total.value"),
        ("if self.total: pass", "write self.total.value"),
        ("self.pairs[me][holder] = True", "write self.pairs[core, core]"),
        ("self.table.add(1)", "write self.table[core]"),
        ("for key in self.table: pass", "write self.table[core]"),
        ("self.bare.add(1)", "a table is declared as state"),
        ("self.table[me] = 0", "can be changed but not replaced"),
        ("self.table[me].pop(1)", "a Table has no pop; it has add, clear, discard, get"),
        ("self.table[me].add(holder)", "does not take an int and an Attempt"),
        ("self.cores[me].add(holder)", "a set of cores has no add; it has older_than, oldest, youngest"),
        ("self.cores[me] |= 1", "combines only with another, or with an attempt"),
        ("self.count[me] = 0.5", "an int is needed here, not a float"),
        ("self.count[me][0] = 1", "cannot be changed"),
        ("x = self.count[me][0]", "an int cannot be indexed"),
        ("Mine.count[me] = 1", "state can be used only through `self`"),
        ("x = me.age", "an Attempt has no age; it has aborts, back_off"),
        ("x = me.lines()", "an int cannot be called"),
        ("x = me._read('clock')", "_read is internal"),
        ("x = me < holder", "< does not take an Attempt and an Attempt"),
        ("x = me is holder", "use =="),
        ("x = conflict.is_write is 1", "use =="),
        ("x = me.is_older_than == True", "does not take a method that is not called"),
        ("x = self._maybe(me) is None", "a decision that is left out is PASS"),
        ("if holder: pass", "an Attempt is neither true nor false"),
        ("me.pass_turn", "does nothing unless it is called"),
        ("me.pause(1)", "pause can be used only in on_abort and may_begin, not in resolve"),
        ("holder.random_below(2)", "only `me` can ask for a service"),
        ("x = self.cores[me].oldest.lines", "can be read only of `me` and of `holder`"),
        ("print(me.core)", "a hook cannot print"),
        ("x = math.log(me.aborts)", "log cannot be called like this; rules have abs"),
        ("x = math.log(0)", "math domain error"),
        ("x = min(me.aborts)", "min cannot be called like this"),
        ("x = max(())", "max cannot be called like this"),
        ("x = int('many')", "invalid literal"),
        ("x = isinstance(me.aborts, int)", "isinstance cannot be called like this"),
        ("x = 0.5 ** me.aborts", "** does not take a float"),
        ("x = me.now * 10**400 * 0.5", "must fit in 64 bits"),
        ("x = me.now * 0.5 * 10**400", "must fit in 64 bits"),
        ("x = 1 << 10**9", "must fit in 64 bits"),
        ("x = me.now + math.inf**2 // 0", "by zero"),
        ("x = LIST[me.core]", "rules cannot use a list; use a tuple"),
        ("x = 1 in DICT", "rules cannot use a dict"),
        ("LIST.append(1)", "rules cannot use a list"),
        ("DICT[1] = 1", "rules cannot use a dict"),
        ("x = [0, 0]; x[0] = 1", "x[0] cannot be changed"),
        ("x = {}", "`{}` is outside the language"),
        ("x = sum(1 for _ in range(3))", "is outside the language"),
        ("x = lambda: 1", "is outside the language"),
        ("x = f'{me.core}'", "is outside the language"),
        ("x = 'a' if me.aborts else 'b'", "which str this is must be known before the run"),
        ("x = 0; x += 0.5", "start it as one, such as 0.0"),
        ("me = 1", "me keeps the type of its first value"),
        ("x = y; y = 1", "y may be used before it is assigned"),
        ("x = missing", "missing is not defined"),
        ("x, y = 1, 2, 3", "2 values are needed here"),
        ("self._maybe()", "_maybe: missing a required argument: 'me'"),
        ("self.resolve(me, holder, conflict)", "resolve calls itself"),
        ("import random", "`import random` is outside the language"),
        ("global LIST", "is outside the language"),
        ("for x in range(0, 9, me.aborts): pass", "a step that is known before the run"),
        ("for x in me: pass", "`for` takes a range, a tuple, cores or a table"),
    ],
)
@pytest.mark.filterwarnings("ignore::SyntaxWarning")
def test_a_statement_is_refused(statement, problem):
    hook = f"def resolve(self, me, holder, conflict):\n{indented(statement)}  # here"
    assert_refused(class_source(MEMBERS + hook, BEFORE), problem)


@pytest.mark.parametrize(
    ("members", "problem"),
    [
        ("def resolve(self, me, holder): pass  # here", "takes (self, me, holder, conflict)"),
        ("def on_commit(me): pass  # here", "Mine.on_commit must be a method that takes (self, me)"),
        ("def resolve(self, holder, me, conflict): pass  # here", "in that order"),
        ("@staticmethod  # here\ndef on_commit(me): pass", "must be a method that takes"),
        ("def on_commit(self, *args): pass  # here", "without *args"),
        ("def on_commit(self, me): yield  # here", "is a generator"),
        ("async def on_commit(self, me): pass  # here", "must be a plain function"),
        ("on_commit = lambda self, me: None  # here", "use def"),
        ("def on_comit(self, me): pass  # here", "did you mean on_commit?"),
        ("def arbitrate(self, me, holder): pass  # here", "arbitrate is no hook; the hooks are may_begin"),
        ("def resolve(self, me, h, c): return True  # here", "resolve must return a Verdict, not a bool"),
        ("def may_begin(self, me): return Verdict.WAIT  # here", "must return a Start, not a Verdict"),
        ("def on_nack(self, me, h, c): return Verdict.ABORT_SELF  # here", "on_nack must return None"),
        ("def acts_as_store(self, me, access): pass  # here", "must return a bool, not None"),
        ("def acts_as_store(self, me, a):  # here\n if a.line: return True\n pass", "and sometimes None"),
        ("def may_begin(self, me):  # here\n if me.aborts: return Start.ALONE", "the answer to every begin"),
        ("x = per_chip(bool)\ndef acts_as_store(self, me, a): return self.x.value  # here", "only by `me`"),
        ("def on_commit(self, me):\n match me.core:  # here\n  case [x]: pass", "a case takes only values"),
        ("x = per_core(0)  # here", "Mine.x: state is an int, a bool"),
        ("x = per_core(bits=65)  # here", "bits must be a whole number from 1 to 64, not 65"),
        (
            "x = per_core(Table('size'))  # here",
            "entries must be a whole number from 1 to 65,536, not 'size'",
        ),
    ],
)
def test_a_definition_is_refused(members, problem):
    assert_refused(class_source(members), problem)


def test_super_in_a_class_with_slots_is_refused_as_cpython_would():
    source = class_source("def on_commit(self, me):\n super().on_commit(me)  # here")
    assert_refused(source.replace("frozen=True", "frozen=True, slots=True"), "slots=True")


def test_a_refusal_names_the_line_in_the_helper():
    before = "def helper(me):\n return str(me.core)  # here"
    assert_refused(class_source("def on_commit(self, me): helper(me)", before), "str cannot be called")
