from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import msr_symbolic as msr
from tests import oracle
from tests.generators import nested_systems, rows_for

pump, valve = msr.components("pump valve", states=3)
line = msr.series(pump, valve)


@settings(max_examples=100)
@given(nested_systems(), st.data())
def test_every_kind_of_number_agrees_with_the_oracle(system, data):
    phi, function = system
    rows = data.draw(rows_for(phi))
    expected = oracle.distribution(function, phi.values, rows)
    assert msr.distribution(phi, rows) == expected
    assert msr.distribution(phi.with_order(phi.components[::-1]), rows) == expected
    floats = msr.distribution(phi, [list(map(float, row)) for row in rows])
    assert floats == pytest.approx(expected, rel=1e-11, abs=0)
    batch = np.zeros((2, 1, len(rows), max(map(len, rows))))
    for i, row in enumerate(rows):
        batch[:, :, i, : len(row)] = row
    for value, array in msr.distribution(phi, batch).items():
        assert array.shape == (2, 1) and array == pytest.approx(floats[value])
    for level in phi.values:
        assert msr.reliability(phi, level, rows) == sum(p for value, p in expected.items() if value >= level)
        assert msr.unreliability(phi, level, rows) == sum(p for value, p in expected.items() if value < level)
    assert msr.mean_state(phi, rows) == sum(value * p for value, p in expected.items())


@given(nested_systems(max_components=3))
def test_symbolic_rows(system):
    phi, function = system
    t = sp.Symbol("t")
    rows = [[1 - sum(t**s / (i + 3) for s in range(1, c.states))] for i, c in enumerate(phi.components)]
    rows = [row + [t**s / (i + 3) for s in range(1, c.states)] for i, (row, c) in enumerate(zip(rows, phi.components))]
    expected = oracle.distribution(function, phi.values, [[sp.Poly(e, t) for e in row] for row in rows])
    assert msr.distribution(phi, rows) == {value: sp.sympify(p).as_expr() for value, p in expected.items()}


@pytest.mark.parametrize(
    ("row", "kind"),
    [
        ([0.7, 0.2, 0.1], float),
        ([0, 0.9, Fraction(1, 10)], float),
        (np.array([0.7, 0.2, 0.1], np.float32), float),
        (np.array([[0.7, 0.2, 0.1]] * 2), float),
        (["0.7", Decimal("0.2"), Fraction(1, 10)], Fraction),
        ({pump: {1: "0.9", 2: "0.1"}, "valve": ("0.5", "0.4", "0.1"), "unused": None}, Fraction),
        ([0, sp.Rational(9, 10), "0.1"], sp.Rational),
        ([sp.Float(0.7), 0.2, 0.1], sp.Float),
    ],
)
def test_what_goes_in_comes_out(row, kind):
    result = msr.reliability(line, 2, row)
    assert isinstance(result, kind) and float(result) == pytest.approx(0.01)


def test_reliabilities_alone_and_batches_in_a_mapping():
    phi = msr.parallel(*msr.components("a b"))
    assert msr.reliability(phi, 1, {"a": "0.9", "b": ["0.2", "0.8"]}) == Fraction(49, 50)
    assert msr.reliability(phi, 1, 1) == 1
    rows = np.array([[0.5, 0.5], [0.2, 0.8], [1, 0]])
    assert msr.reliability(phi, 1, {"a": rows, "b": 0.9}) == pytest.approx([0.95, 0.98, 0.9])
    assert msr.reliability(phi, 1, np.zeros((0, 2, 2))).shape == (0,)


def test_levels_are_thresholds_on_performance_values():
    phi = msr.Structure(sum(msr.components("g h", values=[0, 50, 100])))
    assert msr.reliability(phi, 120, ["1/4", "1/4", "1/2"]) == Fraction(1, 2)


def test_a_rare_middle_state_keeps_its_digits():
    phi = msr.k_out_of_n(msr.components(7, states=3), (4, 4))
    rare = Fraction(1, 10**40)
    expected = msr.distribution(phi, [Fraction(1, 2), rare, Fraction(1, 2) - rare])[1]
    assert msr.distribution(phi, [0.5, 1e-40, 0.5])[1] == pytest.approx(float(expected), rel=1e-12, abs=0)


def test_a_symbolic_result_too_large_to_expand_is_nested():
    ps = sp.symbols("p:40")
    xs = msr.components(40)
    result = msr.reliability(msr.parallel(xs), 1, dict(zip(xs, ps)))
    assert result.xreplace(dict.fromkeys(ps, sp.S.Half)) == 1 - sp.S.Half**40


@pytest.mark.parametrize(
    ("p", "message"),
    [
        ([0.1, 0.2, 0.6], "pump sum to 0.9"),
        (["0.1", "0.2", "0.7000000000001"], "pump sum to"),
        ([[0.1, 0.2, 0.7], [-0.1, 0.4, 0.7]], "state 0 of valve is -0.1"),
        ([0.1, float("nan"), 0.7], "state 1 of pump is nan"),
        (["-0.1", "0.4", "0.7"], "state 0 of pump"),
        ([sp.Symbol("p"), -sp.Symbol("p"), sp.S.Half], "pump sum to 1/2"),
        ([sp.oo * sp.Symbol("p"), 0, 1], "state 0 of pump"),
        ([sp.nan, 0, 1], "state 0 of pump"),
        ([0.5, 0.5], "pump has 3 states, but its row has 2"),
        (0.9, "pump has 3 states"),
        ([[0, 0, 1]] * 3, "2 components, but 3 rows"),
        ({"pmup": [0, 0, 1], "valve": [0, 0, 1]}, "'pmup' is not a component. Did you mean 'pump'"),
        ({"pump": [0, 0, 1]}, "no probabilities for 'valve'"),
        (["x", 0, 1], "pump must be a finite number"),
        ([None, 0, 1], "pump must be a number"),
        (None, "pump"),
        (np.ones((5, 3, 3)) / 3, r"shape \(\.\.\., 2, 3\)"),
        (np.array([[[0, 0, 1]] * 2, [[0, 0, 1], [0, 0, 0.5]]]), r"valve in case \(1,\) sum to 0.5"),
    ],
)
def test_bad_probabilities(p, message):
    with pytest.raises(msr.MsrError, match=message):
        msr.distribution(line, p)


@pytest.mark.parametrize("level", [-1, 3, None, "high"])
def test_bad_levels(level):
    with pytest.raises(msr.MsrError, match=r"[Ll]evel"):
        msr.reliability(line, level, [0, 0, 1])


def test_what_is_too_small_for_a_float_is_zero():
    assert msr.reliability(msr.series(msr.components(4000)), 1, 0.8) == 0
