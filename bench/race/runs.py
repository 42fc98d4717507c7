"""One run of one solver, as it is printed and logged."""
import json
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Literal, NamedTuple

LOG_FORMAT = 1


class Run(NamedTuple):
    case: str
    seed: int
    solver: str
    setting: float
    first: bool  # of this solver's rounds on the case
    outcome: Literal["certified", "uncertified", "capped", "pruned", "failed"]
    seconds: float  # when capped, the cap; when pruned, the time that the fit had taken so far
    gap: float | None = None
    nonzeros: int | None = None
    process_seconds: float | None = None

    @property
    def stopped(self) -> bool:
        return self.outcome in ("capped", "pruned")

    def describe(self, ours: float | None) -> str:
        if self.solver == "gapsafe":
            return f"{self.case} gapsafe: {self.seconds:.3f} s (whole process {self.process_seconds:.2f} s), gap {self.gap:.1e}"
        head = f"{self.case} {self.solver} at {self.setting:.0e}"
        if self.outcome == "failed":
            return f"{head}: failed"
        if self.stopped:
            return f"{head}: over {self.seconds:.3g} s, {self.outcome}"
        return (f"{head}: {self.seconds:.3f} s, gap {self.gap:.1e}, {self.nonzeros} non-zeros"
                + (", certified" if self.outcome == "certified" else "") + (f", {self.seconds / ours:.2f}x gapsafe's time" if ours else ""))


def append(log: Path, run: Run) -> None:
    with log.open("a", encoding="utf-8") as stream:
        stream.write(json.dumps({"format": LOG_FORMAT, **run._asdict()}) + "\n")


def read(logs: Iterable[Path]) -> list[Run]:
    runs = []
    for log in logs:
        for number, line in enumerate(log.read_text(encoding="utf-8").splitlines(), 1):
            try:
                fields = json.loads(line)
                if fields.pop("format") != LOG_FORMAT:
                    sys.exit(f"{log}, line {number}: written in another format. Read it with the table.py that wrote it.")
                runs.append(Run(**fields))
            except (ValueError, KeyError, TypeError, AttributeError):
                print(f"{log}, line {number}: not a run, skipped", file=sys.stderr)
    return runs
