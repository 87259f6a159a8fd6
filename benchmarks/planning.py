#!/usr/bin/env python3
"""planning.py [NAME...]: short playbooks, remedies, movement, transfer and N-1-1, each in a whole run."""
import sys
from collections.abc import Callable
from typing import Any

from harness import Run, header, row, solve, study, yardstick


def total(run: Run) -> float:
    return float(run.value + run.result["best"]["penalty"])


def share_of_saving(number: int) -> Callable[[Run], str]:
    def describe(run: Run) -> str:
        none, unlimited = (total(solve(study(f"{kind}-{number}"), check=False)) for kind in ("real", "corrective"))
        return f"{total(run):,.0f} $/h: {(none - total(run)) / (none - unlimited):.0%} of what unlimited actions save"

    return describe


def cost(run: Run) -> str:
    return f"{total(run):,.0f} $/h"


def remedies(run: Run) -> str:
    insecure = [outage for outage in run.result["best"]["outages"] if not outage["secure"]]
    sheds = [outage["shed"] for outage in insecure if "remedy" in outage]
    return f"a remedy for {len(sheds)} of {len(insecure)} outages, of up to {max(sheds):.0f} MW"


def movement(run: Run) -> str:
    return f"{total(run):,.1f} with its penalty"


def transfer(run: Run) -> str:
    return f"{run.value:.2f} MW"


def first_outages(run: Run) -> str:
    first = run.result["first"]
    return f"{len(first)} first outages, of which {sum(entry['secure'] for entry in first)} are secure again"


# Each has its study, its flags, and what to say of its result.
RUNS: dict[str, tuple[Any, list[str], Callable[[Run], str]]] = {
    "short-118": (study("planning/short-118"), [], share_of_saving(118)),
    "short-500": (study("planning/short-500"), [], share_of_saving(500)),
    "switching-118": (study("planning/switching-118"), [], cost),
    "remedies-118": (study("real-118"), ["--remedies"], remedies),
    "remedies-300": (study("real-300"), ["--remedies"], remedies),
    "movement-500": (study("planning/movement-500"), [], movement),
    "hosting-200": (study("planning/hosting-200"), [], transfer),
    "first-118": (study("planning/first-118"), [], first_outages),
    "first-500": ("matpower:case_ACTIVSg500", ["--n-1-1"], first_outages),
}

print(f"K = {yardstick():.1f} s\n")
header("study", "reaches", "seconds", "in K", "MB", "verdict")
for name in sys.argv[1:] or RUNS:
    path, flags, describe = RUNS[name]
    # The second implementation reads studies, and not the flag that makes one of a case.
    run = solve(path, *flags, check="--n-1-1" not in flags)
    verdict = {True: "accepted", False: "FAILED", None: ""}[run.accepted]
    row(name, describe(run), f"{run.seconds:.1f}", f"{run.seconds / yardstick():.2f}", f"{run.megabytes:.0f}", verdict)
