#!/usr/bin/python3
"""Races gapsafe against the installed peers on every case, and prints the table of docs/performance.md.

The method is race.py's. A peer that passes the cap counts as the cap. The column of defaults holds the peers that stop
on a heuristic; on Leukemia, glmnet alone. Every problem but Leukemia is synthetic. Exits 1 if a run failed.
"""
import argparse
import statistics
import sys
from pathlib import Path

import runs as log
from cases import CASES
from product import add_gapsafe_option, publish
from race import add_race_options, exit_on_termination, existing_file, race, sets_the_mark
from runs import Run

HEADER = ("case", "gapsafe, s", "its gap", "fastest peer at its default, s", "ratio", "fastest peer at the same gap, s", "ratio", "peers")


class Row:
    def __init__(self, name: str, runs: list[Run]) -> None:
        """Of a solver that was raced more than once, the last race counts."""
        rounds: dict[str, list[Run]] = {}
        for run in runs:
            rounds[run.solver] = [run] if run.first else [*rounds.get(run.solver, []), run]
        self.name, self.ours = name, rounds.pop("gapsafe")[-1]
        self.peers = {peer: series[-1].outcome for peer, series in rounds.items()}
        theirs = [run for series in rounds.values() for run in series if run.outcome != "failed"]
        self.default = fastest([run for run in theirs if run.first and sets_the_mark(name, run.solver)])
        self.same_gap = fastest([run for run in theirs if run.outcome != "uncertified"])

    def ratio(self, peer: Run | None) -> float | None:
        return peer.seconds / self.ours.seconds if peer and self.ours.outcome == "certified" else None

    def is_lost(self) -> bool:
        ratios = self.ratio(self.default), self.ratio(self.same_gap)
        return self.ours.outcome == "failed" or any(ratio is not None and ratio < 1 for ratio in ratios)

    def cells(self) -> list[str]:
        cells = [self.name, f"{self.ours.seconds:.3g}", f"{self.ours.gap:.1e}"]
        for peer in self.default, self.same_gap:
            if peer is None:
                cells += ["", ""]
                continue
            over, ratio = "over " if peer.stopped else "", self.ratio(peer)
            cells += [f"{over}{peer.seconds:.3g} {peer.solver}", "" if ratio is None else f"{over}{ratio:.2f}"]
        notes = {"failed": " (failed)", "uncertified": " (did not reach the gap)"}
        return [*cells, ", ".join(peer + notes.get(outcome, "") for peer, outcome in self.peers.items()) or "none"]


def fastest(runs: list[Run]) -> Run | None:
    return min(runs, key=lambda run: run.seconds) if runs else None


def print_table(seed: int, runs: list[Run]) -> None:
    raced = {run.case for run in runs if run.solver == "gapsafe"}
    rows = [Row(name, [run for run in runs if run.case == name]) for name in CASES if name in raced]
    print(f"\nSeed {seed}. A ratio is the peer's time over gapsafe's.\n")
    for cells in [list(HEADER), ["---"] * len(HEADER), *(row.cells() for row in rows)]:
        print(f"| {' | '.join(cells)} |")
    print()
    columns = {"at its default": [row.ratio(row.default) for row in rows], "at the same gap": [row.ratio(row.same_gap) for row in rows]}
    for title, column in columns.items():
        if ratios := [ratio for ratio in column if ratio]:
            print(f"Geometric mean against the fastest peer {title}: {statistics.geometric_mean(ratios):.1f}, "
                  f"over {len(ratios)} of the {len(CASES)} cases.")
    print(f"Cases lost: {', '.join(row.name for row in rows if row.is_lost()) or 'none'}.")
    if unmarked := [row.name for row in rows if row.default is None]:
        print(f"No peer at its default to compare with: {', '.join(unmarked)}.")


def race_all(options: argparse.Namespace) -> list[Run]:
    options.gapsafe = options.gapsafe or publish()
    runs = []
    try:
        for name in options.cases:
            own = CASES[name].peers.split()
            for run in race(name, [peer for peer in options.peers or own if peer in own], options):
                runs.append(run)
                if options.log:
                    log.append(options.log, run)
    except KeyboardInterrupt:
        print_tables(runs)
        sys.exit(130)
    return runs


def print_tables(runs: list[Run]) -> None:
    for seed in sorted({run.seed for run in runs}):
        print_table(seed, [run for run in runs if run.seed == seed])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add_gapsafe_option(parser)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES), metavar="CASE", help=f"default: {', '.join(CASES)}")
    add_race_options(parser)
    parser.add_argument("--log", type=Path, metavar="FILE", help="append each run to this file as a line of JSON")
    parser.add_argument("--from-log", type=existing_file, nargs="+", metavar="FILE",
                        help="run nothing, and print the table of these logs; a solver's last race of a case counts")
    options = parser.parse_args()
    exit_on_termination()
    runs = log.read(options.from_log) if options.from_log else race_all(options)
    if not runs:
        sys.exit("There are no runs to show.")
    print_tables(runs)
    return int(any(run.outcome == "failed" for run in runs))


if __name__ == "__main__":
    sys.exit(main())
