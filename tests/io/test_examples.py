"""The example models give their published figures."""

from fractions import Fraction as F

import pytest

import msr_symbolic as msr

BELOW_EACH_LEVEL = {
    # The structures are those of Huang (2001); the figures were found by a separate scan of the states.
    "mine": [0.000525002488768, 0.00150086083629, 0.0105625104995, 0.214218052399],
    "furnace_share": [5.38488408642e-05],
    "furnace_rows": [9.98701651639e-05],
    # Akiba, Yamamoto and Zuo (2006), Table 2
    "seven_states": [1.41093663614e-06, 0.000864667569884, 0.117667998699, 0.863947920664, 0.999999999268, 1.0],
    "shovel_and_trucks": [0.01051975246388, 0.03145583501120, 0.06003438497453, 0.37137444191920],
}
DISTRIBUTIONS = {
    "pumps": ["707/160000", "729/32000", "608/625"],  # Huang (2001), Example 6.6
    "weighted": ["0.036", "0.708", "0.256"],  # Li (2008), Table 4.12
    "wind_farm": ["0.307", "0.0126", "0.11907", "0.10206", "0.45927"],  # MultiStateSystems.jl
    "bridge": ["0.02152", "0.97848"],
    "valves": ["1/100", "39/400", "357/400"],
}
# Kołowrocki, Examples 1 to 4, recomputed: the mean of the critical level, and the time to the permitted risk.
LIFETIMES = {
    "bus": (0.32, 0.016287365953),
    "rope": (2523481985527 / 750148326720, 2.31770448486),
    "pipeline": (7.67419692013, 4.62291291452),
    "cables": (89.0285326292, 74.713104594),
}


@pytest.mark.parametrize("name", BELOW_EACH_LEVEL)
def test_large_systems(examples, name):
    model = msr.load(examples / f"{name}.toml")
    found = list(msr.distribution(model.structure, model.probabilities).values())
    assert [float(sum(found[:level])) for level in range(1, len(found))] == pytest.approx(
        BELOW_EACH_LEVEL[name], rel=1e-10
    )


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_small_systems_exactly(examples, name):
    model = msr.load(examples / f"{name}.toml")
    assert list(msr.distribution(model.structure, model.probabilities).values()) == list(map(F, DISTRIBUTIONS[name]))


@pytest.mark.filterwarnings("ignore:The curves of some levels cross")
@pytest.mark.parametrize("name", LIFETIMES)
def test_lifetimes(examples, name):
    model = msr.load(examples / f"{name}.toml")
    life, level = msr.lifetime(model.structure, model.laws), model.critical_level
    found = life.mean(level, exact=False), life.time_to_risk(level, model.permitted_risk)
    assert found == pytest.approx(LIFETIMES[name], rel=1e-9)


def test_the_flow_network_has_its_published_d_mps(examples):
    phi = msr.load(examples / "flow.toml").structure
    assert [len(msr.minimal_paths(phi, level)) for level in (1, 2, 3, 4)] == [4, 5, 3, 1]
    assert list(msr.minimal_paths(phi, 4)) == [(3, 2, 1, 0, 1, 2)]


def test_the_state_table(examples):
    model = msr.load(examples / "state_table.csv", probabilities=examples / "state_table_probabilities.csv")
    assert msr.distribution(model.structure, model.probabilities) == {0: F(1, 100), 1: F(11, 50), 2: F(77, 100)}
