#!/usr/bin/env python3
"""kernel.py [CASE or STUDY...]: power flows a second on one thread, against the KLU baseline in the same run."""
import re
import sys
from pathlib import Path

from harness import PROGRAM, baseline, document, header, row, study

header("case", "flows/s", "baseline", "ratio", "converged", "baseline's")
for name in sys.argv[1:] or ["matpower:case300", "matpower:case1354pegase", str(study("real-1354"))]:
    case = re.search(r"^case: *(\S+)", Path(name).read_text(), re.M)[1] if name.endswith(".yaml") else name
    theirs, ours = baseline(case), document(PROGRAM, "bench", name, "--threads", 1, "--json")
    rate, native = ours["powerFlowsPerSecond"], theirs["powerFlowsPerSecond"]
    row(Path(name).name, f"{rate:,}", f"{native:,}", f"{rate / native:.1f}×", f"{ours['converged']} of {ours['outages']}", theirs["converged"])
