"""CPU time of the design problems of Li (2008), and of larger ones. Every answer is checked.

Usage: python benchmarks/design.py [selection] [sizing]
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle BLAS threads would count as CPU time

import itertools
import sys
import time
from pathlib import Path

import numpy as np

import msr_symbolic as msr

CATALOGUE = msr.read_catalogue(Path(__file__).parents[1] / "examples" / "catalogue.csv")
WISHES = {"utility": [2.5, 2, 1.8, 1.5, 1], "cost": [1, 5, 7, 10, 15], "reliability": [1, 0.8, 0.7, 0.6, 0.5]}


def timed(function, *arguments, **options):
    start = time.process_time()
    result = function(*arguments, **options)
    return result, time.process_time() - start


def report(name, seconds, outcome, correct):
    print(f"{name:<48}{seconds:7.2f} s  {outcome}", flush=True)
    if not correct:
        raise SystemExit(f"{name}: wrong answer")


def exhaustive(n, k):
    """Return the total cost and the risk of every multiset of the catalogue, with no pruning at all."""
    entries = [(int(u), float(p), float(c)) for u, p, c in CATALOGUE.values()]

    def half(kinds):
        by_size = []
        for size in range(n + 1):
            choices = list(itertools.combinations_with_replacement(kinds, size))
            laws = np.zeros((len(choices), k + 9 * n))
            laws[:, 0] = 1
            for law, choice in zip(laws, choices):
                for u, p, _ in choice:
                    law[:] = (1 - p) * law + p * np.roll(law, u)
            by_size.append((np.array([sum(c for *_, c in choice) for choice in choices]), laws[:, :k]))
        return by_size

    costs, risks = [], []
    for (cost, law), (other_cost, other_law) in zip(half(entries[:8]), half(entries[8:])[::-1]):
        risks.append((law @ np.cumsum(other_law, axis=1)[:, ::-1].T).ravel())
        costs.append(np.add.outer(cost, other_cost).ravel() + 10 * risks[-1])
    return np.concatenate(costs), np.concatenate(risks)


def selection():
    costs, risks = exhaustive(10, 50)
    for n in (10, 20, 50):
        front, seconds = timed(msr.selection_front, CATALOGUE, n, 5 * n, failure_cost=10)
        report(f"Pareto front, {n} of 16", seconds, f"{len(front)} designs", front.proven)
        for name, limit, on_front in (
            ("least cost", {"min_reliability": 0.92}, next(each for each in front if each.reliability >= 0.92)),
            ("best reliability", {"max_cost": 18 * n}, [each for each in front if each.cost <= 18 * n][-1]),
        ):
            best, seconds = timed(msr.select_components, CATALOGUE, n, 5 * n, failure_cost=10, **limit)
            correct = best.proven and best.choice == on_front.choice
            correct &= msr.reliability(best.structure, 1, best.probabilities) == best.reliability
            if n == 10 and name == "least cost":
                correct &= np.isclose(float(best.cost), costs[risks <= 0.08].min(), rtol=1e-12)
            elif n == 10:
                correct &= np.isclose(float(best.unreliability), risks[costs <= 180].min(), rtol=1e-9, atol=0)
            report(
                f"{name}, {n} of 16",
                seconds,
                f"cost {float(best.cost):.6f}, risk {float(best.unreliability):.4g}",
                correct,
            )
    best, seconds = timed(msr.allocate_redundancy, [CATALOGUE] * 50, 20, max_size=8, within="sum", min_reliability=0.99)
    correct = msr.reliability(best.structure, 1, best.probabilities) == best.reliability >= 0.99
    report("allocation, 50 groups of up to 8", seconds, f"cost {float(best.cost):g}", correct)


def sizing():
    """The targets are the best of hundreds of independent local searches."""
    for model in ("I", "II"):
        cost = msr.ComponentCost(g=1, f=0.99, u_min=1, p_min=0.93, p_max=0.99999)
        common = {"states": 4, "level": 2, "model": model, "cost": cost, "failure_cost": 10}
        best, seconds = timed(msr.design_k_out_of_n, 2, 3, min_reliability=0.9, **common)
        correct = best.reliability >= 0.9 and best.cost <= 5.571150483 + 1e-4
        report(f"k-out-of-n, Model {model}, cost", seconds, f"{best.cost:.9f} (target 5.571150483)", correct)
        best, seconds = timed(msr.design_k_out_of_n, 2, 3, max_cost=9, **common)
        correct = best.cost <= 9 and best.reliability >= 0.998667397 - 1e-6
        report(
            f"k-out-of-n, Model {model}, reliability", seconds, f"{best.reliability:.9f} (target 0.998667397)", correct
        )

        cost = msr.ComponentCost(g=1, f=0.99, u_min=1, p_min=0.93, p_max=0.9999)
        common = {"level": 2, "model": model, "cost": cost, "min_reliability": 0.5, "min_utility": 1, "max_cost": 15}
        for objective, attribute, target, tolerance in (
            ("cost", "cost", 7.683642827, 1e-4),
            ("reliability", "reliability", 0.999858809, -1e-6),
            ("utility", "expected_utility", 2.598569876, -1e-4),
            ("preferences", "aggregate", 0.633018157, 1e-4),
        ):
            wishes = WISHES if objective == "preferences" else None
            best, seconds = timed(
                msr.design_series_parallel, [2, 2], (1, 2, 3), objective=objective, preferences=wishes, **common
            )
            value = getattr(best, attribute)
            correct = (value - target) / tolerance <= 1
            correct &= best.cost <= 15 and best.reliability >= 0.5 and best.expected_utility >= 1
            report(f"series-parallel, Model {model}, {objective}", seconds, f"{value:.9f} (target {target})", correct)


if __name__ == "__main__":
    for part in sys.argv[1:] or ["selection", "sizing"]:
        {"selection": selection, "sizing": sizing}[part]()
