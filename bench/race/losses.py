"""The losses of docs/models.md, as certificate.py needs them. Each is half its deviance, so that its least value is 0."""
from abc import ABC, abstractmethod

import numpy as np
from scipy.special import expit, log_expit, log_softmax, softmax, xlogy

from arrays import Array


class Loss(ABC):
    """Scores z are n x q, and the row weights w are n x 1 and sum to 1."""

    def __init__(self, y: Array, w: Array) -> None:
        self.y, self.w = y, w
        self.outputs = y.shape[1]

    @abstractmethod
    def value(self, z: Array) -> float:
        ...

    @abstractmethod
    def mean(self, z: Array) -> Array:
        ...

    @abstractmethod
    def hessian(self, z: Array, u: Array) -> Array:
        """Of the coefficients of the columns u, column after column."""

    @abstractmethod
    def slack(self, z: Array, s: float) -> float:
        """L(z) + L*(s g) - s <g, z> for the gradient g at z, or more: what the loss adds to a gap whose dual point is shrunk by s."""

    def residual(self, z: Array) -> Array:
        """The negative gradient."""
        return np.asarray(self.w * (self.y - self.mean(z)))

    def dual_mean(self, z: Array, s: float) -> Array:
        return np.asarray((1 - s) * self.y + s * self.mean(z))


class Squared(Loss):
    def value(self, z: Array) -> float:
        return float(0.5 * np.sum(self.w * (self.y - z) ** 2))

    def mean(self, z: Array) -> Array:
        return z

    def hessian(self, z: Array, u: Array) -> Array:
        return np.kron(u.T @ (self.w * u), np.eye(self.outputs))

    def slack(self, z: Array, s: float) -> float:
        return (1 - s) ** 2 * self.value(z)


class Logistic(Loss):
    def value(self, z: Array) -> float:
        return float(-np.sum(self.w * (self.y * log_expit(z) + (1 - self.y) * log_expit(-z))))

    def mean(self, z: Array) -> Array:
        return np.asarray(expit(z))

    def hessian(self, z: Array, u: Array) -> Array:
        return np.asarray(u.T @ (self.w * expit(z) * expit(-z) * u))

    def slack(self, z: Array, s: float) -> float:
        share = np.clip(self.dual_mean(z, s), 0, 1)
        rest = 1 - share
        return float(np.sum(self.w * (xlogy(share, share) - share * log_expit(z) + xlogy(rest, rest) - rest * log_expit(-z))))


class Multinomial(Loss):
    def value(self, z: Array) -> float:
        return float(-np.sum(self.w * self.y * log_softmax(z, axis=1)))

    def mean(self, z: Array) -> Array:
        return np.asarray(softmax(z, axis=1))

    def hessian(self, z: Array, u: Array) -> Array:
        mu, size = self.mean(z), u.shape[1] * self.outputs
        curvature = np.einsum("ia,ab->iab", mu, np.eye(self.outputs)) - np.einsum("ia,ib->iab", mu, mu)
        return np.asarray(np.einsum("ij,ik,iab->jakb", self.w * u, u, curvature).reshape(size, size))

    def slack(self, z: Array, s: float) -> float:
        share = self.dual_mean(z, s)
        return float(np.sum(self.w * (xlogy(share, share) - share * log_softmax(z, axis=1))))


class Poisson(Loss):
    def divergence(self, counts: Array, z: Array) -> float:
        return float(np.sum(self.w * (xlogy(counts, counts) - counts * z - counts + self.mean(z))))

    def value(self, z: Array) -> float:
        return self.divergence(self.y, z)

    def mean(self, z: Array) -> Array:
        return np.asarray(np.exp(np.where(self.w > 0, z, 0)))

    def hessian(self, z: Array, u: Array) -> Array:
        return np.asarray(u.T @ (self.w * self.mean(z) * u))

    def slack(self, z: Array, s: float) -> float:
        return self.divergence(self.dual_mean(z, s), z)


class RiskSets:
    """One stratum's linear map from its rows to the denominators of its events, and the transpose.

    The r-th of d tied events, from 0, sums the rows with start < time <= stop; under Efron's rule, less r/d of the tied rows.
    Entry times make that a difference of running sums, so they are taken in extended precision.
    """

    def __init__(self, rows: Array, y: Array, w: Array, efron: bool) -> None:
        self.rows, self.w = rows, w[rows]
        self.stop = y[rows, -2]
        self.start = y[rows, 0] if y.shape[1] == 3 else np.full(len(rows), -np.inf)
        events = np.flatnonzero(y[rows, -1])
        self.events = events[np.argsort(self.stop[events])]
        self.times, self.first, self.tie, tied = np.unique(self.stop[self.events], True, True, True)
        self.left_out = ((np.arange(len(events)) - self.first[self.tie]) / tied[self.tie] * efron)[:, None]
        tied_weight = np.add.reduceat(self.w[self.events], self.first)[self.tie]
        self.event_weight = tied_weight / tied[self.tie, None]
        self.saturated = np.sum(self.event_weight * np.log(tied_weight * (1 - self.left_out)))  # only the tied rows at risk, all alike

    def from_each_time_on(self, values: Array, when: Array) -> Array:
        order = np.argsort(when)
        sums = np.cumsum(np.vstack([values[order], np.zeros_like(values[:1])])[::-1], axis=0)[::-1]
        return np.asarray(sums[np.searchsorted(when[order], self.times)])

    def to_events(self, values: Array) -> Array:
        at_risk = self.from_each_time_on(values, self.stop) - self.from_each_time_on(values, self.start)
        return np.asarray(at_risk[self.tie] - self.left_out * np.add.reduceat(values[self.events], self.first)[self.tie])

    def to_rows(self, values: Array) -> Array:
        so_far = np.cumsum(np.vstack([np.zeros_like(values[:1]), np.add.reduceat(values, self.first)]), axis=0)
        sums = so_far[np.searchsorted(self.times, self.stop, "right")] - so_far[np.searchsorted(self.times, self.start, "right")]
        sums[self.events] -= np.add.reduceat(self.left_out * values, self.first)[self.tie]
        return np.asarray(sums)

    def centred(self, z: Array) -> Array:
        return np.asarray(z[self.rows] - z[self.rows].max(), np.longdouble)

    def value(self, z: Array) -> float:
        z = self.centred(z)
        denominators = self.to_events(self.w * np.exp(z))
        return float(np.sum(self.event_weight * np.log(denominators) - (self.w * z)[self.events]) - self.saturated)

    def expected_events(self, z: Array) -> Array:
        risk = np.exp(self.centred(z))
        return np.asarray(risk * self.to_rows(self.event_weight / self.to_events(self.w * risk)))

    def hessian(self, z: Array, u: Array) -> Array:
        u, risk = u[self.rows], self.w * np.exp(self.centred(z))
        means = self.to_events(risk * u) / self.to_events(risk)
        return np.asarray(u.T @ (self.w * self.expected_events(z) * u) - means.T @ (self.event_weight * means), float)


class Cox(Loss):
    """y holds (time, event) or (start, stop, event). With weights, tied events share their mean weight, as in survival::coxph."""

    def __init__(self, y: Array, w: Array, strata: Array | None, efron: bool) -> None:
        super().__init__(y[:, -1:], w)
        labels, counted = np.zeros(len(y)) if strata is None else strata, w[:, 0] > 0
        with_events = np.unique(labels[counted & (y[:, -1] > 0)])
        self.strata = [RiskSets(np.flatnonzero(counted & (labels == label)), y, w, efron) for label in with_events]

    def value(self, z: Array) -> float:
        return sum(stratum.value(z) for stratum in self.strata)

    def mean(self, z: Array) -> Array:
        expected = np.zeros_like(z)
        for stratum in self.strata:
            expected[stratum.rows] = stratum.expected_events(z)
        return expected

    def hessian(self, z: Array, u: Array) -> Array:
        return np.asarray(sum(stratum.hessian(z, u) for stratum in self.strata))

    def slack(self, z: Array, s: float) -> float:
        """The conjugate has no closed form. It is convex, and is known at the gradient and bounded by 0 at the origin."""
        return (1 - s) * self.value(z)


ROW_BY_ROW: dict[str, type[Loss]] = {"squared": Squared, "logistic": Logistic, "multinomial": Multinomial, "poisson": Poisson}
