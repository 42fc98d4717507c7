#!/usr/bin/python3
"""Races gapsafe against the installed peers on every case, and prints the table of docs/performance.md.

The method is race.py's. A peer that passes the cap counts as the cap, and "over" marks what is then a lower bound.
The column of defaults holds the peers that stop on a heuristic; on Leukemia, glmnet alone.
Every problem but Leukemia is synthetic. Exits 1 if a run failed.

To share the work, give each process its own --cases and --log, and then all the logs to --from-log.
"""
import argparse
import statistics
import sys
from collections.abc import Callable
from pathlib import Path

import runs as log
from cases import CASES, EVERYDAY, MODELS, PAPERS
from contest import exit_on_termination
from product import add_gapsafe_option, publish
from race import add_race_options, choose_peers, existing_file, race, sets_the_mark
from runs import Run

COLUMNS = "at its default", "at the same gap"
HEADER = ["case", "rows × features", "gapsafe, s", "its gap",
          *(cell for column in COLUMNS for cell in (f"fastest peer {column}, s", "ratio")), "peers"]
SETS = {"papers": PAPERS, "everyday": EVERYDAY, "models": MODELS, "all": CASES}
MODELS_AIM = 5  # the geometric mean at the same gap


class Row:
    def __init__(self, name: str, runs: list[Run]) -> None:
        """Of a solver that was raced more than once, the last race counts."""
        rounds: dict[str, list[Run]] = {}
        for run in runs:
            rounds[run.solver] = [run] if run.first else [*rounds.get(run.solver, []), run]
        self.name, self.ours = name, rounds.pop("gapsafe")[-1]
        self.last_rounds = [series[-1] for series in rounds.values()]
        theirs = [run for series in rounds.values() for run in series if not run.failed]
        self.default = fastest([run for run in theirs if run.first and sets_the_mark(name, run.solver)])
        tightened = not any(run.defaults_only for run in theirs)
        same_gap = fastest([run for run in theirs if run.outcome != "uncertified"]) if tightened else None
        self.fastest = dict(zip(COLUMNS, (self.default, same_gap)))

    def ratio(self, column: str) -> float | None:
        peer = self.fastest[column]
        return peer.seconds / self.ours.seconds if peer and not self.ours.failed else None

    def is_lower_bound(self, column: str) -> bool:
        peer = self.fastest[column]
        return peer is not None and peer.stopped

    def loss(self) -> str | None:
        """How the case is lost, if it is."""
        if self.ours.failed:
            return f"gapsafe {self.ours.outcome}"
        ratios = {column: self.ratio(column) for column in COLUMNS}
        lost = [f"{ratio:.2f} to a peer {column}" for column, ratio in ratios.items() if ratio is not None and ratio < 1]
        return ", ".join(lost) or None

    def cells(self) -> list[str]:
        seconds = "failed" if self.ours.outcome == "failed" else self.ours.time
        gap = "" if self.ours.gap is None else f"{self.ours.gap:.1e}"
        cells = [f"`{self.name}`", self.ours.shape, seconds, gap]
        for column, peer in self.fastest.items():
            cells.append(f"{peer.time} {peer.solver}" if peer else "")
            cells.append(format_ratio(self.ratio(column), self.is_lower_bound(column)))
        return [*cells, ", ".join(map(describe_peer, self.last_rounds)) or "none"]


def describe_peer(last_round: Run) -> str:
    if last_round.failed:
        return f"{last_round.release} (failed)"
    if last_round.outcome == "uncertified" and not last_round.defaults_only:
        return f"{last_round.release} (did not reach the gap)"
    return last_round.release


def format_ratio(ratio: float | None, is_lower_bound: bool) -> str:
    return "" if ratio is None else f"{'over ' if is_lower_bound else ''}{ratio:.2f}"


def fastest(runs: list[Run]) -> Run | None:
    return min(runs, key=lambda run: run.seconds) if runs else None


def mean_cells(title: str, rows: list[Row]) -> list[str]:
    """The geometric means over one set of cases. A mean that lacks some of them says how many it has."""
    members = SETS[title]
    cells = [f"geometric mean, {title} ({len(members)})", "", "", ""]
    for column in COLUMNS:
        counted = [(row, ratio) for row in rows if row.name in members and (ratio := row.ratio(column))]
        mean = statistics.geometric_mean(ratio for _, ratio in counted) if counted else None
        cells.append(f"{len(counted)} of the {len(members)} cases" if len(counted) < len(members) else "")
        cells.append(format_ratio(mean, any(row.is_lower_bound(column) for row, _ in counted)))
    return [*cells, ""]


def describe_models(rows: list[Row]) -> str:
    """The two aims that are set for these cases together."""
    defaults, same_gap = ([ratio for row in rows if row.name in MODELS and (ratio := row.ratio(column))] for column in COLUMNS)

    def against_aim(ratios: list[float], summary: Callable[[list[float]], float], aim: float) -> str:
        if len(ratios) < len(MODELS):
            return f"known for only {len(ratios)} of the {len(MODELS)} cases"
        return f"{summary(ratios):.2f} (aim: at least {aim:g}{'' if summary(ratios) >= aim else ', MISSED'})"

    return (f"Models: the least ratio to the fastest default is {against_aim(defaults, min, 1)}; "
            f"the geometric mean at the same gap is {against_aim(same_gap, statistics.geometric_mean, MODELS_AIM)}.")


def print_table(seed: int, runs: list[Run]) -> None:
    raced = {run.case for run in runs if run.solver == "gapsafe"}
    rows = [Row(name, [run for run in runs if run.case == name]) for name in CASES if name in raced]
    print(f"\nSeed {seed}. A ratio is the peer's time over gapsafe's; \"over\" marks a lower bound, from a capped peer.\n")
    body = [row.cells() for row in rows] + [mean_cells(title, rows) for title in SETS]
    for cells in [HEADER, ["---"] * len(HEADER), *body]:
        print(f"| {' | '.join(cells)} |")
    lost = [f"{row.name} ({loss})" for row in rows if (loss := row.loss())]
    print(f"\nCases lost: {'; '.join(lost) or 'none'}.")
    if raced & set(MODELS):
        print(describe_models(rows))
    if missing := [name for name in CASES if name not in raced]:
        print(f"Not raced: {', '.join(missing)}.")
    if unmarked := [row.name for row in rows if row.default is None]:
        print(f"No peer at its default to compare with: {', '.join(unmarked)}.")


def race_all(options: argparse.Namespace) -> list[Run]:
    options.gapsafe = options.gapsafe or publish()
    names = dict.fromkeys(name for word in options.cases for name in SETS.get(word, [word]))
    runs = []
    try:
        for name in names:
            for run in race(name, choose_peers(name, options), options):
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
    choices = [*SETS, *CASES]
    parser.add_argument("--cases", nargs="+", choices=choices, default=["all"], metavar="CASE",
                        help=f"any of {', '.join(choices)}; default: all")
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
    return int(any(run.failed for run in runs))


if __name__ == "__main__":
    sys.exit(main())
