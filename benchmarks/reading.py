#!/usr/bin/env python3
"""reading.py [BUSES...]: time and memory to read a case (`init`), and to read it and solve its power flow (`flow`)."""
import sys
import tempfile
from pathlib import Path

from harness import header, measure, row


def feeders(size):
    """Feeders of ten buses whose first buses form a square lattice: those first buses, and all the branches."""
    across = round((size / 10) ** 0.5)
    heads = range(1, size + 1, 10)
    links = [(bus - 1, bus) for bus in range(1, size + 1) if bus % 10 != 1]
    links += [(bus - 10, bus) for bus in heads if bus // 10 % across] + [(bus - 10 * across, bus) for bus in heads if bus > 10 * across]
    return heads, links


def as_raw(size):
    """In version 33, with a transformer at the head of each feeder."""
    heads, links = feeders(size)
    return "\n".join([
        "0, 100.0, 33, 0, 1, 50.0\n\n",
        *(f"{bus},'BUS {bus}', 110.0, {3 if bus == 1 else 2 if bus % 10 == 1 else 1}, 1, 1, 1, 1.01234, 0.0, 1.1, 0.9, 1.1, 0.9" for bus in range(1, size + 1)),
        "0", *(f"{bus},'1 ', 1, 1, 1, 1.000, 0.2505, 0.0, 0.0, 0.0, 0.0, 1, 1" for bus in range(1, size + 1)),
        "0\n0", *(f"{bus},'1 ', 10.005, 0.0, 50.0, -50.0, 1.02, 0, 100.0, 0.0, 1.0, 0.0, 0.0, 1.0, 1, 100.0, 100.0, 0.0" for bus in heads),
        "0", *(f"{a}, {b},'1 ', 0.001, 0.02, 0.0001234, 100.0, 100.0, 100.0, 0.0, 0.0, 0.0, 0.0, 1" for a, b in links if b % 10 != 2),
        "0", *(f"{a}, {b}, 0,'1 ', 1, 1, 1, 0.0, 0.0, 2,'T', 1\n0.001, 0.02, 100.0\n1.0, 0.0, 0.0, 100.0, 100.0, 100.0\n1.0, 0.0" for a, b in links if b % 10 == 2),
        "0\nQ\n"])


def as_matlab(size):
    """In ohms and kW, with an edit for each feeder."""
    heads, links = feeders(size)
    return "\n".join([
        "function mpc = lattice\nmpc.version = '2';\nmpc.baseMVA = 100;\nmpc.bus = [",
        *(f"\t{bus}\t{3 if bus == 1 else 2 if bus % 10 == 1 else 1}\t1000\t250.5\t0\t0\t1\t1.0123456\t0\t110\t1\t1.1\t0.9;" for bus in range(1, size + 1)),
        "];\nmpc.gen = [", *(f"\t{bus}\t10.005\t0\t50\t-50\t1.02\t100\t1\t100\t0;" for bus in heads),
        "];\nmpc.branch = [", *(f"\t{a}\t{b}\t0.121\t2.42\t0.0001234\t100\t100\t100\t0\t0\t1\t-360\t360;" for a, b in links),
        "];\nmpc.gencost = [", *("\t2\t0\t0\t3\t0.01\t20\t0;" for _ in heads),
        "];\nmpc.bus_name = {", *(f"\t'Bus {bus}';" for bus in range(1, size + 1)),
        "};\ndefine_constants;\nmpc.bus(:, [PD QD]) = mpc.bus(:, [PD QD]) / 1e3;\nmpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / 121;",
        *(f"mpc.bus({bus}, VMAX) = 1.05;" for bus in heads), ""])


SIZES = list(map(int, sys.argv[1:]))
CASES = [(".m", as_matlab, size) for size in SIZES or [10, 10_000, 100_000]] + [(".raw", as_raw, size) for size in SIZES or [8_000, 80_000]]

header("format", "buses", "file, MB", "read, s", "read, MB", "flow, s", "flow, MB")
for extension, write, size in CASES:
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder, "lattice" + extension)
        case.write_text(write(size))
        runs = [measure("init", case, cwd=folder), measure("flow", case, "--json")]
        for code, said, _, _ in runs:
            if code != 0:
                sys.exit(f"{size} buses: exit {code}: {said}")
        row(f"`{extension}`", f"{size:,}", f"{case.stat().st_size / 1e6:.1f}", *(cell for _, _, seconds, megabytes in runs for cell in (f"{seconds:.2f}", f"{megabytes:.0f}")))
