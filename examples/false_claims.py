"""Refute claims printed in Huang (2001) by search.

Run it with ``python examples/false_claims.py``.
"""

from itertools import groupby

import msr_symbolic as msr


def cuts_lie_just_below(phi):
    """Whether each minimal cut to each level j has the value j - 1."""
    return all(phi(*cut) == level - 1 for level in phi.values[1:] for cut in msr.minimal_cuts(phi, level))


def dominant_systems_have_tight_cuts(phi):
    """A dominant system's minimal cuts to j all have the value j - 1 (Property 3.2)."""
    return not msr.is_dominant(phi) or cuts_lie_just_below(phi)


def other_systems_have_a_deep_cut(phi):
    """A system that is not dominant has a minimal cut to some j with a value below j - 1."""
    return msr.is_dominant(phi) or not cuts_lie_just_below(phi)


def two_conditions_give_nat2(phi):
    """Conditions 1 and 3 of Borges and Rodrigues give NAT2."""
    premise = msr.borges_rodrigues_condition(phi, 1) and msr.borges_rodrigues_condition(phi, 3)
    return not premise or msr.classify(phi)["NAT2"]


def eps_and_a_give_bw(phi):
    """EPS with Meng's condition A gives BW."""
    classes = msr.classify(phi)
    return not (msr.meng_condition(phi, "A") and classes["EPS"]) or classes["BW"]


def a_system_or_its_dual_is_dominant(phi):
    """Dualising makes any system dominant that is not (left open)."""
    return msr.is_dominant(phi) or msr.is_dominant(msr.dual(phi))


def runs(vector, level):
    """The number of runs of neighbours that reach a level."""
    return sum(reached for reached, _ in groupby(state >= level for state in vector))


CLAIMS = [
    dominant_systems_have_tight_cuts,
    other_systems_have_a_deep_cut,
    two_conditions_give_nat2,
    eps_and_a_give_bw,
    a_system_or_its_dual_is_dominant,
]


def main():
    for claim in CLAIMS:
        print(claim.__doc__)
        print("   ", msr.check_claim(claim, max_components=2, max_states=4), end="\n\n")

    resisting = [phi for phi in msr.structures(2, 3) if not a_system_or_its_dual_is_dominant(phi)]
    print(f"Of the structures with two three-state components, {len(resisting)} resist dualising.\n")

    print("EPS has 12 structures with two three-state components.")
    print(f"    False: it has {msr.census(2, 3)['EPS']}.\n")

    print("Equations 5.18 and 5.19, which count vectors with one run of best components, give the two-value bounds.")
    phi = msr.consecutive(msr.components(3, states=4), k=(3, 2, 1), kind="G")
    # The upper bound on level 3 lowers each entry below 3 in a minimal path to 1, the least such entry.
    lowered = [[3 if state == 3 else 1 for state in path] for path in msr.minimal_paths(phi, 3)]
    bound = msr.Structure.from_paths({1: lowered}, phi.components)
    missed = sorted(x for x in msr.state_vectors(bound, 1) if runs(x, 3) > 1)
    print(f"    False: for consecutive G with k = (3, 2, 1) they miss {' and '.join(map(str, missed))}.")


if __name__ == "__main__":
    main()
