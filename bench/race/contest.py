"""One problem on one lambda grid: times gapsafe or a peer on it, on one thread, and recomputes the gaps."""
import argparse
import json
import math
import os
import signal
import statistics
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import scipy.sparse as sp

from arrays import Array, Matrix
from cases import Case, load, model_arguments
from check_result import check_steps, read_path
from peers import DEFAULT_SETTING, ONE_THREAD, version
from product import solve
from runs import Run

STEPS = 100
SHORT_RUN_SECONDS = 5  # a longer run averages over the machine's noise by itself
HUNG_SECONDS = 1800  # past its cap, by the clock, a peer counts as hung
GAPSAFE_CAPS = 2  # gapsafe's cap, in peers' caps: it includes reading and writing


def processor_seconds(marker: Path) -> float | None:
    """Of the process that the marker names, or None outside a fit. Without /proc, the clock stands in."""
    try:
        process = int(marker.read_text())
        if sys.platform != "linux":
            return time.monotonic()
        fields = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
    except (OSError, ValueError):
        return None
    user, system = int(fields[11]), int(fields[12])
    return (user + system) / os.sysconf("SC_CLK_TCK")


class Contest:
    def __init__(self, name: str, case: Case, folder: Path, grid: Path, scratch: Path, options: argparse.Namespace) -> None:
        """Writes the file of the grid, unless it is there."""
        self.name, self.case, self.folder, self.grid = name, case, folder, grid
        self.scratch, self.options = scratch, options
        self.problem, _ = load(case, folder)
        self.columns, self.outputs = self.problem.x.shape[1], self.problem.outputs
        if not grid.exists():
            np.savetxt(grid, self.problem.lambda_max() * np.geomspace(1, case.ratio, STEPS), fmt="%.17g")
        self.lambdas = np.loadtxt(grid)

    def shape(self) -> str:
        parts = [f"{len(self.problem.y):,} × {self.columns:,}"]
        if sp.issparse(self.problem.x):
            parts.append("sparse")
        if self.outputs > 1:
            parts.append(f"{self.outputs} {'classes' if self.case.loss == 'multinomial' else 'outputs'}")
        return ", ".join(parts)

    def new_run(self, solver: str, setting: float) -> Run:
        release = None if solver == "gapsafe" else version(solver)
        return Run(self.name, self.options.seed, self.shape(), solver, setting, True, "failed", 0, version=release)

    def worst_gap(self, path: Matrix, intercepts: Array) -> float:
        """Of every ninth step, the last included."""
        if path.shape[0] < len(self.lambdas):
            return math.inf
        steps = range(len(self.lambdas) - 1, -1, -9)
        gaps = [self.problem.certify(self.lambdas[t], path[t].toarray(), intercepts[t])[1] for t in steps]
        return math.inf if any(map(math.isnan, gaps)) else float(max(gaps))

    def with_path(self, run: Run, path: Matrix, intercepts: Array) -> Run:
        return run._replace(gap=self.worst_gap(path, intercepts), nonzeros=path[-1].nnz, steps=path.shape[0])

    def gapsafe_arguments(self) -> list[object]:
        model = model_arguments(self.case, self.folder)
        return ["path", *model, "--lambda-file", self.grid, "--tol", self.options.tol, "--threads", 1]

    def run_gapsafe(self) -> Run:
        tol, repeats, cap = self.options.tol, self.options.repeats, GAPSAFE_CAPS * self.options.cap
        run, result = self.new_run("gapsafe", tol), self.scratch / "result"
        try:
            start = time.perf_counter()
            times = [solve(self.options.gapsafe, self.gapsafe_arguments(), result, cap) for _ in range(repeats)]
            run = run._replace(seconds=statistics.median(times), process_seconds=(time.perf_counter() - start) / repeats)
            _, path, intercepts = read_path(result, self.columns, self.outputs)
            run = self.with_path(run, path, intercepts)
            if self.options.check_all:
                run = run._replace(gap=max(run.gap or 0, check_steps(self.problem, result, tol)[1]))
        except subprocess.TimeoutExpired:
            return run._replace(outcome="capped", seconds=cap)
        except (subprocess.CalledProcessError, ValueError) as error:
            print(f"{self.name}: {error}", file=sys.stderr)
            return run
        return run._replace(outcome="certified") if run.gap is not None and run.gap <= 1.05 * tol else run

    def run_peer(self, peer: str, setting: float, useful_seconds: float = math.inf) -> Run:
        run = self.time_peer(self.new_run(peer, setting), useful_seconds)
        if run.outcome != "uncertified":
            return run
        with np.load(self.scratch / "peer.npz") as fit:
            shape = len(fit["indptr"]) - 1, self.columns * self.outputs
            path = sp.csr_matrix((fit["data"], fit["indices"], fit["indptr"]), shape=shape)
            run = self.with_path(run, path, fit["intercepts"])
        met = run.gap is not None and run.gap <= self.options.tol
        return run._replace(outcome="certified") if met or peer not in DEFAULT_SETTING else run

    def repeat(self, run: Run) -> Run:
        """Gives a peer's short, finished run the median time of --repeats runs."""
        if run.gap is None or run.seconds >= SHORT_RUN_SECONDS:
            return run
        others = [self.time_peer(self.new_run(run.solver, run.setting), math.inf) for _ in range(self.options.repeats - 1)]
        return run._replace(seconds=statistics.median(each.seconds for each in [run, *others] if not each.failed))

    def time_peer(self, run: Run, useful_seconds: float) -> Run:
        """Only the fit counts towards the cap, so that the cap is a lower bound on a capped peer's time."""
        marker, out = self.scratch / "fitting", self.scratch / "peer.npz"
        marker.unlink(missing_ok=True)
        script = Path(__file__).with_name("peers.py")
        command = [sys.executable, script, run.solver, json.dumps(self.case), self.folder, self.grid, run.setting, out]
        environment = dict(ONE_THREAD, TMPDIR=str(self.scratch), FIT_MARKER=str(marker))
        with subprocess.Popen([str(word) for word in command], env=environment, start_new_session=True) as child:
            try:
                started, fit_started = time.monotonic(), math.inf
                while child.poll() is None:
                    if time.monotonic() - started > self.options.cap + HUNG_SECONDS:
                        return run
                    if (now := processor_seconds(marker)) is not None:
                        fit_started = min(fit_started, now)
                        if now - fit_started > self.options.cap:
                            return run._replace(outcome="capped", seconds=self.options.cap)
                        if now - fit_started > useful_seconds:
                            return run._replace(outcome="pruned", seconds=now - fit_started)
                    time.sleep(0.05)
            finally:
                if child.poll() is None:
                    os.killpg(child.pid, signal.SIGKILL)
        if child.returncode != 0:
            return run
        with np.load(out) as fit:
            return run._replace(outcome="uncertified", seconds=float(fit["seconds"]))


def add_contest_options(parser: argparse.ArgumentParser, cap: float) -> None:
    parser.add_argument("--tol", type=float, default=1e-6)
    parser.add_argument("--cap", type=float, default=cap,
                        help=f"seconds that a peer's fit may take (default: {cap}); gapsafe's process gets {GAPSAFE_CAPS} times that")
    parser.add_argument("--repeats", type=int, choices=range(1, 26), default=1, metavar="N",
                        help=f"time gapsafe, and any peer's run below {SHORT_RUN_SECONDS} s, by the median of N runs")
    parser.add_argument("--check-all", action="store_true", help="check every step of gapsafe's result, as check_result.py does")


def exit_on_termination() -> None:
    """A peer has a session of its own, so it ends with this process only if the stack unwinds."""
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
