#!/usr/bin/python3
"""Races `gapsafe path` against the peers that are installed, one thread each, on one lambda grid.

A peer that stops on a duality gap (celer, gsroptim) is asked for the same gap. One that does not runs at
its default, then just as much tighter as its worst gap asks, until that gap meets the tolerance or a round
passes the cap. Gaps are recomputed by certificate.py at every ninth lambda, the last included.
"""
import argparse
import math
import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import scipy.sparse as sp

from cases import CASES, add_problem_options, convert_leukemia, generate, load, model_arguments
from certificate import Array, Matrix
from check_result import check_steps, read_path
from peers import DEFAULT_SETTING, ONE_THREAD, PEERS, installed
from product import add_gapsafe_option, solve
from runs import Run

SHORT_RUN_SECONDS = 5  # a longer run averages over the machine's noise by itself


def sets_the_mark(case: str, peer: str) -> bool:
    """Whether gapsafe is held to this peer's time at its default."""
    return peer == "glmnet" if CASES[case].problem == "leukemia" else peer in DEFAULT_SETTING


class Race:
    def __init__(self, name: str, options: argparse.Namespace, scratch: Path) -> None:
        self.name, self.case, self.options, self.scratch = name, CASES[name], options, scratch
        real = self.case.problem == "leukemia"
        self.folder = convert_leukemia(options.leukemia, scratch) if real else generate(self.case.problem, options.cache, options.seed)
        self.problem, _ = load(self.case, self.folder)
        self.shape = self.problem.x.shape[1], self.problem.y.shape[1]
        self.lambdas = self.problem.lambda_max() * np.geomspace(1, self.case.ratio, 100)
        self.best_certified = self.best_default = math.inf
        np.save(scratch / "lambdas.npy", self.lambdas)
        np.savetxt(scratch / "lambdas.txt", self.lambdas, fmt="%.17g")

    def worst_gap(self, path: Matrix, intercepts: Array) -> float:
        if path.shape[0] < len(self.lambdas):
            return math.inf
        steps = range(len(self.lambdas) - 1, 0, -9)
        gaps = [self.problem.certify(self.lambdas[t], path[t].toarray(), intercepts[t])[1] for t in steps]
        return math.inf if any(map(math.isnan, gaps)) else float(max(gaps))

    def run_gapsafe(self) -> Run:
        tol, result = self.options.tol, self.scratch / "result"
        grid = ["--lambda-file", self.scratch / "lambdas.txt", "--tol", tol, "--threads", 1]
        arguments, start = ["path", *model_arguments(self.case, self.folder), *grid], time.perf_counter()
        seconds = statistics.median(solve(self.options.gapsafe, arguments, result) for _ in range(self.options.repeats))
        wall = (time.perf_counter() - start) / self.options.repeats
        _, path, intercepts = read_path(result, *self.shape)
        gap = self.worst_gap(path, intercepts)
        if self.options.check_all:
            gap = max(gap, check_steps(self.problem, result, tol)[1])
        return Run(self.name, self.options.seed, "gapsafe", tol, True, "certified" if gap <= 1.05 * tol else "failed", seconds, gap,
                   path[-1].nnz, wall)

    def run_peer(self, peer: str) -> Iterator[Run]:
        tol = self.options.tol
        setting, first = DEFAULT_SETTING.get(peer, tol), True
        while setting > 1e-21:
            is_mark = first and sets_the_mark(self.name, peer)
            # A run at the default competes in two columns, so it is of use until it has lost both.
            useful = max(self.best_certified, self.best_default if is_mark else 0) if self.options.prune else math.inf
            run = self.run_round(Run(self.name, self.options.seed, peer, setting, first, "failed", 0), useful)
            if run.gap is not None and run.seconds < SHORT_RUN_SECONDS:
                others = [self.run_round(run, math.inf).seconds for _ in range(self.options.repeats - 1)]
                run = run._replace(seconds=statistics.median([run.seconds, *others]))
            if is_mark and run.gap is not None:
                self.best_default = min(self.best_default, run.seconds)
            if run.outcome == "certified":
                self.best_certified = min(self.best_certified, run.seconds)
            yield run
            if run.gap is None or run.outcome == "certified":
                return
            setting, first = setting * max(0.5 * (tol / run.gap) ** 2, 1e-8), False  # the gap falls as the setting's square root

    def run_round(self, run: Run, useful_seconds: float) -> Run:
        """Fills in the run's outcome. The cap counts the peer's loading; useful_seconds does not."""
        marker, out = self.scratch / "fitting", self.scratch / "peer.npz"
        marker.unlink(missing_ok=True)
        command = [sys.executable, Path(__file__).with_name("peers.py"), run.solver, self.name, self.folder, self.scratch / "lambdas.npy",
                   run.setting, out]
        environment = dict(ONE_THREAD, TMPDIR=str(self.scratch), FIT_MARKER=str(marker))
        with subprocess.Popen([str(word) for word in command], env=environment, start_new_session=True) as child:
            try:
                started, fit_started = time.monotonic(), math.inf
                while child.poll() is None:
                    now = time.monotonic()
                    if now - started > self.options.cap:
                        return run._replace(outcome="capped", seconds=self.options.cap)
                    if marker.exists():
                        fit_started = min(fit_started, time.monotonic())
                        if now - fit_started > useful_seconds:
                            return run._replace(outcome="pruned", seconds=now - fit_started)
                    time.sleep(0.05)
            finally:
                if child.poll() is None:
                    os.killpg(child.pid, signal.SIGKILL)
        if child.returncode != 0:
            return run
        with np.load(out) as fit:
            path = sp.csr_matrix((fit["data"], fit["indices"], fit["indptr"]), shape=(len(fit["indptr"]) - 1, math.prod(self.shape)))
            seconds, gap = float(fit["seconds"]), self.worst_gap(path, fit["intercepts"])
        done = gap <= self.options.tol or run.solver not in DEFAULT_SETTING
        return run._replace(outcome="certified" if done else "uncertified", seconds=seconds, gap=gap, nonzeros=path[-1].nnz)


def race(name: str, peers: list[str], options: argparse.Namespace) -> Iterator[Run]:
    """Prints and yields each run as it ends."""
    if CASES[name].problem == "leukemia" and not options.leukemia:
        print(f"{name} is skipped: it needs --leukemia FILE", file=sys.stderr)
        return
    with tempfile.TemporaryDirectory() as scratch:
        contest, ours = Race(name, options, Path(scratch)), None
        if options.gapsafe:
            run = contest.run_gapsafe()
            print(run.describe(None), flush=True)
            yield run
            if run.outcome == "failed":
                print("gapsafe misses the tolerance", file=sys.stderr)
                return
            ours = run.seconds
        for peer in filter(installed, peers):
            for run in contest.run_peer(peer):
                print(run.describe(ours), flush=True)
                yield run


def peer_list(text: str) -> list[str]:
    if unknown := set(text.split(",")) - set(PEERS):
        raise argparse.ArgumentTypeError(f"unknown peer {', '.join(sorted(unknown))}; choose from {', '.join(PEERS)}")
    return text.split(",")


def existing_file(text: str) -> Path:
    if not Path(text).is_file():
        raise argparse.ArgumentTypeError(f"there is no file {text}")
    return Path(text)


def add_race_options(parser: argparse.ArgumentParser) -> None:
    add_problem_options(parser)
    parser.add_argument("--leukemia", type=existing_file, metavar="FILE",
                        help="the data of Golub et al. (1999) as a CSV with a header: ALL or AML, then 7,129 genes")
    parser.add_argument("--peers", type=peer_list, metavar="A,B", help="in running order; default: the case's own")
    parser.add_argument("--tol", type=float, default=1e-6)
    parser.add_argument("--cap", type=float, default=300, help="seconds that one run of a peer may take, loading included")
    parser.add_argument("--repeats", type=int, choices=range(1, 26), default=1, metavar="N",
                        help=f"time gapsafe, and any peer's run below {SHORT_RUN_SECONDS} s, by the median of N runs")
    parser.add_argument("--prune", action="store_true", help="stop a peer once its fit has taken too long to be the fastest")
    parser.add_argument("--check-all", action="store_true", help="check every step of gapsafe's result, as check_result.py does")


def exit_on_termination() -> None:
    """A peer has a session of its own, so it ends with this process only if the stack unwinds."""
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("case", choices=CASES)
    add_gapsafe_option(parser, without="only the peers run")
    add_race_options(parser)
    options = parser.parse_args()
    exit_on_termination()
    runs = list(race(options.case, options.peers or CASES[options.case].peers.split(), options))
    return int(any(run.outcome == "failed" for run in runs))


if __name__ == "__main__":
    sys.exit(main())
