#!/usr/bin/python3
"""Measures jobs on a cluster of one-thread silos on this machine. Needs Linux, PostgreSQL and GNU time.

store:  a first submit to a folder store, on one silo with --memory 800M, against copying the file and running `path`.
memory: a path on four such silos; fails above 900 MB a silo or 500 MB for the client.
reads:  how often scans read the matrix, in one process and on four shards.
path:   that path on two silos against `path --threads 2`.
grid:   an 11 tau x 5 fold grid on two silos against one.
"""
import argparse
import csv
import shutil
import statistics
import sys
import time
from pathlib import Path

from local_cluster import Cluster, cluster, run, solve_seconds


def finance_path(problem: Path) -> list[object]:
    return ["path", problem / "X.npz", "--y", problem / "y.npy", "--lambda-ratio", 0.05]


def report(name: str, seconds: list[float]) -> float:
    print(f"{name}: {statistics.median(seconds):.2f} s, the median of {', '.join(f'{value:.2f}' for value in seconds)}", flush=True)
    return statistics.median(seconds)


def column(result: Path, name: str) -> list[str]:
    with (result / "path.csv").open(encoding="utf-8") as file:
        return [row[name] for row in csv.DictReader(file)]


def store(silos: Cluster, options: argparse.Namespace) -> bool:
    silos.start(1, "--port", options.port, "--memory", "800M", "--store", silos.folder / "store")
    copy = silos.folder / "copy"
    started = time.monotonic()
    shutil.copytree(options.problem, copy)
    run(silos.gapsafe, *finance_path(copy), "--threads", 1, "--out", silos.folder / "alone", "--no-report", "--quiet")
    alone = time.monotonic() - started
    with silos.watch_memory() as peaks:
        result = silos.submit(*finance_path(options.problem))
    submitted = time.monotonic() - started - alone
    certified = column(result, "converged").count("true")
    print(f"copy and path: {alone:.1f} s; first submit: {submitted:.1f} s, {submitted / alone:.2f} times as long (aim: 3 at most)")
    print(f"{certified} of 100 steps certified, with {peaks[0]:.0f} MB on the silo besides its mapped file")
    return submitted <= 3 * alone and certified == 100 and peaks[0] * 1e6 <= 800 * 2**20


def reads(silos: Cluster, options: argparse.Namespace) -> bool:
    silos.start(2, "--port", options.port, "--store", silos.folder / "store")
    dense = options.problem / "X.npy"
    climate_path: list[object] = ["path", dense, "--y", options.problem / "y.npy", "--lambda-ratio", 10**-2.5]
    arguments = climate_path if dense.exists() else finance_path(options.problem)
    run(silos.gapsafe, *arguments, "--out", silos.folder / "alone", "--no-report", "--quiet")
    totals = []
    for name, result in (("in one process", silos.folder / "alone"), ("on four shards", silos.submit(*arguments, "--shards", 4))):
        shares = [float(share) for share in column(result, "values_read")]
        totals.append(sum(shares))
        by_step = ", ".join(f"{share:.2f} at {step}" for step, share in enumerate(shares) if share > 0)
        print(f"{name}, scans read the matrix {totals[-1]:.2f} times: {by_step}")
    return not dense.exists() or max(totals) <= 7


def memory(silos: Cluster, options: argparse.Namespace) -> bool:
    silos.start(4, "--port", options.port, "--memory", "800M", "--store", silos.folder / "store")
    with silos.watch_memory() as peaks:
        result = silos.submit(*finance_path(options.problem))
    client = silos.client_megabytes()
    print(f"solved in {solve_seconds(result):.1f} s, loading included")
    print(f"peaks: client {client:.0f} MB, silos {', '.join(f'{peak:.0f}' for peak in peaks)} MB")
    return client < 500 and max(peaks) < 900


def path(silos: Cluster, options: argparse.Namespace) -> bool:
    silos.start(2, "--port", options.port)
    arguments, alone, sharded = finance_path(options.problem), [], []
    report("two silos, first run, which loads the shards", [solve_seconds(silos.submit(*arguments))])
    for _ in range(options.repeats):
        run(silos.gapsafe, *arguments, "--threads", 2, "--out", silos.folder / "alone", "--no-report", "--quiet")
        alone.append(solve_seconds(silos.folder / "alone"))
        sharded.append(solve_seconds(silos.submit(*arguments)))
    for kind, rounds in silos.last_rounds().items():
        print(f"  {rounds['Rounds']} {kind} rounds in {rounds['Seconds']:.2f} s, {(rounds['Sent'] + rounds['Received']) / 1e6:.0f} MB")
    ratio = report("two silos", sharded) / report("path --threads 2", alone)
    print(f"two silos take {ratio:.2f} times as long (aim: 1.5 at most)")
    return ratio <= 1.5


def grid(silos: Cluster, options: argparse.Namespace) -> bool:
    problem = options.problem
    data = [problem / "X.npy", "--y", problem / "y.npy", "--groups", problem / "groups.txt", "--lambda-ratio", 0.00316]
    seconds = []
    for count in (1, 2):
        silos.start(count, "--port", options.port)
        silos.submit("cv", *data, "--tau", "0,1", "--folds", 2)  # uploads the data, and has each silo load it
        runs = [solve_seconds(silos.submit("cv", *data, "--tau", "0:1:0.1", "--folds", 5)) for _ in range(options.repeats)]
        seconds.append(report(f"{count} silos", runs))
    print(f"two silos are {seconds[0] / seconds[1]:.2f} times as fast (aim: 1.7 at least)")
    return seconds[0] / seconds[1] >= 1.7


def main() -> int:
    cases = {"store": store, "reads": reads, "memory": memory, "path": path, "grid": grid}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("case", choices=cases)
    parser.add_argument("problem", type=Path, help="from race/make_problem.py: climate for grid, either for reads, otherwise finance")
    parser.add_argument("--gapsafe", type=Path, required=True, help="the published executable")
    parser.add_argument("--port", type=int, default=15500, help="the first of nine free ports")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--folder", type=Path, help="keeps the cluster here, with the uploaded data and the last result")
    options = parser.parse_args()
    with cluster(options.gapsafe.resolve(), kept=options.folder) as silos:
        return 0 if cases[options.case](silos, options) else 1


if __name__ == "__main__":
    sys.exit(main())
