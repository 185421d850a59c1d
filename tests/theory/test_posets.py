"""Ohi 2016: its worked examples, and its theorems (by its numbers) on random posets."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import msr_symbolic as msr
from tests import oracle, posets
from tests.generators import monotone_structures

VERDICTS = {
    "increasing": msr.is_monotone,
    "relevant": msr.is_relevant,
    "minimally_normal": msr.is_minimally_normal,
    "maximally_normal": msr.is_maximally_normal,
    "series": msr.is_series,
    "parallel": msr.is_parallel,
    "reachable": lambda phi: msr.yu_koren_guo(phi)["reachable"],
    "yu_normal": lambda phi: msr.yu_koren_guo(phi)["normal"],
    "yu_coherent": lambda phi: msr.yu_koren_guo(phi)["coherent"],
}
VECTORS = {
    "MI_at_least": msr.minimal_paths,
    "MI_exactly": lambda phi, s: msr.equivalence_class(phi, s).minimal(),
    "MA_at_most": lambda phi, s: msr.state_vectors(phi, s, relation="<=").maximal(),
    "MA_exactly": lambda phi, s: msr.equivalence_class(phi, s).maximal(),
    "MA_not_at_least": msr.minimal_cuts,
}
SYSTEMS = [name for name, case in posets.CASES.items() if "vectors_by_system_state" in case["system"]]


@pytest.mark.parametrize("name", SYSTEMS)
def test_published_figures(name):
    phi, expected = posets.structure(posets.CASES[name]), posets.CASES[name]["expected"]
    found = {key: bool(test(phi)) for key, test in VERDICTS.items() if key in expected}
    assert found == {key: expected[key] for key in found}
    for key in VECTORS.keys() & expected.keys():
        for state, vectors in expected[key].items():
            assert set(VECTORS[key](phi, state)) == set(map(tuple, vectors))
    if "violations" in expected:
        assert list(map(list, msr.is_monotone(phi).witness)) in expected["violations"]
        with pytest.raises(msr.PremiseError, match="monotone"):
            msr.series_decomposition(phi)
    elif "vector_chains" in expected:
        chains = {"<".join(along): set(each) for along, each in msr.series_decomposition(phi).chains.items()}
        assert chains == {
            along: {tuple(map(tuple, c)) for c in each} for along, each in expected["vector_chains"].items()
        }


def test_theorem_8_1_fails_without_normality():
    case = posets.CASES["chain_formula_needs_normality"]
    parts, (failure,) = msr.series_decomposition(posets.structure(case)), case["expected"]["failures"]
    assert parts.projection(failure["system_chain"])(*failure["x"]) == failure["alpha_p"]
    assert {part(*failure["x"]) for part in parts.along(failure["system_chain"])} == {failure["max_over_vector_chains"]}


def test_a_system_that_is_not_increasing_still_has_its_vectors():
    case = posets.CASES["series_as_printed"]
    for key in ("MA_at_most", "MA_exactly"):
        assert set(VECTORS[key](posets.structure(case), "B")) == set(map(tuple, case["expected"][f"{key}_B"]))


@given(st.booleans().flatmap(posets.increasing_systems))
def test_verdicts_follow_their_definitions(system):
    phi, states = system
    order, table = posets.product_order(phi), oracle.table(phi)
    up = {s: order.minimal([x for x in table if states.leq(s, table[x])]) for s in states}
    down = {s: order.maximal([x for x in table if states.leq(table[x], s)]) for s in states}
    equal = {s: [x for x in table if table[x] == s] for s in states}
    slices = [np.moveaxis(phi.table(), axis, 0).tolist() for axis in range(2)]
    best = dict(zip(phi.components, order.maximal()[0]))
    expected = {
        "relevant": all(len(set(map(tuple, rows))) == len(rows) for rows in slices),
        "minimally_normal": all(up[s] == order.minimal(equal[s]) for s in states),
        "maximally_normal": all(down[s] == order.maximal(equal[s]) for s in states),
        "series": all(len(each) == 1 for each in up.values()),
        "parallel": all(len(each) == 1 for each in down.values()),
        "reachable": True,
        "yu_normal": all(table[x] in states.minimal() for x in order.minimal()),
        "yu_coherent": all(
            any(phi.condition(c, e) != phi.condition(c, best[c]) for e in c.space.minimal()) for c in phi.components
        ),
    }
    assert {key: bool(VERDICTS[key](phi)) for key in expected} == expected
    if not expected["minimally_normal"]:
        witness = msr.is_minimally_normal(phi).witness
        assert witness[0] in up[witness.level] and phi(*witness[0]) != witness.level
    if not expected["yu_normal"]:
        (vector,) = msr.yu_koren_guo(phi)["normal"].witness
        assert vector in order.minimal() and phi(*vector) not in states.minimal()
    assert expected["minimally_normal"] >= expected["series"] and expected["maximally_normal"] >= expected["parallel"]
    dual = msr.dual(phi)
    assert (msr.is_parallel(dual), msr.is_maximally_normal(dual)) == (expected["series"], expected["minimally_normal"])


@given(posets.increasing_systems())
def test_theorems_on_lower_bounds(system):
    phi, states = system
    order, table = posets.product_order(phi), oracle.table(phi)
    equivalent = []
    for pair in itertools.combinations(order, 2):
        images, bounds = [table[x] for x in order.lma(pair)], states.lma([table[x] for x in pair])
        assert states.is_dominated(images, bounds)  # 4.2
        equivalent.append(states.are_equivalent(images, bounds))
        assert equivalent[-1] == (set(bounds) <= set(images))  # 4.3
    assert bool(msr.is_series(phi)) == all(equivalent)  # 4.4 and 5.1


@given(posets.increasing_systems())
def test_decompositions(system):
    phi, states = system
    table = oracle.table(phi)
    for decompose, order, is_simple, is_normal in [
        (msr.series_decomposition, states, msr.is_series, msr.is_minimally_normal),
        (msr.parallel_decomposition, states.reverse(), msr.is_parallel, msr.is_maximally_normal),
    ]:
        parts = decompose(phi)

        def greatest(structures, order=order):
            return [order.maximal(values) for values in zip(*(each.table().ravel() for each in structures))]

        assert greatest(parts) == greatest(map(parts.projection, parts.chains)) == [(s,) for s in table.values()]
        assert all(map(is_simple, parts[:3]))
        assert bool(is_simple(phi)) == all(len(each) == 1 for each in parts.chains.values())  # 8.2
        if states.is_chain or is_normal(phi):
            assert all(greatest(parts.along(p)) == greatest([parts.projection(p)]) for p in parts.chains)  # 8.1


@given(posets.increasing_systems())
def test_cut_vectors_of_series_systems(system):
    phi = msr.series_decomposition(system[0])[-1]
    for s in set(oracle.table(phi).values()):
        (least,) = msr.minimal_paths(phi, s)
        expected = {
            tuple(k if i == position else "M" for i in range(2))
            for position, (x, bound) in enumerate(zip(phi.components, least))
            for k in x.space.maximal([k for k in x.space if not x.space.leq(bound, k)])
        }
        assert set(msr.minimal_cuts(phi, s)) == expected  # 6.1


@given(monotone_structures(3))
def test_chains_are_the_special_case(phi):
    assert msr.parallel(msr.series_decomposition(phi)) == phi == msr.series(msr.parallel_decomposition(phi))
    if msr.is_relevant(phi):
        critical = [x for s in set(phi.table().ravel().tolist()) for x in msr.lower_critical_vectors(phi, s)]
        assert [len(set(column)) for column in zip(*critical)] == [c.states for c in phi.components]  # 4.1


def test_published_counts_of_relevant_series_systems():
    case = posets.CASES["relevant_series_counts"]
    for sizes, expected in zip(
        case["system"]["component_chain_sizes"], case["expected"]["number_of_relevant_series_systems"].values()
    ):
        xs, (bottom, *others) = msr.components(len(sizes), states=sizes), itertools.product(*map(range, sizes))
        for states, count in zip(case["system"]["system_chain_sizes"], expected):
            chains = [c for c in itertools.combinations(others, states - 1) if all(map(oracle.below, c, c[1:]))]
            systems = [msr.Structure.from_paths({j: [x] for j, x in enumerate(chain, 1)}, xs) for chain in chains]
            assert (
                sum(bool(msr.is_series(phi) and msr.is_relevant(phi) and not phi(*bottom)) for phi in systems) == count
            )
            assert (count > 0) == (max(sizes) <= states <= 1 + sum(sizes) - len(sizes))  # 6.2


def test_two_hundred_valves_in_a_line():
    valve = msr.Poset([("open", "ok"), ("shut", "ok")])
    line, *others = msr.components(200, states=valve)
    for other in others:
        line = msr.Structure.from_function(
            lambda x: next(s for s in ("shut", "ok", "open") if s in x), [line, other], valve
        )
    found = msr.distribution(line, {"open": "1/10", "shut": "1/20", "ok": "17/20"})
    assert (found["open"], found["shut"]) == (Fraction(1, 10) ** 200, 1 - Fraction(19, 20) ** 200)
    assert [msr.minimal_paths(line, s).count() for s in ("open", "shut", "ok")] == [1, 2**200 - 1, 200]
    assert all(msr.yu_koren_guo(line).values())
    with pytest.raises(msr.PremiseError, match="least state"):
        msr.series_decomposition(line)
