"""Structures for the tests of properties. Tables and families take different ways through the code."""

import numpy as np
from hypothesis import strategies as st

import msr_symbolic as msr
from msr_symbolic import strategies
from tests import generators


@st.composite
def narrow_families(draw):
    """Nested families over shared components with equally many states."""
    states = draw(st.integers(2, 4))
    xs = msr.components(draw(st.integers(1, 4 if states < 4 else 3)), states=states)
    pool = list(xs)
    for _ in range(draw(st.integers(1, 2))):
        parts = draw(st.permutations(pool))[: draw(st.integers(max(1, len(pool) - 1), len(pool)))]
        k = draw(st.lists(st.integers(1, len(parts)), min_size=states - 1, max_size=states - 1))
        pool.append(draw(st.sampled_from([msr.k_out_of_n, msr.consecutive]))(parts, k, draw(st.sampled_from("GF"))))
    return msr.Structure(pool[-1], xs)


@st.composite
def respelled(draw, structures):
    """As they are, or level by level, or with another order of the variables."""
    phi = draw(structures)
    if draw(st.booleans()) and len(phi.values) > 1:
        levels = msr.Structure.from_levels([phi.at_least(level) for level in phi.values[1:]], states=phi.values)
        phi = msr.Structure(levels, phi.components)
    return phi.with_order(draw(st.permutations(phi.components))) if draw(st.booleans()) else phi


narrow = respelled(narrow_families() | strategies.structures(2, 4) | strategies.structures(3, 3))
monotone = narrow | respelled(strategies.structures(sense="any") | generators.monotone_structures(3))
anything = monotone | respelled(generators.nested_systems(max_components=3).map(lambda pair: pair[0]))


def from_flat(cells):
    side = round(len(cells) ** 0.5)
    return msr.Structure.from_table(np.reshape(cells, (side, side)))
