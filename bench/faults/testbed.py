"""A local cluster with a store, laid out so that any part of it can be broken and mended."""
import ctypes
import json
import os
import shutil
import signal
import socket
import subprocess
import time
import urllib.request
from contextlib import ExitStack, suppress
from pathlib import Path

DEPLOY = Path(__file__).resolve().parents[2] / "deploy"
SILOS = 3
NEAR, FAR = "10.78.0.1", "10.78.0.2"
BUCKET = "chaos"


def run(*command: object) -> None:
    subprocess.run([str(word) for word in command], check=True, stdout=subprocess.DEVNULL)


class Network:
    """Two network namespaces with one link and no other way out. This process moves into the near one. It needs root."""

    def __init__(self, cleanup: ExitStack) -> None:
        self.near, self.far = (f"gapsafe-chaos-{os.getpid()}-{side}" for side in ("near", "far"))
        for name in (self.near, self.far):
            run("ip", "netns", "add", name)
            cleanup.callback(run, "ip", "netns", "delete", name)
        run("ip", "-n", self.near, "link", "add", "wire", "type", "veth", "peer", "name", "wire", "netns", self.far)
        for name, address in ((self.near, NEAR), (self.far, FAR)):
            run("ip", "-n", name, "address", "add", f"{address}/24", "dev", "wire")
            run("ip", "-n", name, "link", "set", "lo", "up")
            run("ip", "-n", name, "link", "set", "wire", "up")
        with open(f"/run/netns/{self.near}", "rb") as namespace:
            if ctypes.CDLL(None).setns(namespace.fileno(), 0) != 0:
                raise OSError("Cannot enter the network namespace.")

    def cut(self) -> None:
        """Packets go to a hardware address that nobody has, so that they vanish and no error comes back."""
        for name, other in ((self.near, FAR), (self.far, NEAR)):
            run("ip", "-n", name, "neighbour", "replace", other, "lladdr", "02:00:00:00:00:01", "dev", "wire", "nud", "permanent")

    def mend(self) -> None:
        for name, other in ((self.near, FAR), (self.far, NEAR)):
            run("ip", "-n", name, "neighbour", "delete", other, "dev", "wire")


class FolderStore:
    def __init__(self, folder: Path) -> None:
        self.folder, self.away = folder, folder.with_name("unmounted")
        self.location = str(folder)

    def start(self) -> None:
        if self.away.exists():
            self.away.rename(self.folder)

    def stop(self) -> None:
        if self.folder.exists():
            self.folder.rename(self.away)

    def blocks(self) -> list[str]:
        return [str(path) for path in self.folder.glob("*/" + "?" * 64)]

    def replace(self, block: str, content: bytes | None) -> None:
        if content is None:
            Path(block).unlink()
        else:
            Path(block).write_bytes(content)

    def read(self, block: str) -> bytes:
        return Path(block).read_bytes()


class S3Store:
    """SeaweedFS. Its blocks are reached behind S3's back, through its own file server."""

    def __init__(self, folder: Path, host: str, port: int) -> None:
        self.folder, self.host, self.port = folder, host, port
        self.location, self.files = f"s3://{BUCKET}", f"http://{host}:{port + 2}"
        self.server: subprocess.Popen[bytes] | None = None
        self.web = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        os.environ.update(AWS_ENDPOINT_URL=f"http://{host}:{port}", AWS_ACCESS_KEY_ID="chaos", AWS_SECRET_ACCESS_KEY=os.urandom(12).hex())

    def start(self) -> None:
        with self.folder.with_suffix(".log").open("ab") as log:
            self.server = subprocess.Popen([DEPLOY / "local-s3.sh", self.folder, self.host, str(self.port)], stdout=log, stderr=log)
        while self.server.poll() is None:
            with suppress(OSError), socket.create_connection((self.host, self.port)):
                return
            time.sleep(0.2)
        raise OSError(f"The S3 server did not start: see {log.name}.")

    def stop(self) -> None:
        if self.server:
            self.server.kill()
            self.server.wait()

    def blocks(self) -> list[str]:
        return [block for cluster in self._list(f"/buckets/{BUCKET}") if "gapsafe-" in cluster for block in self._list(cluster)]

    def replace(self, block: str, content: bytes | None) -> None:
        request = urllib.request.Request(self.files + block, content, {"Content-Type": "application/octet-stream"},
                                         method="DELETE" if content is None else "PUT")
        self.web.open(request, timeout=10).close()

    def read(self, block: str) -> bytes:
        with self.web.open(self.files + block, timeout=10) as answer:
            return bytes(answer.read())

    def _list(self, folder: str) -> list[str]:
        request = urllib.request.Request(f"{self.files}{folder}/?limit=10000", headers={"Accept": "application/json"})
        with self.web.open(request, timeout=10) as answer:
            return [entry["FullPath"] for entry in json.load(answer)["Entries"] or []]


class Testbed:
    """PostgreSQL, a store and three one-thread silos. With a network, the last silo is on its far side."""

    def __init__(self, gapsafe: str, folder: Path, port: int, store: str, cleanup: ExitStack) -> None:
        # Whatever cluster or bucket the user has, this must not reach it.
        for name in [name for name in os.environ if name.startswith(("AWS_", "OTEL_", "GAPSAFE_")) or name.lower().endswith("_proxy")]:
            del os.environ[name]
        os.environ.update(GAPSAFE=gapsafe, AWS_EC2_METADATA_DISABLED="true", AWS_CONFIG_FILE=os.devnull)

        # These processes live for seconds and share few cores, so optimising their code would only slow the others.
        os.environ["DOTNET_TC_CallCountThreshold"] = "10000"

        self.gapsafe, self.folder = gapsafe, folder
        self.network = Network(cleanup) if os.geteuid() == 0 and shutil.which("ip") else None
        host = NEAR if self.network else "127.0.0.1"
        self.store: S3Store | FolderStore = S3Store(folder / "s3", host, port + 10) if store == "s3" else FolderStore(folder / "store")
        self.silos: dict[int, subprocess.Popen[bytes]] = {}
        cleanup.callback(self.store.stop)
        self.store.start()
        self.script("start", "--silos", 0, "--port", port, "--host", host, "--store", self.store.location)
        cleanup.callback(self.script, "stop")
        cleanup.callback(self.kill, *range(1, SILOS + 1))
        run(gapsafe, "cluster", "init", "--quiet", "--out", folder, "--gateways", f"{host}:{port + 2},{host}:{port + 4}")
        self.revive()

    def script(self, action: str, *arguments: object) -> None:
        run(DEPLOY / "local-cluster.sh", action, self.folder, *arguments)

    def revive(self) -> None:
        """Starts the silos that are not running, as a supervisor would, and does not wait for them."""
        for number in range(1, SILOS + 1):
            if number in self.silos and self.silos[number].poll() is None:
                continue
            command: list[object] = [DEPLOY / "local-cluster.sh", "silo", self.folder, number, "--threads", 1, "--memory", "1G"]
            if self.network and number == SILOS:
                command = ["ip", "netns", "exec", self.network.far, *command, "--host", FAR]
            with (self.folder / f"silo-{number}.log").open("ab") as log:
                self.silos[number] = subprocess.Popen([str(word) for word in command], stdout=log, stderr=log)

    def kill(self, *numbers: int) -> None:
        for silo in [self.silos[number] for number in numbers if number in self.silos]:
            silo.send_signal(signal.SIGKILL)
            silo.wait()

    def crash_database(self) -> None:
        """SIGQUIT is PostgreSQL's immediate shutdown, after which it has to recover."""
        marker = self.folder / "postgres" / "data" / "postmaster.pid"
        os.kill(int(marker.read_text().split()[0]), signal.SIGQUIT)
        while marker.exists():
            time.sleep(0.1)

    def paths_started(self) -> int:
        return sum(log.read_bytes().count(b" starts at step ") for log in self.folder.glob("silo-*.log"))

    def cached_files(self) -> list[Path]:
        return sorted(self.folder.glob("silo-*/cache-*/*.shard-v1"))
