#!/usr/bin/python3
"""Races gapsafe's text readers against data.table::fread and scikit-learn, on one thread and synthetic files.

    reading.py FOLDER --gapsafe COMMAND [--megabytes 500] [--repeats 3] [--cases NAME ...] [--against COMMAND] [--join]

FOLDER keeps the files between runs. Every time is the best of the repeats, each in a fresh process, from the
page cache. gapsafe's is `seconds.read` of result.json, which includes checking and hashing the data; a peer's
covers only its reading call. --against races another build of gapsafe in place of the peers. --join times a table of a million
labelled rows with its target inside, and with the target in a second file in another order.
"""
import argparse
import json
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

FREAD = "library(data.table); cat(system.time(fread(commandArgs(TRUE)[1], nThread = 1, showProgress = FALSE))[['elapsed']])"
SKLEARN = """
import sys, time
from sklearn.datasets import load_svmlight_file
start = time.perf_counter()
load_svmlight_file(sys.argv[1])
print(time.perf_counter() - start)
"""
DISTINCT_BYTES = 20_000_000
JOINED_ROWS = 1_000_000


def table(columns: int, style: str) -> Iterator[str]:
    rng = np.random.default_rng(0)
    yield ",".join(["y"] + [f"f{column}" for column in range(1, columns)]) + "\n"
    line = ",".join([style] * columns) + "\n"
    while True:
        yield line % tuple(rng.standard_normal(columns).tolist())


def libsvm() -> Iterator[str]:
    rng = np.random.default_rng(0)
    yield "# synthetic\n"
    while True:
        indices = np.unique(rng.integers(1, 50_000, 200)).tolist()
        pairs = " ".join(f"{index}:{value:.7g}" for index, value in zip(indices, rng.random(len(indices)).tolist()))
        yield f"{rng.standard_normal():.4f} {pairs}\n"


CASES: dict[str, Callable[[], Iterator[str]]] = {
    "tall-6-digits.csv": lambda: table(50, "%.6g"),
    "tall-17-digits.csv": lambda: table(50, "%r"),
    "wide-6-digits.csv": lambda: table(50_000, "%.6g"),
    "wide-17-digits.csv": lambda: table(50_000, "%r"),
    "sparse.svm": libsvm,
}


def write(file: Path, lines: Iterator[str], size: int) -> None:
    """Formatting is slow in Python, so a block of rows far larger than any branch history is repeated."""
    header, block = next(lines), bytearray()
    while len(block) < min(size, DISTINCT_BYTES):
        block += next(lines).encode()
    with file.open("wb") as stream:
        stream.write(header.encode())
        for _ in range(round(size / len(block))):
            stream.write(block)


def time_peer(file: Path) -> float:
    command = ["Rscript", "-e", FREAD] if file.suffix == ".csv" else [sys.executable, "-c", SKLEARN]
    return float(subprocess.run([*command, str(file)], check=True, capture_output=True, text=True).stdout)


def time_gapsafe(command: list[str], file: Path, target: list[str] | None = None) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        result = Path(scratch) / "result"
        target = target or (["--target", "y"] if file.suffix == ".csv" else [])
        options = ["--lambdas", "1", "--threads", "1", "--no-report", "--quiet", "--out", str(result)]
        subprocess.run([*command, "path", str(file), *target, *options], check=True, stdout=subprocess.DEVNULL)
        return float(json.loads((result / "result.json").read_text())["seconds"]["read"])


def time_rival(build: list[str] | None, file: Path) -> float:
    return time_gapsafe(build, file) if build else time_peer(file)


def write_study(data: Path, outcomes: Path, columns: int) -> None:
    lines = table(columns + 1, "%.6g")
    header, block = next(lines), [next(lines) for _ in range(JOINED_ROWS // 25)]
    with data.open("w") as stream:
        stream.write("sample," + header)
        stream.writelines(f"GSM{row:07},{block[row % len(block)]}" for row in range(JOINED_ROWS))
    with outcomes.open("w") as stream:
        stream.write("sample,y\n")
        shuffled = np.random.default_rng(0).permutation(JOINED_ROWS).tolist()
        stream.writelines(f"GSM{row:07},{block[row % len(block)].partition(',')[0]}\n" for row in shuffled)


def race_join(command: list[str], folder: Path, repeats: int) -> None:
    print("| features | one file, s | two files, s | added |\n|---|---|---|---|")
    for columns in (10, 50):
        data, outcomes = folder / f"labelled-{columns}.csv", folder / f"outcomes-{columns}.csv"
        if not outcomes.exists():
            write_study(data, outcomes, columns)
        joined = ["--y", str(outcomes), "--target", "y"]
        times = [(time_gapsafe(command, data), time_gapsafe(command, data, joined)) for _ in range(repeats)]
        alone, both = (min(column) for column in zip(*times))
        print(f"| {columns} | {alone:.2f} | {both:.2f} | {both / alone - 1:.0%} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--gapsafe", type=shlex.split, required=True)
    parser.add_argument("--megabytes", type=int, default=500)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--against", type=shlex.split)
    parser.add_argument("--join", action="store_true")
    args = parser.parse_args()
    args.folder.mkdir(parents=True, exist_ok=True)
    if args.join:
        race_join(args.gapsafe, args.folder, args.repeats)
        return
    print("| file | MB | gapsafe, s | peer, s | times as fast |\n|---|---|---|---|---|")
    for name in args.cases:
        file = args.folder / f"{args.megabytes}-{name}"
        if not file.exists():
            write(file, CASES[name](), args.megabytes * 1_000_000)
        times = [(time_gapsafe(args.gapsafe, file), time_rival(args.against, file)) for _ in range(args.repeats)]
        ours, theirs = (min(column) for column in zip(*times))
        print(f"| {name} | {file.stat().st_size / 1e6:.0f} | {ours:.2f} | {theirs:.2f} | {theirs / ours:.1f} |", flush=True)


if __name__ == "__main__":
    main()
