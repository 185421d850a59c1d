"""Threads, interrupts and read-only installs."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import msr_symbolic as msr
from msr_symbolic.diagram import jit


def system():
    xs = msr.components(24, states=3)
    return msr.parallel(msr.k_out_of_n(xs, (16, 9)), msr.consecutive(xs, (2, 3)))


def answers(phi):
    row = [0.2, 0.3, 0.5]
    return msr.distribution(phi, row), msr.reliability(phi, 1, ["0.2", "0.3", "0.5"]), msr.minimal_paths(phi, 2).count()


def test_threads_may_share_a_structure():
    shared = system()
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(answers, [shared] * 8)) == [answers(system())] * 8


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_an_interrupt_stops_a_build_and_leaves_the_package_usable():
    script = """
import msr_symbolic as msr
row = [0.1, 0.2, 0.3, 0.4]
msr.distribution(msr.k_out_of_n(msr.components(60, states=4), (48, 36, 24)), row)
phi = msr.k_out_of_n(msr.components(1000, states=4), (800, 600, 400))
try:
    print("building", flush=True)
    msr.distribution(phi, row)
except KeyboardInterrupt:
    print(msr.reliability(msr.k_out_of_n(msr.components(3), 2), 1, "1/2"))
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "building\n"
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(0.2)
        os.kill(process.pid, signal.SIGINT)
        assert process.stdout.read() == "1/2\n"


def test_kernels_compile_where_no_cache_can_be_written(monkeypatch):
    # Numba cannot cache a function without a file, and says so as it does when every folder is read-only.
    names = {}
    exec("def triple(number): return 3 * number", names)
    monkeypatch.setattr(jit.policy, "mode", "always")
    assert jit.kernel(names["triple"])(14, work=1) == 42
