import numpy as np
import pytest
import sympy as sp
from hypothesis import given

import msr_symbolic as msr
from msr_symbolic.theory.monotone import require_monotone
from tests import oracle, posets
from tests.generators import nested_systems


@given(nested_systems(max_components=3))
def test_verdict_and_witness_follow_the_definition(system):
    phi, _ = system
    verdict = msr.is_monotone(phi)
    assert verdict == oracle.is_monotone(phi)
    if not verdict:
        lower, upper = verdict.witness
        assert phi(*lower) >= verdict.witness.level > phi(*upper)
        assert (np.array(upper) - lower).tolist() == [int(c == verdict.witness.component) for c in phi.components]


@given(posets.increasing_systems(bounded=False))
def test_increasing_systems_on_posets_pass(system):
    assert msr.is_monotone(system[0])


@pytest.mark.parametrize("name", ["series_as_printed", "diamonds_as_printed"])
def test_the_printed_systems_of_ohi_are_caught(name):
    case = posets.CASES[name]
    witness = msr.is_monotone(posets.structure(case)).witness
    assert [list(vector) for vector in witness] in case["expected"]["violations"]


def test_parts_that_fall_may_make_a_whole_that_rises():
    a, b = msr.components("a b", states=3)
    assert msr.is_monotone(2 - sp.Min(2 - a, 2 - b))
    assert msr.is_monotone(a + b - sp.Min(a, b))


def test_one_bad_component_among_many_is_found():
    *xs, bad = msr.components(3000)
    phi = msr.series(*xs, 1 - bad)
    with pytest.raises(msr.PremiseError, match=r"This needs a monotone structure\. Raising x3000") as caught:
        require_monotone(phi, "This")
    assert [phi(*vector) for vector in caught.value.witness] == [1, 0]
