#!/usr/bin/python3
"""Measures how gapsafe scales, on synthetic problems, as ratios within one run. Needs Linux and GNU time.

cv:      ten-fold `cv` on climate-lasso against cv.glmnet at its default: one thread, the same grid and folds.
folds:   five-fold `cv` on tall-lasso against one path.
threads: two threads against one, on the `cv` of climate-lasso, and on the paths of finance, credit and genotypes.
avx512:  AVX-512 switched off against on.
size:    a tenth of the features (of the rows, for tall) against all, in time and peak memory.
rows:    credit-logistic and registry-cox with ten times their rows against themselves, in time and peak memory.
memory:  peak resident memory against 1.3 times the stored matrix plus 300 MB.
float32: the same for a float32 copy of a dense matrix, against 1.6 times that copy plus 300 MB.
limits:  each case's time against the least that one core's bandwidth and arithmetic allow; see limits.py.

A time is `seconds.solve` of a cold process, at a gap of 1e-6: the median of the repeats, in which the sides take turns.
cv.glmnet runs once. Exits 1 if an aim is missed.
"""
import argparse
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cases import CASES, add_problem_options, convert_leukemia, generate, load, model_arguments
from check_result import read_path, read_rows
from limits import Rates, floor
from make_problem import Data, design_file, read, save
from peers import DEFAULT_SETTING, ONE_THREAD, glmnet_control, run_r, version
from product import add_gapsafe_option, publish, solve
from race import existing_file

LARGE_CASES = ["climate-lasso", "climate-group", "climate-sgl", "meg-multitask", "finance-lasso", "rcv1-logistic", "tall-lasso"]
LARGE_EVERYDAY_CASES = ["credit-logistic", "clicks-logistic", "methylation-net", "genotypes-lasso"]
SIZE_CASES = ["climate-lasso", "finance-lasso", "tall-lasso"]
ROWS_CASES = ["credit-logistic", "registry-cox"]
FLOAT32_CASES = ["genotypes-lasso", "credit-logistic", "climate-lasso"]


class Job(NamedTuple):
    case: str
    folds: int = 0  # 0: a path
    threads: int = 1
    scale: float = 1
    avx512: bool = True
    float32: bool = False


CLIMATE_CV = Job("climate-lasso", folds=10)
THREAD_AIMS = {CLIMATE_CV: 1.8, Job("finance-lasso"): 1.4, Job("credit-logistic"): 1.5, Job("genotypes-lasso"): 1.5}
OTHER_THREAD_AIM = 1.5


class Usage(NamedTuple):
    seconds: float
    megabytes: float


def float32_copy(folder: Path) -> Path:
    copy = folder.with_name(f"{folder.name}-float32")
    if design_file(folder).suffix != ".npy":
        sys.exit(f"{folder} holds a sparse matrix. Give float32 dense cases, such as {FLOAT32_CASES[0]}.")
    if not (copy / "y.npy").exists():
        data = read(folder)
        save(copy, data._replace(x=data.x.astype(np.float32)))
    return copy


class Bench:
    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self.options, self.scratch, self.missed = options, scratch, False

    def folder(self, job: Job) -> Path:
        if CASES[job.case].problem == "leukemia":
            return convert_leukemia(self.options.leukemia, self.scratch)
        folder = generate(CASES[job.case].problem, self.options.cache, self.options.seed, self.options.scale * job.scale)
        return float32_copy(folder) if job.float32 else folder

    def write_folds(self, job: Job) -> Path:
        rows = len(np.load(self.folder(job) / "y.npy"))
        np.savetxt(self.scratch / "folds.txt", np.random.default_rng(self.options.seed).permutation(rows) % job.folds, fmt="%d")
        return self.scratch / "folds.txt"

    def run(self, job: Job) -> Usage:
        case, folder, peak = CASES[job.case], self.folder(job), self.scratch / "peak"
        command = ["/usr/bin/time", "--format", "%M", "--output", str(peak), "env", f"DOTNET_EnableAVX512={job.avx512:d}"]
        arguments = [*model_arguments(case, folder), "--lambdas", 100, "--lambda-ratio", case.ratio, "--threads", job.threads]
        arguments = ["cv", *arguments, "--fold-file", self.write_folds(job)] if job.folds else ["path", *arguments]
        try:
            seconds = solve(command + self.options.gapsafe, arguments, self.scratch / "result")
        except subprocess.CalledProcessError as error:
            sys.exit(str(error))
        return Usage(seconds, int(peak.read_text()) * 1024 / 1e6)

    def measure(self, *jobs: Job) -> list[Usage]:
        turns = [[self.run(job) for job in jobs] for _ in range(self.options.repeats)]
        return [Usage(statistics.median(usage.seconds for usage in side), max(usage.megabytes for usage in side)) for side in zip(*turns)]

    def report(self, title: str, value: float, base: float, unit: str, least: float = 0, most: float = float("inf")) -> None:
        met = least <= value / base <= most
        self.missed |= not met
        aim = f"at least {least:g}" if least else f"at most {most:g}"
        print(f"{title}: {value:.4g} {unit} / {base:.4g} {unit} = {value / base:.2f} (aim: {aim}{'' if met else ', MISSED'})", flush=True)

    def cv(self) -> None:
        if not version("glmnet"):
            print("cv is skipped: it needs R with glmnet", file=sys.stderr)
            return
        job = CLIMATE_CV
        [ours], folder = self.measure(job), self.folder(job)
        lambdas = np.array([float(row["lambda"]) for row in read_rows(self.scratch / "result" / "path.csv")])
        call = f'cv.glmnet(x, y, lambda = lambda, foldid = read("folds") + 1, {glmnet_control("thresh = setting")})$glmnet.fit'
        x, y, folds = np.load(design_file(folder)), np.load(folder / "y.npy")[:, None], np.loadtxt(self.write_folds(job), dtype=int)
        theirs, _, _ = run_r("glmnet", call, "fit$a0", Data(x, y), lambdas, DEFAULT_SETTING["glmnet"], folds=folds)
        self.report(f"cv, {job.case}, cv.glmnet / gapsafe", theirs, ours.seconds, "s", least=15)

    def folds(self) -> None:
        for name in self.options.cases or ["tall-lasso"]:
            cv, path = self.measure(Job(name, folds=5), Job(name))
            self.report(f"folds, {name}, five-fold cv / path", cv.seconds, path.seconds, "s", most=3)

    def threads(self) -> None:
        usual = {job.case: job for job in THREAD_AIMS}
        for name in self.options.cases or usual:
            job = usual.get(name, Job(name))
            one, two = self.measure(job, job._replace(threads=2))
            title = f"threads, {name} {'cv' if job.folds else 'path'}, one / two"
            self.report(title, one.seconds, two.seconds, "s", least=THREAD_AIMS.get(job, OTHER_THREAD_AIM))

    def avx512(self) -> None:
        if "avx512f" not in Path("/proc/cpuinfo").read_text().split():
            print("avx512 is skipped: this processor does not have it", file=sys.stderr)
            return
        for name in self.options.cases or LARGE_CASES:
            off, on = self.measure(Job(name, avx512=False), Job(name))
            self.report(f"avx512, {name}, off / on", off.seconds, on.seconds, "s", most=1.6)

    def tenfold(self, part: str, sides: str, large: Job, small: Job) -> None:
        more, less = self.measure(large, small)
        self.report(f"{part}, {large.case}, time, {sides}", more.seconds, less.seconds, "s", most=12)
        self.report(f"{part}, {large.case}, peak memory, {sides}", more.megabytes, less.megabytes, "MB", most=12)

    def size(self) -> None:
        for name in self.options.cases or SIZE_CASES:
            self.tenfold("size", "whole / tenth", Job(name), Job(name, scale=0.1))

    def rows(self) -> None:
        for name in self.options.cases or ROWS_CASES:
            self.tenfold("rows", "tenfold / whole", Job(name, scale=10), Job(name))

    def peak(self, part: str, job: Job, factor: float) -> None:
        matrix = design_file(self.folder(job)).stat().st_size / 1e6  # the files are not compressed
        title = f"{part}, {job.case}, peak / ({factor} x {matrix:.0f} MB + 300 MB)"
        self.report(title, self.run(job).megabytes, factor * matrix + 300, "MB", most=1)

    def memory(self) -> None:
        for name in self.options.cases or LARGE_CASES + LARGE_EVERYDAY_CASES:
            self.peak("memory", Job(name), factor=1.3)

    def float32(self) -> None:
        for name in self.options.cases or FLOAT32_CASES:
            self.peak("float32", Job(name, float32=True), factor=1.6)

    def limits(self) -> None:
        probe = subprocess.check_output([sys.executable, Path(__file__).with_name("limits.py")], env=ONE_THREAD)
        rates = Rates(*map(float, probe.split()))
        print(f"limits: one core reads {rates.bytes_read / 1e9:.1f} GB/s, and multiplies at {rates.operations / 1e9:.0f} GFlop/s")
        for name in self.options.cases or [name for name, case in CASES.items() if case.problem != "leukemia" or self.options.leukemia]:
            [usage], (problem, _) = self.measure(Job(name)), load(CASES[name], self.folder(Job(name)))
            _, path, _ = read_path(self.scratch / "result", problem.x.shape[1], problem.outputs)
            least, limit = floor(problem.x, path, rates)
            print(f"limits, {name}, time / floor: {usage.seconds:.3g} s / {least:.2g} s = {usage.seconds / least:.1f}, {limit}", flush=True)


def main() -> int:
    methods = Bench.cv, Bench.folds, Bench.threads, Bench.avx512, Bench.size, Bench.rows, Bench.memory, Bench.float32, Bench.limits
    parts = {method.__name__: method for method in methods}
    synthetic = [name for name, case in CASES.items() if case.problem != "leukemia"]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add_gapsafe_option(parser)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts), metavar="PART", help="default: all")
    parser.add_argument("--cases", nargs="+", choices=synthetic, metavar="CASE", help="for every part but cv")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--scale", type=float, default=1, help="shrinks every problem, for a trial; size needs 0.1 or more")
    parser.add_argument("--leukemia", type=existing_file, metavar="FILE", help="as for race.py; adds its two cases to limits")
    add_problem_options(parser)
    options = parser.parse_args()
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    options.gapsafe = options.gapsafe or publish()
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(options, Path(scratch))
        for name in options.parts:
            parts[name](bench)
    return int(bench.missed)


if __name__ == "__main__":
    sys.exit(main())
