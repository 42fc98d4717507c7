"""The sweep's synthetic problems: their shapes, drawn from a seed, and their data.

Every task meets every region of sizes, both dense and sparse. Within a task, each other property is
stratified over its range and takes both of its ends, so that no seed misses a corner.
"""
import itertools
import math
from typing import NamedTuple, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.random import Generator
from scipy.special import softmax

from arrays import Array, Matrix
from cases import Case
from make_problem import Data, ar1, follow_up

Range: TypeAlias = tuple[float, float]


class Task(NamedTuple):
    loss: str
    outputs: Range  # tasks, or classes
    budget: float  # of dense entries times outputs; keeps most of glmnet's fits within seconds
    positive: bool = False
    ridge: bool = False
    stratum_rows: Range | None = None


USUAL_TASKS = {
    "squared": Task("squared", (1, 1), 20e6),
    "multi-task": Task("squared", (2, 20), 15e6),
    "logistic": Task("logistic", (2, 2), 20e6),
    "multinomial": Task("multinomial", (3, 20), 4e6),
}
MODEL_TASKS = {
    "poisson": Task("poisson", (1, 1), 6e6),
    "cox": Task("cox", (1, 1), 3e6),
    "stratified-cox": Task("cox", (1, 1), 3e6, stratum_rows=(10, 1_000)),
    "positive": Task("squared", (1, 1), 20e6, positive=True),
    "ridge": Task("squared", (1, 1), 4e6, ridge=True),
}
TASKS = USUAL_TASKS | MODEL_TASKS  # a task that is added last changes no earlier shape
SPARSE_COST = 5  # of a stored entry, in dense entries
LEAST_ROWS, LEAST_FEATURES = 100, 10
REGIONS: list[tuple[Range, Range]] = [  # rows, features
    ((100, 1_000), (10, 100)),
    ((100, 1_000), (100, 1_000)),
    ((100, 200), (50_000, 100_000)),
    ((200, 3_000), (3_000, 30_000)),
    ((1_000, 5_000), (300, 2_000)),
    ((3_000, 50_000), (50, 500)),
    ((50_000, 100_000), (10, 50)),
    ((10_000, 100_000), (2_000, 100_000)),
]
DENSITY = 0.001, 0.2
ALPHA = 0.01, 1.0
LASSO_SHARE = 0.3  # of the shapes have alpha = 1, the commonest choice
MOST_CORRELATION = 0.95
TRUE_SHARE = 0.001, 1.0
IMBALANCE = 1.0, 30.0
SIGNAL = 1.5  # the deviation of the true scores
LEAST_CLASS_ROWS = 3
LOG_RATE_SHARE = 0.5  # of the true scores, for counts and hazards
MOST_LOG_RATE = 4.0  # sparse features give a few rows far larger scores
COUNTS_A_ROW = 3.0  # with no imbalance
STUDY_DAYS = 1826


class Shape(NamedTuple):
    task: str
    rows: int
    features: int
    density: float  # 1: stored dense
    outputs: int
    alpha: float
    correlation: float  # of neighbouring features
    true_share: float  # of the features
    imbalance: float  # the largest class over the smallest; it also makes counts and events rare

    @property
    def case(self) -> Case:
        ratio = 1e-4 if self.rows > self.features else 1e-2  # glmnet's default
        task = TASKS[self.task]
        return Case("sweep", task.loss, ratio, "glmnet", alpha=self.alpha, positive=task.positive)

    def describe(self) -> str:
        storage = "dense" if self.density == 1 else f"{self.density:.1%}"
        task = f"{self.task} {self.outputs}" if self.task.startswith("multi") else self.task
        classes = "" if self.case.loss == "squared" else f"1:{self.imbalance:g}"
        size = f"{self.rows:>6} x {self.features:<6} {storage:>5}"
        model = f"{task:<14} {classes:<5} alpha {self.alpha:<5g} ratio {self.case.ratio:.0e}"
        return f"{size} {model} corr {self.correlation:.2f} true {self.true_share:6.1%}"


def strata(rng: Generator, count: int) -> list[float]:
    """One place in each of `count` slices of a range a little wider than [0, 1], then clipped, in random order."""
    places = (rng.permutation(count) + rng.random(count)) / count
    return [float(place) for place in np.clip(1.3 * places - 0.15, 0, 1)]


def between(ends: Range, place: float) -> float:
    """On a logarithmic scale, to two digits."""
    low, high = ends
    return float(f"{low * (high / low) ** place:.2g}")


def least_density(rows: int, features: int) -> float:
    """Leaves a column three entries, and a row one, on average."""
    return max(DENSITY[0], 3 / rows, 1 / features)


def within_budget(shape: Shape) -> Shape:
    """Thins a sparse matrix, and then shrinks both of its sides, until it meets the task's budget."""
    _, rows, features, density, outputs, *_ = shape
    sparse = density < 1
    budget = TASKS[shape.task].budget / outputs / (SPARSE_COST if sparse else 1)
    while True:
        if sparse:
            density = max(min(shape.density, budget / (rows * features)), least_density(rows, features))
        if rows * features * density <= 1.001 * budget:
            return shape._replace(rows=rows, features=features, density=round(density, 4))
        rows = max(LEAST_ROWS, round(0.95 * rows))
        features = max(LEAST_FEATURES, math.floor(0.95 * features))


def draw_shapes(seed: int) -> list[Shape]:
    rng, shapes = np.random.default_rng(seed), []
    cells = list(itertools.product(REGIONS, (False, True)))
    for name, task in TASKS.items():
        properties = [field for field in Shape._fields if field != "task"]
        places = {field: strata(rng, len(cells)) for field in properties}
        for (rows, features), sparse in cells:
            place = {field: column.pop() for field, column in places.items()}
            shape = Shape(
                task=name,
                rows=round(between(rows, place["rows"])),
                features=round(between(features, place["features"])),
                density=between(DENSITY, place["density"]) if sparse else 1,
                outputs=round(between(task.outputs, place["outputs"])),
                alpha=0.0 if task.ridge else between(ALPHA, min(1, place["alpha"] / (1 - LASSO_SHARE))),
                correlation=round(MOST_CORRELATION * place["correlation"], 2),
                true_share=between(TRUE_SHARE, place["true_share"]),
                imbalance=between(IMBALANCE, place["imbalance"]),
            )
            shapes.append(within_budget(shape))
    return shapes


def dense_features(rng: Generator, shape: Shape) -> Matrix:
    """A chain of correlated neighbours, and a weaker factor that all features share."""
    shared = shape.correlation / 4
    x = ar1(rng.standard_normal((shape.rows, shape.features)), shape.correlation, axis=1)
    return math.sqrt(1 - shared) * x + math.sqrt(shared) * rng.standard_normal((shape.rows, 1))


def sparse_features(rng: Generator, shape: Shape) -> Matrix:
    """Positive columns of uneven length. With the chance of the correlation, an entry repeats its neighbour's row."""
    mean_length = -shape.rows * math.log1p(-shape.density)  # some entries fall on the same row
    slots = round(2 * mean_length) - 2
    size = slots, shape.features
    columns = np.broadcast_to(np.arange(shape.features), size)
    source = np.maximum.accumulate(np.where(rng.random(size) < shape.correlation, 0, columns), axis=1)
    rows = np.take_along_axis(rng.integers(shape.rows, size=size), source, axis=1)
    values = np.exp(0.5 * ar1(rng.standard_normal(size), shape.correlation, axis=1))
    used = np.arange(slots)[:, None] < rng.integers(2, slots + 1, size=shape.features)
    return sp.csc_matrix((values[used], (rows[used], columns[used])), shape=(shape.rows, shape.features))


def draw_classes(rng: Generator, scores: Array, imbalance: float) -> Array:
    """Labels from a multinomial model, with intercepts that give the classes geometrically falling shares."""
    rows, classes = scores.shape
    shares = np.geomspace(imbalance, 1, classes)
    for _ in range(20):
        scores = scores + np.log(shares / shares.sum() / softmax(scores, axis=1).mean(axis=0))
    labels = np.argmax(scores + rng.gumbel(size=scores.shape), axis=1)
    reserved = rng.choice(rows, LEAST_CLASS_ROWS * classes, replace=False)  # glmnet refuses a class of one row
    labels[reserved] = np.arange(len(reserved)) % classes
    return np.asarray(labels, float)


def draw_counts(rng: Generator, x: Matrix, score: Array, shape: Shape) -> Data:
    exposure, rate = rng.uniform(0.05, 1, shape.rows), np.exp(score)
    mean = exposure * rate / np.mean(exposure * rate) * COUNTS_A_ROW / shape.imbalance
    return Data(x, rng.poisson(mean).astype(float), exposure=exposure)


def draw_survival(rng: Generator, x: Matrix, score: Array, shape: Shape) -> Data:
    median_days, sizes = STUDY_DAYS / 10 * shape.imbalance, TASKS[shape.task].stratum_rows
    if sizes is None:
        return Data(x, follow_up(rng, score, median_days, STUDY_DAYS))
    count = max(2, round(shape.rows / between(sizes, rng.random())))
    stratum = rng.integers(count, size=shape.rows)
    return Data(x, follow_up(rng, score, median_days * rng.lognormal(0, 0.3, count)[stratum], STUDY_DAYS), strata=stratum)


def make_data(rng: Generator, shape: Shape) -> Data:
    x = dense_features(rng, shape) if shape.density == 1 else sparse_features(rng, shape)
    true = rng.choice(shape.features, max(2, round(shape.true_share * shape.features)), replace=False)
    effects = rng.standard_normal((len(true), shape.outputs))
    scores = x[:, true] @ (np.abs(effects) if shape.case.positive else effects)
    scores *= SIGNAL / scores.std(axis=0)
    if draw := {"poisson": draw_counts, "cox": draw_survival}.get(shape.case.loss):
        log_rate = LOG_RATE_SHARE * (scores[:, 0] - scores.mean())
        return draw(rng, x, np.clip(log_rate, -MOST_LOG_RATE, MOST_LOG_RATE), shape)
    if shape.case.loss != "squared":
        return Data(x, draw_classes(rng, scores, shape.imbalance))
    y = scores + rng.standard_normal(scores.shape)
    y = (y - y.mean(axis=0)) / y.std(axis=0)  # on any other scale, glmnet's elastic net is another model
    return Data(x, y.squeeze())
