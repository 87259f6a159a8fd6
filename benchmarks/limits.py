#!/usr/bin/env python3
"""limits.py [WORD...]: time and memory in which input past each limit is refused. It fails if one is not refused with its cause."""
import os
import random
import struct
import sys
import tempfile
import zlib
from pathlib import Path

from harness import header, measure, row

# What .NET allows its heap in a container of 1 GB.
CAPPED = os.environ | {"DOTNET_GCHeapHardLimit": hex(768 << 20)}
MB = 1 << 20
MAT_HEADER = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"


def network(size, links):
    return ("mpc.baseMVA = 100;\nmpc.gen = [1 0 0 9 -9 1 100 1 9 0];\nmpc.bus = [\n"
            + "".join(f"{bus} {3 if bus == 1 else 1} 0 0 0 0 1 1 0 230 1 1.1 0.9;\n" for bus in range(1, size + 1))
            + "];\nmpc.branch = [\n" + "".join(f"{a} {b} 0.01 0.1 0 0 0 0 0 0 1 0 0;\n" for a, b in links) + "];\n")


def tangle(size):
    draw = random.Random(1)
    return network(size, [(bus, draw.randrange(1, bus)) for bus in range(2, size + 1) for _ in range(3)])


def element(kind, content):
    return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)


def array(kind, columns, content):
    return element(14, element(6, struct.pack("<II", kind, 0)) + element(5, struct.pack("<ii", 1, columns)) + element(1, b"x") + content)


def compressed(content):
    packed = zlib.compress(content, 1)
    return struct.pack("<II", 15, len(packed)) + packed


def nested_struct(depth):
    return b"" if depth == 0 else array(2, 1, element(5, struct.pack("<i", 8)) + element(1, b"x".ljust(8, b"\0")) + nested_struct(depth - 1))


def chain(length):
    for k in range(length):
        Path(f"{k}.yaml").write_text(f"extends: {k + 1}.yaml")
    return "extends: 0.yaml"


def demo(text, size=30):
    return f"case: demo:{size}\n{text}\n"


# The limit, a word of its message, the command, and the content of the file that the command names first, or its size.
LIMITS = [
    ("case file", "64 MB", "flow c.m", lambda: 65 * MB),
    ("case file, without end", "64 MB", "flow /dev/zero", None),
    ("buses", "500,000", "flow c.m", lambda: network(1_500_000, [(1, 2)])),
    ("PSS/E case", "64 MB", "flow c.raw", lambda: 65 * MB),
    ("records of a RAW file", "1,500,000", "flow c.raw", lambda: "0, 100, 33\n\n\n" + "1\n" * (30 * MB)),
    ("records of a RAWX file", "1,500,000", "flow c.rawx", lambda: '{"network": {"bus": {"fields": ["ibus"], "data": [' + "[1]," * (15 * MB) + "[1]]}}}"),
    ("buses of demo:N", "100000", "flow demo:100001", None),
    ("numbers, written out", "20,000,000", "flow c.m", lambda: "mpc.bus = [\r\n" + "0 0 0 0 0 0 0 0 0 0 0 0 0\r\n" * 2_400_000 + "];"),
    ("numbers, computed", "20,000,000", "flow c.m", lambda: "mpc.bus = zeros(1e5, 1e5);"),
    ("numbers, in many matrices", "limit", "flow c.m", lambda: "".join(f"x{k} = ones(4e3);\n" for k in range(99)) + "mpc.bus = x98;"),
    ("numbers, in a .mat file", "20,000,000", "flow c.mat", lambda: MAT_HEADER + compressed(array(6, 150 * MB, element(2, bytes(150 * MB))))),
    ("operations", "limit", "flow c.m", lambda: "mpc.bus = " + "1+" * (31 * MB) + "1;"),
    ("statements", "limit", "flow c.m", lambda: "".join(f"x{k}=1;" for k in range(5_000_000))),
    ("statements that are not evaluated", "limit", "flow c.m", lambda: "x = y;\n" * (9 * MB)),
    ("nesting of brackets", "64 deep", "flow c.m", lambda: "mpc.bus = " + "[" * (30 * MB) + "]" * (30 * MB)),
    ("nesting of blocks", "64 deep", "flow c.m", lambda: "if 1\n" * MB),
    ("nesting in a .mat file", "32 deep", "flow c.mat", lambda: MAT_HEADER + nested_struct(500)),
    ("decompressed size", "192 MB", "flow c.mat", lambda: MAT_HEADER + compressed(array(1, 1, bytes(100 * MB))) * 99),
    ("meshing", "densely meshed", "flow c.m", lambda: tangle(100_000)),
    ("study file", "8 MB", "solve s.yaml", lambda: 9 * MB),
    ("values of a study", "limit", "solve s.yaml", lambda: demo("security: {branches: [" + "1," * 4_000_000 + "1]}")),
    ("values of a study, in many lists", "limit", "solve s.yaml", lambda: "[" + "[[1]]," * 1_300_000 + "1]"),
    ("aliases", "aliases", "solve s.yaml", lambda: "a0: &a0 [1, 1]\n" + "".join(f"a{k}: &a{k} [*a{k - 1}, *a{k - 1}]\n" for k in range(1, 99))),
    ("nesting in a study", "32 deep", "solve s.yaml", lambda: "case: " + "[" * (7 * MB)),
    ("nesting in a study, without brackets", "32 deep", "solve s.yaml", lambda: "- " * (3 * MB)),
    ("extends", "32 files", "solve s.yaml", lambda: chain(99)),
    ("edits", "limit", "solve s.yaml", lambda: demo("edit: {buses: [&e {select: all, pd: 1}" + ", *e" * 100_000 + "]}", 1000)),
    ("scenarios", "1000", "solve s.yaml", lambda: demo("scenarios: {table: t.csv}") * bool(Path("t.csv").write_text("load,probability\n" + "1,0\n" * 200_000))),
    ("draws", "20000", "solve s.yaml", lambda: demo("scenarios: {sample: {count: 1e9, keep: 1}}")),
    ("solution file", "MB", "check --solution r.json demo:30", lambda: 513 * MB),
    ("solution file, without end", "MB", "check --solution /dev/zero demo:30", None),
    ("nesting in a result", "depth", "report r.json", lambda: "[" * (9 * MB)),
    ("islands", "1024", "solve demo:30 --islands 1e9", None),
    ("islands over scenarios", "8,192", "solve s.yaml --islands 1000", lambda: demo("scenarios: {sample: {count: 99, keep: 99}}")),
    ("population", "100000", "solve demo:30 --population 1e9", None),
    ("members × controls", "50,000,000", "solve demo:300 --algorithm pso --islands 1000 --population 1e5", None),
    ("threads", "1024", "solve demo:30 --threads 1e6", None),
    ("runs", "1000", "compare demo:30 --algorithms pso --runs 1e9", None),
    ("runs in all", "20,000", "tune demo:30 --vary population=10:99:1 --runs 999", None),
    ("grid points", "1,000", "tune demo:30 --vary population=10:1e9:1", None),
]

header("limit", "seconds", "MB", "verdict")
failures = 0
for name, cause, command, content in LIMITS:
    if sys.argv[1:] and not any(word in name for word in sys.argv[1:]):
        continue
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        if content:
            with open(next(word for word in command.split() if "." in word), "wb") as file:
                made = content()
                file.truncate(made) if isinstance(made, int) else file.write(made.encode() if isinstance(made, str) else made)
        code, said, seconds, megabytes = measure(*command.split(), env=CAPPED)
    refused = code == 2 and cause in said and said.count("\n") == 1
    failures += not refused
    row(name, f"{seconds:.1f}", f"{megabytes:.0f}", "refused" if refused else f"FAILED with exit {code}: {said[:200]!r}")
sys.exit(failures > 0)
