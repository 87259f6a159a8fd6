#!/usr/bin/env python3
"""studies.py [STUDY...] [FLAGS OF SOLVE]: whole runs at seeds 1 to 3. Each column is the worst of the three."""
import itertools
import sys

from harness import header, optimum, row, solve, study, yardstick

STUDIES = """pglib-14 pglib-30 pglib-118 pglib-300 pglib-500 pglib-1354 ieee30-cost ieee30-loss ieee118-cost ieee118-loss
pes-57-cost pes-118-cost pes-300-cost pes-57-loss pes-118-loss pes-300-loss ieee118-n1 ieee300-n1 ieee300-n1-unscreened"""

names = list(itertools.takewhile(lambda word: not word.startswith("--"), sys.argv[1:]))
flags = sys.argv[1 + len(names):]
print(f"K = {yardstick():.1f} s\n")
header("study", "objective", "above reference", "seconds", "in K", "MB", "verdict")
for name in names or STUDIES.split():
    runs = [solve(study(name), "--seed", seed, *flags) for seed in (1, 2, 3)]
    value, seconds = max(run.value for run in runs), max(run.seconds for run in runs)
    unsecurable = max(sum(outage["reason"] == "unsecurable" for outage in run.result["contingencies"]["excluded"]) for run in runs)
    verdict = "feasible" if all(run.accepted and run.result["status"] == "feasible" for run in runs) else "FAILED"
    row(name, f"{value:.8g}", f"{100 * (value / optimum(name) - 1):+.4f}%" if optimum(name) else "", f"{seconds:.1f}", f"{seconds / yardstick():.2f}",
        f"{max(run.megabytes for run in runs):.0f}", verdict + (f", {unsecurable} unsecurable" if unsecurable else ""))
