#!/usr/bin/env python3
"""cluster.py: what a second silo gains, what an epoch costs the coordinator, and how soon work goes on after a kill."""
import contextlib
import socket
import subprocess
import tempfile
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor

from harness import PROGRAM, document, header, row, solve, study

JOB = [study("pes-300-cost"), "--algorithm", "hc-deepso", "--evaluations", 300_000]


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


def until(holds, seconds=90):
    began = time.perf_counter()
    while not holds():
        if time.perf_counter() - began > seconds:
            raise TimeoutError
        time.sleep(0.1)
    return time.perf_counter() - began


class Silo:
    def __init__(self, stack, redis):
        self.port = free_port()
        self.process = start(stack, PROGRAM, "silo", "--cluster", redis, "--threads", 1, "--silo-port", free_port(), "--gateway-port", free_port(), "--http-port", self.port)
        until(lambda: self.get("/readyz"))

    def get(self, path):
        with contextlib.suppress(OSError):
            return urllib.request.urlopen(f"http://127.0.0.1:{self.port}{path}").read().decode()

    def metric(self, name):
        return sum(float(line.split("} ")[1].split()[0]) for line in self.get("/metrics").splitlines() if line.startswith(name + "{"))


def start(stack, *command):
    process = subprocess.Popen([*map(str, command)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    stack.callback(lambda: (process.kill(), process.wait()))
    return process


def rate(result):
    return result["evaluations"] / result["seconds"]


with ThreadPoolExecutor() as pool:
    apart = sum(pool.map(lambda _: rate(solve(*JOB, "--threads", 1, check=False).result), range(2)))
with contextlib.ExitStack() as stack:
    folder, port = stack.enter_context(tempfile.TemporaryDirectory()), free_port()
    start(stack, "redis-server", "--bind", "127.0.0.1", "--port", port, "--dir", folder, "--appendonly", "yes")
    redis = f"127.0.0.1:{port}"
    silos = [Silo(stack, redis), Silo(stack, redis)]
    together = rate(solve(*JOB, "--cluster", redis, check=False).result)

    def total(name):
        return sum(silo.metric(name) for silo in silos)

    epochs, checkpoints = total("opfcluster_epoch_duration_seconds_count"), total("opfcluster_checkpoint_duration_seconds_count")
    header("figure", "value")
    row("two separate runs of one thread, summed", f"{apart:,.0f} evaluations/s")
    row("two silos of one thread", f"{together:,.0f} evaluations/s, {together / apart:.0%}")
    row("busy share of their compute threads", f"{total('opfcluster_compute_busy_seconds_total') / 2 / total('opfcluster_epoch_duration_seconds_sum'):.0%}")
    row("an epoch", f"{1000 * total('opfcluster_epoch_duration_seconds_sum') / epochs:.0f} ms")
    row("of that, the coordinator alone", f"{1000 * total('opfcluster_coordination_seconds_total') / epochs:.1f} ms")
    row("bytes between the silos, for an epoch", f"{total('opfcluster_received_bytes_total') / epochs / 1000:.0f} kB")
    row("a checkpoint", f"{total('opfcluster_checkpoint_bytes_total') / checkpoints / 1000:.0f} kB in {1000 * total('opfcluster_checkpoint_duration_seconds_sum') / checkpoints:.0f} ms")

    again = rate(solve(*JOB, "--cluster", redis, check=False).result)
    row("the same job again, on silos that have compiled their code", f"{again:,.0f} evaluations/s, {again / apart:.0%}")

    document(PROGRAM, "solve", *JOB[:3], "--time-limit", 100, "--cluster", redis, "--detach", "--json")
    time.sleep(5)
    coordinator, survivor = sorted(silos, key=lambda silo: -silo.metric("opfcluster_jobs_running"))
    coordinator.process.kill()
    row("from kill -9 of the coordinator's silo to the next epoch", f"{until(lambda: survivor.metric('opfcluster_jobs_running')):.0f} s")
