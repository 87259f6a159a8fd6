#!/usr/bin/env python3
"""peer.py [--alone] [CASE...]: plain optimal power flows of large networks, each side by side with Ipopt's."""
import csv
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import REFERENCE, document, header, row, solve, yardstick

# Below this size both solvers' times are mostly start-up.
FEWEST_BUSES = 2000
PEER_TIME_LIMIT = 100
OTHER_OPTIMA = {"matpower:case9241pegase": 315_911.56}


def optima():
    with open(REFERENCE / "reference/pglib.csv") as table:
        large = [line for line in csv.DictReader(table) if int(line["buses"]) >= FEWEST_BUSES]
    return {line["case"]: float(line["optimum"]) for line in large} | OTHER_OPTIMA


def peer_seconds(case):
    """None if Ipopt finds no optimum in time."""
    try:
        answer = document("timeout", PEER_TIME_LIMIT, REFERENCE / "tools/ipopt-baseline", case)
    except subprocess.CalledProcessError:
        return None
    return answer["seconds"] if answer["cost"] else None


known = optima()
is_alone = "--alone" in sys.argv
ratios = []
print(f"K = {yardstick():.1f} s\n")
header("case", "above the optimum", "whole run, s", "in K", "MB", "search, s", "Ipopt, s", "verdict")
for case in [word for word in sys.argv[1:] if word != "--alone"] or known:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "study.yaml")
        path.write_text(f"case: {case}\n")
        run = solve(path)
    ours = run.result["seconds"]
    theirs = None if is_alone else peer_seconds(case)
    if theirs:
        ratios.append(ours / theirs)

    gap = f"{100 * (run.value / known[case] - 1):+.4f}%" if case in known else ""
    verdict = run.result["termination"]["reason"] if run.accepted else "FAILED"
    whole = [f"{run.seconds:.1f}", f"{run.seconds / yardstick():.2f}", f"{run.megabytes:.0f}"]
    row(case, gap, *whole, f"{ours:.2f}", theirs or "", verdict)

if ratios:
    print(f"\nOur time over Ipopt's: {statistics.geometric_mean(ratios):.3f} in the geometric mean, {max(ratios):.3f} at most")
