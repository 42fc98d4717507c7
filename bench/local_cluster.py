"""A cluster on this machine for the benchmarks, and a network link with a delay."""
import fcntl
import json
import os
import queue
import struct
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

SCRIPT = Path(__file__).resolve().parent.parent / "deploy" / "local-cluster.sh"


def run(*command: object) -> str:
    return subprocess.run([str(word) for word in command], check=True, stdout=subprocess.PIPE, text=True).stdout


def solve_seconds(result: Path) -> float:
    return float(json.loads((result / "result.json").read_text())["seconds"]["solve"])


class Cluster:
    """PostgreSQL and one-thread silos, which log their rounds. Commands run behind the prefix, such as `ip netns exec`."""

    def __init__(self, gapsafe: Path, folder: Path, prefix: Sequence[str] = ()) -> None:
        self.gapsafe, self.folder, self.prefix = gapsafe, folder, prefix
        self.script = ["env", f"GAPSAFE={gapsafe}", "Logging__LogLevel__GapSafe.Grains.Shards=Debug", str(SCRIPT)]

    def start(self, silos: int, *options: object) -> None:
        """Starts those of the first silos that are not running."""
        run(*self.prefix, *self.script, "start", self.folder, "--silos", silos, "--threads", 1, *options)

    def submit(self, *arguments: object) -> Path:
        """Runs a job to its end, and returns its result folder."""
        run(*self.prefix, "/usr/bin/time", "--format", "%M", "--output", self.folder / "client-peak", self.gapsafe, "submit", *arguments,
            "--cluster", self.folder / "client.json", "--out", self.folder / "result", "--no-report", "--quiet")
        return self.folder / "result"

    def client_megabytes(self) -> float:
        """The peak resident memory of the last client."""
        return int((self.folder / "client-peak").read_text()) * 1024 / 1e6

    @contextmanager
    def watch_memory(self) -> Iterator[list[float]]:
        """Each silo's peak in megabytes, without the pages of mapped files. The system keeps no such peak, so it is sampled."""
        statuses = [Path(f"/proc/{pid.read_text().strip()}/status") for pid in sorted(self.folder.glob("silo-*/pid"))]
        peaks, ended = [0.0] * len(statuses), threading.Event()

        def sample() -> None:
            while not ended.wait(0.05):
                for silo, status in enumerate(statuses):
                    peaks[silo] = max(peaks[silo], int(status.read_text().split("RssAnon:")[1].split()[0]) * 1024 / 1e6)

        sampler = threading.Thread(target=sample)
        sampler.start()
        try:
            yield peaks
        finally:
            ended.set()
            sampler.join()

    def last_rounds(self) -> dict[str, Any]:
        """What the last path's coordinator logged of each kind of round."""
        time.sleep(0.3)
        lines = [line for log in self.folder.glob("silo-*/log") for line in log.read_text().splitlines()]
        entries = [json.loads(line) for line in lines if '"Rounds"' in line and '"Kind"' in line]
        return {entry["State"]["Kind"]: entry["State"] for entry in sorted(entries, key=lambda entry: str(entry["Timestamp"]))}


@contextmanager
def cluster(gapsafe: Path, prefix: Sequence[str] = (), kept: Path | None = None) -> Iterator[Cluster]:
    """A cluster that is stopped afterwards. Its folder is deleted too, unless it is a kept one."""
    with tempfile.TemporaryDirectory(prefix="gapsafe-bench-") as scratch:
        os.chmod(scratch, 0o755)  # PostgreSQL may run as another user
        made = Cluster(gapsafe, kept or Path(scratch), prefix)
        try:
            yield made
        finally:
            run(*prefix, *made.script, "stop", made.folder)


class SlowLink:
    """Two network namespaces of its own, joined by tunnels that hold every packet back. It needs root."""

    HOSTS = ("10.77.0.1", "10.77.0.2")

    def __init__(self, cleanup: ExitStack) -> None:
        self.one_way_seconds = 0.0
        self.enter: list[list[str]] = []
        tunnels = [self._add_host(cleanup, f"gsb{os.getpid()}-{side}", host) for side, host in enumerate(self.HOSTS)]
        for source, target in (tunnels, tunnels[::-1]):
            packets: queue.SimpleQueue[tuple[float, bytes]] = queue.SimpleQueue()
            threading.Thread(target=self._receive, args=(source, packets), daemon=True).start()
            threading.Thread(target=self._deliver, args=(target, packets), daemon=True).start()

    def _add_host(self, cleanup: ExitStack, name: str, host: str) -> int:
        set_interface, ip_packets_without_header = 0x400454CA, 0x1001
        run("ip", "netns", "add", name)
        cleanup.callback(run, "ip", "netns", "delete", name)
        tunnel = os.open("/dev/net/tun", os.O_RDWR)
        fcntl.ioctl(tunnel, set_interface, struct.pack("16sH", name.encode(), ip_packets_without_header))
        run("ip", "link", "set", name, "netns", name)
        run("ip", "-n", name, "address", "add", f"{host}/24", "dev", name)
        run("ip", "-n", name, "link", "set", name, "mtu", 65000, "up")
        run("ip", "-n", name, "link", "set", "lo", "up")
        self.enter.append(["ip", "netns", "exec", name])
        return tunnel

    def _receive(self, tunnel: int, packets: queue.SimpleQueue[tuple[float, bytes]]) -> None:
        try:
            while packet := os.read(tunnel, 65536):
                packets.put((time.monotonic() + self.one_way_seconds, packet))
        except OSError:
            return  # the namespace is deleted

    @staticmethod
    def _deliver(tunnel: int, packets: queue.SimpleQueue[tuple[float, bytes]]) -> None:
        while True:
            due, packet = packets.get()
            if (wait := due - time.monotonic()) > 0:
                time.sleep(wait)
            os.write(tunnel, packet)
