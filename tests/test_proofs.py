import operator
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactcp
import proofs_check
from exactcp.cli.app import app
from proofs_check import Kernels, precedes, running, stochastic_order
from proofs_check.checks import vectors
from proofs_check.registry import CHECKS, RefutedError, UndecidedError
from proofs_check.scope import Scope
from proofs_check.smt import Prover, unknown
from tests.support import CASES, cli, cli_json, iid, normal

CORRECTED = {"lemma-3.1", "lemma-F.2", "lemma-F.10", "lemma-F.13", "example-3", "theorem-3"}


@pytest.fixture(scope="module")
def scope():
    return Scope()


def test_all_thirty_statements_hold():
    rows = cli_json("proofs")["checks"]
    assert len({row["id"] for row in rows}) == len(rows) == 30
    assert {row["id"]: row["status"] for row in rows} == {
        name: "holds-as-corrected" if name in CORRECTED else "holds" for name in proofs_check.statement_ids()
    }
    assert sum(len(row["slips"]) for row in rows) == sum(len(check.slips) for check in running.all_checks())
    assert "0.10548" in next(row for row in rows if row["id"] == "example-3")["slips"][0]["counterexample"]


@pytest.mark.parametrize("check", running.all_checks(), ids=lambda check: f"{check.statement}-{check.run.__name__}")
def test_each_check_refutes_its_false_neighbour(check, scope):
    with pytest.raises(RefutedError, match=r"."):
        check.run(scope, **check.neighbour)


def test_a_fault_in_the_kit_s_algorithm_1_is_caught(monkeypatch):
    def strictly_less(w, alpha):
        order = sorted(w, key=w.__getitem__)
        return order[: max((n for n in range(1, len(w) + 1) if sum(w[k] for k in order[:n]) < alpha * n), default=0)]

    monkeypatch.setattr(vectors, "one_step_rule", strictly_less)
    assert [row.status for row in proofs_check.check("proposition-4.1", "lemma-F.2").rows] == ["fails", "fails"]
    assert app.main(["proofs", "proposition-4.1"], standalone_mode=False) == 1


def test_unknown_is_never_holds(scope):
    x = unknown("x")
    with pytest.raises(UndecidedError, match="unknown"):
        Prover(["x"], x >= 0, effort=1).prove(lambda: x + 1 > 0)
    with pytest.raises(UndecidedError, match="contradict"):
        Prover(["x"], (x > 0) & (x < 0))
    undecided = replace(CHECKS[0], run=lambda _: Prover(["x"], x >= 0, effort=1))
    assert running.run_statement("lemma-F.1", [undecided], scope).status == "fails"


def test_the_prover_follows_every_branch():
    x, y = unknown("x"), unknown("y")
    prover = Prover(["x", "y"], True)
    assert prover.prove(lambda: 2 * max(x, y) >= x + y) == 2
    with pytest.raises(RefutedError, match="x = 1/3"):
        prover.prove(lambda: 3 * x != 1)


def test_a_user_s_model():
    text = cli("proofs", "lemma-F.9", "--model", CASES / "different-supports.toml").stdout
    assert "Witness" in text
    assert "probability" in text
    assert "outside the statement's hypotheses" in cli("proofs", "theorem-1", "--model", "example3", status=2).stdout
    assert (
        "same support"
        in proofs_check.check("lemma-F.6", model=CASES / "different-supports.toml").not_checked["lemma-F.6"]
    )
    assert 'Did you mean "lemma-F.9"' in cli("proofs", "lema-F.9", status=2).stderr
    with pytest.raises(exactcp.LimitError, match="--max-terms"):
        proofs_check.check("theorem-6", model=iid(30, 30))


@pytest.mark.parametrize(
    "model",
    [
        iid(2, 3),
        iid(1, 1),
        iid(2, 3, risk="lfdr"),
        iid(2, 3, alpha=1),
        iid(2, 3, post={"bernoulli": 0.3}),
        normal(8, mean=3),
        normal(8, sd=2),
        CASES / "time-varying.toml",
    ],
    ids=range(8),
)
def test_no_statement_fails_on_an_odd_model(model):
    finite = sorted(
        {check.statement for check in running.all_checks()}
        - {check.statement for check in running.all_checks() if check.method == "smt"}
    )
    result = proofs_check.check(*finite, model=model, horizon=None if isinstance(model, dict) else 3)
    assert not result.failed, result
    assert len(result.rows) + len(result.not_checked) == len(finite)


POINTS = st.lists(st.integers(0, 2), max_size=2).map(sorted).map(tuple)
LAWS = st.dictionaries(POINTS, st.integers(1, 4), min_size=1, max_size=4).map(
    lambda w: {x: Fraction(n, sum(w.values())) for x, n in w.items()}
)


@given(LAWS, LAWS)
def test_the_flow_agrees_with_every_upper_set(lower, upper):
    def mass(law, base):
        return sum(p for y, p in law.items() if any(precedes(x, y) for x in base))

    bases = [base for size in range(1, 5) for base in combinations(lower, size)]
    answer = stochastic_order(lower, upper)
    assert bool(answer) == all(mass(lower, base) <= mass(upper, base) for base in bases)
    if answer:
        assert answer.marginals() == (lower, upper)
        assert all(precedes(*pair) for pair in answer.mass)
    else:
        assert answer.lower_mass == mass(lower, answer.minimal) > mass(upper, answer.minimal) == answer.upper_mass


def test_kernels_by_hand():
    kernels, low, high = Kernels("example2"), Fraction(1, 22), Fraction(7, 34)
    assert kernels.k(0) == {low: Fraction(33, 50), high: Fraction(17, 50)}
    assert kernels.k_a([0, 0])[low, high] == 2 * Fraction(33, 50) * Fraction(17, 50)
    assert kernels.k_o([1, 0]) == kernels.k_a([0])
    assert stochastic_order({0: 0.5, 1: 0.5}, {1: 1}, operator.le).mass == {(0, 1): 0.5, (1, 1): 0.5}
    with pytest.raises(exactcp.InputError, match="sum to"):
        stochastic_order({(): 0.5}, {(): 1})
