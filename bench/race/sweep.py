#!/usr/bin/python3
"""Races gapsafe against glmnet at its default on synthetic shapes drawn from a seed; see shapes.py.

Shapes 0 to 63 are least squares and classes. Then come 16 each of Poisson, Cox, stratified Cox, non-negative fits and ridge, to 143.

One thread each, on one grid of 100 lambdas. A capped glmnet counts as its cap. certificate.py checks every
ninth step of gapsafe's paths. A ratio is glmnet's time over gapsafe's. Exits 1 if a run failed, if a path of
gapsafe is not certified, or if gapsafe is more than 1.5 times slower where glmnet takes over 0.2 s.
"""
import argparse
import shlex
import statistics
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

import runs as log
from contest import STEPS, Contest, add_contest_options, exit_on_termination
from make_problem import save
from peers import DEFAULT_SETTING, obstacle
from product import add_gapsafe_option
from race import existing_file
from runs import Run
from shapes import USUAL_TASKS, Shape, draw_shapes, make_data

NOTICEABLE_SECONDS = 0.2
MOST_SLOWDOWN = 1.5


class Row(NamedTuple):
    number: int
    theirs: Run
    ours: Run | None

    @property
    def ratio(self) -> float | None:
        if self.ours is None or self.ours.failed or self.theirs.failed:
            return None
        return self.theirs.seconds / self.ours.seconds

    @property
    def is_slow(self) -> bool:
        if self.ours is None or self.theirs.seconds <= NOTICEABLE_SECONDS:
            return False
        return self.ours.seconds > MOST_SLOWDOWN * self.theirs.seconds

    def describe(self) -> str:
        cells = [f"{self.number:>2} {self.theirs.shape}", describe_run(self.theirs)]
        if self.ours:
            cells.append(describe_run(self.ours))
        if self.ratio is not None:
            cells.append(f"ratio {'over ' if self.theirs.stopped else ''}{self.ratio:.2f}")
        if self.is_slow:
            cells.append("SLOW")
        return " | ".join(cells)


def describe_run(run: Run) -> str:
    notes = [f"{run.time} s"] if run.seconds else []
    if run.steps is not None and run.steps < STEPS:
        notes.append(f"ended its path after {run.steps} steps")
    elif run.gap is not None:
        notes.append(f"gap {run.gap:.0e}")
    if run.failed:
        notes.append("UNCERTIFIED" if run.solver == "gapsafe" else "FAILED")
    return f"{run.solver} {', '.join(notes)}"


def write_problem(folder: Path, seed: int, number: int, shape: Shape) -> None:
    """Leaves the files that are there, if they are this shape's."""
    label, text = folder / "shape.txt", f"seed {seed}, {shape}\n"
    if not label.exists():
        save(folder, make_data(np.random.default_rng([seed, number]), shape))
        label.write_text(text)
    elif label.read_text() != text:
        sys.exit(f"{folder} holds another problem. Remove it, or give --keep another folder.")


class Sweep:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        logged = log.read([options.glmnet_from] if options.glmnet_from else [])
        usable = [run for run in logged if run.solver == "glmnet" and run.seed == options.seed and not run.failed]
        self.known = {(run.case, run.shape): run for run in usable}

    def record(self, run: Run, shape: Shape) -> Run:
        run = run._replace(shape=shape.describe())
        if self.options.log:
            log.append(self.options.log, run)
        return run

    def run_glmnet(self, contest: Contest, shape: Shape) -> Run:
        if known := self.known.get((contest.name, shape.describe())):
            return known
        if reason := obstacle("glmnet", shape.case):
            sys.exit(f"The sweep needs R with glmnet, or glmnet's times from --glmnet-from: {reason}.")
        return contest.repeat(contest.run_peer("glmnet", DEFAULT_SETTING["glmnet"]))

    def run(self, number: int, shape: Shape) -> Row:
        with tempfile.TemporaryDirectory() as temporary:
            scratch = Path(temporary)
            folder = (self.options.keep or scratch).resolve() / str(number)
            write_problem(folder, self.options.seed, number, shape)
            contest = Contest(f"shape-{number}", shape.case, folder, folder / "lambdas.txt", scratch, self.options)
            (folder / "args.txt").write_text(shlex.join(map(str, contest.gapsafe_arguments())) + "\n")
            theirs = self.record(self.run_glmnet(contest, shape), shape)
            ours = self.record(contest.run_gapsafe(), shape) if self.options.gapsafe else None
        return Row(number, theirs, ours)


def summarise(rows: list[Row], with_gapsafe: bool) -> bool:
    """Whether the sweep passes."""
    seconds = sum(row.theirs.seconds for row in rows)
    capped = sum(row.theirs.stopped for row in rows)
    print(f"\nglmnet took {seconds:.0f} s on {len(rows)} shapes, and was capped on {capped}.")
    if ratios := [row.ratio for row in rows if row.ratio]:
        mean = statistics.geometric_mean(ratios)
        print(f"Geometric mean of {len(ratios)} ratios: {'over ' if capped else ''}{mean:.2f}. The least is {min(ratios):.2f}.")
    faults = {"glmnet failed": [row for row in rows if row.theirs.failed]}
    if with_gapsafe:
        slow = f"More than {MOST_SLOWDOWN} times slower where glmnet took over {NOTICEABLE_SECONDS} s"
        faults[slow] = [row for row in rows if row.is_slow]
        faults["Not certified"] = [row for row in rows if row.ours and row.ours.failed]
    for title, found in faults.items():
        print(f"{title}: {','.join(str(row.number) for row in found) or 'none'}.")
        for row in found:
            print(row.describe())
    return not any(faults.values())


def number_list(text: str) -> list[int]:
    spans = [word.split("-", 1) for word in text.split(",")]
    return [number for span in spans for number in range(int(span[0]), int(span[-1]) + 1)]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add_gapsafe_option(parser, without="only glmnet runs")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--shapes", type=number_list, metavar="3,64-143", help="default: 0-63")
    add_contest_options(parser, cap=20)
    parser.add_argument("--log", type=Path, metavar="FILE", help="append each run to this file as a line of JSON")
    parser.add_argument("--glmnet-from", type=existing_file, metavar="FILE",
                        help="take glmnet's times from this log, for the shapes that it has; for tuning only")
    parser.add_argument("--keep", type=Path, metavar="FOLDER",
                        help="keep and reuse each shape's files in FOLDER/NUMBER, with gapsafe's arguments in args.txt")
    options = parser.parse_args()
    shapes = draw_shapes(options.seed)
    numbers = options.shapes or [number for number, shape in enumerate(shapes) if shape.task in USUAL_TASKS]
    if not all(0 <= number < len(shapes) for number in numbers):
        parser.error(f"--shapes takes numbers from 0 to {len(shapes) - 1}")
    exit_on_termination()
    sweep, rows = Sweep(options), []
    for number in numbers:
        rows.append(sweep.run(number, shapes[number]))
        print(rows[-1].describe(), flush=True)
    return int(not summarise(rows, bool(options.gapsafe)))


if __name__ == "__main__":
    sys.exit(main())
