"""Time the classes, the census and the counterexample search, and check their answers.

Run ``python benchmarks/classes.py``. Times are CPU seconds, and cover building the structure too.
"""

import time

import msr_symbolic as msr

NAT1 = {"NAT1", "GRI1", "GRI2", "MFC1", "MFC2", "EBR", "OH2"}
STRONG, IMAGED = NAT1 | {"EPS", "OH1"}, NAT1 | {"NAT2"}


def classes(family, n, k):
    """Every verdict with its witness, since ``classify`` alone would put the work off."""
    verdicts = msr.classify(family(msr.components(n, states=len(k) + 1), k))
    for verdict in verdicts.values():
        repr(verdict.witness)
    return set(verdicts.holding)


def dominant(family, n, k, **options):
    return bool(msr.is_dominant(family(msr.components(n, states=len(k) + 1), k, **options)))


def symmetric_groups(family, n, k):
    return len(msr.symmetric_components(family(msr.components(n, states=len(k) + 1), k)))


def small_structures():
    return sum("EPS" in msr.classify(phi).holding for phi in msr.structures(2, 4))


def eps_is_nat1(phi):
    verdicts = msr.classify(phi)
    return verdicts["NAT1"] or not verdicts["EPS"]


WORK = [
    ("classify k_out_of_n, 50, k = (40, 30, 20)", lambda: classes(msr.k_out_of_n, 50, (40, 30, 20)), STRONG),
    ("classify k_out_of_n, 50, k = (20, 30, 40)", lambda: classes(msr.k_out_of_n, 50, (20, 30, 40)), IMAGED),
    ("classify k_out_of_n, 100, k = (80, 60, 40)", lambda: classes(msr.k_out_of_n, 100, (80, 60, 40)), STRONG),
    ("classify consecutive, 1,000, k = (2, 3, 4)", lambda: classes(msr.consecutive, 1000, (2, 3, 4)), STRONG),
    ("classify consecutive, 1,000, k = (4, 3, 2)", lambda: classes(msr.consecutive, 1000, (4, 3, 2)), IMAGED),
    ("classify consecutive, 10,000, k = (2, 3, 4)", lambda: classes(msr.consecutive, 10_000, (2, 3, 4)), STRONG),
    ("is_dominant k_out_of_n, 50, k = (40, 30, 20)", lambda: dominant(msr.k_out_of_n, 50, (40, 30, 20)), False),
    ("is_dominant consecutive G, 1,000", lambda: dominant(msr.consecutive, 1000, (4, 3, 2), kind="G"), True),
    ("symmetric_components k_out_of_n, 50", lambda: symmetric_groups(msr.k_out_of_n, 50, (40, 30, 20)), 1),
    ("symmetric_components consecutive, 1,000", lambda: symmetric_groups(msr.consecutive, 1000, (2, 3, 4)), 1000),
    ("classify each of 4,096 small structures", small_structures, 170),
    ("census(3, 3)", lambda: msr.census(3, 3)["EPS"], 26_358),
    ("census(2, 5)", lambda: msr.census(2, 5)["all"], 2**20),
    ("census(6, 2)", lambda: msr.census(6, 2)["GRI2"], 7_785_062),
    ("a cheap claim on 116,299 structures", lambda: bool(msr.check_claim(msr.is_narrow_sense)), True),
    ("EPS in NAT1 on 4,167 structures", lambda: bool(msr.check_claim(eps_is_nat1, 2, 4)), True),
]


def main():
    started = time.process_time()
    classes(msr.k_out_of_n, 60, (45, 30, 15)), dominant(msr.k_out_of_n, 60, (45, 30, 15)), msr.census(5, 2)
    symmetric_groups(msr.k_out_of_n, 60, (45, 30, 15))
    print(f"{'warming up: loading or compiling the loops':50}{time.process_time() - started:8.2f}")
    for name, work, expected in WORK:
        started = time.process_time()
        answer = work()
        print(f"{name:50}{time.process_time() - started:8.2f}", flush=True)
        if answer != expected:
            raise SystemExit(f"Wrong answer: {answer}, not {expected}.")


if __name__ == "__main__":
    main()
