import itertools
import math
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import msr_symbolic as msr
from tests.design.catalogues import (
    amounts,
    catalogues,
    feasible,
    front,
    group_figures,
    limits,
    optimum,
    triple,
)

PUMPS = {"old": (5, "0.8", 2), "new": ((0, 3, 6), ("0.01", "0.04", "0.95"), 5)}
VALVES = {"plain": (5, "0.9", 1)}


def all_designs(groups, sizes, k, combine):
    options = [
        [
            (*group_figures(catalogue, choice, k, combine), choice)
            for size in sizes
            for choice in itertools.combinations_with_replacement(sorted(catalogue), size)
        ]
        for catalogue in groups
    ]
    columns = (zip(*design) for design in itertools.product(*options))
    return [(sum(costs), math.prod(chances), choice) for costs, chances, choice in columns]


@given(
    pool=st.lists(catalogues(3), min_size=2, max_size=2),
    order=st.lists(st.integers(0, 1), min_size=1, max_size=3),  # a repeated catalogue makes ties
    least=st.integers(1, 2),
    k=amounts(4),
    combine=st.sampled_from([max, sum]),
    terms=limits(30),
)
def test_agrees_with_exhaustive_search(pool, order, least, k, combine, terms):
    groups = [pool[at] for at in order]
    designs = feasible(all_designs(groups, range(least, 3), k, combine), **terms)
    options = {"min_size": least, "max_size": 2, "within": combine.__name__, **terms}
    if not designs:
        with pytest.raises(msr.InfeasibleError):
            msr.allocation_front(groups, k, **options)
        return
    for objective in ("cost", "reliability"):
        best = msr.allocate_redundancy(groups, k, objective=objective, **options)
        assert triple(best) == optimum(designs, objective)
    assert [triple(each) for each in msr.allocation_front(groups, k, **options)] == front(designs)


@pytest.mark.parametrize(("within", "k"), [("max", 5), ("sum", 8)])
def test_the_structure_has_the_stated_reliability(within, k):
    groups = {"pumps": PUMPS, "valves": VALVES}
    best = msr.allocate_redundancy(groups, k, max_size=[2, 4], within=within, max_cost=11)
    assert best.groups == ("pumps", "valves") and "valves" in repr(best)
    assert 0 < best.reliability == msr.reliability(best.structure, 1, best.probabilities)


def test_equal_groups_share_a_budget_evenly():
    best = msr.allocate_redundancy([VALVES] * 60, 5, max_size=6, max_cost=181)
    assert [len(group) for group in best.choice] == [3] * 59 + [4]
    assert best.reliability == Fraction("0.999") ** 59 * Fraction("0.9999")


def test_a_generous_size_limit_changes_nothing():
    tight, loose = (msr.allocate_redundancy([PUMPS, VALVES], 5, max_size=m, min_reliability=0.9999) for m in (8, 1000))
    assert triple(tight) == triple(loose) and max(map(len, tight.choice)) < 8


def test_an_infeasible_floor_gives_the_best_reliability():
    with pytest.raises(msr.InfeasibleError) as caught:
        msr.allocate_redundancy([VALVES, VALVES], 5, max_size=2, min_reliability=0.99)
    assert caught.value.best == Fraction("0.9801")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"groups": []}, "groups is empty"),
        ({"groups": PUMPS}, "group 'old' must map"),
        ({"max_size": [1, 2, 3]}, "3 numbers"),
        ({"min_size": 3}, "min_size 3 above max_size 2"),
        ({"within": "min"}, "within must be"),
    ],
)
def test_bad_input_is_named(change, words):
    with pytest.raises(msr.MsrError, match=words):
        msr.allocate_redundancy(**{"groups": [PUMPS, VALVES], "k": 5, "max_size": 2, "max_cost": 9, **change})
