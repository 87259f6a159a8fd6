#!/usr/bin/env python3
"""growth.py [BUSES...]: time and memory of the demonstration grid under all its branch outages."""
import sys
import tempfile
from pathlib import Path

from harness import header, row, solve

header("case", "outages", "status", "evaluations", "power flows", "seconds", "MB")
for size in sys.argv[1:] or [300, 3000]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "study.yaml")
        path.write_text(f"case: demo:{size}\nsecurity: {{branches: all}}\n")
        run = solve(path, check=False)
    result = run.result
    row(f"demo:{size}", result["contingencies"]["enforced"], result["status"], result["evaluations"], f"{result['powerFlows']:,}", f"{run.seconds:.1f}", f"{run.megabytes:.0f}")
