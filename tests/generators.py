"""Hypothesis strategies for the tests: structures that use every kind of gate, with their literal definitions."""

from fractions import Fraction

import numpy as np
from hypothesis import strategies as st

import msr_symbolic as msr
from tests import oracle


@st.composite
def rows_for(draw, phi):
    """An exact row for each component; zeros occur."""
    weights = [
        draw(st.lists(st.integers(0, 5), min_size=c.states, max_size=c.states).filter(any)) for c in phi.components
    ]
    return [[Fraction(weight, sum(row)) for weight in row] for row in weights]


@st.composite
def nested_systems(draw, monotone=False, max_components=5):
    """A pair (structure, function of one state tuple): nested families and tables that share components."""
    sizes = draw(st.lists(st.integers(2, 4), min_size=1, max_size=max_components))
    xs = msr.components(len(sizes), states=sizes)
    pool = [(msr.Structure(x), lambda v, i=i: v[i]) for i, x in enumerate(xs)]
    for _ in range(draw(st.integers(1, 4))):
        chosen = draw(st.lists(st.sampled_from(pool[::-1]), min_size=1, max_size=4))
        phi, outer = _combine(draw, [part for part, _ in chosen], monotone)
        pool.append((phi, lambda v, outer=outer, chosen=chosen: outer([inner(v) for _, inner in chosen])))
    phi, function = pool[-1]
    return msr.Structure(phi, xs), function


def monotone_structures(max_components=4):
    return nested_systems(monotone=True, max_components=max_components).map(lambda pair: pair[0])


def _combine(draw, parts, monotone):
    family = draw(st.sampled_from(["series", "parallel", "k_out_of_n", "consecutive", "table"]))
    if family in ("series", "parallel"):
        return getattr(msr, family)(*parts), min if family == "series" else max
    if family == "table":
        rng = np.random.default_rng(draw(st.integers(0, 10**6)))
        table = rng.integers(draw(st.integers(2, 4)), size=[len(part.values) for part in parts])
        if monotone:
            for axis in range(table.ndim):
                table = np.sort(table, axis=axis)
        return msr.Structure.from_table(table, parts), lambda x: int(table[tuple(x)])
    levels = max(len(part.values) for part in parts) - 1
    ks = draw(st.lists(st.integers(1, len(parts)), min_size=levels, max_size=levels))
    kind, circular = draw(st.sampled_from("GF")), draw(st.booleans())
    if family == "k_out_of_n":
        return msr.k_out_of_n(parts, ks, kind), lambda x: oracle.k_out_of_n(x, ks, kind)
    return msr.consecutive(parts, ks, kind, circular), lambda x: oracle.consecutive(x, ks, kind, circular)
