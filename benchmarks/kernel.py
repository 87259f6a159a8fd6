#!/usr/bin/env python3
"""kernel.py [CASE...]: power flows a second on one thread, against the KLU baseline in the same run."""
import sys

from harness import PROGRAM, baseline, document, header, row

header("case", "flows/s", "baseline", "ratio", "converged", "baseline's")
for case in sys.argv[1:] or ["matpower:case300", "matpower:case1354pegase"]:
    theirs, ours = baseline(case), document(PROGRAM, "bench", case, "--threads", 1, "--json")
    rate, native = ours["powerFlowsPerSecond"], theirs["powerFlowsPerSecond"]
    row(case, f"{rate:,}", f"{native:,}", f"{rate / native:.1f}×", f"{ours['converged']} of {ours['outages']}", theirs["converged"])
