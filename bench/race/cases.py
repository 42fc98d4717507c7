"""The benchmark cases: which problem, which model, how far down the path, and which peers solve it."""
import argparse
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from certificate import Penalty, Problem, Rows
from make_problem import Data, design_file, read


class Case(NamedTuple):
    problem: str
    loss: str
    ratio: float  # smallest lambda / lambda_max, on a grid of 100
    peers: str  # the likeliest winner first, so that --prune stops the others early
    tau: float | None = None  # None: no groups
    alpha: float = 1.0
    positive: bool = False


PAPERS = {
    "leukemia-lasso": Case("leukemia", "squared", 1e-3, "celer glmnet adelie gsroptim"),
    "leukemia-logistic": Case("leukemia", "logistic", 1e-3, "adelie glmnet"),
    "toeplitz-sgl": Case("toeplitz", "squared", 1e-3, "sparsegl gsroptim", tau=0.2),
    "climate-lasso": Case("climate", "squared", 10**-2.5, "adelie glmnet celer"),
    "climate-group": Case("climate", "squared", 10**-2.5, "adelie celer", tau=0.0),
    "climate-sgl": Case("climate", "squared", 10**-2.5, "sparsegl gsroptim", tau=0.4),
    "meg-multitask": Case("meg", "squared", 1e-2, "celer adelie glmnet"),
    "finance-lasso": Case("finance", "squared", 0.05, "adelie glmnet celer"),
    "rcv1-logistic": Case("rcv1", "logistic", 1e-2, "adelie glmnet"),
    "news-multinomial": Case("news", "multinomial", 1e-2, "glmnet adelie"),
    "tall-lasso": Case("tall", "squared", 1e-4, "glmnet"),
}
EVERYDAY = {
    "credit-logistic": Case("credit", "logistic", 1e-3, "glmnet adelie"),
    "clicks-logistic": Case("clicks", "logistic", 1e-2, "glmnet adelie"),
    "digits-multinomial": Case("digits", "multinomial", 1e-3, "glmnet adelie"),
    "topics-multinomial": Case("topics", "multinomial", 3e-2, "glmnet adelie"),
    "methylation-net": Case("methylation", "squared", 1e-2, "adelie glmnet", alpha=0.05),
    "expression-net": Case("expression", "logistic", 1e-2, "glmnet adelie", alpha=0.01),
    "assays-logistic": Case("assays", "logistic", 1e-3, "glmnet adelie"),
    "genotypes-lasso": Case("genotypes", "squared", 3e-2, "adelie glmnet celer"),
}
MODELS = {
    "policies-poisson": Case("policies", "poisson", 1e-3, "glmnet adelie"),
    "tumours-cox": Case("tumours", "cox", 0.05, "glmnet adelie"),  # nearer to 0.01 the fit saturates, and glmnet diverges
    "registry-cox": Case("registry", "cox", 1e-3, "glmnet adelie"),
    "spectra-positive": Case("spectra", "squared", 1e-2, "glmnet adelie", positive=True),
    "markers-ridge": Case("markers", "squared", 1e-2, "glmnet adelie", alpha=0.0),
}
CASES = PAPERS | EVERYDAY | MODELS


def add_problem_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0, help="of the synthetic problems")
    parser.add_argument("--cache", type=Path, default=Path(tempfile.gettempdir()) / "gapsafe-problems", help="keeps the problems' files")


def generate(problem: str, cache: Path, seed: int, scale: float = 1) -> Path:
    """The folder of a synthetic problem, written unless it is there."""
    folder = cache / (f"{problem}-{seed}" if scale == 1 else f"{problem}-{seed}-x{scale:g}")
    if not (folder / "y.npy").exists():
        script = Path(__file__).with_name("make_problem.py")
        subprocess.run([sys.executable, script, problem, folder, "--seed", str(seed), "--scale", str(scale)], check=True, stdout=sys.stderr)
    return folder


def convert_leukemia(file: Path, folder: Path) -> Path:
    table = np.loadtxt(file, delimiter=",", skiprows=1, dtype=str, ndmin=2)
    labels = np.char.strip(table[:, 0], '"')
    if set(labels) != {"ALL", "AML"}:
        sys.exit(f"{file} is not the Leukemia table: its first column must hold ALL or AML.")
    np.save(folder / "X.npy", np.asfortranarray(table[:, 1:].astype(float)))
    np.save(folder / "y.npy", (labels == "AML").astype(float))
    return folder


def model_arguments(case: Case, folder: Path) -> list[object]:
    """The case's data and model, as gapsafe takes them."""
    arguments: list[object] = [design_file(folder), "--y", folder / "y.npy", "--loss", case.loss, "--alpha", case.alpha]
    if case.tau is not None:
        arguments += ["--groups", folder / "groups.txt", "--tau", case.tau]
    for file in (folder / "exposure.npy", folder / "strata.txt"):
        if file.exists():
            arguments += [f"--{file.stem}", file]
    return [*arguments, "--positive"] if case.positive else arguments


def load(case: Case, folder: Path) -> tuple[Problem, Data]:
    """The data's y is the problem's, and it has groups only if the case uses them."""
    data = read(folder)
    y = data.y[:, None] == np.unique(data.y) if case.loss == "multinomial" else data.y
    groups = None if case.tau is None else data.groups
    penalty = Penalty(1.0 if case.tau is None else case.tau, case.alpha, groups, lower=0.0 if case.positive else -np.inf)
    problem = Problem(data.x, y, case.loss, penalty, Rows(offsets=data.offsets, strata=data.strata))
    return problem, data._replace(y=problem.y, groups=groups)
