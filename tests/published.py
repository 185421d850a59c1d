"""Worked structures from the literature; each case names its source."""

import json
from pathlib import Path

import numpy as np
import pytest

import msr_symbolic as msr

CASES = json.loads(Path(__file__).with_name("published_structures.json").read_text(encoding="utf-8"))


def cases_with(figure):
    return [pytest.param(case, id=case["id"]) for case in CASES if figure in case["expected"]]


def structure(case):
    system = case["system"]
    if "table" in system:
        return msr.Structure.from_table(np.reshape(system["table"], (3, 3)))
    if "minimal_paths" in system:
        paths = {int(level): vectors for level, vectors in system["minimal_paths"].items()}
        return msr.Structure.from_paths(paths, msr.components(len(paths[1][0]), states=len(paths) + 1))
    family, kind = system["family"].split(":")
    n, k = system["n"], system["k"]
    xs = msr.components(n * system.get("series_of", 1), states=len(k) + 1)
    return msr.series(getattr(msr, family)(xs[low : low + n], k, kind) for low in range(0, len(xs), n))


def probabilities(case):
    p = case["system"]["p"]
    return p.split() if isinstance(p, str) else [row.split() for row in p]
