#!/usr/bin/python3
"""Has a released gapsafe write a set of fixtures: write_fixtures.py GAPSAFE NEW_FOLDER.

Needs Linux, SciPy and PostgreSQL's server.
"""
import json
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path
from typing import Any

import seeded_data

# Results and jobs store full paths, so they are written in a place that is nobody's own.
WORK = Path("/var/tmp/gapsafe-fixtures")
LOCAL_CLUSTER = Path(__file__).resolve().parents[2] / "deploy" / "local-cluster.sh"
PASSWORD = "throwaway-test-password"
PORT = "15900"

# Without vector instructions sums round differently, so a step that is solved again cannot pass for the stored one.
OTHER_ROUNDING = ["env", "DOTNET_EnableHWIntrinsic=0"]

TABLE = "data/table.csv --target yield --drop plot --weights weight --missing mean"
GRID = "data/grid.nc --target air@10,10 --lead 1 --deseasonalize --detrend"
SHORT = "--lambdas 8 --lambda-ratio 0.02"
STEPS = 40
LEAST_STEPS = 4
TIGHT = "--lambda-ratio 0.002 --tol 1e-10"

# Each has a fit, and the rows to predict.
RESULTS = {
    "table": (f"cv {TABLE} --alpha 0.5,1 --folds 3 {SHORT}", "data/table-new.csv"),
    "float32": (f"path data/float32.npy --y data/float32-y.npy {SHORT}", "data/float32.npy"),
    "grid": (f"cv {GRID} --tau 0.2,0.8 --folds 3 --select 1se {SHORT}", "data/grid-new.nc"),
}
JOBS = {
    "done": f"cv {TABLE} --folds 3 {SHORT}",
    "dense": f"cv data/float32.npy --y data/float32-classes.txt --group-size 3 --folds 3 --lambdas {STEPS} {TIGHT}",
    "sparse": f"path data/sparse.svm --alpha 0.8 --lambdas {STEPS} {TIGHT}",
    "cluster": f"cv {TABLE} --alpha 0.25,0.5,0.75,1 --folds 4 --lambdas 8 {TIGHT}",
}

Job = dict[str, Any]


def run(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def gapsafe(line: str) -> str:
    return run(os.environ["GAPSAFE"], *line.split(), "--quiet")


def write_results() -> None:
    Path("predictions").mkdir()
    for name, (fit, rows) in RESULTS.items():
        gapsafe(f"{fit} --no-report --out results/{name}")
        gapsafe(f"predict results/{name} {rows} --out predictions/{name}.csv")


def copy_of_state() -> str:
    """Opening a state folder would fold its write-ahead log into the database, which a kill does not."""
    shutil.rmtree("copy", ignore_errors=True)
    shutil.copytree("state", "copy")
    return "copy"


def last_job(place: str) -> Job:
    job: Job = json.loads(gapsafe(f"jobs --json {place}"))[-1]
    return job


def keep_answer(name: str, job: Job, place: str) -> None:
    """Notes how far the job is, then keeps what the release itself makes of it."""
    gapsafe(f"resume {job['id']} {place} --no-report --out jobs/{name}")
    Path(f"jobs/{name}/result.json").unlink()
    Path(f"jobs/{name}/status.json").write_text(json.dumps(job, indent=2) + "\n")


def job_versions() -> list[int]:
    """How often each job's record has been written. This is much quicker than asking gapsafe."""
    with closing(sqlite3.connect("file:state/jobs.db?mode=ro", uri=True)) as database:
        rows = database.execute("SELECT version FROM grain_state WHERE kind = 'job' ORDER BY rowid")
        return [version for version, in rows]


def kill_within_a_path(name: str, shards: int) -> Job:
    """Steps are stored by the clock and these paths take milliseconds, so the job runs in short bursts."""
    earlier_jobs = len(job_versions())
    line = f"submit {JOBS[name]} --shards {shards} --state state --threads 1 --quiet --no-report --out unwritten"
    with subprocess.Popen([*OTHER_ROUNDING, os.environ["GAPSAFE"], *line.split()]) as process:
        try:
            while len(seen := job_versions()) == earlier_jobs and process.poll() is None:
                time.sleep(0.01)
            while process.poll() is None:
                process.send_signal(signal.SIGSTOP)
                time.sleep(0.25)
                if (versions := job_versions()) != seen:
                    seen = versions
                    job = last_job(f"--state {copy_of_state()}")
                    print(f"{name}: {job['stepsDone']} of {job['stepsTotal']} steps", flush=True)
                    if job["stepsDone"] % STEPS >= LEAST_STEPS:
                        return job
                process.send_signal(signal.SIGCONT)
                time.sleep(0.025)
        finally:
            process.kill()
    sys.exit(f"The {name} job ended before it was caught within a path. Run this again.")


def write_state() -> None:
    gapsafe(f"submit {JOBS['done']} --state state")
    keep_answer("done", last_job("--state state"), "--state state")
    for name, shards in (("dense", 1), ("sparse", 2)):
        job = kill_within_a_path(name, shards)
        keep_answer(name, job, f"--state {copy_of_state()}")

    # SQLite rebuilds this index from the log.
    Path("state/jobs.db-shm").unlink()


def stop_silo_within_a_job(schema: str, place: str) -> Job:
    """A lock holds back further steps, so that the job is still under way when its silo has left."""
    silo = int(Path("live/silo-1/pid").read_text())
    command = ["psql", "-XAtq", "-v", "ON_ERROR_STOP=1"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as psql:
        assert psql.stdin and psql.stdout
        wait = f"DO 'BEGIN WHILE (SELECT count(*) FROM {schema}.blocks) < 14 LOOP PERFORM pg_sleep(0.001); END LOOP; END'"
        print(f"BEGIN; {wait}; LOCK {schema}.blocks IN SHARE MODE; SELECT 'held';", file=psql.stdin, flush=True)
        gapsafe(f"submit {JOBS['cluster']} {place} --detach")
        psql.stdout.readline()
        job = last_job(place)
        os.kill(silo, signal.SIGTERM)
        while run("psql", "-XAtc", f"SELECT count(*) FROM {schema}.silos WHERE status <> 6").strip() != "0":
            time.sleep(0.2)
    assert 0 < job["stepsDone"] < job["stepsTotal"], job
    return job


def write_cluster() -> None:
    start = ["start", "live", "--port", PORT, "--threads", "1", "--memory", "1G", "--silos"]
    place = "--cluster live/client.json"
    run(LOCAL_CLUSTER, *start, "0")
    try:
        password = Path("live/postgres/password")
        os.environ.update(PGHOST="127.0.0.1", PGPORT=PORT, PGUSER="gapsafe", PGDATABASE="postgres")
        os.environ["PGPASSWORD"] = password.read_text()
        run("psql", "-Xc", f"ALTER ROLE gapsafe PASSWORD '{PASSWORD}'")
        password.write_text(PASSWORD)
        os.environ["PGPASSWORD"] = PASSWORD
        run(*OTHER_ROUNDING, LOCAL_CLUSTER, *start, "1")
        schema = "gapsafe_" + json.loads(Path("live/client.json").read_text())["cluster"]
        job = stop_silo_within_a_job(schema, place)

        keys = Path("cluster/throwaway-test-keys")
        keys.mkdir(parents=True)
        for name in ("silo.json", "client.json"):
            shutil.copyfile(f"live/{name}", keys / name)

        # Without psql's own commands, any client can run the dump.
        dump = run("pg_dump", "--schema", schema, "--inserts", "--no-owner").splitlines(keepends=True)
        statements = [line for line in dump if not line.startswith(("\\restrict", "\\unrestrict"))]
        Path("cluster/schema.sql").write_text("".join(statements))

        run(LOCAL_CLUSTER, "stop", "live")
        run(LOCAL_CLUSTER, *start, "1")
        keep_answer("cluster", job, place)
    finally:
        run(LOCAL_CLUSTER, "stop", "live")


def main() -> None:
    if len(sys.argv) != 3 or Path(sys.argv[2]).exists():
        sys.exit(__doc__)
    os.environ["GAPSAFE"] = str(Path(sys.argv[1]).resolve())
    os.environ.pop("GAPSAFE_CLUSTER", None)
    destination = Path(sys.argv[2]).resolve()
    WORK.mkdir()
    try:
        os.chdir(WORK)
        seeded_data.write_all(Path("data"))
        write_results()
        write_state()
        write_cluster()
        for folder in ("data", "results", "predictions", "state", "jobs", "cluster"):
            shutil.copytree(folder, destination / folder)
    finally:
        shutil.rmtree(WORK)


if __name__ == "__main__":
    main()
