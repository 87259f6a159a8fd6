"""A real Redis and real silo processes on loopback, for the benchmarks of a cluster."""
import contextlib
import json
import os
import socket
import subprocess
import tempfile
import time
import urllib.request
from pathlib import Path

from harness import PROGRAM

# No proxy could reach loopback.
HTTP = urllib.request.build_opener(urllib.request.ProxyHandler({}))
HTTP_SECONDS = 5

# Linux gives outgoing connections ports from 32768 up, so none of them can take a restarting silo's port.
PORTS = iter(range(10_000 + os.getpid() % 20 * 1000, 32_768))

# What a client says of a cluster that it cannot reach just now, and for how many seconds that is put up with.
OUT_OF_REACH = ("cannot be reached", "has no silo", "takes the connection", "has not answered")
LONGEST_OUTAGE = 300


def free_port():
    for port in PORTS:
        with socket.socket() as listener, contextlib.suppress(OSError):
            listener.bind(("127.0.0.1", port))
            return port
    raise OSError("no port is free")


def until(holds, seconds=120):
    """Waits for something to become true, and gives the seconds that it took."""
    began = time.perf_counter()
    while not holds():
        if time.perf_counter() - began > seconds:
            raise TimeoutError(f"still not so after {seconds} s")
        time.sleep(0.1)
    return time.perf_counter() - began


def answer(result):
    """The part of a result that is the same to the bit wherever it is solved."""
    return {member: result.get(member) for member in ("status", "best", "front", "scenarios", "first", "evaluations")}


class Server:
    """A process that can be killed and started again. All that it writes is added to its log."""

    def __init__(self, command, log, environment=None):
        self.command = [str(word) for word in command]
        self.log = log
        self.environment = {**os.environ, **(environment or {})}
        self.start()

    def start(self):
        with open(self.log, "a") as log:
            self.process = subprocess.Popen(self.command, stdout=log, stderr=log, env=self.environment)

    def is_alive(self):
        return self.process.poll() is None

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        """Sends SIGTERM, and gives the exit code."""
        self.process.terminate()
        return self.process.wait()

    def megabytes(self):
        """Its resident memory, or 0 once it has ended."""
        with contextlib.suppress(OSError):
            pages = int(Path(f"/proc/{self.process.pid}/statm").read_text().split()[1])
            return pages * os.sysconf("SC_PAGE_SIZE") / 2**20
        return 0


class Silo(Server):
    def __init__(self, command, log, environment):
        self.is_retired = False
        self.port = free_port()
        ports = ["--silo-port", free_port(), "--gateway-port", free_port(), "--http-port", self.port]
        super().__init__([*command, *ports], log, environment)

    def get(self, path):
        """None while the silo does not answer, or answers with an error."""
        with contextlib.suppress(OSError):
            return HTTP.open(f"http://127.0.0.1:{self.port}{path}", timeout=HTTP_SECONDS).read().decode()

    def is_ready(self):
        return self.get("/readyz") is not None

    def metric(self, name):
        """The sum over all its labels."""
        samples = [line for line in (self.get("/metrics") or "").splitlines() if line.startswith(name + "{")]
        return sum(float(line.split("} ")[1].split()[0]) for line in samples)


class Cluster(contextlib.ExitStack):
    """Use it in a `with`, which ends all its processes. The logs go to $OPFCLUSTER_LOGS, if that is set."""

    def __init__(self, *redis_flags):
        super().__init__()
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        self.logs = Path(os.environ.get("OPFCLUSTER_LOGS", self.folder))
        self.logs.mkdir(exist_ok=True)
        self.port = free_port()
        self.address = f"127.0.0.1:{self.port}"
        self.silos = []
        command = ["redis-server", "--bind", "127.0.0.1", "--port", self.port, "--dir", self.folder]
        durable = ["--appendonly", "yes", "--appendfsync", "always", "--save", ""]
        self.redis = Server([*command, *durable, *redis_flags], self.logs / "redis.log")
        self.callback(self.redis.kill)
        until(self.redis_answers)

    def redis_answers(self):
        return b"PONG" in subprocess.run(["redis-cli", "-p", str(self.port), "ping"], capture_output=True).stdout

    def start_silo(self, threads=1, core=None, program=PROGRAM, environment=None):
        """Does not wait for it. With `core`, the whole process is pinned to that core."""
        pinning = [] if core is None else ["taskset", "-c", core]
        command = [*pinning, program, "silo", "--cluster", self.address, "--threads", threads]
        silo = Silo(command, self.logs / f"silo-{len(self.silos)}.log", environment)
        self.callback(silo.kill)
        self.silos.append(silo)
        return silo

    def add_silos(self, count, **options):
        """Starts silos as `start_silo` does, and waits until they are ready."""
        silos = [self.start_silo(**options) for _ in range(count)]
        until(lambda: all(silo.is_ready() for silo in silos))
        return silos

    def total(self, metric):
        return sum(silo.metric(metric) for silo in self.silos)

    def has_logged(self, words):
        return any(words in silo.log.read_text() for silo in self.silos)

    def run(self, *arguments, program=PROGRAM):
        """A client's command, to its end."""
        command = [program, *map(str, arguments), "--cluster", self.address]
        return subprocess.run(command, capture_output=True, text=True)

    def submit(self, job, *arguments, program=PROGRAM):
        ended = self.run("solve", *arguments, "--job-id", job, "--detach", program=program)
        if ended.returncode != 0:
            raise RuntimeError(ended.stderr)

    def watch(self, job, program=PROGRAM):
        """The job's result, once it has ended."""
        ended = self.run("watch", job, "--json", program=program)
        if not ended.stdout:
            raise RuntimeError(ended.stderr)
        return json.loads(ended.stdout)

    def submit_through_faults(self, job, *arguments):
        """A client that cannot reach the cluster exits with 1, and is run again."""
        self._until_reached("solve", *arguments, "--job-id", job, "--detach").check_returncode()

    def watch_through_faults(self, job):
        """The client that saw the job end, or that found no such job."""
        return self._until_reached("watch", job, "--json")

    def restart_the_dead(self):
        """What a container platform does. Gives how many there were."""
        dead = [silo for silo in self.silos if not silo.is_retired and not silo.is_alive()]
        for silo in dead:
            silo.start()
        return len(dead)

    def _until_reached(self, *arguments):
        began = time.perf_counter()
        while True:
            ended = self.run(*arguments)
            is_out_of_reach = ended.returncode == 1 and any(words in ended.stderr for words in OUT_OF_REACH)
            if not is_out_of_reach or time.perf_counter() - began > LONGEST_OUTAGE:
                return ended


def embedded(*arguments):
    """The answer of `solve` with no cluster."""
    with tempfile.TemporaryDirectory() as folder:
        command = [PROGRAM, "solve", *map(str, arguments), "--json", "--out", folder]
        return answer(json.loads(subprocess.run(command, capture_output=True).stdout))
