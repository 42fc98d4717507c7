"""The duality gap of a fitted model, from its coefficients alone. Shares no code with the engine.

The objective is the one in docs/models.md. Plain NumPy and bisection, on purpose: slow and easy to audit.
"""
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from arrays import Array, Matrix
from losses import ROW_BY_ROW, Cox, Squared

RIDGE_GRID_ALPHA = 1e-3  # ridge has no lambda at which every coefficient is 0


@dataclass
class Penalty:
    tau: float = 1.0
    alpha: float = 1.0
    groups: Array | None = None  # one label a column; default: every column its own group
    group_weights: Array | None = None  # in order of first appearance; default: sqrt(penalised columns in the group)
    factors: Array | None = None  # one a column; 0 leaves the column out of every penalty
    lower: Array | float = -np.inf  # for all columns or for each, on the data's own scale
    upper: Array | float = np.inf
    ungrouped: bool = False  # each output's coefficient is penalised by itself


@dataclass
class Rows:
    weights: Array | None = None
    offsets: Array | None = None  # n, or n x q
    strata: Array | None = None
    ties: str = "efron"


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


def least_of_convex(function: Callable[[float], float], end: float) -> float:
    """Between 0 and the end."""
    low, high = 0.0, end
    while high - low > 1e-15 * end:
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        low, high = (low, right) if function(left) <= function(right) else (left, high)
    return min(function(low), function(end))


class Problem:
    """y is n x q: values for `squared` and `poisson`, 0/1 for `logistic`, one-hot rows for `multinomial`; for `cox`, see losses.Cox."""

    def __init__(self, x: Matrix, y: Array, loss: str = "squared", penalty: Penalty | None = None, rows: Rows | None = None,
                 intercept: bool = True, standardize: bool = True) -> None:
        n, p = x.shape
        self.x, self.y = x, np.asarray(y, float).reshape(n, -1)
        self.penalty = penalty = penalty or Penalty()
        rows = rows or Rows()
        self.w = (np.ones(n) / n if rows.weights is None else rows.weights / rows.weights.sum())[:, None]
        self.loss = Cox(self.y, self.w, rows.strata, rows.ties == "efron") if loss == "cox" else ROW_BY_ROW[loss](self.y, self.w)
        self.outputs = self.loss.outputs
        self.offsets = np.zeros((n, self.outputs)) + (0 if rows.offsets is None else rows.offsets.reshape(n, -1))
        centred, intercept = intercept or loss == "cox", intercept and loss != "cox"  # no shift of the scores changes Cox's loss
        moved, origin = move_to_origin(x, self.w[:, 0] > 0)
        square = (moved.power(2).T @ self.w).ravel() if sp.issparse(x) else np.einsum("ij,ij,i->j", moved, moved, self.w[:, 0])
        constant = square == 0
        self.scale = np.sqrt(np.where(constant, 1, square - (moved.T @ self.w).ravel() ** 2)) if standardize else np.ones(p)
        self.columns, self.origin = (moved, origin) if centred else (x, np.zeros(p))
        self.factors = np.ones(p) if penalty.factors is None else np.array(penalty.factors, float)
        excluded = np.isinf(self.factors) | (penalty.lower == penalty.upper)
        self.dropped = excluded | (constant if centred or standardize else constant & (origin == 0))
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
        self.null_scores = self._refit_unpenalised(self.offsets)
        self.null_objective = self.loss.value(self.null_scores)
        self.unit = self.null_objective if self.null_objective > 1e-28 * np.sum(self.w * self.loss.y**2) else 1.0  # a constant target
        self.lower, self.upper = ((self.scale * bound)[self.kept, None] for bound in (penalty.lower, penalty.upper))
        self._refuse_what_is_not_covered()

    def _refuse_what_is_not_covered(self) -> None:
        penalty = self.penalty
        if penalty.ungrouped and self.outputs > 1 and penalty.tau < 1:
            raise ValueError("ungrouped outputs have no certificate with groups of columns")
        if (self.free & (np.isfinite(penalty.lower) | np.isfinite(penalty.upper))).any():
            raise ValueError("a bound on an unpenalised column has no certificate")
        bounds = np.hstack([self.lower, self.upper])
        separable = penalty.tau == 1 and (self.outputs == 1 or penalty.ungrouped)
        if not separable and bounds[np.isfinite(bounds)].any():
            raise ValueError("with groups or several outputs, only signs have a certificate")

    def _refit_unpenalised(self, z: Array) -> Array:
        """Newton on the unpenalised columns, so that the residual is orthogonal to them."""
        k = self.u.shape[1]
        for _ in range(100 if k else 0):
            gradient = self.u.T @ self.loss.residual(z)
            step = self.u @ np.linalg.lstsq(self.loss.hessian(z, self.u), gradient.ravel(), rcond=1e-13)[0].reshape(k, -1)
            if isinstance(self.loss, Squared):
                return np.asarray(z + step)
            ceiling = self.loss.value(z) * (1 + 1e-15) + 1e-15
            with np.errstate(over="ignore", invalid="ignore"):
                while not self.loss.value(z + step) <= ceiling and np.abs(step).max() > 1e-14:
                    step /= 2
            z = z + step
            if np.abs(step).max() < 1e-13:
                break
        return z

    def _correlations(self, z: Array) -> Array:
        return np.asarray((self.columns.T @ self.loss.residual(z))[self.kept] / self.scale[self.kept, None])

    def _norm(self, b: Array) -> float:
        tau, rows = self.penalty.tau, np.linalg.norm(b, 1 if self.penalty.ungrouped else 2, axis=1)
        groups = np.sqrt(np.bincount(self.group, rows**2, len(self.group_weights)))
        return float(tau * self.factors[self.kept] @ rows + (1 - tau) * self.group_weights @ groups)

    def _room(self, correlations: Array) -> Array:
        """How far from 0 each coefficient may go, on the side to which its correlation pulls."""
        return np.where(correlations > 0, self.upper, -self.lower)

    def dual_norm(self, correlations: Array) -> float:
        """The least v with |soft-threshold(c_g, v tau f_g)| <= v (1 - tau) w_g in every group."""
        c = np.linalg.norm(correlations, np.inf if self.penalty.ungrouped else 2, axis=1)
        tau, f = self.penalty.tau, self.factors[self.kept]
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
        c = self._correlations(self.null_scores)
        return self.dual_norm(c * (self._room(c) > 0)) / (self.penalty.alpha or RIDGE_GRID_ALPHA)

    def _ridge_gap(self, lam: float, b: Array, z: Array) -> float:
        """Every residual is dual feasible. The gap is what the best coefficients for its correlations gain over b."""
        c, curvature = self._correlations(z), lam * self.factors[self.kept, None]
        best = np.clip(c / curvature, self.lower, self.upper)
        return float(np.sum((best - b) * (c - curvature * (best + b) / 2)))

    def _shrunk_gap(self, lam: float, b: Array, z: Array) -> float:
        """The ridge term counts as part of the loss. A correlation over its threshold shrinks the dual point, or pays for its bound."""
        alpha, f = self.penalty.alpha, self.factors[self.kept, None]
        curvature, threshold = lam * (1 - alpha) * f, lam * alpha * f
        c = self._correlations(z) - curvature * b
        room = self._room(c)
        paid = np.where(np.isinf(room), 0, room)
        norm, ridge, inner = self._norm(b), np.sum(curvature * b**2) / 2, np.sum(c * b)

        def gap(s: float) -> float:
            at_bounds = np.sum(paid * np.maximum(s * np.abs(c) - threshold, 0))
            return float(self.loss.slack(z, s) + (1 - s) ** 2 * ridge + lam * alpha * norm - s * inner + at_bounds)

        most = min(1, lam * alpha / max(self.dual_norm(c * np.isinf(room)), 1e-300))
        return least_of_convex(gap, most) if paid.any() else gap(most)

    def scores(self, coefficients: Array, intercept: Array) -> Array:
        support = np.flatnonzero(coefficients.any(axis=1))
        return np.asarray(self.columns[:, support] @ coefficients[support] + (intercept + self.origin @ coefficients) + self.offsets)

    def certify(self, lam: float, coefficients: Array, intercept: Array) -> tuple[float, float]:
        """(objective, gap / null objective) for p x q coefficients on the data's own scale."""
        coefficients = coefficients.reshape(len(self.scale), -1)
        if coefficients[self.dropped].any():
            raise ValueError("a constant or excluded column has a coefficient")
        if (coefficients.T < self.penalty.lower).any() or (coefficients.T > self.penalty.upper).any():
            raise ValueError("a coefficient is outside its bounds")
        alpha, b = self.penalty.alpha, coefficients[self.kept] * self.scale[self.kept, None]
        z = self.scores(coefficients, intercept)
        loss, refitted = self.loss.value(z), self._refit_unpenalised(z)
        penalty = alpha * self._norm(b) + (1 - alpha) * np.sum(self.factors[self.kept, None] * b**2) / 2
        gap = self._shrunk_gap(lam, b, refitted) if alpha else self._ridge_gap(lam, b, refitted)
        return float(loss + lam * penalty), (loss - self.loss.value(refitted) + gap) / self.unit
