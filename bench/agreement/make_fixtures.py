#!/usr/bin/python3
"""Writes tests/Fixtures/glmnet: a small synthetic study, and what glmnet 5 and survival answer on it. GlmnetAnswerTests reads them."""
import argparse
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reference import Study, ask, write_answers

FOLDER = Path(__file__).resolve().parents[2] / "tests" / "Fixtures" / "glmnet"
ROWS, FEATURES, FOLDS = 150, 6, 3
COX = "--loss cox --target stop,event"
ENTRY = "--loss cox --target start,stop,event --strata site --weights weight --offset known"
MODELS = {
    "poisson-exposure": "--loss poisson --target count --exposure years",
    "poisson-weighted-net": "--loss poisson --target count --offset known --weights weight --alpha 0.5 --penalty-factors factors.txt",
    "poisson-relaxed": "--loss poisson --target count --exposure years --relax",
    "cox-efron": COX,
    "cox-breslow": f"{COX} --ties breslow",
    "cox-concordance": f"{COX} --metric concordance --weights weight",
    "cox-stratified-concordance": f"{ENTRY} --metric concordance",
    "cox-entry-efron": f"{ENTRY} --alpha 0.5 --penalty-factors factors.txt",
    "cox-entry-breslow": f"{ENTRY} --ties breslow",
    "cox-ridge": f"{COX} --ties breslow --alpha 0",
    "cox-bounds": f"{COX} --ties breslow --lower lower.txt --upper upper.txt",
    "cox-relaxed": f"{COX} --ties breslow --relax",
    "squared-bounds": "--target amount --offset known --lower lower.txt --upper upper.txt",
    "squared-positive": "--target amount --positive --weights weight",
    "squared-ridge": "--target amount --alpha 0 --weights weight",
    "squared-relaxed": "--target amount --relax",
    "multitask-offset": "--target amount,count --offset known",
    "logistic-offset": "--loss logistic --target flag --offset known",
    "logistic-bounded-ridge": "--loss logistic --target flag --alpha 0 --lower lower.txt --upper upper.txt",
    "logistic-relaxed": "--loss logistic --target flag --relax",
    "multinomial-offsets": "--loss multinomial --target kind --offset offsets.csv",
    "multinomial-ungrouped": "--loss multinomial --target kind --ungrouped",
}


def write_table(name: str, columns: dict[str, NDArray[Any]]) -> None:
    np.savetxt(FOLDER / name, np.column_stack(list(columns.values())), "%.10g", ",", header=",".join(columns), comments="")


def write_data() -> None:
    """Correlated features in unlike units; times that tie, with each other and with entries."""
    rng = np.random.default_rng(1)
    traits = rng.standard_normal((ROWS, FEATURES)) + 0.6 * rng.standard_normal((ROWS, 1))
    x = np.round(traits * [1, 2, 0.5, 1, 10, 1] + [0, 5, 0, -1, 50, 0], 2)
    score = traits @ [0.7, -0.5, 0.3, 0, 0.1, 0]
    years, known = np.round(rng.uniform(0.2, 3, ROWS), 2), np.round(rng.normal(0, 0.4, ROWS), 2)
    site, stop = rng.integers(3, size=ROWS), np.ceil(8 * rng.exponential(size=ROWS) / np.exp(score))
    end = rng.integers(4, 25, size=ROWS)
    event, stop = stop <= end, np.minimum(stop, end)
    kind = np.argmax(np.column_stack([score, traits[:, 3], np.zeros(ROWS)]) + rng.gumbel(size=(ROWS, 3)), axis=1)
    write_table("features.csv", {f"x{column}": x[:, column] for column in range(FEATURES)})
    write_table("rows.csv", dict(
        amount=np.round(3 + 2 * score + known + rng.standard_normal(ROWS), 2), count=rng.poisson(years * np.exp(score)),
        flag=score + known + rng.logistic(size=ROWS) > 0, kind=kind, start=np.floor(stop * rng.random(ROWS) ** 3), stop=stop,
        event=event, site=site, years=years, known=known, weight=np.round(rng.uniform(0.3, 3, ROWS), 1)))
    write_table("offsets.csv", {name: np.round(rng.normal(0, 0.4, ROWS), 2) for name in "abc"})
    lists: dict[str, Any] = dict(folds=rng.permutation(ROWS) % FOLDS, factors=[1, 2, 0.5, 0, 1, 3],
                                 lower=[-np.inf, -0.1, 0, 0, -1, -np.inf], upper=[0.4, np.inf, np.inf, 1, 0, np.inf])
    for name, values in lists.items():
        np.savetxt(FOLDER / f"{name}.txt", values, "%g")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", nargs="+", choices=MODELS, default=list(MODELS), metavar="MODEL", help="default: all")
    names = parser.parse_args().models
    (FOLDER / "answers").mkdir(parents=True, exist_ok=True)
    write_data()
    for name in names:
        arguments = f"features.csv --y rows.csv --fold-file folds.txt {MODELS[name]}"
        study = Study(name, arguments, ratio=1e-4 if "ridge" in name else 0.02, steps=6)
        write_answers(FOLDER / "answers" / f"{name}.txt", study, ask(study, FOLDER))


if __name__ == "__main__":
    main()
