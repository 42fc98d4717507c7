#!/usr/bin/python3
"""Compares `gapsafe cv` and `predict --times` with glmnet 5 and survival on real data, on the same grids and folds.

DATA holds claims.csv (insuranceData's dataCar), sorlie.csv (ahaz), veteran.csv (survival), diabetes.csv (scikit-learn),
birthwt_low.csv (grpreg), khan.csv (ISLR) and yeast.csv (spls). Weights, offsets and entry times that they lack are drawn here.

Each difference is the largest over the path, as a share of the largest value. That of the objective keeps its sign: it is
negative where gapsafe's is the lower, and for Cox it compares the loss with survival::coxph's. Exits 1 if one passes its limit.
"""
import argparse
import csv
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reference import SURVIVAL_ROWS, Answers, Study, ask, parse, read_answers, write_answers

FOLDS = 5
LIMITS = dict(objective=1e-8, slopes=1e-4, intercepts=1e-4, mean=1e-4, se=1e-3, survival=1e-4)
CLAIMS = "claims.csv --loss poisson --target numclaims --exposure exposure --drop clm,claimcst0"
SORLIE = "sorlie.csv --loss cox --target time,status"
VETERAN = "veteran.csv --loss cox --target time,status --strata celltype"
ENTRY = "veteran-entry.csv --loss cox --target start,time,status --strata celltype --weights veteran-weights.csv"
DIABETES = "diabetes.csv --target y"
BIRTHS = "birthwt_low.csv --target low --loss logistic"
KHAN = "khan.csv --target class --loss multinomial"
STUDIES = [
    Study("claims", f"{CLAIMS},gender"),  # the Lasso may choose either of two levels
    Study("claims-ridge", f"{CLAIMS} --alpha 0", steps=6),
    Study("claims-relaxed", f"{CLAIMS},gender --relax", 0.3, steps=4),
    Study("sorlie-efron", SORLIE, 0.1),
    Study("sorlie-breslow", f"{SORLIE} --ties breslow", 0.1),
    Study("sorlie-concordance", f"{SORLIE} --alpha 0.5 --metric concordance", 0.1),
    Study("sorlie-positive", f"{SORLIE} --ties breslow --positive", 0.1),
    Study("sorlie-ridge", f"{SORLIE} --ties breslow --alpha 0"),
    Study("veteran-efron", VETERAN),
    Study("veteran-breslow", f"{VETERAN} --ties breslow"),
    Study("veteran-concordance", f"{VETERAN} --metric concordance"),
    Study("veteran-relaxed", f"{VETERAN} --ties breslow --relax"),
    Study("veteran-entry-efron", f"{ENTRY} --offset veteran-offset.csv"),
    Study("veteran-entry-breslow", f"{ENTRY} --offset veteran-offset.csv --ties breslow"),
    Study("diabetes-offset", f"{DIABETES} --offset bp --weights diabetes-weights.csv", 1e-3),
    Study("diabetes-bounds", f"{DIABETES} --lower -5 --upper 4", 1e-3),
    Study("diabetes-positive", f"{DIABETES} --positive", 1e-3),
    Study("diabetes-ridge", f"{DIABETES} --alpha 0", 1e-6),
    Study("diabetes-relaxed", f"{DIABETES} --relax", 1e-3),
    Study("births-offset", f"{BIRTHS} --offset birthwt_low-offset.csv"),
    Study("births-bounds", f"{BIRTHS} --lower -0.5 --upper 1 --alpha 0.5"),
    Study("births-ridge", f"{BIRTHS} --alpha 0", 1e-4),
    Study("births-relaxed", f"{BIRTHS} --relax", 0.3),
    Study("khan-ungrouped", f"{KHAN} --ungrouped", 0.05),
    Study("khan-ungrouped-net", f"{KHAN} --ungrouped --alpha 0.5", 0.05),
    Study("khan-offsets", f"{KHAN} --offset khan-offset.csv", 0.05),
    Study("yeast-ridge", "yeast.csv --target {yeast} --alpha 0", 1e-4, steps=6),
    Study("yeast-offset", "yeast.csv --target {yeast} --offset yeast-offset.csv", 0.05, steps=6),
]


def read_columns(file: Path) -> dict[str, list[str]]:
    with open(file, newline="", encoding="utf-8-sig") as stream:
        header, *rows = csv.reader(stream)
    return {name: [row[index] for row in rows] for index, name in enumerate(header)}


def read_numbers(file: Path, *names: str) -> NDArray[Any]:
    columns = read_columns(file)
    return np.array([columns[name] for name in names], float)


def prepare(data: Path, folder: Path) -> None:
    """Links the tables, and draws each one's folds, weights and offsets."""
    for name in "claims", "sorlie", "veteran", "diabetes", "birthwt_low", "khan", "yeast":
        rng, table = np.random.default_rng(0), folder / f"{name}.csv"
        table.unlink(missing_ok=True)
        table.symlink_to((data / table.name).resolve())
        rows, offsets = len(table.read_text().splitlines()) - 1, "abcd" if name == "khan" else "a"
        np.savetxt(folder / f"{name}-folds.txt", rng.permutation(rows) % FOLDS, "%d")
        np.savetxt(folder / f"{name}-weights.csv", rng.uniform(0.3, 3, rows), "%.2f", header="weight", comments="")
        np.savetxt(folder / f"{name}-offset.csv", rng.normal(0, 0.4, (rows, len(offsets))), "%.2f", ",",
                   header=",".join(offsets), comments="")
    [times] = read_numbers(folder / "veteran.csv", "time")
    starts = ["start", *(f"{start:g}" for start in np.floor(times * np.random.default_rng(0).random(len(times)) ** 3))]
    lines = (folder / "veteran.csv").read_text().splitlines()
    (folder / "veteran-entry.csv").write_text("".join(f"{line},{start}\n" for line, start in zip(lines, starts)))
    (folder / "veteran-entry-folds.txt").write_text((folder / "veteran-folds.txt").read_text())


def completed(study: Study, folder: Path) -> Study:
    arguments = study.arguments.format(yeast=",".join(list(read_columns(folder / "yeast.csv"))[:18]))
    return study._replace(arguments=f"{arguments} --fold-file {Path(arguments.split()[0]).stem}-folds.txt")


def reference(study: Study, folder: Path) -> Answers:
    file = folder / f"{study.name}.answers"
    if not file.exists() or not file.read_text().startswith(f"arguments {study.arguments}\n"):
        write_answers(file, study, ask(study, folder))
    return read_answers(file.read_text())


def run_gapsafe(command: list[str], study: Study, folder: Path, theirs: Answers) -> Answers:
    """Its answers, laid out as theirs are."""
    def run(*words: object) -> None:
        subprocess.run([*command, *map(str, words)], cwd=folder, check=True, capture_output=True, text=True)

    result, steps = folder / f"{study.name}.result", len(theirs["lambda"])
    np.savetxt(folder / "lambdas.txt", theirs["lambda"], "%.12g")
    run("cv", *study.arguments.split(), "--lambda-file", "lambdas.txt", "--tol", 1e-11, "--no-report", "--out", result)
    outputs = len(theirs["intercepts"]) // steps
    cells = np.zeros((steps, len(theirs["slopes"]) // steps // outputs + 1, outputs))  # the intercept's column, -1, is the last
    *place, value = read_numbers(result / "coefficients.csv", "step", "column", "output", "value")
    cells[tuple(np.array(place, int))] = value
    [objective] = read_numbers(result / "path.csv", "objective")
    step, *errors = read_numbers(result / "cv.csv", "step", "mean", "se")
    mean, se = (column[np.argsort(step, kind="stable")] for column in errors)
    ours = dict(objective=objective, slopes=cells[:, :-1].ravel(), intercepts=cells[:, -1].ravel(), mean=mean, se=se)
    if "times" in theirs:
        options, times = parse(study.arguments), [f"{time:g}" for time in theirs["times"]]
        offset = ["--offset", options.offset] if options.offset else []
        run("predict", result, options.data, *offset, "--step", steps - 1, "--times", ",".join(times), "--out", "survival.csv")
        ours["survival"] = read_numbers(folder / "survival.csv", *(f"survival_{time}" for time in times)).T[:SURVIVAL_ROWS].ravel()
    return ours


def differences(study: Study, ours: Answers, theirs: Answers) -> dict[str, float]:
    if parse(study.arguments).loss == "multinomial":  # a shift that all classes share changes no probability
        classes = len(theirs["intercepts"]) // len(theirs["lambda"])
        for answers in ours, theirs:
            for name in "slopes", "intercepts":
                answers[name] = answers[name] - np.repeat(answers[name].reshape(-1, classes).mean(axis=1), classes)
    found = {name: float(max(ours[name] - theirs[name], key=abs) / (np.abs(theirs[name]).max() or 1)) for name in ours}
    return {name: value if name == "objective" else abs(value) for name, value in found.items()}


def compare(study: Study, folder: Path, command: list[str] | None) -> bool:
    """Prints the study's row, and returns whether it agrees."""
    try:
        theirs = reference(study, folder)
        if not command:
            return True
        found = differences(study, run_gapsafe(command, study, folder, theirs), theirs)
    except RuntimeError as error:
        print(error, file=sys.stderr)
        return False
    except subprocess.CalledProcessError as error:
        print(f"{study.name}: gapsafe exited {error.returncode}\n{error.stderr}", file=sys.stderr)
        return False
    passed = {name: abs(value) <= LIMITS[name] for name, value in found.items()}
    cells = [f"{found[name]:.1e}{'' if passed[name] else ' DIFFERS'}" if name in found else "" for name in LIMITS]
    print(f"| {study.name} | {' | '.join(cells)} |", flush=True)
    return all(passed.values())


def main() -> int:
    names = [study.name for study in STUDIES]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--gapsafe", type=shlex.split, metavar="COMMAND", help="starts the product from any folder; without it only R runs")
    parser.add_argument("--studies", nargs="+", choices=names, default=names, metavar="STUDY", help=f"any of {', '.join(names)}")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the results here, and reuse R's answers")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.keep or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        if folder == options.data.resolve():
            parser.error("--keep needs a folder other than DATA")
        prepare(options.data, folder)
        print(f"| study | {' | '.join(LIMITS)} |\n|{' --- |' * (1 + len(LIMITS))}")
        agreed = [compare(completed(study, folder), folder, options.gapsafe) for study in STUDIES if study.name in options.studies]
    return int(not all(agreed))


if __name__ == "__main__":
    sys.exit(main())
