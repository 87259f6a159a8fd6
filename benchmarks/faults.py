#!/usr/bin/env python3
"""Seeded faults over a stream of jobs. Each must end with the embedded answer."""
import argparse
import collections
import itertools
import json
import random
import re
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from harness import header, row
from silos import Cluster, answer, embedded

SECURE = "case: demo:120\nsecurity: {branches: all, generators: [2, 5]}\n"
STUDIES = [
    SECURE + "search: {algorithm: hc-deepso, evaluations: 40000}",
    "case: demo:60\nsecurity: {branches: all}\nobjectives: [cost, loss]\nsearch: {archive: 12}",
    "case: demo:60\nsecurity: {branches: all, response: automatic, unsecurable: price, ratingScale: 0.8, "
    "corrective: {ramp: 0.05, setPoints: true}}",
    "case: demo:30\nsecurity: {branches: all, response: automatic, unsecurable: price, first: {branches: all}}",
    SECURE + "search: {algorithm: deepso, evaluations: 60000, islands: 3}",
    SECURE,
    SECURE + "search: {algorithm: de-rand, evaluations: 150000, islands: 1}",
]
JOBS_AT_ONCE = 3
FEWEST_SILOS, MOST_SILOS = 2, 4

# In seconds. A silo is voted dead after about six, so some freezes end before that and some after.
BETWEEN_FAULTS = (0.3, 4.5)
FREEZE = (1, 12)
REDIS_AWAY = (0.1, 2)


class Chaos:
    """The seed fixes the faults, their victims and the pauses. What the silos are doing just then varies."""

    def __init__(self, cluster, seed):
        self.cluster = cluster
        self.random = random.Random(seed)
        self.thaws = []
        self.made = collections.Counter()

    def run(self, faults):
        for fault in itertools.islice(self.faults(), faults):
            self.wait(self.random.uniform(*BETWEEN_FAULTS))
            fault()
            self.made[fault.__doc__] += 1
        for thaw in self.thaws:
            thaw.join()

    def faults(self):
        """Every kind comes once in each round, and kills twice."""
        kinds = [self.kill, self.kill, self.freeze, self.restart_redis, self.join]
        while True:
            yield from self.random.sample(kinds, len(kinds))

    def wait(self, seconds):
        end = time.perf_counter() + seconds
        while time.perf_counter() < end:
            self.cluster.restart_the_dead()
            time.sleep(0.1)

    def members(self):
        return [silo for silo in self.cluster.silos if not silo.is_retired]

    def kill(self):
        """kills"""
        self.random.choice(self.members()).kill()

    def freeze(self):
        """freezes"""
        process = self.random.choice(self.members()).process
        process.send_signal(signal.SIGSTOP)
        self.thaws.append(threading.Timer(self.random.uniform(*FREEZE), process.send_signal, [signal.SIGCONT]))
        self.thaws[-1].start()

    def restart_redis(self):
        """restarts of Redis"""
        self.cluster.redis.kill()
        time.sleep(self.random.uniform(*REDIS_AWAY))
        self.cluster.redis.start()

    def join(self):
        """joins"""
        if len(self.members()) == MOST_SILOS:
            for silo in self.random.sample(self.members(), MOST_SILOS - FEWEST_SILOS + 1):
                silo.is_retired = True
                silo.process.terminate()
        self.cluster.start_silo()


def stream(cluster, studies, numbers, stop):
    """Submits one job after another. Gives each one's study, and the client that saw it end."""
    jobs = []
    while not stop.is_set():
        number = next(numbers)
        study = studies[number % len(studies)]
        cluster.submit_through_faults(f"job-{number}", study)
        jobs.append((study, cluster.watch_through_faults(f"job-{number}")))
    return jobs


def main(faults, seed, budget):
    with Cluster() as cluster, ThreadPoolExecutor() as pool:
        studies = [cluster.folder / f"{number}.yaml" for number in range(len(STUDIES))]
        for file, text in zip(studies, STUDIES):
            file.write_text(re.sub(r"(?<=evaluations: )\d+", lambda full: f"{budget * int(full[0]):.0f}", text))
        cluster.add_silos(FEWEST_SILOS)

        began = time.perf_counter()
        numbers, stop = itertools.count(), threading.Event()
        streams = [pool.submit(stream, cluster, studies, numbers, stop) for _ in range(JOBS_AT_ONCE)]
        chaos = Chaos(cluster, seed)
        try:
            chaos.run(faults)
        finally:
            stop.set()
        calm = time.perf_counter()
        while not all(jobs.done() for jobs in streams):
            chaos.wait(0.1)
        ended = time.perf_counter()

        jobs = [job for jobs in streams for job in jobs.result()]
        expected = {study: pool.submit(embedded, study) for study in {study for study, _ in jobs}}
        lost = [watch.stderr for _, watch in jobs if not watch.stdout]
        wrong = [study.name for study, watch in jobs
                 if watch.stdout and answer(json.loads(watch.stdout)) != expected[study].result()]

    header("figure", "value")
    row("faults", f"{faults} in {calm - began:.0f} s: " + ", ".join(f"{n} {kind}" for kind, n in chaos.made.items()))
    row("jobs", len(jobs))
    row("lost or failed", len(lost))
    row("with another answer than the embedded one", len(wrong))
    row("from the last fault to the last job's end", f"{ended - calm:.0f} s")
    sys.exit("\n".join(lost + wrong) or None)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--faults", type=int, default=200)
parser.add_argument("--seed", type=int, default=1)
parser.add_argument("--budget", type=float, default=1, help="the share of their evaluations that swarms get")
main(**vars(parser.parse_args()))
