"""What importance, signatures and truncated bounds cost, in CPU time. Run it with no arguments."""

import math
import random
import time
from collections.abc import Callable
from typing import Any

import msr_symbolic as msr


def seconds(call: Callable[[], Any], repeats: int = 1) -> float:
    """Return the mean time of a call, in the best of three rounds if it is repeated."""
    rounds = []
    for _ in range(3 if repeats > 1 else 1):
        start = time.process_time()
        for _ in range(repeats):
            call()
        rounds.append((time.process_time() - start) / repeats)
    return min(rounds)


def birnbaum(count: int, k: tuple[int, ...], level: int, *, shared_row: bool) -> None:
    rng, states = random.Random(1), len(k) + 1
    phi = msr.consecutive(msr.components(count, states=states), k)
    failures = [[rng.uniform(0.01, 0.04) for _ in k] for _ in range(count)]
    rows = [[*each, 1 - sum(each)] for each in failures]
    p = rows[0] if shared_row else rows
    found = msr.importance(phi, level, p)
    for component in phi.components[:: count // 3]:
        given = [msr.reliability(phi.condition(component, state), level, p) for state in range(states)]
        for state, figure in found[component].items():
            assert math.isclose(figure, given[state] - given[state - 1], rel_tol=1e-6, abs_tol=1e-13)
    calls = [
        lambda: msr.reliability(phi, level, p),
        lambda: msr.importance(phi, level, p),
        lambda: list(msr.importance(phi, level, p).values()),
    ]
    for call in calls:  # let the loops compile
        seconds(call, 200_000 // count)
    one, all_, read = (seconds(call, 100_000 // count + 1) for call in calls)
    print(
        f"consecutive n={count:,} k={k}, {'one row' if shared_row else 'a row each'}: evaluation {1e3 * one:.2f} ms; "
        f"Birnbaum of all {1e3 * all_:.2f} ms = {all_ / one:.1f} evaluations; with each figure read {read / one:.1f}"
    )


def signature(count: int) -> None:
    phi, found = msr.consecutive(msr.components(count), k=2), []
    spent = seconds(lambda: found.extend(msr.system_signature(phi)))
    assert sum(found) == 1 and found[1] * count == 2
    print(f"system signature, consecutive n={count:,} k=2: {spent:.2f} s")


def truncated(count: int) -> None:
    from scipy.stats import binom

    k = count * 9 // 10 - 50
    phi, found = msr.k_out_of_n(msr.components(count), k), []
    spent = seconds(lambda: found.extend(msr.bounds(phi, 1, 0.9, "truncated")))
    assert found[0] <= binom.sf(k - 1, count, 0.9) <= found[1]
    print(f"truncated bounds, {k:,} out of {count:,}: {found[0]:.6f} to {found[1]:.6f} in {spent:.1f} s")


if __name__ == "__main__":
    for shared in (False, True):
        birnbaum(1000, (3,), 1, shared_row=shared)
        birnbaum(1000, (2, 3, 4, 4), 2, shared_row=shared)
    birnbaum(100_000, (4,), 1, shared_row=False)
    signature(1000)
    truncated(20_000)
