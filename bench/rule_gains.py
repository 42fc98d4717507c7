#!/usr/bin/env python3
"""Measures what the dynamic Gap Safe sphere gains over no screening, with coordinate descent, beside the papers' figures.

    rule_gains.py GAPSAFE CASE DATA [--tol GAP] [--lambdas N]

DATA is the Leukemia table (a CSV with the target `diagnosis`), the News20 file (LIBSVM), or, for toeplitz-sgl and
climate-sgl, a folder that race/make_problem.py wrote. Gains are ratios of CPU time within one process.
"""
import argparse
import csv
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple


class Case(NamedTuple):
    options: str
    rule: str
    tolerance: float
    paper: str


CASES = {
    "leukemia-lasso": Case("--target diagnosis --loss squared --lambda-ratio 0.001", "gap-sphere", 1e-8, "11 at 1e-8, 3 at 1e-4"),
    "leukemia-logistic": Case("--target diagnosis --loss logistic --lambda-ratio 0.001", "gap-sphere:strong", 1e-8, "up to 50"),
    "toeplitz-sgl": Case("--tau 0.2 --lambda-ratio 0.001", "gap-sphere", 1e-8, "3.3"),
    "climate-sgl": Case("--tau 0.4 --lambda-ratio 0.00316", "gap-sphere", 1e-5, "about 5"),
    "news-multinomial": Case("--loss multinomial --lambda-ratio 0.01", "gap-sphere", 3e-6, "2.8"),
}


def data_arguments(data: Path) -> list[str]:
    return [str(data / "X.npy"), "--y", str(data / "y.npy"), "--groups", str(data / "groups.txt")] if data.is_dir() else [str(data)]


def compare(gapsafe: str, case: Case, data: Path, lambdas: int) -> list[dict[str, str]]:
    """The baseline's row and the rule's. Fails unless every step of both is certified."""
    with tempfile.TemporaryDirectory() as folder:
        choices = ["--rules", f"none,{case.rule}", "--tol", str(case.tolerance), "--lambdas", str(lambdas)]
        output = ["--threads", "1", "--quiet", "--no-report", "--out", folder]
        subprocess.run([gapsafe, "compare-rules", *data_arguments(data), *case.options.split(), *choices, *output], check=True)
        with open(Path(folder) / "rules.csv", encoding="utf-8") as table:
            return list(csv.DictReader(table))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("gapsafe")
    parser.add_argument("case", choices=CASES)
    parser.add_argument("data", type=Path)
    parser.add_argument("--tol", type=float, help="in place of the case's own")
    parser.add_argument("--lambdas", type=int, default=100)
    arguments = parser.parse_args()
    case = CASES[arguments.case]
    case = case._replace(tolerance=arguments.tol or case.tolerance)
    plain, screened = compare(arguments.gapsafe, case, arguments.data, arguments.lambdas)
    for run in plain, screened:
        print(f"{run['rule']}: {float(run['cpu_seconds']):.2f} s, {run['epochs']} epochs, {float(run['features_kept']):.0f} features kept")
    gain = float(plain["cpu_seconds"]) / float(screened["cpu_seconds"])
    print(f"{arguments.case} at {case.tolerance:g}: gain {gain:.1f}; in the papers, {case.paper}")


if __name__ == "__main__":
    main()
