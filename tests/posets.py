"""Systems on posets for the tests: published ones, each with its source, and random increasing ones."""

import itertools
import json
from pathlib import Path

from hypothesis import strategies as st

import msr_symbolic as msr

_TEXT = Path(__file__).with_name("published_posets.json").read_text(encoding="utf-8")
CASES = {case["id"]: case for case in json.loads(_TEXT)}


def poset(description):
    return msr.Poset(description["covers"], description["states"])


def structure(case):
    system = case["system"]
    xs = msr.components(len(system["components"]), states=[poset(each) for each in system["components"]])
    states = poset(system["system_states"])
    by_text = {str(label): label for label in states}
    table = {tuple(x): by_text[s] for s, vectors in system["vectors_by_system_state"].items() for x in vectors}
    return msr.Structure.from_function(table.__getitem__, xs, states=states)


@st.composite
def posets(draw, bounded=True, most=4):
    """Random orders, non-lattices among them; ``bounded`` ones have a least and a greatest element."""
    inner = list("abcdef"[: draw(st.integers(0, most))])
    pairs = [pair for pair in itertools.combinations(inner, 2) if draw(st.booleans())]
    if len(inner) == 4 and draw(st.booleans()):
        pairs = list(itertools.product("ab", "cd"))
    pairs += [(label, "M") for label in ["m", *inner]] + [("m", label) for label in inner if bounded]
    return msr.Poset(pairs)


def product_order(phi):
    """The order of a structure's state vectors, as a poset."""
    return msr.Poset.product(*(component.space for component in phi.components))


@st.composite
def increasing_systems(draw, bounded=True, name="x"):
    """An increasing structure onto its states, and its poset of states."""
    xs = msr.components(2, states=[draw(posets(bounded, 4)), draw(posets(bounded, 2))], name=name)
    vectors, states = msr.Poset.product(*(x.space for x in xs)), draw(posets(bounded))
    table = {}
    for x in vectors:
        earlier = [table[y] for y in vectors.down_set([x]) if y != x]
        allowed = [s for s in states if all(states.leq(t, s) for t in earlier)]
        table[x] = allowed[0] if draw(st.integers(0, 2)) else draw(st.sampled_from(allowed[:3]))
    image = set(table.values())
    states = msr.Poset([(s, t) for s in image for t in image if s != t and states.leq(s, t)], image)
    return msr.Structure.from_function(table.__getitem__, xs, states=states), states
