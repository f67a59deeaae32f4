"""What the benchmarks share. Run one with `python -m tests.benchmarks.NAME`."""

import subprocess
import sys
import time


def best(work, repeat=5, number=1):
    """The least time of one call, in seconds, after a call to warm up."""
    work()
    times = []
    for _ in range(repeat):
        start = time.perf_counter()
        for _ in range(number):
            work()
        times.append((time.perf_counter() - start) / number)
    return min(times)


def peak_memory(code):
    """The most memory that a fresh Python process holds while it runs `code`, in bytes (Linux)."""
    tail = "\nprint(next(x for x in open('/proc/self/status') if 'VmHWM' in x).split()[1])"
    out = subprocess.run([sys.executable, "-c", code + tail], check=True, capture_output=True)
    return 1024 * int(out.stdout.split()[-1])


def report(name, figure, target=""):
    """One line of a benchmark's table."""
    print(f"{name:<62} {figure:>14}   {target}", flush=True)
