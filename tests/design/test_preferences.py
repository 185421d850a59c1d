import itertools
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import msr_symbolic as msr

# Li (2008), Table 7.12
LI = {"utility": [2.5, 2, 1.8, 1.5, 1], "cost": [1, 5, 7, 10, 15], "reliability": [1, 0.8, 0.7, 0.6, 0.5]}

boundaries = st.lists(st.integers(-200, 200), min_size=5, max_size=5, unique=True).flatmap(
    lambda row: st.sampled_from([sorted(row), sorted(row, reverse=True)])
)


def test_worked_class_functions():
    wishes = msr.Preferences(LI)
    assert wishes.beta == 1.5
    assert wishes["cost"].knot_values == pytest.approx([0.1, 0.55, 2.575, 11.6875, 52.69375])
    assert wishes["utility"].knot_slopes == pytest.approx([0.045, 1.299, 14.2438, 37.902893333, 102.596983111])
    for metric, points, values in [
        ("utility", [3, 2.25, 1.9, 1.6, 1.2], [0.079851622, 0.256421875, 1.2793325, 8.044582123, 33.157703542]),
        ("cost", [0, 3, 6, 8, 12], [0.094530278, 0.256421875, 1.289751563, 4.80841358, 24.397780021]),
        ("reliability", [1, 0.9, 0.75, 0.65, 0.52], [0.1, 0.256421875, 1.289751563, 6.121579479, 42.108026551]),
    ]:
        assert list(map(wishes[metric], points)) == pytest.approx(values, abs=1e-8)
    printed = {"reliability": 0.8538, "utility": 2.0626, "cost": 11.9884}
    assert wishes.aggregate(printed) == pytest.approx(0.923532722, abs=1e-8)


@given(st.dictionaries(st.sampled_from("abcd"), boundaries, min_size=1))
def test_class_functions_are_convex_splines(rows):
    wishes = msr.Preferences(rows)
    for name, row in rows.items():
        z = wishes[name]
        assert list(map(z, row)) == pytest.approx(z.knot_values)
        rises = [after - before for before, after in itertools.pairwise([0, *z.knot_values])]
        assert all(after > (len(rows) - 1) * before for before, after in itertools.pairwise(rises))
        edges = [2 * row[0] - row[1], *row]
        points = [a + (b - a) * step / 4 for a, b in itertools.pairwise(edges) for step in range(4)]
        slopes = [(z(b) - z(a)) / abs(b - a) for a, b in itertools.pairwise(points)]
        assert z(points[0]) > 0 and all(0 <= a < b or a == b == 0 for a, b in itertools.pairwise(slopes))
        for knot, slope in list(zip(row, z.knot_slopes))[1:4]:
            before = knot - math.copysign(1e-6, row[1] - row[0])
            assert (z(knot) - z(before)) / 1e-6 == pytest.approx(slope, rel=1e-3)
        for knot, slope in list(zip(row, z.knot_slopes))[:4]:
            assert abs(z._extended(knot + math.copysign(1e-12, row[1] - row[0]))[1]) == pytest.approx(slope, rel=1e-3)


def test_a_boundary_belongs_to_the_better_range():
    z = msr.Preferences(LI)["reliability"]
    assert [z.range_of(value) for value in (1, 0.8, 0.7999, 0.6, 0.5, 0.4999)] == [
        *("highly desirable", "desirable", "tolerable", "undesirable", "highly undesirable", "unacceptable")
    ]
    assert z(0.5) < z(0.4999) == math.inf


def test_beta_rises_for_widening_ranges():
    assert msr.Preferences({"reliability": [0.99999, 0.9999, 0.999, 0.99, 0.9]}).beta > 10


@pytest.mark.parametrize(
    "bad", [{}, [1, 2], {"a": [1, 2, 3, 4]}, {"a": [1, 2, 2, 3, 4]}, {"a": [1, 3, 2, 4, 5]}, {"a": 1}]
)
def test_bad_boundaries(bad):
    with pytest.raises(msr.MsrError):
        msr.Preferences(bad)
