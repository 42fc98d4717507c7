#!/usr/bin/python3
"""Runs one peer solver on one case, in a process of its own; contest.py calls it.

    peers.py PEER CASE FOLDER LAMBDAS.txt SETTING OUT.npz

CASE is the fields of a cases.Case, as a JSON list.
Only the peer's fit call is timed. Dense data reaches it already standardised, at no charge.
Its time is the lesser of elapsed and processor time, so that a busy machine does not count against the peer.
If FIT_MARKER names a file, that file holds the fitting process's id for as long as the timed call runs.
"""
import functools
import importlib.util
import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp

from cases import Case, load
from certificate import Array, Matrix

Fit: TypeAlias = tuple[float, Matrix, Array]  # seconds, steps x pq coefficients, steps x q intercepts

DEFAULT_SETTING = {"glmnet": 1e-7, "adelie": 1e-7, "sparsegl": 1e-8}  # of the peers that do not stop on a gap
ONE_THREAD = dict(os.environ, OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", OMP_PROC_BIND="FALSE")
for slow_kernel_setting in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):
    ONE_THREAD.pop(slow_kernel_setting, None)

R_SCRIPT = r"""
suppressMessages({library(Matrix); library(%(package)s)})
n <- %(n)d; p <- %(p)d; q <- %(q)d; setting <- %(setting)g
read <- function(name, what = "double") readBin(name, what, file.size(name) / ifelse(what == "double", 8, 4))
x <- if (file.exists("rows")) new("dgCMatrix", i = read("rows", "integer"), p = read("starts", "integer"),
                                  x = read("x"), Dim = as.integer(c(n, p))) else matrix(read("x"), n, p)
y <- matrix(read("y"), n, q); if (q == 1) y <- drop(y)
lambda <- read("lambda")
marker <- Sys.getenv("FIT_MARKER", "fitting")
invisible({gc(FALSE); cat(Sys.getpid(), file = marker)})
times <- system.time(fit <- %(call)s, gcFirst = FALSE)
seconds <- min(times[["elapsed"]], times[["user.self"]] + times[["sys.self"]])
unlink(marker)
betas <- if (is.list(fit$beta)) fit$beta else list(fit$beta)
cells <- do.call(rbind, lapply(seq_along(betas), function(k) {
  b <- as(as(betas[[k]], "generalMatrix"), "TsparseMatrix"); cbind(b@j, b@i * q + k - 1, b@x) }))
writeBin(c(seconds, length(fit$lambda), as.vector(%(intercept)s), t(cells)), "out")
"""


@functools.cache
def installed(peer: str) -> bool:
    if peer in ("glmnet", "sparsegl"):
        return subprocess.run(f"Rscript -e 'library({peer})'", shell=True, capture_output=True).returncode == 0
    return importlib.util.find_spec(peer) is not None


def run_r(package: str, call: str, intercept: str, x: Matrix, y: Array, lambdas: Array, setting: float, labels: Array | None = None) -> Fit:
    """The call can read the labels, counted from 1, with read("labels", "integer")."""
    (n, p), q = x.shape, y.shape[1]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if sp.issparse(x):
            x.indices.astype(np.int32).tofile(folder / "rows")
            x.indptr.astype(np.int32).tofile(folder / "starts")
        (x.data if sp.issparse(x) else x.T).tofile(folder / "x")
        y.T.tofile(folder / "y")
        lambdas.tofile(folder / "lambda")
        if labels is not None:
            (labels + 1).astype(np.int32).tofile(folder / "labels")
        script = R_SCRIPT % dict(package=package, call=call, intercept=intercept, n=n, p=p, q=q, setting=setting)
        (folder / "run.R").write_text(script)
        subprocess.run(["Rscript", "run.R"], cwd=folder, env=ONE_THREAD, check=True)
        out = np.fromfile(folder / "out")
    steps = int(out[1])
    cells = out[2 + steps * q:].reshape(-1, 3)
    path = sp.csr_matrix((cells[:, 2], (cells[:, 0].astype(int), cells[:, 1].astype(int))), shape=(steps, p * q))
    return out[0], path, out[2:2 + steps * q].reshape(steps, q)


def glmnet(case: Case, x: Matrix, y: Array, groups: Array | None, lambdas: Array, setting: float) -> Fit:
    family = {"squared": "mgaussian" if y.shape[1] > 1 else "gaussian", "logistic": "binomial"}.get(case.loss, case.loss)
    rows, columns = x.shape
    tall = rows > 10 * columns and not sp.issparse(x)
    method = "covariance" if columns < 500 or tall else "naive"  # glmnet's own rule, but for tall data, where this is faster
    call = (f'glmnet(x, y, family = "{family}", alpha = {case.alpha}, lambda = lambda, standardize = FALSE, '
            f'thresh = setting, maxit = 1e9, type.multinomial = "grouped", type.gaussian = "{method}")')
    return run_r("glmnet", call, "fit$a0", x, y, lambdas, setting)


def sparsegl(case: Case, x: Matrix, y: Array, groups: Array | None, lambdas: Array, setting: float) -> Fit:
    call = (f'sparsegl(x, y, group = read("labels", "integer"), asparse = {case.tau}, lambda = lambda, '
            "standardize = FALSE, eps = setting)")
    return run_r("sparsegl", call, "fit$b0", x, y, lambdas, setting, groups)


def timed(fit: Callable[[], Any]) -> tuple[float, Any]:
    marker = Path(os.environ["FIT_MARKER"]) if "FIT_MARKER" in os.environ else None
    if marker:
        marker.write_text(str(os.getpid()))
    start, processor_start = time.perf_counter(), time.process_time()
    result = fit()
    seconds = min(time.perf_counter() - start, time.process_time() - processor_start)
    if marker:
        marker.unlink()
    return seconds, result


def adelie(case: Case, x: Matrix, y: Array, groups: Array | None, lambdas: Array, setting: float) -> Fit:
    import adelie as ad
    q = y.shape[1]
    if case.loss == "squared":
        glm = ad.glm.multigaussian(y) if q > 1 else ad.glm.gaussian(y[:, 0].copy())
    else:
        glm = ad.glm.multinomial(y) if q > 1 else ad.glm.binomial(y[:, 0].copy())
    options: dict[str, Array]
    options = dict(penalty=np.ones(x.shape[1])) if groups is None else dict(groups=np.unique(groups, return_index=True)[1])
    matrix = ad.matrix.sparse(x, method="naive") if sp.issparse(x) else x
    settings = dict(tol=setting, irls_tol=setting, early_exit=False, max_iters=10**9, progress_bar=False)
    seconds, state = timed(lambda: ad.grpnet(matrix, glm, alpha=case.alpha, lmda_path=lambdas / q, **settings, **options))
    return seconds, state.betas, np.reshape(state.intercepts, (-1, q))


def celer(case: Case, x: Matrix, y: Array, groups: Array | None, lambdas: Array, setting: float) -> Fit:
    from celer import celer_path
    from celer.homotopy import mtl_path
    centred, mean = y - y.mean(axis=0), np.asarray(x.mean(axis=0)).ravel()
    options: dict[str, Any] = dict(alphas=lambdas, tol=setting / 2, max_iter=1000, prune=True)  # its unit is twice the null objective
    if y.shape[1] > 1:
        seconds, (_, path, _) = timed(lambda: mtl_path(x, np.asfortranarray(centred), **options))
        return seconds, sp.csr_matrix(path.transpose(2, 1, 0).reshape(len(lambdas), -1)), np.tile(y.mean(axis=0), (len(lambdas), 1))
    if groups is not None:
        size = int(np.sum(groups == 0))
        options.update(groups=size, alphas=lambdas * size**0.5)
    if sp.issparse(x):
        options.update(X_offset=mean, X_scale=np.ones_like(mean))
    seconds, (_, path, _) = timed(lambda: celer_path(x, centred[:, 0], "lasso" if groups is None else "grouplasso", **options))
    return seconds, sp.csr_matrix(path.T), (y.mean() - mean @ path)[:, None]


def gsroptim(case: Case, x: Matrix, y: Array, groups: Array | None, lambdas: Array, setting: float) -> Fit:
    """The papers' own code, with its fastest strategy."""
    from gsroptim.lasso import lasso_path
    from gsroptim.sgl import sgl_path
    centred, lambdas = y[:, 0] - y.mean(), lambdas * len(y)
    if groups is None:
        seconds, out = timed(lambda: lasso_path(x, centred, lambdas, eps=setting / 2, max_iter=10**7, screen_method="strong GS"))
        path = out[1].T
    else:
        sizes = np.bincount(groups).astype(np.intc)
        seconds, out = timed(lambda: sgl_path(x, centred, sizes, np.sqrt(sizes), lambdas, case.tau, eps=setting / 2, max_iter=10**7))
        path = out[0].T
    return seconds, sp.csr_matrix(path), np.full((len(lambdas), 1), y.mean())


PEERS = {peer.__name__: peer for peer in (glmnet, sparsegl, adelie, celer, gsroptim)}


def main() -> None:
    peer, fields, folder, lambdas, setting, out = sys.argv[1:]
    case = Case(*json.loads(fields))
    problem, groups = load(case, Path(folder))
    mean = np.zeros_like(problem.scale) if sp.issparse(problem.x) else problem.x.mean(axis=0)
    if sp.issparse(problem.x):
        x = problem.x.copy()
        x.data /= np.repeat(problem.scale, np.diff(x.indptr))
    else:
        x = np.asfortranarray((problem.x - mean) / problem.scale)
    warnings.simplefilter("ignore")
    seconds, path, intercepts = PEERS[peer](case, x, problem.y, groups, np.loadtxt(lambdas), float(setting))
    q = problem.y.shape[1]
    path = sp.csr_matrix(path @ sp.diags(np.repeat(1 / problem.scale, q)))
    intercepts = intercepts - path @ sp.kron(mean[:, None], sp.eye(q)).toarray()
    np.savez(out, seconds=seconds, intercepts=intercepts, data=path.data, indices=path.indices, indptr=path.indptr)


if __name__ == "__main__":
    main()
