"""What one core of this machine can read and multiply, and the least time that a solved path needs at those rates.

Run as a script, with NumPy held to one thread, it prints the two rates.
"""
import timeit
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from arrays import Matrix

VECTOR_BYTES = 480_000_000  # the climate problem's matrix, and larger than a cache
ORDER = 2000
REPEATS = 7


class Rates(NamedTuple):
    bytes_read: float
    operations: float


def measure() -> Rates:
    vector = np.ones(VECTOR_BYTES // 8)
    left, right = np.random.default_rng(0).standard_normal((2, ORDER, ORDER))
    return Rates(VECTOR_BYTES / min(timeit.repeat(lambda: vector @ vector, number=1, repeat=REPEATS)),
                 2 * ORDER**3 / min(timeit.repeat(lambda: left @ right, number=1, repeat=REPEATS)))


def floor(x: Matrix, path: Matrix, rates: Rates) -> tuple[float, str]:
    """Seconds to read the matrix once and, for each step, its support twice: for the residual, and for the correlations.

    With more rows than columns, forming the Gram matrix may do instead. Also returns which rate sets the time.
    """
    (rows, columns), outputs = x.shape, path.shape[1] // x.shape[1]
    entries, size = (np.diff(x.indptr), 12) if sp.issparse(x) else (np.full(columns, rows), 8)
    passes = int(entries.sum()) + 2 * sum(int(entries[np.unique(step.indices // outputs)].sum()) for step in path)

    def slower(read: float, operations: float) -> tuple[float, str]:
        return max((size * read / rates.bytes_read, "memory"), (operations / rates.operations, "arithmetic"))

    return min(slower(passes, 2.0 * outputs * passes), slower(float(entries.sum()), float(rows) * columns**2))


if __name__ == "__main__":
    print(*measure())
