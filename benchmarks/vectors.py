"""Counting minimal vectors and finding modules, with the answers checked.

Usage: vectors.py

Each time is CPU seconds with the kernels compiled, and covers building the structure and its diagram. The peer is
relibmss, if it is installed.
"""

import importlib.util
import json
import math
import subprocess
import sys
import time
from pathlib import Path

import msr_symbolic as msr

REPEATS = 3


def path_count(n):
    phi = msr.k_out_of_n(msr.components(n, states=4), k=(4 * n // 5, 3 * n // 5, 2 * n // 5))
    assert msr.minimal_paths(phi, 2).count() == math.comb(n, 3 * n // 5) + math.comb(n, 2 * n // 5)


def groups_in_series(groups):
    xs = msr.components(3 * groups, states=3)
    return msr.series([msr.parallel(xs[low : low + 3]) for low in range(0, len(xs), 3)])


def paths_and_cuts(groups):
    phi = groups_in_series(groups)
    assert (msr.minimal_paths(phi, 2).count(), msr.minimal_cuts(phi, 2).count()) == (3**groups, groups)


def written_modules(groups):
    assert len(msr.modules(groups_in_series(groups))) == groups


def hidden_modules(groups):
    """Write pairs in series, of which any two suffice, as their minimal paths."""
    xs = msr.components(2 * groups, states=3)
    pairs = list(zip(xs[::2], xs[1::2]))
    phi = msr.parallel([msr.series(*pairs[i], *pairs[j]) for i in range(groups) for j in range(i)])
    hidden = msr.Structure.from_paths({j: msr.minimal_paths(phi, j) for j in (1, 2)}, xs)
    assert [each.components for each in msr.modules(hidden)] == pairs


def seconds(work, size):
    start = time.process_time()
    work(size)
    return time.process_time() - start


def peer_seconds(size):
    command = [sys.executable, str(Path(__file__).with_name("peer_relibmss.py")), "path_count", str(size)]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["seconds"]


def main():
    path_count(100)
    cases = [(path_count, 50), (path_count, 100), (paths_and_cuts, 33_333), (written_modules, 33_333)]
    for work, size in [*cases, (hidden_modules, 30)]:
        ours = min(seconds(work, size) for _ in range(REPEATS))
        line = f"{work.__name__:16}{size:7,}{ours:8.3f} s"
        if (work, size) == (path_count, 50) and importlib.util.find_spec("relibmss"):
            theirs = min(peer_seconds(size) for _ in range(REPEATS))
            line += f"   relibmss {theirs:.3f} s, {theirs / ours:.1f} times as long"
        print(line, flush=True)


if __name__ == "__main__":
    main()
