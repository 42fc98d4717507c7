#!/usr/bin/python3
"""Checks the cost model of a scan round, on synthetic data and two one-thread silos. Needs Linux, PostgreSQL and GNU time.

shards: fits the model to rounds with 2, 8 and 32 shards, and compares it with those and with 4, 16 and 64.
delay:  puts the silos in two network namespaces and delays the link between them. Needs root and iproute2.
"""
import argparse
import json
import subprocess
import time
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np

from local_cluster import Cluster, SlowLink, cluster, run, solve_seconds

CELLS = 8_000_000


class Sample(NamedTuple):
    rows: int
    shards: int
    solve: float
    rounds: int = 0
    all_rounds: int = 0
    milliseconds: float = 0
    megabytes: float = 0

    def terms(self) -> list[float]:
        return [1, self.shards, self.megabytes]


def write_problem(folder: Path, rows: int) -> list[object]:
    random = np.random.default_rng(0)
    x = random.standard_normal((CELLS // rows, rows)).T
    np.save(folder / f"X{rows}.npy", x)
    np.save(folder / f"y{rows}.npy", x[:, ::x.shape[1] // 20].sum(axis=1) + random.standard_normal(rows))
    return ["path", folder / f"X{rows}.npy", "--y", folder / f"y{rows}.npy", "--lambda-ratio", 0.1, "--lambdas", 300]


def measure(silos: Cluster, arguments: list[object], rows: int, count: int, repeats: int) -> Sample:
    """The fastest of some runs, of which the first also loads the shards."""
    samples = []
    for _ in range(repeats):
        sample = Sample(rows, count, solve_seconds(silos.submit(*arguments, "--shards", count)))
        if count > 1:
            kinds = silos.last_rounds()
            scans = kinds["Scan"]
            sample = sample._replace(rounds=scans["Rounds"], all_rounds=sum(kind["Rounds"] for kind in kinds.values()),
                                     milliseconds=1e3 * scans["Seconds"] / scans["Rounds"], megabytes=scans["Sent"] / scans["Rounds"] / 1e6)
        samples.append(sample)
    return min(samples, key=lambda sample: sample.solve)


def shards(options: argparse.Namespace) -> None:
    with cluster(options.gapsafe) as silos:
        silos.start(2, "--port", options.port)
        problems = {rows: write_problem(silos.folder, rows) for rows in (250, 2000)}
        measure(silos, problems[250], 250, 64, 3)  # lets the runtime compile the hot code
        samples = [measure(silos, problems[rows], rows, 2**power, options.repeats) for rows in problems for power in range(7)]
    fitted = [sample for sample in samples if sample.shards in (2, 8, 32)]
    relative = np.array([np.array(sample.terms()) / sample.milliseconds for sample in fitted])
    costs = np.linalg.lstsq(relative, np.ones(len(fitted)), rcond=None)[0]
    print(f"round = {costs[0]:.1f} ms + {costs[1]:.2f} ms a shard + {costs[2]:.2f} ms a megabyte sent")
    print("rows shards solve_s rounds MB_a_round measured_ms model_ms")
    for sample in samples:
        rounds = f"{sample.rounds} {sample.megabytes:.2f} {sample.milliseconds:.1f} {costs @ sample.terms():.1f}"
        print(sample.rows, sample.shards, f"{sample.solve:.2f}", rounds if sample.rounds else "- - - -")


def delay(options: argparse.Namespace) -> None:
    with ExitStack() as cleanup:
        link = SlowLink(cleanup)
        silos = cleanup.enter_context(cluster(options.gapsafe, link.enter[0]))
        silos.start(1, "--port", options.port, "--host", link.HOSTS[0])
        (silos.folder / "silo-2").mkdir()
        far = subprocess.Popen([*link.enter[1], *silos.script, "silo", str(silos.folder), "2", "--host", link.HOSTS[1], "--threads", "1"],
                               stdout=subprocess.DEVNULL, stderr=cleanup.enter_context((silos.folder / "silo-2" / "log").open("w")))
        status = [*link.enter[0], options.gapsafe, "cluster", "status", "--json", "--cluster", silos.folder / "client.json"]
        while far.poll() is None and len(json.loads(run(*status))) < 2:
            time.sleep(0.5)
        problem = write_problem(silos.folder, 250)
        base = measure(silos, problem, 250, 2, options.repeats + 3)
        print("round_trip_ms measured_ms model_ms solve_s model_s")
        for trip in (0, 2, 10, 40):
            link.one_way_seconds = trip / 2e3
            sample = measure(silos, problem, 250, 2, options.repeats) if trip else base
            print(trip, f"{sample.milliseconds:.1f} {base.milliseconds + trip:.1f}",
                  f"{sample.solve:.2f} {base.solve + base.all_rounds * trip / 1e3:.2f}", flush=True)


def main() -> None:
    cases = {"shards": shards, "delay": delay}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("case", choices=cases)
    parser.add_argument("--gapsafe", type=lambda name: Path(name).resolve(), required=True, help="the published executable")
    parser.add_argument("--port", type=int, default=15500, help="the first of five free ports")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    cases[options.case](options)


if __name__ == "__main__":
    main()
