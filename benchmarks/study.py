"""The 50-seed study of the paper's recording on all cores, Snakemake and figures included, against LAPACK."""

import os
import sys
import tempfile
import time

from common import ONE_THREAD, measure, workflow

SEEDS = 50


def floor():
    """12 × (dpotrf + dpotri at n = 1,500) + dpotrf at n = 4,500, each at its fastest of several tries."""
    import numpy as np
    from scipy.linalg import lapack

    def once(n, invert):
        matrix = np.asfortranarray(n * np.eye(n) + 1)
        start = time.perf_counter()
        factor, _ = lapack.dpotrf(matrix, lower=True, overwrite_a=True, clean=False)
        if invert:
            lapack.dpotri(factor, lower=True, overwrite_c=True)
        return time.perf_counter() - start

    return 12 * min(once(1500, True) for _ in range(12)) + min(once(4500, False) for _ in range(3))


def main():
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    seconds = float(measure([sys.executable, __file__, "floor"], environment=ONE_THREAD).output)
    with tempfile.TemporaryDirectory() as folder:
        cost = workflow(folder, "vicon_lab", seeds=SEEDS)
    print(f"Floor: {seconds:.2f} s a seed on one core, so {SEEDS * seconds / cores:.1f} s on {cores} cores")
    print(f"Study: {cost.seconds:.1f} s, and {cost.mebibytes:.0f} MiB in its largest job")
    print(f"Ratio: {cost.seconds / (SEEDS * seconds / cores):.2f}")


if __name__ == "__main__":
    print(floor()) if sys.argv[1:] else main()
