"""The best time of OpenBLAS on our kernels at size N, or of NumPy on a million predictions, as JSON."""
import json
import sys
import time
from typing import Any, Callable

import numpy as np
from scipy.linalg import blas, lapack


def best(work: Callable[[], Any], budget: float = 0.4) -> float:
    times: list[float] = []
    while sum(times) < budget:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def kernels(n: int) -> dict[str, float]:
    a = np.asfortranarray(np.random.default_rng(1).normal(size=(n, n)))
    spd = np.asfortranarray(a @ a.T + n * np.eye(n))
    factor, c = np.asfortranarray(np.linalg.cholesky(spd)), np.zeros((n, n), order="F")
    return {
        "product": best(lambda: blas.dgemm(1, a, spd, 1, c, overwrite_c=True)),
        "rank-k update": best(lambda: blas.dsyrk(1, a, 1, c, lower=True, overwrite_c=True)),
        "triangular solve": best(lambda: blas.dtrsm(1, factor, a, lower=True)),
        "Cholesky": best(lambda: lapack.dpotrf(spd, lower=True, clean=False)),
    }


def predict(points: int, inputs: int = 25, batch: int = 2000) -> dict[str, float]:
    """Mean and sd from a mean vector and a triangular covariance factor, at total order 2."""
    rng = np.random.default_rng(1)
    x = rng.uniform(-1, 1, (inputs, points))
    first, second = np.triu_indices(inputs, 1)
    terms = 1 + 2 * inputs + len(first)
    mean, factor = rng.normal(size=terms), np.asfortranarray(np.tril(rng.normal(size=(terms, terms))))

    def run() -> None:
        for start in range(0, points, batch):
            linear = np.sqrt(3) * x[:, start : start + batch]
            design = np.vstack(
                [np.ones_like(linear[:1]), linear, np.sqrt(1.25) * (linear**2 - 1), linear[first] * linear[second]]
            )
            mean @ design
            spread = blas.dtrmm(1, factor, design.T, side=True, lower=True, overwrite_b=True)
            np.sqrt(np.einsum("ij,ij->i", spread, spread))

    return {"seconds": best(run, 1e-9)}


if __name__ == "__main__":
    size = int(sys.argv[2])
    print(json.dumps(kernels(size) if sys.argv[1] == "kernels" else predict(size)))
