#!/usr/bin/python3
"""Runs one peer solver on one case, in a process of its own; contest.py calls it.

    peers.py PEER CASE FOLDER LAMBDAS.txt SETTING OUT.npz

CASE is the fields of a cases.Case, as a JSON list.
Only the peer's fit call is timed. Dense data reaches it already standardised, at no charge.
Its time is the lesser of elapsed and processor time, so that a busy machine does not count against the peer.
If FIT_MARKER names a file, that file holds the fitting process's id for as long as the timed call runs.
"""
import functools
import importlib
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

from arrays import Array, Matrix
from cases import Case, load
from make_problem import Data

Fit: TypeAlias = tuple[float, Matrix, Array]  # seconds, steps x pq coefficients, steps x q intercepts

DEFAULT_SETTING = {"glmnet": 1e-7, "adelie": 1e-7, "sparsegl": 1e-8}  # of the peers that do not stop on a gap
ONE_THREAD = dict(os.environ, OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", OMP_PROC_BIND="FALSE")
for slow_kernel_setting in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):
    ONE_THREAD.pop(slow_kernel_setting, None)

R_SCRIPT = r"""
suppressMessages({library(Matrix); library(%(package)s)})
n <- %(n)d; p <- %(p)d; setting <- %(setting)g
read <- function(name, what = "double") readBin(name, what, file.size(name) / ifelse(what == "double", 8, 4))
x <- if (file.exists("rows")) new("dgCMatrix", i = read("rows", "integer"), p = read("starts", "integer"),
                                  x = read("x"), Dim = as.integer(c(n, p))) else matrix(read("x"), n, p)
y <- drop(matrix(read("y"), n))
lambda <- read("lambda")
%(setup)s
marker <- Sys.getenv("FIT_MARKER", "fitting")
invisible({gc(FALSE); cat(Sys.getpid(), file = marker)})
times <- system.time(fit <- %(call)s, gcFirst = FALSE)
seconds <- min(times[["elapsed"]], times[["user.self"]] + times[["sys.self"]])
unlink(marker)
betas <- if (is.list(fit$beta)) fit$beta else list(fit$beta)
q <- length(betas)
cells <- do.call(rbind, lapply(seq_along(betas), function(k) {
  b <- as(as(betas[[k]], "generalMatrix"), "TsparseMatrix"); cbind(b@j, b@i * q + k - 1, b@x) }))
writeBin(c(seconds, length(fit$lambda), q, as.vector(%(intercept)s), t(cells)), "out")
"""


@functools.cache
def version(peer: str) -> str | None:
    """None if it is not installed. R is whichever Rscript comes first on the PATH."""
    if peer in ("glmnet", "sparsegl"):
        query = subprocess.run(f"Rscript -e 'cat(format(packageVersion(\"{peer}\")))'", shell=True, capture_output=True, text=True)
        return query.stdout if query.returncode == 0 else None
    try:
        return str(getattr(importlib.import_module(peer), "__version__", "unversioned"))
    except ModuleNotFoundError:
        return None


def has_glmnet_5() -> bool:
    return int((version("glmnet") or "0").split(".")[0]) >= 5


def obstacle(peer: str, case: Case) -> str | None:
    """Why the peer cannot solve the case here, if it cannot."""
    if version(peer) is None:
        return "it is not installed"
    if peer == "glmnet" and case.loss == "cox" and not has_glmnet_5():
        return f"Efron's ties need glmnet 5, and the first Rscript on the PATH has {version(peer)}"
    return None


def glmnet_control(settings: str) -> str:
    """glmnet 5 takes them in a list, which earlier releases would silently ignore."""
    return f"control = list({settings})" if has_glmnet_5() else settings


def run_r(package: str, call: str, intercept: str, data: Data, lambdas: Array, setting: float, setup: str = "",
          **vectors: Array | None) -> Fit:
    """The setup is not timed. It and the call can get each of the vectors with read("NAME")."""
    x = data.x
    n, p = x.shape
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if sp.issparse(x):
            x.indices.astype(np.int32).tofile(folder / "rows")
            x.indptr.astype(np.int32).tofile(folder / "starts")
        (x.data if sp.issparse(x) else x.T).tofile(folder / "x")
        for file, values in [("y", data.y.T), ("lambda", lambdas), *vectors.items()]:
            if values is not None:
                values.astype(float).tofile(folder / file)
        script = R_SCRIPT % dict(package=package, setup=setup, call=call, intercept=intercept, n=n, p=p, setting=setting)
        (folder / "run.R").write_text(script)
        subprocess.run(["Rscript", "run.R"], cwd=folder, env=ONE_THREAD, check=True)
        out = np.fromfile(folder / "out")
    steps, q = int(out[1]), int(out[2])
    intercepts, cells = out[3:3 + steps * q], out[3 + steps * q:].reshape(-1, 3)
    path = sp.csr_matrix((cells[:, 2], (cells[:, 0].astype(int), cells[:, 1].astype(int))), shape=(steps, p * q))
    return out[0], path, intercepts.reshape(steps, q)


def glmnet(case: Case, data: Data, lambdas: Array, setting: float) -> Fit:
    """Its elastic net and ridge are ours for squared loss only if the target's deviation is 1, as it is in those cases."""
    family = {"squared": "mgaussian" if data.y.shape[1] > 1 else "gaussian", "logistic": "binomial"}.get(case.loss, case.loss)
    rows, columns = data.x.shape
    tall = rows > 10 * columns and not sp.issparse(data.x)
    method = "covariance" if columns < 500 or tall else "naive"  # glmnet's own rule, but for tall data, where this is faster
    arguments = [f'x, y, family = "{family}", alpha = {case.alpha}, lambda = lambda, standardize = FALSE',
                 f'type.multinomial = "grouped", type.gaussian = "{method}"', glmnet_control("thresh = setting, maxit = 1e9")]
    setup, intercept = [], "fit$a0"
    if case.positive:
        arguments.append("lower.limits = 0")
    if data.exposure is not None:
        arguments.append('offset = read("offsets")')
    if case.loss == "cox":
        arguments.append('cox.ties = "efron"')
        setup, intercept = ["y <- survival::Surv(y[, 1], y[, 2])"], "0 * fit$lambda"
    if data.strata is not None:
        setup.append('y <- stratifySurv(y, read("strata"))')
    call = f"glmnet({', '.join(arguments)})"
    return run_r("glmnet", call, intercept, data, lambdas, setting, "\n".join(setup), offsets=data.offsets, strata=data.strata)


def sparsegl(case: Case, data: Data, lambdas: Array, setting: float) -> Fit:
    call = f'sparsegl(x, y, group = read("groups") + 1, asparse = {case.tau}, lambda = lambda, standardize = FALSE, eps = setting)'
    return run_r("sparsegl", call, "fit$b0", data, lambdas, setting, groups=data.groups)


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


def adelie_family(loss: str, data: Data) -> Any:
    from adelie import glm
    y, first = data.y, data.y[:, 0].copy()
    if loss == "cox":
        return glm.cox(np.zeros_like(first), first, y[:, 1].copy(), strata=data.strata, tie_method="efron")
    if y.shape[1] > 1:
        return glm.multigaussian(y) if loss == "squared" else glm.multinomial(y)
    return {"squared": glm.gaussian, "logistic": glm.binomial, "poisson": glm.poisson}[loss](first)


def adelie(case: Case, data: Data, lambdas: Array, setting: float) -> Fit:
    import adelie as ad
    x, family = data.x, adelie_family(case.loss, data)
    q = data.y.shape[1] if family.is_multi else 1
    options: dict[str, Any] = dict(alpha=case.alpha, offsets=data.offsets, intercept=case.loss != "cox")
    if data.groups is None:
        options["penalty"] = np.ones(x.shape[1])
    else:
        options["groups"] = np.unique(data.groups, return_index=True)[1]
    if case.positive:
        options["constraints"] = [ad.constraint.lower(np.zeros(q)) for _ in range(x.shape[1])]
    matrix = ad.matrix.sparse(x, method="naive") if sp.issparse(x) else x
    settings = dict(tol=setting, irls_tol=setting, early_exit=False, max_iters=10**9, progress_bar=False)
    seconds, state = timed(lambda: ad.grpnet(matrix, family, lmda_path=lambdas / q, **settings, **options))
    return seconds, state.betas, np.reshape(state.intercepts, (-1, q))


def celer(case: Case, data: Data, lambdas: Array, setting: float) -> Fit:
    from celer import celer_path
    from celer.homotopy import mtl_path
    x, y, groups = data.x, data.y, data.groups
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


def gsroptim(case: Case, data: Data, lambdas: Array, setting: float) -> Fit:
    """The papers' own code, with its fastest strategy."""
    from gsroptim.lasso import lasso_path
    from gsroptim.sgl import sgl_path
    x, y, groups = data.x, data.y, data.groups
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
    problem, data = load(case, Path(folder))
    mean = np.zeros_like(problem.scale) if sp.issparse(problem.x) else problem.x.mean(axis=0)
    if sp.issparse(problem.x):
        x = problem.x.copy()
        x.data /= np.repeat(problem.scale, np.diff(x.indptr))
    else:
        x = np.asfortranarray((problem.x - mean) / problem.scale)
    warnings.simplefilter("ignore")
    seconds, path, intercepts = PEERS[peer](case, data._replace(x=x), np.loadtxt(lambdas), float(setting))
    q = problem.outputs
    path = sp.csr_matrix(path @ sp.diags(np.repeat(1 / problem.scale, q)))
    if case.positive:
        path = path.maximum(0)  # a peer may meet its constraints only to a tolerance
    intercepts = intercepts - path @ sp.kron(mean[:, None], sp.eye(q)).toarray()
    np.savez(out, seconds=seconds, intercepts=intercepts, data=path.data, indices=path.indices, indptr=path.indptr)


if __name__ == "__main__":
    main()
