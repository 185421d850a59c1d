import operator
import pickle
from collections import Counter
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import msr_symbolic as msr
from tests.weighted_systems import BINARY_CASES, MULTI_STATE_CASES, structure

terms = st.dictionaries(st.fractions(-1, 3, max_denominator=3), st.integers(1, 5), min_size=1, max_size=4).map(
    lambda weights: {utility: Fraction(weight, sum(weights.values())) for utility, weight in weights.items()}
)


@pytest.mark.parametrize("case", MULTI_STATE_CASES)
def test_worked_generating_functions(case):
    phi, p, expected = structure(case["system"]), case["system"]["probabilities"], case["expected"]
    for level, pairs in expected.get("ugf_by_level", {"0": expected.get("ugf")}).items():
        assert list(msr.ugf(phi, p, level=int(level)).items()) == list(map(tuple, pairs))
    first_two = sum(msr.UGF(zip(*each)) for each in zip(case["system"]["utilities"][:2], p))
    for k, reliability in expected.get("first_two_components", []):
        assert first_two.reliability(k) == reliability


def test_the_symbolic_example_of_li():
    case, ps, z = BINARY_CASES["binary-5-of-3"], sp.symbols("p1:4"), sp.Symbol("z")
    expected = {utility: sp.sympify(text) for utility, text in case["expected"]["ugf"]}
    total = sum(msr.UGF({0: 1 - p, w: p}) for p, w in zip(ps, case["system"]["weights"]))
    xs = msr.components(3)
    assert total == expected == msr.ugf(msr.weighted(xs, [2, 6, 4], 5), dict(zip(xs, ps)))
    assert total.reliability(5) == sp.sympify(case["expected"]["reliability"])
    assert sp.expand(total.expr) == sp.expand(sp.Mul(*(1 - p + p * z**w for p, w in zip(ps, [2, 6, 4]))))


def test_three_pipes_of_lisnianski_frenkel_and_ding():
    def steady(capacities, ratios):
        weights = np.cumprod([1, *ratios])
        return msr.UGF(zip(capacities, weights / weights.sum()))

    line = (steady([0, 1500], [100 / 7]) + steady([0, 2000], [8])).min(steady([0, 1800, 4000], [120 / 7, 11]))
    expected = {0: 0.01207138, 1500: 0.10333981359, 1800: 0.07371573369, 2000: 0.053047771, 3500: 0.75782529972}
    assert dict(line) == pytest.approx(expected, rel=1e-6)


def test_wind_farm_of_multistatesystems_jl():
    (w,), (c1, c2, c3, c4) = msr.components("w", values=[0, 2]), msr.components(4, values=[0, 4], name="c")
    phi = msr.Structure(sp.Min(c2, w + sp.Min(c1, w)) + sp.Min(c3, w + sp.Min(c4, w)))
    power = msr.ugf(phi, dict.fromkeys([c1, c2, c3, c4], "0.9") | {w: "0.7"})
    assert power == msr.UGF(zip([0, 2, 4, 6, 8], ["0.307", "0.0126", "0.11907", "0.10206", "0.45927"]))
    assert 8760 * power.unserved(8) == Fraction("28137.12")


@given(terms, terms)
def test_operators_and_demands_follow_the_definition(one, other):
    pairs = [(g, h, one[g] * other[h]) for g, h in product(one, other)]

    def composed(function):
        result = Counter()
        for g, h, chance in pairs:
            result[function(g, h)] += chance
        return result

    u, v = msr.UGF(one), msr.UGF(other)
    assert (u + v, u.min(v), u.max(other)) == (composed(operator.add), composed(min), composed(max))
    assert u.combine(operator.sub, v) == composed(operator.sub)
    assert u.reliability(v) == 1 - u.unreliability(other) == sum(chance for g, h, chance in pairs if g >= h)
    assert u.unserved(v) == sum(max(h - g, 0) * chance for g, h, chance in pairs)
    assert u.mean() == sum(g * chance for g, chance in one.items())
    assert pickle.loads(pickle.dumps(u)) == u


def test_utilities_are_exact_and_kinds_mix():
    total = msr.UGF({0.7: 1}) + msr.UGF([(0.1, 0.25), ("1/10", 0.25), (0, 0.5), (9, 0)])
    assert total == {Fraction(7, 10): 0.5, Fraction(4, 5): 0.5}
    assert total[0.8] == total.reliability(0.8) == 0.5
    assert "high" not in total
    p = np.array([0.5, 1.0])
    assert (np.int64(1) + msr.UGF({0: 1 - p, 2: p}) + total).reliability(3.8).tolist() == [0.25, 0.5]


def test_shared_components_are_refused():
    a, b = msr.components("a b")
    u, v = msr.ugf(msr.series(a, b), "0.5"), msr.ugf(a, "0.5")
    with pytest.raises(msr.PremiseError, match="share the components a,"):
        (u + 1).max(v)
    assert (u + msr.UGF(v))[2] == Fraction(1, 8)


def test_large_functions_show_briefly():
    small, large = msr.UGF({0: 0.25, 1: 0.75}), msr.UGF(dict.fromkeys(range(1000), "0.001"))
    assert small._repr_latex_() == r"$\displaystyle U(z) = 0.25\, z^{0} + 0.75\, z^{1}$"
    assert repr(large).endswith("...} with 1,000 terms)")
    assert large._repr_latex_() is None
    assert "970 more rows" in large._repr_html_()


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda u: msr.UGF({0: 0.5, 1: 0.4}), "sum to 0.9"),
        (lambda u: msr.UGF({}), "pairs"),
        (lambda u: msr.UGF([0.5, 0.5]), "Each term must be a list"),
        (lambda u: msr.UGF({"high": 1}), "A utility must be"),
        (lambda u: u + None, "must be a number"),
        (lambda u: min(u, u), r"u.min\(v\)"),
        (lambda u: u.combine(u, max), "needs a function first"),
        (lambda u: u.combine(lambda g: None), "result must be a number"),
        (lambda u: u.combine(max, *[u] * 30), "past the limit"),
        (lambda u: msr.UGF({0: 1 - sp.Symbol("z"), 1: sp.Symbol("z")}).expr, "already use the symbol z"),
        (lambda u: msr.ugf(msr.components(1)[0], 0.5, level=1), "leave level out"),
    ],
)
def test_bad_input_is_named(action, message):
    with pytest.raises(msr.MsrError, match=message):
        action(msr.UGF({0: 0.5, 1: 0.5}))
