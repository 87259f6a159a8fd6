#!/usr/bin/env python3
"""cluster.py [--runs N] [JOB...]: what a second silo gains, measured, and what more would, SIMULATED by replay.py.

Each silo has one thread and is pinned to a core. A job is timed from its start until its result is stored. It is the
silos' second: the first is the same study, cut off once the code has been compiled. A shared machine only ever adds
time, so of several runs, taken in turn, the quickest of each kind counts.
"""
import argparse
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import replay
from harness import PROGRAM, header, row, study
from silos import Cluster, answer, until

SIMULATED_CORES = [1, 2, 8, 32, 128]
WARM_UP_SECONDS = 10
LONGEST_JOB_SECONDS = 3600
METRICS = ["received_bytes_total", "blocks_sent_total", "blocks_refused_total", "blocks_solved_twice_total",
           "coordination_seconds_total", "epoch_duration_seconds_count"]


class Run(NamedTuple):
    seconds: float
    result: dict
    counts: dict
    """What it added to the silos' metrics."""


def jobs(folder):
    front = Path(folder, "front.yaml")
    front.write_text(f"extends: {study('ieee300-n1')}\nobjectives: [cost, loss]\n")
    swarm = [study("pes-300-cost"), "--algorithm", "hc-deepso", "--evaluations", 300_000]
    return {
        "real-10k": [study("real-10k")],
        "real-2000": [study("real-2000")],
        "ieee300-n1": [study("ieee300-n1")],
        "front": [front],
        "first-118": [study("planning/first-118")],
        "swarm-4": [*swarm, "--islands", 4],
        "swarm-32": [*swarm, "--islands", 32],
    }


def keep_busy(command, future):
    """Runs a command again and again, until the future is done."""
    while not future.done():
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
            while process.poll() is None and not future.done():
                time.sleep(0.1)
            process.kill()


def second_job(job, cores, **options):
    with Cluster() as cluster, ThreadPoolExecutor() as pool:
        for core in range(cores):
            cluster.add_silos(1, core=core, **options)
        cluster.run("solve", *job, "--out", cluster.folder / "out", "--time-limit", WARM_UP_SECONDS)
        before = {name: cluster.total(f"opfcluster_{name}") for name in METRICS}

        pool.submit(cluster.submit, "timed", *job)
        until(lambda: cluster.has_logged("Job timed runs"))
        seconds = until(lambda: cluster.has_logged("Job timed has ended"), LONGEST_JOB_SECONDS)
        counts = {name: cluster.total(f"opfcluster_{name}") - count for name, count in before.items()}
        return Run(seconds, cluster.watch("timed"), counts)


def traced_job(job, trace):
    """Cores slow each other down, and a cluster's are all busy. So the other core solves the same job meanwhile."""
    beside = ["taskset", "-c", 1, PROGRAM, "solve", *job, "--threads", 1, "--out", trace.parent / "beside"]
    with ThreadPoolExecutor() as pool:
        recording = pool.submit(second_job, job, cores=1, environment={"OPFCLUSTER_TRACE": str(trace)})
        keep_busy([*map(str, beside)], recording)
    return recording.result(), trace


def measure(name, job, folder, runs):
    """A row for each of the three tables."""
    rounds = [(second_job(job, cores=1), second_job(job, cores=2), traced_job(job, Path(folder, f"trace-{run}.json")))
              for run in range(runs)]
    alones, pairs, traces = zip(*rounds)
    alone = min(alones, key=lambda run: run.seconds)
    seconds, pair, counts = min(pairs, key=lambda run: run.seconds)
    traced, trace = min(traces, key=lambda recorded: recorded[0].seconds)
    if not answer(alone.result) == answer(pair) == answer(traced.result):
        sys.exit(f"{name}: the answers differ")

    speed_up = [name, f"{alone.seconds:.1f}", f"{seconds:.1f}", f"{alone.seconds / seconds:.2f}×",
                f"{alone.result['seconds'] / pair['seconds']:.2f}×", f"{2 * alone.seconds / traced.seconds:.2f}×"]

    sent_bytes, sent, refused, twice, coordination, epochs = counts.values()
    traffic = [name, f"{sent_bytes / 1e6:.0f}", f"{sent:.0f}", f"{refused:.0f}", f"{twice:.0f}",
               f"{1000 * seconds / epochs:.0f}", f"{1000 * coordination / epochs:.1f}"]

    times = replay.simulate(trace, SIMULATED_CORES)
    work = traced.result["work"]
    simulated = [name, f"{work['seconds']:.1f}", f"{work['criticalPath']:.2f}", f"{times[2] / seconds - 1:+.0%}",
                 *(f"{times[1] / times[cores]:.1f}×" for cores in SIMULATED_CORES[1:])]
    return speed_up, traffic, simulated


def table(title, columns, rows):
    print(f"\n{title}\n")
    header("job", *columns)
    for cells in rows:
        row(*cells)


parser = argparse.ArgumentParser()
parser.add_argument("--runs", type=int, default=3)
parser.add_argument("jobs", nargs="*")
given = parser.parse_args()
with tempfile.TemporaryDirectory() as scratch:
    every = jobs(scratch)
    rows = [measure(name, every[name], scratch, given.runs) for name in given.jobs or every]
speed_ups, traffics, simulations = zip(*rows)

table("Measured",
      ["one silo, s", "two silos, s", "speed-up", "that of the search alone", "two separate runs"], speed_ups)
table("Between the two silos",
      ["MB", "blocks sent", "refused", "solved twice", "an epoch, ms", "the coordinator alone, ms"], traffics)
table(f"A simulation, with a latency of {replay.LATENCY * 1e6:.0f} µs",
      ["work, s", "critical path, s", "error on two silos", *(f"{cores} cores" for cores in SIMULATED_CORES[1:])],
      simulations)
