"""Publishes and runs gapsafe for the benchmarks of this folder."""
import argparse
import json
import resource
import shlex
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def add_gapsafe_option(parser: argparse.ArgumentParser, without: str = "the client is published first") -> None:
    parser.add_argument("--gapsafe", type=shlex.split, metavar="COMMAND", help=f"starts the product; without it {without}")


def publish() -> list[str]:
    folder = ROOT / "artifacts" / "race"
    subprocess.run(["dotnet", "publish", "src/Client", "-c", "Release", "-o", folder], cwd=ROOT, check=True, stdout=sys.stderr)
    return [str(folder / "gapsafe")]


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def solve(command: list[str], arguments: list[object], result: Path, cap: float | None = None) -> float:
    """Fits in a cold process, and returns the seconds from data in memory to the last certified step.

    A busy machine stretches the clock, so the whole process's processor time counts if it is less, as a peer's does.
    Raises CalledProcessError if the process fails, and TimeoutExpired if it lasts longer than the cap.
    """
    words = [*command, *map(str, arguments), "--no-report", "--out", str(result)]
    before = children_seconds()
    subprocess.run(words, stdout=subprocess.DEVNULL, check=True, timeout=cap)
    by_clock = float(json.loads((result / "result.json").read_text())["seconds"]["solve"])
    return min(by_clock, children_seconds() - before)
