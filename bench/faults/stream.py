"""Jobs on synthetic data, each seen through to its answer as a user would, and held to that of an undisturbed run."""
import csv
import json
import re
import subprocess
import threading
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

COMMAND_SECONDS = 600
MOST_CALM_TRIES = 6

# Every failure must name one of these.
CAUSES = {
    "lost block": "is damaged or missing",
    "store away": "Cannot reach the store",
    "store refuses writes": "fails to store a block",
    "database away": "the database",
    "silos lost": "silos in a row",
    "no silo": "Cannot reach the cluster|did not let this client in|The cluster cannot serve the command",
    "blocks keep vanishing": "keep disappearing|keep getting lost",
}


class Violation(Exception):
    """A job ended wrongly, or without a cause, or could not be brought to its end."""


class Study(NamedTuple):
    name: str
    arguments: list[str]
    shards: int


def make_studies(folder: Path, seed: int) -> list[Study]:
    """Each takes a few seconds, so that most jobs meet a fault."""
    random = np.random.default_rng(seed)
    dense = random.standard_normal((120, 6000))
    sparse = sp.random(400, 20_000, 0.02, "csc", random_state=seed)
    np.save(folder / "dense.npy", dense)
    np.save(folder / "floats.npy", dense.astype(np.float32))
    np.save(folder / "y.npy", dense[:, :20].sum(axis=1) + random.standard_normal(120))
    sp.save_npz(folder / "sparse.npz", sparse)
    np.save(folder / "classes.npy", (sparse[:, :300] @ random.standard_normal(300) > 0).astype(float))

    def study(command: str, data: str, targets: str, options: str, shards: int) -> Study:
        common = ["--y", str(folder / targets), "--lambda-ratio", "0.1", "--tol", "1e-10"]
        return Study(data, [command, str(folder / data), *common, *options.split()], shards)

    return [study("cv", "dense.npy", "y.npy", "--group-size 5 --tau 0.3,1 --folds 4 --lambdas 30", 3),
            study("cv", "sparse.npz", "classes.npy", "--loss logistic --folds 5 --lambdas 30", 1),
            study("path", "floats.npy", "y.npy", "--alpha 0.5 --lambdas 600", 4)]


def column(result: Path, table: str, name: str) -> list[str]:
    with (result / table).open(encoding="utf-8") as file:
        return [row[name] for row in csv.DictReader(file)]


def require_same(expected: Path, actual: Path) -> None:
    """The gap bounds an objective, and a held-out error only through its square root."""
    checks = [("path.csv", "lambda", 1e-9), ("path.csv", "objective", 1e-8), ("cv_folds.csv", "error", 1e-3)]
    for table, name, tolerance in [check for check in checks if (expected / check[0]).exists()]:
        wanted, found = (np.array(column(result, table, name), dtype=float) for result in (expected, actual))
        if wanted.shape != found.shape or not np.allclose(found, wanted, rtol=tolerance, atol=0):
            raise Violation(f"{actual / table}: {name} is not that of the undisturbed run")
        if set(column(actual, table, "converged")) != {"true"}:
            raise Violation(f"{actual / table}: a step is not certified")


class Jobs:
    def __init__(self, gapsafe: str, folder: Path, seed: int) -> None:
        self.gapsafe, self.folder = gapsafe, folder
        self.studies = make_studies(folder, seed)
        self.calm = threading.Event()
        self.running: set[subprocess.Popen[str]] = set()
        self.right: set[str] = set()
        self.failures: Counter[str] = Counter()
        for study in self.studies:
            subprocess.run([gapsafe, *study.arguments, "--quiet", "--no-report", "--out", self.undisturbed(study)], check=True)

    def undisturbed(self, study: Study) -> Path:
        return self.folder / f"undisturbed-{study.name}"

    def stream(self, number: int) -> None:
        """Submits one job after another until the faults end."""
        turn = number
        while not self.calm.is_set():
            study, result = self.studies[turn % len(self.studies)], self.folder / f"result-{number}"
            turn += 1
            if not (job := self.submit(study).stdout.strip()):
                continue
            self.finish(job, study, result)

            # The store then holds little but the blocks of running jobs, so that faults strike those.
            self.client("remove", job)

    def abandon(self) -> None:
        """Ends the commands that are running, and with them their streams."""
        self.calm.set()
        for process in list(self.running):
            process.kill()

    def finish_the_rest(self) -> None:
        """Those whose client never learnt of them, and those that were only submitted to restore blocks."""
        for _ in range(MOST_CALM_TRIES):
            listing = self.client("jobs", "--json")
            if listing.returncode != 0:
                continue
            rest = [job for job in json.loads(listing.stdout) if job["id"] not in self.right]
            if not rest:
                return
            for job in rest:
                study = next(study for study in self.studies if study.name in job["title"])
                self.finish(job["id"], study, self.folder / "result-0")
        raise Violation("The jobs cannot be listed, or keep coming.")

    def finish(self, job: str, study: Study, result: Path) -> None:
        """Waits for the job, and does what each error advises, until it has its result."""
        calm_tries = 0
        while (outcome := self.client("resume", job, "--no-report", "--out", str(result))).returncode != 0:
            calm_tries += self.calm.is_set()
            if calm_tries > MOST_CALM_TRIES:
                raise Violation(f"Job {job} cannot be resumed: {outcome.stderr}")
            if "the same command" in outcome.stderr:
                self.submit(study)
        require_same(self.undisturbed(study), result)
        self.right.add(job)

    def submit(self, study: Study) -> "subprocess.CompletedProcess[str]":
        return self.client("submit", *study.arguments, "--shards", str(study.shards), "--detach")

    def client(self, *arguments: str) -> "subprocess.CompletedProcess[str]":
        command = [self.gapsafe, *arguments, "--cluster", str(self.folder / "client.json")]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
            self.running.add(process)
            with suppress(subprocess.TimeoutExpired):
                process.communicate(timeout=COMMAND_SECONDS)
            process.kill()  # one that hangs then has no known cause
            output, errors = process.communicate()
            self.running.remove(process)
        outcome = subprocess.CompletedProcess(command, process.returncode, output, errors)
        with (self.folder / "clients.log").open("a", encoding="utf-8") as log:
            log.write(f"{time.strftime('%X')} {' '.join(arguments[:3])}: exit {outcome.returncode}\n{outcome.stderr}")
        if outcome.returncode != 0:
            error = outcome.stderr.rpartition("error:")[2]
            cause = next((cause for cause, pattern in CAUSES.items() if re.search(pattern, error.split("\n")[0])), None)
            if outcome.returncode != 1 or cause is None or "   at " in outcome.stderr:
                raise Violation(f"{' '.join(command)} exits with {outcome.returncode} and no known cause:\n{outcome.stderr}")
            self.failures[cause] += 1
            time.sleep(2)
        return outcome
