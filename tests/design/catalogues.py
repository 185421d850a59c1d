"""Catalogues, and an exhaustive search that reads the definitions literally."""

import itertools
import math
from fractions import Fraction

from hypothesis import strategies as st

# Li (2008), Table 5.1: id -> (utility, reliability, cost)
LI = {
    1: (6, 0.96, 16), 2: (4, 0.99, 14), 3: (5, 0.93, 15), 4: (7, 0.98, 17),
    5: (3, 0.94, 13), 6: (9, 0.99, 19), 7: (5, 0.97, 16), 8: (6, 0.95, 16),
    9: (4, 0.92, 15), 10: (2, 0.88, 12), 11: (7, 0.95, 18), 12: (5, 0.88, 26),
    13: (2, 0.97, 29), 14: (3, 0.86, 25), 15: (4, 0.85, 30), 16: (6, 0.83, 22),
}  # fmt: skip


def amounts(most):
    """Small whole numbers, which make ties, and fine ones, which make the search round."""
    fine = st.integers(0, most * 10**5).map(lambda x: Fraction(x, 10**5 + 3))
    return st.one_of(st.integers(0, most), st.integers(1, most), fine)


@st.composite
def entries(draw):
    states = draw(st.sampled_from([2, 2, 3]))
    odds = draw(st.lists(st.integers(0, 9), min_size=states, max_size=states).filter(any))
    utilities = [draw(st.just(0) | amounts(2)), *(draw(amounts(6)) for _ in range(states - 1))]
    # Dearer when better, or most entries would be dominated and there would be nothing to search.
    worth = sum(u * p for u, p in zip(utilities, odds)) // sum(odds)
    return utilities, [Fraction(p, sum(odds)) for p in odds], worth + draw(amounts(2))


def catalogues(most):
    return st.dictionaries(st.integers(1, 9), entries(), min_size=min(2, most - 2), max_size=most)


@st.composite
def limits(draw, dearest):
    return {
        "failure_cost": draw(st.just(0) | amounts(20)),
        "min_reliability": draw(st.none() | st.fractions(0, 1, max_denominator=10)),
        "max_cost": draw(st.none() | amounts(dearest)),
        "max_component_cost": draw(st.none() | st.none() | amounts(dearest)),
    }


def group_figures(catalogue, choice, k, combine=sum):
    """Return the component cost and the reliability of one group."""
    rows = [list(zip(*catalogue[id][:2])) for id in choice]
    reliability = sum(
        math.prod(p for _, p in outcome) for outcome in itertools.product(*rows) if combine(u for u, _ in outcome) >= k
    )
    return sum(catalogue[id][2] for id in choice), reliability


def feasible(designs, failure_cost, min_reliability, max_cost, max_component_cost):
    """Keep the designs within the limits, and turn their component costs into total costs."""
    return [
        (cost + (1 - reliability) * failure_cost, reliability, choice)
        for cost, reliability, choice in designs
        if (min_reliability is None or reliability >= min_reliability)
        and (max_cost is None or cost + (1 - reliability) * failure_cost <= max_cost)
        and (max_component_cost is None or cost <= max_component_cost)
    ]


def optimum(designs, objective):
    order = 1 if objective == "cost" else -1
    return min(designs, key=lambda design: ((design[0], -design[1])[::order], design[2]))


def front(designs):
    kept = []
    for design in sorted(designs, key=lambda design: (design[0], -design[1], design[2])):
        if not kept or design[1] > kept[-1][1]:
            kept.append(design)
    return kept


def triple(result):
    return result.cost, result.reliability, result.choice
