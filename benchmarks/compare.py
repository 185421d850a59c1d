"""Run us and the peers on the same work, check that the answers agree, and print time, memory and the ratio.

Usage: compare.py [--aralia FOLDER] [--only WORK ...] [--repeats N]

Every run is a new process, so nothing is cached from an earlier run of the same model. A peer that is not
installed is skipped; the extra "bench" installs them all.
"""

import argparse
import importlib.util
import json
import math
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent
# work, size, peers, how many times faster we mean to be than the fastest of them
TARGETS = [
    ("k_out_of_n", 100, ["relibmss"], 10),
    ("k_out_of_n", 200, ["relibmss"], 20),
    ("consecutive", 10_000, ["relibmss"], 2),
    ("consecutive_rising", 10_000, ["relibmss"], 5),
    ("weighted", 200, ["relibmss"], 20),
    ("series_parallel", 10_000, ["relibmss"], 2),
    ("path_count", 50, ["relibmss"], 1),
    ("batch", 20, ["relibmss"], 10),
    ("grid", 10, ["repyability", "graphillion"], 3),
    ("expression", 16, ["sympy"], 10),
    ("ring", 16, ["sympy"], 100),
]
_REPEATED_SECONDS = 10
_finished = {}


def measure(side, work, size, repeats=1):
    """Return the fastest of some runs; a long one is not repeated."""
    key = side, None if side == "sympy" else work, size
    runs = _finished.setdefault(key, [])
    while len(runs) < repeats and not (runs and runs[0]["seconds"] > _REPEATED_SECONDS):
        command = [sys.executable, str(HERE / "measure.py"), side, work, str(size)]
        runs.append(json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout.splitlines()[-1]))
    return min(runs, key=lambda run: run["seconds"])


def agree(ours, theirs):
    if isinstance(ours, list):
        return len(ours) == len(theirs) and all(map(agree, ours, theirs))
    # A peer that subtracts probabilities is right only to about 1e-13.
    return ours == theirs if isinstance(ours, int) else math.isclose(ours, theirs, rel_tol=1e-9, abs_tol=1e-12)


def compare(work, size, peers, target, repeats):
    """Print a row for each peer, and return whether all answers agree."""
    ours, right = measure("ours", work, size, repeats), True
    opening = f"| {work} {size:,} | {ours['setup']:.2f} s | {ours['seconds']:.3f} s | {ours['megabytes']:,} MB"
    for peer in peers:
        if importlib.util.find_spec(peer) is None:
            print(f"{opening} | {peer} is not installed | | | | {target}x |", flush=True)
            continue
        theirs = measure(peer, work, size, repeats)
        ratio, same = theirs["seconds"] / ours["seconds"], agree(ours["result"], theirs["result"])
        verdict = ("met" if ratio >= target else "MISSED") if same else "ANSWERS DIFFER"
        figures = f"{theirs['seconds']:.3f} s | {theirs['megabytes']:,} MB | {ratio:.1f}x | {target}x {verdict}"
        print(f"{opening} | {peer} | {figures} |", flush=True)
        right &= same
    return right


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--aralia", metavar="FOLDER", help="also run the Aralia fault trees in this folder")
    parser.add_argument("--only", nargs="+", choices=sorted({work for work, *_ in TARGETS}))
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    print("| work | our imports | our time | our memory | peer | its time | its memory | ratio | target |")
    print("|---" * 9 + "|")
    right = [compare(*row, options.repeats) for row in TARGETS if not options.only or row[0] in options.only]
    if options.aralia:
        right.append(subprocess.run([sys.executable, str(HERE / "aralia.py"), options.aralia]).returncode == 0)
    return int(not all(right))


if __name__ == "__main__":
    sys.exit(main())
