import itertools
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import msr_symbolic as msr
from tests import oracle
from tests.generators import nested_systems, rows_for
from tests.probability.questions import questions

A, B = msr.components("A B")


def fractions(text):
    return tuple(map(Fraction, text.split()))


def test_two_out_of_three_with_intervals():
    phi = msr.k_out_of_n(msr.components(3, states=3), k=2)
    texts = ["1/20 3/20,1/5 2/5,1/2 4/5", "1/10 3/10,1/10 1/5,3/5 7/10", "0 1/5,3/10 1/2,2/5 3/5"]
    rows = [[fractions(pair) for pair in text.split(",")] for text in texts]
    assert [msr.interval_reliability(phi, level, rows) for level in (1, 2)] == [
        fractions("883/1000 199/200"),
        fractions("1/2 153/200"),
    ]
    assert msr.interval_reliability(phi.components[0], 2, rows[0]) == fractions("1/2 3/4")
    assert msr.interval_mean_state(phi, rows) == fractions("1383/1000 44/25")
    expected = {0: fractions("1/200 117/1000"), 1: fractions("101/500 227/500"), 2: fractions("1/2 153/200")}
    assert msr.interval_distribution(phi, rows) == expected
    assert msr.interval_distribution(phi, np.array(rows, float))[1] == pytest.approx((0.202, 0.454))


def corners(box):
    """At a corner, all states but one are at an end of their interval."""
    found = set()
    for free, (low, high) in enumerate(box):
        for ends in itertools.product(*box[:free], *box[free + 1 :]):
            if low <= 1 - sum(ends) <= high:
                found.add((*ends[:free], 1 - sum(ends), *ends[free:]))
    return found


@given(nested_systems(max_components=2), st.data())
def test_ranges_equal_those_over_all_corners(system, data):
    phi, function = system
    boxes = [[sorted(pair) for pair in zip(*rows)] for rows in zip(data.draw(rows_for(phi)), data.draw(rows_for(phi)))]
    found = [oracle.distribution(function, phi.values, rows) for rows in itertools.product(*map(corners, boxes))]

    def span(worth):
        figures = [sum(worth(value) * chance for value, chance in each.items()) for each in found]
        return min(figures), max(figures)

    assert msr.interval_mean_state(phi, boxes) == span(int)
    assert msr.interval_distribution(phi, boxes) == {value: span(value.__eq__) for value in phi.values}
    for level in phi.values:
        assert msr.interval_reliability(phi, level, boxes) == span(level.__le__)


def test_rare_intervals_keep_their_digits():
    for small in (1e-12, 1e-20):
        row = [(small, 3 * small), (1 - 3 * small, 1 - small)]
        found = msr.interval_reliability(msr.parallel(A, B), 1, row).complement
        assert found == pytest.approx((small**2, 9 * small**2), rel=1e-12, abs=0)


def test_symbolic_and_mixed_intervals():
    u, v = sp.symbols("u v")
    lower, upper = msr.interval_reliability(msr.series(A, B), 1, {A: (u, v), "B": "0.5"})
    values = {u: sp.Rational(1, 5), v: sp.Rational(2, 5)}
    assert (lower.subs(values), upper.subs(values)) == fractions("1/10 1/5")


def test_only_monotone_ranges_scale():
    phi, row = msr.k_out_of_n(msr.components(30, states=3), k=15), [(0.1, 0.2), (0.2, 0.4), (0.5, 0.6)]
    assert msr.interval_reliability(phi, 2, row).lower == pytest.approx(msr.reliability(phi, 2, [0.2, 0.3, 0.5]))
    with pytest.raises(msr.TooLargeError, match="combinations"):
        msr.interval_distribution(phi, row)


@pytest.mark.parametrize(
    ("intervals", "message"),
    [
        ((0.9, 0.8), "low <= high"),
        ((0.9, 1.1), "low <= high"),
        ([(0.1, 0.2), (0.5, 0.6)], "sums from 0.6 to 0.8"),
        ([(0, 1)] * 3, "2 states"),
        ((0.1, 0.2, 0.3), "a pair"),
        ({"A": (0, 1)}, "no intervals for 'B'"),
        (None, "must be a number"),
        ((0.1, float("nan")), "finite"),
    ],
)
def test_bad_intervals(intervals, message):
    with pytest.raises(msr.MsrError, match=message):
        msr.interval_reliability(msr.series(A, B), 1, intervals)


@given(questions())
def test_estimates_hold_the_exact_value(question):
    estimate = msr.monte_carlo(*question, samples=3000, confidence=1 - 1e-9)
    assert estimate.lower <= oracle.reliability(*question) <= estimate.upper < estimate.lower + 0.12


def test_seeds_batches_and_zero_hits():
    phi = msr.series(A, B)
    first, again, other = (msr.monte_carlo(phi, 1, 0.7, seed=seed) for seed in (1, 1, 2))
    assert first == again != other
    assert msr.monte_carlo(phi, 1, {A: np.array([[0.3, 0.7], [1, 0]]), B: 0.7}, seed=1).hits.tolist() == [first.hits, 0]
    none = msr.monte_carlo(phi, 1, 1e-9, samples=100)
    assert (none.value, none.lower, none.upper) == pytest.approx((0, 0, 1 - 0.025**0.01))
    assert (none.complement.lower, none.complement.upper) == pytest.approx((0.025**0.01, 1))


@pytest.mark.parametrize("options", [{"samples": 0}, {"confidence": 95}, {"seed": -1}, {"p": sp.Symbol("p")}])
def test_bad_sampling(options):
    with pytest.raises(msr.InputError):
        msr.monte_carlo(msr.series(A, B), 1, **{"p": 0.5} | options)


def test_exact_ranges_go_below_the_smallest_float():
    tiny = Fraction(1, 10**400)
    row = [(tiny, 2 * tiny), (0, 1), ("0.5", "0.6")]
    assert msr.interval_distribution(msr.components(1, states=3)[0], row)[0] == (tiny, 2 * tiny)
