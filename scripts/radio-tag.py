#!/usr/bin/env python3
"""Tracks the radio tag of docs/data.md, and prints the root-mean-square horizontal error in metres.

usage: scripts/radio-tag.py FOLDER

FOLDER holds the recording: A3.csv, A5.csv, A9.csv, A12.csv and trajectory.csv. $FPF may name the binary.
The score covers the stretch that the recording's authors use. It begins when the tag is first south of y = -7 and west
of x = 8.6, and ends when it is next south of that line and east of it.
"""
import csv
import math
import os
import pathlib
import subprocess
import sys

if len(sys.argv) != 2:
    sys.exit(__doc__)
folder = pathlib.Path(sys.argv[1])
with open(pathlib.Path(__file__).parent / "bench/radio-tag.yaml") as model:
    printed = subprocess.check_output([os.environ.get("FPF", "fpf"), "run", "-", "--out", "-", "--quiet"], stdin=model, cwd=folder, text=True)
estimates = [(float(r["t"]), complex(float(r["x_mean"]), float(r["y_mean"]))) for r in csv.DictReader(printed.splitlines())]
with open(folder / "trajectory.csv") as table:
    fixes = [(float(r["timestamp"]) / 1e9, complex(float(r["x"]), float(r["y"]))) for r in csv.DictReader(table)]

squares, begun = [], False
for (before, here), (after, there) in zip(fixes, fixes[1:]):
    if here.imag < -7 and begun and here.real > 8.6:
        break
    begun = begun or here.imag < -7 and here.real < 8.6
    if begun:
        squares += [abs(mean - here - (there - here) * (t - before) / (after - before)) ** 2 for t, mean in estimates if before <= t < after]
print(f"{math.sqrt(sum(squares) / len(squares)):.3f}")
