#!/usr/bin/env python3
"""secure.py [STUDY...]: every outage under the automatic response and prices, at seeds 1 to 3."""
import csv
import sys

from harness import REFERENCE, header, row, solve, study, yardstick

STUDIES = "real-118 real-500 real-300 real-1354 real-2000 real-2383 real-10k"


def total(run):
    return run.value + run.result["best"]["penalty"]


def unsecurable(run):
    excluded = run.result["contingencies"]["excluded"]
    return frozenset((outage.get("branch"), outage.get("generator")) for outage in excluded if outage["reason"] == "unsecurable")


with open(REFERENCE / "reference/secure.csv") as table:
    references = {line["study"]: float(line["total"]) for line in csv.DictReader(table)}

print(f"K = {yardstick():.1f} s\n")
header("study", "outages", "cost plus penalty", "above reference", "spread of seeds", "unsecurable", "seconds", "in K", "MB", "verdict")
for name in sys.argv[1:] or STUDIES.split():
    runs = [solve(study(name), "--seed", seed) for seed in (1, 2, 3)]
    worst, best, seconds = max(map(total, runs)), min(map(total, runs)), max(run.seconds for run in runs)
    agree = len(set(map(unsecurable, runs))) == 1
    row(name, len(runs[0].result["best"]["outages"]), f"{worst:,.0f}",
        f"{100 * (worst / references[name] - 1):+.3f}%" if name in references else "", f"{100 * (worst / best - 1):.3f}%",
        f"{max(len(unsecurable(run)) for run in runs)}" + ("" if agree else ", DIFFERING"), f"{seconds:.1f}", f"{seconds / yardstick():.2f}",
        f"{max(run.megabytes for run in runs):.0f}", "accepted" if all(run.accepted for run in runs) else "FAILED")
