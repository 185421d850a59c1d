from fractions import Fraction

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import msr_symbolic as msr
from tests import oracle, published
from tests.generators import rows_for


@settings(max_examples=120)
@given(st.integers(1, 6), st.integers(2, 4), st.sampled_from("GF"), st.sampled_from([None, False, True]), st.data())
def test_counting_and_consecutive_families(n, states, kind, circular, data):
    ks = data.draw(st.lists(st.integers(1, n), min_size=states - 1, max_size=states - 1))
    xs = msr.components(n, states=states)
    if circular is None:
        phi, function = msr.k_out_of_n(xs, ks, kind), lambda x: oracle.k_out_of_n(x, ks, kind)
    else:
        phi, function = msr.consecutive(xs, ks, kind, circular), lambda x: oracle.consecutive(x, ks, kind, circular)
    assert phi == msr.Structure.from_function(function, xs)
    rows = data.draw(rows_for(phi))
    assert msr.distribution(phi, rows) == msr.distribution(msr.Structure.from_function(function, xs, states), rows)


def signal_gets_through(x, source, circular, two_way):
    reaches = list(x) if circular else [source, *x, source]
    count = len(reaches)
    for direction in [1, -1] if two_way else [1]:
        graph = nx.empty_graph(count, nx.DiGraph)
        for i, reach in enumerate(reaches):
            targets = [i + direction * step for step in range(1, reach + 1)]
            graph.add_edges_from((i, j % count) for j in targets if circular or 0 <= j < count)
        if nx.is_directed_acyclic_graph(graph) if circular else not nx.has_path(graph, *[0, count - 1][::direction]):
            return 0
    return 1


@given(st.lists(st.integers(2, 4), min_size=2, max_size=5), st.integers(1, 3), st.booleans(), st.booleans())
def test_consecutively_connected(sizes, source, circular, two_way):
    xs = msr.components(len(sizes), states=sizes)
    phi = msr.consecutively_connected(xs, None if circular else source, circular=circular, two_way=two_way)
    assert phi == msr.Structure.from_function(lambda x: signal_gets_through(x, source, circular, two_way), xs)
    assert phi == msr.Structure(phi.expr)


@pytest.mark.parametrize("case", published.cases_with("distribution"))
def test_published_distributions(case):
    found = msr.distribution(published.structure(case), published.probabilities(case))
    assert list(found.values()) == list(map(Fraction, case["expected"]["distribution"]))


@pytest.mark.parametrize("case", published.cases_with("P(phi<j) for j=1..M"))
def test_published_unreliabilities(case):
    phi, row = published.structure(case), published.probabilities(case)
    for level, expected in enumerate(case["expected"]["P(phi<j) for j=1..M"], 1):
        for p in (row, list(map(float, row))):
            assert float(msr.unreliability(phi, level, p)) == pytest.approx(expected, rel=1e-10, abs=0)


def test_a_hundred_thousand_components():
    xs = msr.components(100_000)
    assert msr.reliability(msr.series(*xs), 1, 0.99999) == pytest.approx(0.99999**100_000)
    before, works = 1, 1
    for _ in xs[1:]:
        before, works = works, 0.999 * works + 0.001 * 0.999 * before
    assert msr.reliability(msr.consecutive(xs, 2), 1, 0.999) == pytest.approx(works)


@pytest.mark.parametrize("family", ["k_out_of_n", "consecutive"])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": 4}, "k must be 1 to 3, not 4"),
        ({"k": (1, 0)}, "k for level 2 must be 1 to 3"),
        ({"k": (1, 2, 3)}, "3 states need 2"),
        ({"k": 1.5}, "whole number"),
        ({"k": 1, "kind": "H"}, "kind must be"),
    ],
)
def test_bad_arguments(family, options, message):
    with pytest.raises(msr.MsrError, match=message):
        getattr(msr, family)(msr.components(3, states=3), **options)
