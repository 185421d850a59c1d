"""Random questions for the tests: a structure, a level and exact rows."""

from fractions import Fraction

from hypothesis import strategies as st

from tests.generators import nested_systems, rows_for

TINY = Fraction(1, 10**12)


@st.composite
def questions(draw, monotone=False, rare=False, most=4):
    phi, _ = draw(nested_systems(monotone, max_components=most))
    rows = draw(rows_for(phi))
    if rare:
        weights = [[TINY ** draw(st.integers(0, 2)) * (1 + entry) for entry in row] for row in rows]
        rows = [[weight / sum(row) for weight in row] for row in weights]
    return phi, draw(st.sampled_from(phi.values[::-1])), rows


def floats(rows):
    return [list(map(float, row)) for row in rows]
