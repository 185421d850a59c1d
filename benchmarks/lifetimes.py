"""What lifetimes cost, in CPU time. Run it with no arguments.

Each example is reported in a new process, so that nothing is warm but the import.
"""

import contextlib
import io
import math
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any

import msr_symbolic as msr
from msr_symbolic.cli import main as command

EXAMPLES = Path(__file__).parents[1] / "examples"
# The critical level, its mean and deviation, and the time to the risk 0.05.
FIGURES = {
    "bus": (1, 0.32, 0.322214559296, 0.016287365953),
    "rope": (2, 2523481985527 / 750148326720, 0.697185362184, 2.31770448486),
    "pipeline": (2, 7.67419692013, 1.96258394173, 4.62291291452),
    "cables": (2, 89.0285326292, 9.06214649224, 74.713104594),
}


def report(name: str) -> None:
    path = str(EXAMPLES / f"{name}.toml")
    warnings.simplefilter("ignore", msr.MsrWarning)
    start = time.process_time()
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        assert not command(["report", path])
        assert not command(["lifetime", path])
    middle = time.process_time()
    model = msr.load(path)
    life = msr.lifetime(model.structure, model.laws)
    exact = {level: (life.mean(level), life.std(level), life.mean_in_state(level)) for level in life.levels}
    end = time.process_time()
    level, *expected = FIGURES[name]
    for found, figure in zip([*exact[level][:2], life.time_to_risk(level, 0.05)], expected):
        assert math.isclose(found, figure, rel_tol=1e-9), (name, float(found), figure)
    print(f"{name:<9} report and table over time {middle - start:6.2f} s; all moments exactly {end - middle:6.2f} s")


def timed(label: str, call: Callable[[], Any], expected: float) -> None:
    start = time.process_time()
    found = call()
    seconds = time.process_time() - start
    assert math.isclose(found, expected, rel_tol=1e-9), (label, float(found), expected)
    print(f"{label:<68} {seconds:6.2f} s  {type(found).__name__}")


def large_systems() -> None:
    def mean(k: int, n: int, laws: Any) -> Callable[[], Any]:
        return lambda: msr.lifetime(msr.k_out_of_n(msr.components(n), k), laws).mean(1)

    def harmonic(k: int, n: int) -> float:
        return math.fsum(1 / j for j in range(k, n + 1))

    for k, n in [(1, 300), (500, 1000), (50_000, 100_000)]:
        timed(f"mean of {k:,} out of {n:,}, one rate", mean(k, n, msr.Exponential(1)), harmonic(k, n))
    # The rates are all different, but too close to move the ninth digit.
    for k, n in [(1, 50), (1, 1000), (500, 1000)]:
        laws = [msr.Exponential(1 + Fraction(j**3, 10**22)) for j in range(n)]
        timed(f"mean of {k:,} out of {n:,}, distinct rates", mean(k, n, laws), harmonic(k, n))
    for n in (200, 11):
        stay = total = 0.0
        for working in range(n, 0, -1):
            stay = (1 + (n - working) * stay) / working
            total += stay
        rates = [1 + j * 1e-14 * (n == 11) for j in range(n)]
        laws = [msr.Markov([[-1, 1], [rate, -rate]]) for rate in rates]
        which = "distinct" if n == 11 else "like"
        timed(f"mean time to failure of {n} {which} repairable components in parallel", mean(1, n, laws), total)


if __name__ == "__main__":
    if sys.argv[1:]:
        report(sys.argv[1])
    else:
        for name in FIGURES:
            subprocess.run([sys.executable, __file__, name], check=True)
        large_systems()
