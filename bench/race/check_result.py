#!/usr/bin/python3
"""Recomputes the duality gap of every step in a result folder, from the data and coefficients.csv alone.

    check_result.py RESULT DATA (--target NAME | --y FILE) [the model options given to gapsafe]

DATA is .npy, .npz, LIBSVM (.svm, one-based) or a CSV with a header and numeric features.
After `cv`, pass the chosen --tau and --alpha. Exits 0 when every step is within --tol and reports its objective truly.
"""
import argparse
import csv
import sys
from pathlib import Path

import numpy as np
import scipy.sparse as sp

from arrays import Array, Matrix
from certificate import Penalty, Problem, Rows


def read_rows(file: Path) -> list[dict[str, str]]:
    with open(file, newline="", encoding="utf-8-sig") as stream:
        return list(csv.DictReader(stream))


def read_numbers(file: Path, names: list[str]) -> Array:
    """The named columns. A path with many classes has millions of lines, too many for read_rows."""
    with open(file, newline="", encoding="utf-8-sig") as stream:
        header = next(csv.reader(stream))
        columns = [header.index(name) for name in names]
        return np.loadtxt(stream, delimiter=",", quotechar='"', comments=None, usecols=columns, ndmin=2)


def read_path(folder: Path, p: int, q: int) -> tuple[list[dict[str, str]], Matrix, Array]:
    """(rows of path.csv, steps x pq coefficients, steps x q intercepts)."""
    steps = read_rows(folder / "path.csv")
    cells = read_numbers(folder / "coefficients.csv", ["step", "column", "output", "value"])
    (step, column, output), value = cells[:, :3].astype(int).T, cells[:, 3]
    slope = column >= 0
    intercepts = np.zeros((len(steps), q))
    intercepts[step[~slope], output[~slope]] = value[~slope]
    path = sp.csr_matrix((value[slope], (step[slope], column[slope] * q + output[slope])), shape=(len(steps), p * q))
    return steps, path, intercepts


def read_vector(file: Path | None, kind: type = float) -> Array | None:
    if file is None:
        return None
    return np.asarray(np.load(file)) if file.suffix == ".npy" else np.array(file.read_text().splitlines(), kind)


def read_bound(text: str) -> Array | float:
    try:
        return float(text)
    except ValueError:
        return np.asarray(read_vector(Path(text)))


def read_data(args: argparse.Namespace) -> tuple[Matrix, Array, dict[str, Array]]:
    """The features, the targets, and as text a table's columns that other options name."""
    if args.data.suffix == ".svm":
        from sklearn.datasets import load_svmlight_file
        x, y = load_svmlight_file(str(args.data), zero_based=False)
        return x.tocsc(), y, {}
    if args.data.suffix in (".npy", ".npz"):
        x = np.load(args.data) if args.data.suffix == ".npy" else sp.load_npz(args.data).tocsc()
        y = read_vector(args.y)
        if y is None:
            sys.exit("A matrix needs --y FILE.")
        return x.astype(float, copy=False), y, {}
    if args.target is None:
        sys.exit("A table needs --target NAME.")
    rows, targets = read_rows(args.data), args.target.split(",")
    names = [name for name in (args.offset, args.exposure, args.strata, args.weights) if name in rows[0]]
    named = {name: np.array([row[name] for row in rows]) for name in names}
    others = {*targets, *names, *args.drop.split(",")}
    x = np.array([[float(cell) for key, cell in row.items() if key not in others] for row in rows])
    y = np.array([[row[key] for key in targets] for row in rows])
    try:
        return x, y.astype(float), named
    except ValueError:
        return x, y, named


def read_problem(args: argparse.Namespace) -> Problem:
    x, y, named = read_data(args)

    def column_or_file(name: str | None, kind: type = float) -> Array | None:
        return None if name is None else named[name].astype(kind) if name in named else read_vector(Path(name), kind)

    if args.loss in ("logistic", "multinomial") or y.dtype.kind == "U":
        y = y.reshape(-1, 1) == np.unique(y)
        y = y if args.loss == "multinomial" else y[:, 1]
    groups = np.arange(x.shape[1]) // args.group_size if args.group_size else read_vector(args.groups, str)
    tau = args.tau if args.tau is not None else 1.0 if groups is None else 0.5
    penalty = Penalty(tau, args.alpha, groups, read_vector(args.group_weights), read_vector(args.penalty_factors),
                      args.lower, args.upper, args.ungrouped)
    if args.positive:
        penalty.lower = 0.0 if penalty.factors is None else np.where(penalty.factors == 0, -np.inf, 0)
    exposure = column_or_file(args.exposure)
    offsets = column_or_file(args.offset) if exposure is None else np.log(exposure)
    rows = Rows(column_or_file(args.weights), offsets, column_or_file(args.strata, str), args.ties)
    return Problem(x, y, args.loss, penalty, rows, not args.no_intercept, not args.no_standardize)


def check_steps(problem: Problem, result: Path, tol: float) -> tuple[int, float]:
    """(steps, worst gap). Raises ValueError at the first step that fails."""
    steps, path, intercepts = read_path(result, problem.x.shape[1], problem.outputs)
    if not steps:
        raise ValueError("path.csv has no steps")
    worst = 0.0
    for t, row in enumerate(steps):
        objective, gap = problem.certify(float(row["lambda"]), path[t].toarray(), intercepts[t])
        if not abs(objective - float(row["objective"])) <= 1e-8 * problem.unit:
            raise ValueError(f"step {t}: the objective is {objective:.12g}, path.csv says {row['objective']}")
        if not gap <= 1.05 * tol + 1e-12:
            raise ValueError(f"step {t}: the gap is {gap:.2e}, over the tolerance {tol:g}")
        worst = max(worst, gap)
    return len(steps), worst


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name in ("result", "data", "--y", "--groups", "--group-weights", "--penalty-factors"):
        parser.add_argument(name, type=Path)
    for name in ("--weights", "--offset", "--exposure", "--strata"):
        parser.add_argument(name, metavar="COLUMN|FILE")
    for name, default in (("--lower", -np.inf), ("--upper", np.inf)):
        parser.add_argument(name, type=read_bound, default=default, metavar="X|FILE")
    for name in ("--positive", "--ungrouped", "--no-intercept", "--no-standardize"):
        parser.add_argument(name, action="store_true")
    parser.add_argument("--target")
    parser.add_argument("--drop", default="")
    parser.add_argument("--loss", default="squared", choices=("squared", "logistic", "multinomial", "poisson", "cox"))
    parser.add_argument("--ties", default="efron", choices=("efron", "breslow"))
    parser.add_argument("--group-size", type=int)
    parser.add_argument("--tau", type=float)
    parser.add_argument("--alpha", type=float, default=1.0)
    parser.add_argument("--tol", type=float, default=1e-6)
    args = parser.parse_args()
    try:
        count, worst = check_steps(read_problem(args), args.result, args.tol)
    except ValueError as error:
        sys.exit(str(error))
    print(f"{count} steps certified, worst gap {worst:.1e}")


if __name__ == "__main__":
    main()
