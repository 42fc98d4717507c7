#!/usr/bin/python3
"""Breaks a local cluster at random under a stream of jobs.

Every job must end with the answer of an undisturbed run, or fail with its cause and reach that answer when it is resumed.
The seed fixes the faults' kinds, order and lengths; where they strike a job depends on the machine. The data is synthetic.
Needs NumPy, SciPy and PostgreSQL's server; SeaweedFS for S3; and root with iproute2 for partitions. Exits with 1 on a violation.
"""
import argparse
import os
import random
import shutil
import signal
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from stream import Jobs, Violation
from testbed import SILOS, Testbed

STREAMS = 2
LONGEST_LULL = 10


def flipped(content: bytes, share: float) -> bytes:
    place = int(share * len(content))
    return content[:place] + bytes([content[place] ^ 0x10]) + content[place + 1:]


class Faults:
    """Each takes a number from 0 to 1, which chooses its victim and its length. It returns whether it found a victim."""

    def __init__(self, bed: Testbed) -> None:
        self.bed = bed

    def kinds(self) -> list[Callable[[float], bool]]:
        kinds = [self.kill_silo, self.freeze_silo, self.restart_database, self.crash_database, self.restart_store,
                 self.lose_block, self.damage_block, self.damage_cache]
        return [*kinds, self.partition] if self.bed.network else kinds

    def kill_silo(self, draw: float) -> bool:
        """One, or now and then all."""
        victim = 1 + int(draw * (SILOS + 0.5))
        self.bed.kill(*([victim] if victim <= SILOS else self.bed.silos))
        return True

    def freeze_silo(self, draw: float) -> bool:
        number, share = divmod(draw * SILOS, 1)
        silo = self.bed.silos[1 + int(number)]
        silo.send_signal(signal.SIGSTOP)
        self.outage(share)
        silo.send_signal(signal.SIGCONT)
        return True

    def partition(self, draw: float) -> bool:
        assert self.bed.network
        self.bed.network.cut()
        self.outage(draw)
        self.bed.network.mend()
        return True

    def restart_database(self, _: float) -> bool:
        self.bed.script("database", "restart")
        return True

    def crash_database(self, draw: float) -> bool:
        self.bed.crash_database()
        time.sleep(4 * draw)
        self.bed.script("database", "start")
        return True

    def restart_store(self, draw: float) -> bool:
        self.bed.store.stop()
        time.sleep(4 * draw)
        self.bed.store.start()
        return True

    def lose_block(self, draw: float) -> bool:
        return self.replace_block(draw, lambda _: None)

    def damage_block(self, draw: float) -> bool:
        return self.replace_block(draw, lambda block: flipped(self.bed.store.read(block), draw))

    def damage_cache(self, draw: float) -> bool:
        files = self.bed.cached_files()
        try:
            with files[int(draw * len(files))].open("r+b") as file:
                file.write(flipped(Path(file.name).read_bytes(), draw))
            return True
        except (IndexError, FileNotFoundError):
            return False

    def replace_block(self, draw: float, content: Callable[[str], bytes | None]) -> bool:
        try:
            blocks = sorted(self.bed.store.blocks())
            block = blocks[int(draw * len(blocks))]
            self.bed.store.replace(block, content(block))
            return True
        except (IndexError, OSError):
            return False

    @staticmethod
    def outage(draw: float) -> None:
        """Mostly brief, and sometimes long enough for a silo to be declared dead."""
        time.sleep(12 * draw ** 2)


def schedule(kinds: list[Callable[[float], bool]], dice: random.Random) -> Iterator[tuple[Callable[[float], bool], float, float]]:
    """Each kind once in every round, so that a short run has them all."""
    while True:
        for kind in dice.sample(kinds, len(kinds)):
            yield kind, dice.random(), dice.expovariate(2)


def await_work(bed: Testbed) -> None:
    """Until a path starts, so that faults strike jobs and not a cluster that is still down. Some overlap all the same."""
    before, deadline = bed.paths_started(), time.monotonic() + LONGEST_LULL
    while bed.paths_started() == before and time.monotonic() < deadline:
        bed.revive()
        time.sleep(0.2)


def disturb(bed: Testbed, options: argparse.Namespace, has_ended: Callable[[], bool]) -> Counter[str]:
    faults, made = Faults(bed), Counter[str]()
    for kind, draw, pause in schedule(faults.kinds(), random.Random(options.seed)):
        if made.total() == options.faults or has_ended():
            break
        await_work(bed)
        time.sleep(pause)
        made[kind.__name__] += kind(draw)
        bed.revive()
        print(f"{time.strftime('%X')} {made.total():4} {kind.__name__}", file=sys.stderr, flush=True)
    return made


def chaos(bed: Testbed, options: argparse.Namespace) -> None:
    jobs = Jobs(bed.gapsafe, bed.folder, options.seed)
    with ThreadPoolExecutor(STREAMS) as pool:
        streams = [pool.submit(jobs.stream, number) for number in range(STREAMS)]
        try:
            while not bed.cached_files() and not any(stream.done() for stream in streams):
                time.sleep(0.5)
            made = disturb(bed, options, lambda: any(stream.done() for stream in streams))
        except BaseException:
            jobs.abandon()
            raise
        jobs.calm.set()
        while not all(stream.done() for stream in streams):
            bed.revive()
            time.sleep(1)
        for stream in streams:
            stream.result()
    jobs.finish_the_rest()
    print(f"{made.total()} faults: {', '.join(f'{count} {kind}' for kind, count in sorted(made.items()))}")
    print(f"{jobs.failures.total()} commands failed with a cause: {dict(jobs.failures)}")
    print(f"All {len(jobs.right)} jobs ended with the undisturbed answer.")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--gapsafe", default="gapsafe", help="the executable")
    parser.add_argument("--faults", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--store", choices=["s3", "folder"], default="s3")
    parser.add_argument("--port", type=int, default=15600, help="the first of eighteen free ports")
    options = parser.parse_args()
    if not (gapsafe := shutil.which(options.gapsafe)):
        sys.exit(f"{options.gapsafe} was not found. Give --gapsafe the executable.")
    if options.store == "s3" and not shutil.which(os.environ.get("WEED", "weed")):
        sys.exit("weed was not found. Install SeaweedFS (conda-forge: seaweedfs), or use --store folder.")
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))

    folder = Path(tempfile.mkdtemp(prefix="gapsafe-chaos-"))
    folder.chmod(0o711)  # PostgreSQL may run as another user
    try:
        with ExitStack() as cleanup:
            bed = Testbed(os.path.abspath(gapsafe), folder, options.port, options.store, cleanup)
            if not bed.network:
                print("Partitions are left out: they need root and iproute2.")
            chaos(bed, options)
    except Violation as violation:
        print(f"VIOLATION: {violation}\nThe logs are in {folder}.")
        return 1
    shutil.rmtree(folder)
    return 0


if __name__ == "__main__":
    sys.exit(main())
