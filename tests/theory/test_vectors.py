import itertools
import math
import operator
import pickle
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import msr_symbolic as msr
from tests import oracle, posets, published
from tests.generators import monotone_structures, nested_systems, rows_for


def same(vectors, expected):
    assert sorted(vectors, key=repr) == sorted(expected, key=repr)
    assert vectors.count() == len(vectors) == len(expected)
    assert bool(vectors) == bool(expected)


@given(monotone_structures())
def test_vectors_follow_their_definitions(phi):
    table = oracle.table(phi)
    best = max(table)
    for level in phi.values:
        paths, cuts = msr.minimal_paths(phi, level), msr.minimal_cuts(phi, level)
        same(paths, oracle.minimal_paths(phi, level))
        same(cuts, oracle.minimal_cuts(phi, level))
        assert list(paths) == [x for x in table if x in paths]
        assert list(cuts) == [x for x in table if x in cuts]
        assert paths.count_by_order() == Counter(sum(map(bool, x)) for x in paths)
        assert cuts.count_by_order() == Counter(sum(map(operator.ne, x, best)) for x in cuts)
        same(cuts.of_order(1, 2), [x for x in cuts if 1 <= sum(map(operator.ne, x, best)) <= 2])
        assert [len(x) for x in cuts.sparse(by_order=True)] == sorted(map(len, cuts.sparse()))
        exact = [x for x in table if table[x] == level]
        same(msr.lower_critical_vectors(phi, level), oracle.minimal(exact))
        same(msr.upper_critical_vectors(phi, level), oracle.maximal(exact))


@given(nested_systems(max_components=4), st.sampled_from(["==", "<=", ">="]), st.data())
def test_any_structure_has_classes_with_extremes(system, relation, data):
    phi, _ = system
    level = data.draw(st.sampled_from(phi.values))
    holds = {"==": operator.eq, "<=": operator.le, ">=": operator.ge}[relation]
    expected = [x for x, value in oracle.table(phi).items() if holds(value, level)]
    found = msr.state_vectors(phi, level, relation=relation)
    same(found, expected)
    same(found.minimal(), oracle.minimal(expected))
    same(found.maximal(), oracle.maximal(expected))


@given(monotone_structures(), st.data())
def test_set_operations_match_those_of_python(phi, data):
    def some_set():
        source = phi.with_order(data.draw(st.permutations(phi.components)))
        find = data.draw(st.sampled_from([msr.minimal_paths, msr.minimal_cuts, msr.equivalence_class]))
        return find(source, data.draw(st.sampled_from(phi.values)))

    left, right = some_set(), some_set()
    ours, theirs = set(left), set(right)
    for pair in [(left, right), (left, theirs), (ours, right)]:
        for operation in [operator.or_, operator.and_, operator.sub, operator.xor]:
            same(operation(*pair), operation(ours, theirs))
        for relation in [operator.eq, operator.ne, operator.le, operator.lt, operator.ge, operator.gt]:
            assert relation(*pair) == relation(ours, theirs)
    assert left.isdisjoint(right) == left.isdisjoint(theirs) == ours.isdisjoint(theirs)
    same((left | right).minimal(), oracle.minimal(ours | theirs))


@given(monotone_structures(), st.data())
def test_the_most_probable_come_first(phi, data):
    rows, level = data.draw(rows_for(phi)), data.draw(st.sampled_from(phi.values))
    events = {
        msr.minimal_paths: lambda row, s: sum(row[s:]),
        msr.minimal_cuts: lambda row, s: sum(row[: s + 1]),
        msr.equivalence_class: lambda row, s: row[s],
    }
    for find, chance in events.items():
        expected = {x: math.prod(map(chance, rows, x)) for x in find(phi, level)}
        found = msr.most_probable(find(phi, level), rows, 5)
        assert [value for _, value in found] == sorted(expected.values(), reverse=True)[:5]
        assert len(dict(found).items() & expected.items()) == len(found)


@pytest.mark.parametrize("case", published.cases_with("minimal_paths"))
def test_published_vectors(case):
    phi = published.structure(case)
    for name in ("minimal_paths", "minimal_cuts"):
        for level, vectors in case["expected"][name].items():
            assert getattr(msr, name)(phi, int(level)).to_numpy().tolist() == vectors


@pytest.mark.parametrize("case", published.cases_with("path_counts"))
def test_published_counts(case):
    phi = published.structure(case)
    assert [len(msr.minimal_paths(phi, j)) for j in phi.values[1:]] == case["expected"]["path_counts"]
    assert [len(msr.minimal_cuts(phi, j)) for j in phi.values[1:]] == case["expected"]["cut_counts"]


@given(st.booleans().flatmap(posets.increasing_systems), st.booleans())
def test_vectors_on_posets(system, reverse):
    phi, states = system
    if reverse:  # several maximal states
        xs = msr.components(2, states=[each.space.reverse() for each in phi.components])
        states = states.reverse()
        phi = msr.Structure.from_function(oracle.table(phi).__getitem__, xs, states=states)
    order, table = posets.product_order(phi), oracle.table(phi)
    for s in states:
        above, exact = [x for x in table if states.leq(s, table[x])], [x for x in table if table[x] == s]
        same(msr.minimal_paths(phi, s), order.minimal(above))
        same(msr.minimal_cuts(phi, s), order.maximal(table.keys() - above))
        same(msr.lower_critical_vectors(phi, s), order.minimal(exact))
        same(msr.upper_critical_vectors(phi, s), order.maximal(exact))
        same(msr.equivalence_class(phi, s).maximal(), order.maximal(exact))


@pytest.mark.parametrize("name", [name for name, case in posets.CASES.items() if "MI_at_least" in case["expected"]])
def test_published_vectors_on_posets(name):
    case = posets.CASES[name]
    phi = posets.structure(case)
    finders = {
        "MI_at_least": msr.minimal_paths,
        "MA_not_at_least": msr.minimal_cuts,
        "MI_exactly": msr.lower_critical_vectors,
        "MA_exactly": msr.upper_critical_vectors,
        "MA_at_most": lambda phi, s: msr.state_vectors(phi, s, relation="<=").maximal(),
    }
    for figure in finders.keys() & case["expected"].keys():
        for s in phi.values:
            assert finders[figure](phi, s) == set(map(tuple, case["expected"][figure][str(s)]))


def test_valves_in_a_line_are_counted():
    two = posets.structure(posets.CASES["two_valves_in_line"])
    valves, line = msr.components(200, states=two.components[0].space), None
    for valve in valves:
        parts = [line, valve]
        line = valve if line is None else msr.Structure.from_function(two, parts, states=valve.space)
    assert [msr.minimal_paths(line, s).count() for s in ("open", "shut", "ok")] == [1, 2**200 - 1, 200]


def test_a_huge_set_is_counted_searched_and_shown():
    paths = msr.minimal_paths(msr.k_out_of_n(msr.components(100, states=4), k=(80, 60, 40)), 2)
    assert paths.count_by_order() == {40: math.comb(100, 40), 60: math.comb(100, 60)}
    assert paths.count() == math.comb(100, 60) + math.comb(100, 40)
    assert all(x in paths for x in itertools.islice(paths, 3))
    assert paths.of_order(40) < paths == pickle.loads(pickle.dumps(paths))
    assert msr.most_probable(paths, ["0.1", "0.1", "0.1", "0.7"])[0][1] == max(
        Fraction(7, 10) ** 40, Fraction(8, 10) ** 60
    )
    assert len(repr(paths)) < 600
    assert len(paths._repr_html_()) < 8000
    for listing in (len, list, np.array):
        with pytest.raises(msr.TooLargeError, match=r"about 2\.7e28 minimal path vectors"):
            listing(paths)


def test_bad_input_is_named():
    xs = msr.components(2)
    paths = msr.minimal_paths(msr.series(*xs), 1)
    assert not any(x in paths for x in [(1,), (1, 2), "11", None, (1, "a")])
    with pytest.raises(msr.PremiseError, match=r"phi\(1, 0\) = 1, but phi\(1, 1\) = 0"):
        msr.minimal_cuts(msr.Structure.from_table([[0, 1], [1, 0]]), 1)
    with pytest.raises(msr.InputError, match="Level 2 is out of range"):
        msr.minimal_paths(msr.series(*xs), 2)
    with pytest.raises(msr.InputError, match="same components"):
        paths | msr.minimal_paths(msr.series(*msr.components("a b")), 1)
    with pytest.raises(msr.InputError, match="state of x2"):
        paths | {(1, 2)}
    with pytest.raises(msr.InputError, match="not symbols or a batch"):
        msr.most_probable(paths, np.full((3, 2, 2), 0.5))
