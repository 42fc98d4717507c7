"""The duality gap of a fitted model, from its coefficients alone. Shares no code with the engine.

The objective is the one in docs/models.md. Plain NumPy and bisection, on purpose: slow and easy to audit.
"""
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.special import expit, logsumexp, softmax, xlogy

Array: TypeAlias = NDArray[Any]
Matrix: TypeAlias = Any  # an Array or a SciPy sparse matrix, which has no type stubs


@dataclass
class Penalty:
    tau: float = 1.0
    alpha: float = 1.0
    groups: Array | None = None  # one label a column; default: every column its own group
    group_weights: Array | None = None  # in order of first appearance; default: sqrt(penalised columns in the group)
    factors: Array | None = None  # one a column; 0 leaves the column out of every penalty


def move_to_origin(x: Matrix, counted: Array) -> tuple[Matrix, Array]:
    """Subtracts from each full column its value in the first counted row: a large mean then costs no digits."""
    row = x[np.argmax(counted)]
    if not sp.issparse(x):
        return x - row, row
    origin = row.toarray().ravel() * (x.getnnz(axis=0) >= counted.sum())
    return (x - sp.csc_matrix(np.ones((x.shape[0], 1))) @ sp.csc_matrix(origin) if origin.any() else x), origin


def orthonormal(columns: Array, w: Array) -> Array:
    """A basis of their span under the row weights. Normal equations would lose columns that are merely close."""
    if not columns.shape[1]:
        return columns
    _, singular, directions = np.linalg.svd(np.sqrt(w) * columns, full_matrices=False)
    kept = singular > 1e-11 * singular[0]
    return np.asarray(columns @ (directions[kept].T / singular[kept]))


class Problem:
    """y is n x q: values for `squared`, 0/1 for `logistic`, one-hot rows for `multinomial`."""

    def __init__(self, x: Matrix, y: Array, loss: str = "squared", penalty: Penalty | None = None, weights: Array | None = None,
                 intercept: bool = True, standardize: bool = True) -> None:
        n, p = x.shape
        self.x, self.y, self.loss = x, np.asarray(y, float).reshape(n, -1), loss
        self.penalty = penalty = penalty or Penalty()
        self.w = (np.ones(n) / n if weights is None else weights / weights.sum())[:, None]
        moved, origin = move_to_origin(x, self.w[:, 0] > 0)
        square = (moved.power(2).T @ self.w).ravel() if sp.issparse(x) else np.einsum("ij,ij,i->j", moved, moved, self.w[:, 0])
        constant = square == 0
        self.scale = np.sqrt(np.where(constant, 1, square - (moved.T @ self.w).ravel() ** 2)) if standardize else np.ones(p)
        self.columns, self.origin = (moved, origin) if intercept else (x, np.zeros(p))
        self.factors = np.ones(p) if penalty.factors is None else np.array(penalty.factors, float)
        self.dropped = np.isinf(self.factors) | (constant if intercept or standardize else constant & (origin == 0))
        labels = np.arange(p) if penalty.groups is None else np.asarray(penalty.groups)
        _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
        group = np.argsort(np.argsort(first))[inverse]
        sizes = np.bincount(group, (self.factors > 0) & ~self.dropped)
        self.group_weights = np.sqrt(sizes) if penalty.group_weights is None else np.asarray(penalty.group_weights, float)
        self.free = ((self.factors == 0) | (penalty.tau == 0) & (self.group_weights[group] == 0)) & ~self.dropped
        self.kept = np.flatnonzero(~self.free & ~self.dropped)
        self.group = group[self.kept]
        free = self.columns[:, self.free].toarray() if sp.issparse(x) else self.columns[:, self.free]
        self.u = orthonormal(np.hstack([np.ones((n, int(intercept))), free / np.sqrt(self.w.T @ free**2)]), self.w)
        self.null_scores = self._refit_unpenalised(np.zeros_like(self.y))
        self.null_objective = self._loss(self.null_scores)
        self.unit = self.null_objective if self.null_objective > 1e-28 * np.sum(self.w * self.y**2) else 1.0  # a constant target

    def _mean(self, z: Array) -> Array:
        return np.asarray(z if self.loss == "squared" else expit(z) if self.loss == "logistic" else softmax(z, axis=1))

    def _loss(self, z: Array) -> float:
        if self.loss == "squared":
            return float(0.5 * np.sum(self.w * (self.y - z) ** 2))
        log_partition = np.logaddexp(0, z) if self.loss == "logistic" else logsumexp(z, axis=1, keepdims=True)
        return float(np.sum(self.w * log_partition) - np.sum(self.w * self.y * z))

    def _dual(self, residual: Array) -> float:
        if self.loss == "squared":
            return float(np.sum(self.w * residual * (self.y - self.null_scores - 0.5 * residual)))
        share = np.clip(self.y - residual, 0, 1)
        entropy = xlogy(share, share) + (xlogy(1 - share, 1 - share) if self.loss == "logistic" else 0)
        return float(-np.sum(self.w * entropy))

    def _refit_unpenalised(self, z: Array) -> Array:
        """Newton on the unpenalised columns, so that the residual is orthogonal to them."""
        k, q = self.u.shape[1], self.y.shape[1]
        for _ in range(100 if k else 0):
            mu = self._mean(z)
            gradient = self.u.T @ (self.w * (self.y - mu))
            if self.loss == "squared":
                return np.asarray(z + self.u @ np.linalg.lstsq(self.u.T @ (self.w * self.u), gradient, rcond=None)[0])
            curvature = np.einsum("ia,ab->iab", mu, np.eye(q)) - np.einsum("ia,ib->iab", mu, mu)
            hessian = np.einsum("ij,ik,iab->jakb", self.w * self.u, self.u, curvature).reshape(k * q, k * q)
            step = self.u @ np.linalg.lstsq(hessian, gradient.ravel(), rcond=1e-13)[0].reshape(k, q)
            while self._loss(z + step) > self._loss(z) + 1e-15 and np.abs(step).max() > 1e-14:
                step /= 2
            z = z + step
            if np.abs(step).max() < 1e-13:
                break
        return z

    def _correlations(self, residual: Array) -> Array:
        return np.asarray((self.columns.T @ (self.w * residual))[self.kept] / self.scale[self.kept, None])

    def dual_norm(self, correlations: Array) -> float:
        """The least v with |soft-threshold(c_g, v tau f_g)| <= v (1 - tau) w_g in every group."""
        c, tau, f = np.linalg.norm(correlations, axis=1), self.penalty.tau, self.factors[self.kept]
        if tau == 1 or not c.any():
            return float(np.max(c / f, initial=0))
        room = (1 - tau) * self.group_weights
        low, high = 0.0, np.sqrt(np.sum(c**2)) / np.min(tau * f + room[self.group])
        group = self.group
        for _ in range(80):
            v = (low + high) / 2
            excess = np.bincount(group, np.maximum(c - v * tau * f, 0) ** 2, len(room)) > (v * room) ** 2
            if excess.any():
                low, binding = v, excess[group]
                c, f, group = c[binding], f[binding], group[binding]
            else:
                high = v
        return float(high)

    def lambda_max(self) -> float:
        return self.dual_norm(self._correlations(self.y - self._mean(self.null_scores))) / self.penalty.alpha

    def certify(self, lam: float, coefficients: Array, intercept: Array) -> tuple[float, float]:
        """(objective, gap / null objective) for p x q coefficients on the data's own scale."""
        tau, alpha, f = self.penalty.tau, self.penalty.alpha, self.factors[self.kept]
        coefficients = coefficients.reshape(len(self.scale), -1)
        if coefficients[self.dropped].any():
            raise ValueError("a constant or excluded column has a coefficient")
        support = np.flatnonzero(coefficients.any(axis=1))
        z = np.asarray(self.columns[:, support] @ coefficients[support]) + (intercept + self.origin @ coefficients)
        b = coefficients[self.kept] * self.scale[self.kept, None]
        rows = np.linalg.norm(b, axis=1)
        norm = tau * f @ rows + (1 - tau) * self.group_weights @ np.sqrt(np.bincount(self.group, rows**2, len(self.group_weights)))
        ridge = lam * (1 - alpha) * f @ rows**2 / 2
        objective = self._loss(z) + lam * alpha * norm + ridge
        residual = self.y - self._mean(self._refit_unpenalised(z))
        correlations = self._correlations(residual) - lam * (1 - alpha) * f[:, None] * b
        shrink = min(1, lam * alpha / max(self.dual_norm(correlations), 1e-300))
        return objective, (objective - self._dual(shrink * residual) + shrink**2 * ridge) / self.unit
