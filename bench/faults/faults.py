#!/usr/bin/python3
"""Times a local cluster's recovery from faults, or checks that a long spell at full load evicts no silo.

Needs NumPy, and PostgreSQL's server and psql. The data is synthetic. Exits with 1 if a limit is missed.
"""
import argparse
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

SCRIPT = Path(__file__).resolve().parents[2] / "deploy" / "local-cluster.sh"
SILOS = 3
ACTIVE = 3


def wait_for(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + 180
    while not condition():
        if time.monotonic() > deadline:
            sys.exit("Gave up after three minutes.")
        time.sleep(0.2)


class Cluster:
    def __init__(self, gapsafe: str, folder: Path, port: int, threads: int) -> None:
        self.gapsafe, self.folder, self.port, self.threads = gapsafe, folder, port, threads

    def script(self, action: str, *arguments: str) -> None:
        subprocess.run([str(SCRIPT), action, str(self.folder), *arguments], env={**os.environ, "GAPSAFE": self.gapsafe},
                       stdout=subprocess.DEVNULL, check=True)

    def start(self, silos: int = SILOS) -> None:
        self.script("start", "--silos", str(silos), "--port", str(self.port), "--threads", str(self.threads), "--memory", "1G")

    def client(self, *arguments: str, check: bool = True) -> "subprocess.CompletedProcess[str]":
        return subprocess.run([self.gapsafe, *arguments, "--cluster", str(self.folder / "client.json")],
                              capture_output=True, text=True, check=check)

    def ask(self, *arguments: str) -> Any:
        """Repeats a question that an overloaded cluster answers too late, and says so."""
        for _ in range(5):
            outcome = self.client(*arguments, "--json", check=False)
            if outcome.returncode == 0:
                return json.loads(outcome.stdout)
            print(outcome.stderr, end="", file=sys.stderr, flush=True)
        sys.exit("The cluster does not answer.")

    def sql(self, query: str) -> int:
        schema = "gapsafe_" + json.loads((self.folder / "client.json").read_text())["cluster"]
        secrets = {"PGPASSWORD": (self.folder / "postgres" / "password").read_text(), "PGOPTIONS": f"-c search_path={schema}"}
        server = ["-h", "127.0.0.1", "-p", str(self.port), "-U", "gapsafe", "-d", "postgres"]
        return int(subprocess.check_output(["psql", "-XAt", *server, "-c", query], env={**os.environ, **secrets}))

    def signal(self, silo: int, which: signal.Signals) -> None:
        os.kill(int((self.folder / f"silo-{silo}" / "pid").read_text()), which)

    def active(self) -> int:
        return self.sql(f"SELECT count(*) FROM silos WHERE status = {ACTIVE}")

    def silo_with(self, role: str) -> int:
        """One that has the role, and if possible not the job grain too."""
        while not (found := [silo for silo in self.ask("cluster", "status") if silo[role]]):
            time.sleep(0.2)
        address = min(found, key=lambda silo: len(silo["jobs"]))["address"]
        return (int(address.split(":")[1]) - self.port + 1) // 2

    def submit(self, shards: int) -> str:
        """A grid of a thousand paths, which outlasts the faults."""
        grid = "--group-size 10 --tau 0:1:0.01 --folds 10 --lambdas 50 --lambda-ratio 0.05 --detach".split()
        data = [str(self.folder / "X.npy"), "--y", str(self.folder / "y.npy")]
        return self.client("submit", "cv", *data, *grid, "--shards", str(shards)).stdout.strip()

    def await_progress(self) -> None:
        """Until the job's record, which is written for each batch of steps, is written again."""
        query = "SELECT max(version) FROM grain_state WHERE kind = 'job'"
        before = self.sql(query)
        wait_for(lambda: self.sql(query) > before)


def report(what: str, started: float, limit: int | None) -> bool:
    seconds = time.monotonic() - started
    met = limit is None or seconds <= limit
    print(f"{what:48}{seconds:5.1f} s" + (f"  (limit {limit})" if limit else "") + ("" if met else "  MISSED"), flush=True)
    return met


def lose_one(cluster: Cluster, role: str, which: signal.Signals, what: str, limit: int | None) -> bool:
    cluster.await_progress()
    silo = cluster.silo_with(role)
    started = time.monotonic()
    cluster.signal(silo, which)
    # Steps that were on their way at the fault are no sign of recovery, so only those after the silo is out count.
    wait_for(lambda: cluster.active() < SILOS)
    cluster.await_progress()
    met = report(what, started, limit)
    if which == signal.SIGSTOP:
        cluster.signal(silo, signal.SIGCONT)
    cluster.start()
    wait_for(lambda: cluster.active() == SILOS)
    return met


def refusal(cluster: Cluster, what: str, *command: str) -> bool:
    started = time.monotonic()
    outcome = cluster.client(*command, check=False)
    return report(what, started, 15) and outcome.returncode == 1 and "Cannot reach" in outcome.stderr


def recovery(cluster: Cluster) -> bool:
    job = cluster.submit(shards=SILOS)
    wait_for(lambda: cluster.ask("status", job)["stepsDone"] > 0)
    met = [lose_one(cluster, "shards", signal.SIGKILL, "kill -9 of a silo with a shard", 15),
           lose_one(cluster, "paths", signal.SIGKILL, "kill -9 of a silo with a coordinator", 15),
           lose_one(cluster, "jobs", signal.SIGKILL, "kill -9 of the silo with the job grain", 15),
           lose_one(cluster, "jobs", signal.SIGSTOP, "the silo with the job grain frozen", None)]

    cluster.await_progress()
    for silo in range(1, SILOS + 1):
        cluster.signal(silo, signal.SIGKILL)
    started = time.monotonic()
    cluster.start(silos=1)
    cluster.await_progress()
    met.append(report("kill -9 of all silos, and the start of one", started, 30))

    cluster.script("database", "stop")
    data = [str(cluster.folder / "X.npy"), "--y", str(cluster.folder / "y.npy")]
    met.append(refusal(cluster, "error from submit, with the database down", "submit", "path", *data, "--detach"))
    started = time.monotonic()
    cluster.script("database", "start")
    cluster.await_progress()
    met.append(report("PostgreSQL started again", started, None))

    cluster.signal(1, signal.SIGSTOP)
    met.append(refusal(cluster, "error from jobs, with the only silo frozen", "jobs"))
    cluster.signal(1, signal.SIGCONT)
    return all(met)


def soak(cluster: Cluster, minutes: float) -> bool:
    jobs = {shards: cluster.submit(shards) for shards in (1, SILOS)}
    end = time.monotonic() + 60 * minutes
    while time.monotonic() < end:
        time.sleep(min(20, max(0, end - time.monotonic())))
        done = {job["id"] for job in cluster.ask("jobs") if job["state"] == "done"}
        jobs = {shards: cluster.submit(shards) if job in done else job for shards, job in jobs.items()}
    listed = cluster.ask("jobs")
    failed = sum(job["state"] == "failed" for job in listed)
    evicted = cluster.sql(f"SELECT count(*) FROM silos WHERE status <> {ACTIVE}")
    suspected = cluster.sql("SELECT count(*) FROM silos WHERE suspicions <> ''")
    print(f"{minutes:g} minutes, {SILOS} silos of {cluster.threads} threads on {os.cpu_count()} cores, load {os.getloadavg()[1]:.0f}: "
          f"{sum(job['stepsDone'] for job in listed)} steps, {failed} jobs failed, {suspected} silos suspected, {evicted} evicted")
    return evicted == 0 and not failed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["recovery", "soak"])
    parser.add_argument("--gapsafe", default="gapsafe", help="the executable")
    parser.add_argument("--port", type=int, default=15500, help="the first of seven free ports")
    parser.add_argument("--minutes", type=float, default=10, help="of the soak")
    arguments = parser.parse_args()

    with tempfile.TemporaryDirectory(prefix="gapsafe-faults-") as name:
        folder = Path(name)
        folder.chmod(0o711)
        random = np.random.default_rng(0)
        features = random.standard_normal((300, 20_000))
        np.save(folder / "X.npy", features)
        np.save(folder / "y.npy", features[:, :30].sum(axis=1) + random.standard_normal(300))
        cluster = Cluster(arguments.gapsafe, folder, arguments.port, threads=1 if arguments.what == "recovery" else os.cpu_count() or 1)
        try:
            cluster.start()
            return 0 if (recovery(cluster) if arguments.what == "recovery" else soak(cluster, arguments.minutes)) else 1
        finally:
            cluster.script("stop")


if __name__ == "__main__":
    sys.exit(main())
