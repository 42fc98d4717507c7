#!/usr/bin/python3
"""Races `gapsafe path` against the peers that are installed, one thread each, on one lambda grid.

A peer that stops on a duality gap (celer, gsroptim) is asked for the same gap. One that does not runs at
its default, then just as much tighter as its worst gap asks, until that gap meets the tolerance or a round
passes the cap. Gaps are recomputed by certificate.py at every ninth lambda, the last included.
"""
import argparse
import math
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from cases import CASES, add_problem_options, convert_leukemia, generate
from contest import Contest, add_contest_options, exit_on_termination
from peers import DEFAULT_SETTING, PEERS, obstacle
from product import add_gapsafe_option
from runs import Run

NOISE = 1.5  # a run this many times slower than the fastest would not win by being repeated


def sets_the_mark(case: str, peer: str) -> bool:
    """Whether gapsafe is held to this peer's time at its default."""
    return peer == "glmnet" if CASES[case].problem == "leukemia" else peer in DEFAULT_SETTING


class Rounds:
    """Takes one peer after another from its default to the gap, and remembers the times to beat."""

    def __init__(self, contest: Contest, options: argparse.Namespace) -> None:
        self.contest, self.options = contest, options
        self.best_certified = self.best_default = math.inf

    def useful_seconds(self, is_mark: bool) -> float:
        """A run at the default competes in two columns, so it is of use until it has lost both."""
        if not self.options.prune:
            return math.inf
        if self.options.defaults_only:
            return self.best_default
        return max(self.best_certified, self.best_default if is_mark else 0)

    def run_round(self, peer: str, setting: float, first: bool) -> Run:
        is_mark = first and sets_the_mark(self.contest.name, peer)
        run = self.contest.run_peer(peer, setting, self.useful_seconds(is_mark))
        if run.gap is None:
            return run._replace(first=first)
        certified = run.outcome == "certified"
        to_beat = max(self.best_default if is_mark else 0, self.best_certified if certified else 0)
        if not self.options.prune or run.seconds < NOISE * to_beat:
            run = self.contest.repeat(run)
        if is_mark:
            self.best_default = min(self.best_default, run.seconds)
        if certified:
            self.best_certified = min(self.best_certified, run.seconds)
        return run._replace(first=first)

    def run_peer(self, peer: str) -> Iterator[Run]:
        tol = self.options.tol
        setting, first = DEFAULT_SETTING.get(peer, tol), True
        while setting > 1e-21:
            run = self.run_round(peer, setting, first)
            yield run._replace(defaults_only=self.options.defaults_only)
            if run.gap is None or run.outcome == "certified" or self.options.defaults_only:
                return
            setting *= max(0.5 * (tol / run.gap) ** 2, 1e-8)  # the gap falls as the setting's square root
            first = False


def choose_peers(name: str, options: argparse.Namespace) -> list[str]:
    own = CASES[name].peers.split()
    if options.peers:
        return [peer for peer in options.peers if peer in own]
    return [peer for peer in own if sets_the_mark(name, peer) or not options.defaults_only]


def race(name: str, peers: list[str], options: argparse.Namespace) -> Iterator[Run]:
    """Prints and yields each run as it ends."""
    case = CASES[name]
    real = case.problem == "leukemia"
    if real and not options.leukemia:
        print(f"{name} is skipped: it needs --leukemia FILE", file=sys.stderr)
        return
    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        folder = convert_leukemia(options.leukemia, scratch) if real else generate(case.problem, options.cache, options.seed)
        contest, ours = Contest(name, case, folder, scratch / "lambdas.txt", scratch, options), None
        if options.gapsafe:
            run = contest.run_gapsafe()
            print(run.describe(None), flush=True)
            yield run
            if run.outcome != "certified":
                return
            ours = run.seconds
        rounds = Rounds(contest, options)
        for peer in peers:
            if reason := obstacle(peer, case):
                print(f"{name} goes without {peer}: {reason}", file=sys.stderr)
                continue
            for run in rounds.run_peer(peer):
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
    add_contest_options(parser, cap=300)
    parser.add_argument("--prune", action="store_true", help="stop a peer once its fit has taken too long to be the fastest")
    parser.add_argument("--defaults-only", action="store_true", help="race only the peers' defaults, and not for the same gap")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("case", choices=CASES)
    add_gapsafe_option(parser, without="only the peers run")
    add_race_options(parser)
    options = parser.parse_args()
    exit_on_termination()
    runs = list(race(options.case, options.peers or choose_peers(options.case, options), options))
    return int(any(run.failed for run in runs))


if __name__ == "__main__":
    sys.exit(main())
