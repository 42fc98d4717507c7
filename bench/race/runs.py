"""One run of one solver, as it is printed and logged."""
import json
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Literal, NamedTuple

LOG_FORMAT = 2


class Run(NamedTuple):
    case: str
    seed: int
    shape: str
    solver: str
    setting: float
    first: bool  # of this solver's rounds on the case
    outcome: Literal["certified", "uncertified", "capped", "pruned", "failed"]
    seconds: float  # when capped, the cap; when pruned, the time that the fit had taken so far
    gap: float | None = None
    nonzeros: int | None = None
    steps: int | None = None  # fewer than the grid's if the solver ended its path early
    process_seconds: float | None = None
    defaults_only: bool = False  # no peer was to be rerun at tighter settings
    version: str | None = None  # of a peer

    @property
    def stopped(self) -> bool:
        return self.outcome in ("capped", "pruned")

    @property
    def failed(self) -> bool:
        """A peer may pass the cap or miss the gap; gapsafe may not."""
        return self.outcome != "certified" if self.solver == "gapsafe" else self.outcome == "failed"

    @property
    def release(self) -> str:
        return f"{self.solver} {self.version}" if self.version else self.solver

    @property
    def time(self) -> str:
        return f"{'over ' if self.stopped else ''}{self.seconds:.3g}"

    def describe(self, ours: float | None) -> str:
        head = f"{self.case} {self.release} at {self.setting:.0e}"
        if self.stopped:
            return f"{head}: {self.time} s, {self.outcome}"
        if self.gap is None:
            return f"{head}: failed"
        parts = [f"{self.seconds:.3f} s", f"gap {self.gap:.1e}", f"{self.nonzeros} non-zeros", self.outcome]
        if self.process_seconds:
            parts.append(f"whole process {self.process_seconds:.2f} s")
        if ours:
            parts.append(f"{self.seconds / ours:.2f}x gapsafe's time")
        return f"{head}: {', '.join(parts)}"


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
