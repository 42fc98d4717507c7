"""Prints what one core of this machine can read and multiply. scaling.py starts it, with NumPy held to one thread."""
import timeit

import numpy as np

VECTOR_BYTES = 480_000_000  # the climate problem's matrix, and larger than a cache
ORDER = 2000
REPEATS = 5


def main() -> None:
    vector = np.ones(VECTOR_BYTES // 8)
    seconds = min(timeit.repeat(lambda: vector @ vector, number=1, repeat=REPEATS))
    print(f"limits: one core reads {VECTOR_BYTES / seconds / 1e9:.1f} GB/s (a dot product over {VECTOR_BYTES / 1e6:.0f} MB)")
    for kind in ("float64", "float32"):
        left, right = np.random.default_rng(0).standard_normal((2, ORDER, ORDER)).astype(kind)
        seconds = min(timeit.repeat(lambda: left @ right, number=1, repeat=REPEATS))
        print(f"limits: one core multiplies {kind} matrices of order {ORDER} at {2 * ORDER**3 / seconds / 1e9:.0f} GFlop/s")


if __name__ == "__main__":
    main()
