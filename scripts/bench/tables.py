"""The tables of scripts/bench.sh. usage: tables.py FPF WORK [headline] [sizes] [kernels]"""
import functools
import math
import os
import pathlib
import re
import subprocess
import sys
import time

FPF, WORK = sys.argv[1], pathlib.Path(sys.argv[2])
HERE = pathlib.Path(__file__).parent
TRIES = 5

# A tag ranged by four anchors with heavy-tailed errors, 40 readings a second: every reading takes a whole flow.
RANGING = """
params: {ax: [2, -0.4, 0.7, 0], ay: [0.2, -0.5, -0.9, 0.9]}
signal: {x: {drift: vx}, y: {drift: vy}, vx: {drift: -x/4 - vx/2, noise: 1}, vy: {drift: -(y + 6)/4 - vy/2, noise: 1}}
observation:
  r:
    size: 4
    sample: student(4, sqrt((x - ax[i])^2 + (y - ay[i])^2 + 0.5), 0.1)
    every: 0.1
prior:
  x: normal(0, 0.5)
  y: normal(-6, 0.5)
  vx: normal(0, 0.2)
  vy: normal(0, 0.2)
time: {end: 25, step: 0.1}
output: {particles: none, trajectories: 0}
"""
RANGING_READINGS = 1000


def run(text, *flags):
    """The wall time and peak megabytes of one whole process."""
    model = WORK / "model.yaml"
    model.write_text(text)
    began = time.perf_counter()
    process = subprocess.Popen([FPF, "run", model, "--out", WORK / "out", "--quiet", *map(str, flags)])
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"fpf failed with {flags}")
    return time.perf_counter() - began, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def step(n, d, steps, setting=None, *flags, tries=TRIES):
    """The best seconds for a step, start-up and output included, and the megabytes. The default is the kernel at ε = 0.2d."""
    text = (f"signal:\n  x: {{size: {d}, drift: '-x[i]', noise: sqrt(2)}}\nobservation: {{z: {{h: x1, noise: 1}}}}\n"
            f"prior:\n  x: normal(0, 1)\ntime: {{end: {steps / 100}, step: 0.01}}\noutput: {{particles: none, trajectories: 0}}\n")
    seconds, megabytes = min(run(text, "--particles", n, "--set", f"filter.{setting or f'epsilon={0.2 * d}'}", *flags) for _ in range(tries))
    return seconds / steps, megabytes


@functools.cache
def numpy_step(n, d):
    return min(float(subprocess.check_output([sys.executable, HERE / "numpy_filter.py", str(n), str(d)])) for _ in range(3))


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(title, *cells):
    print(f"\n## {title}\n")
    row(*cells)
    print("|---" * len(cells) + "|")


def rounded(x):
    return f"{round(x, 2 - math.floor(math.log10(x))):,g}".replace("e+0", "e")


def duration(seconds):
    return rounded(seconds * 1e6) + " µs" if seconds < 1e-3 else rounded(seconds * 1e3) + " ms"


def headline():
    header("Headline", "a whole step", "fpf", "against", "ratio")

    def compare(name, ours, theirs, form):
        row(name, duration(ours), duration(theirs), form.format(faster=rounded(theirs / ours), slower=rounded(ours / theirs)))

    for n, d, steps in [(200, 1, 10000), (2000, 1, 5000), (2000, 2, 2000), (1000, 8, 300)]:
        compare(f"N = {n:,}, d = {d}, against NumPy", step(n, d, steps)[0], numpy_step(n, d), "{faster}× as fast")
    for n, d in [(10**6, 1), (10**5, 2)]:
        compare(f"N = {n:,}, d = {d}, against a tenth of the particles", step(n, d, 100)[0], step(n // 10, d, 100)[0], "{slower}× the time")
    compare("a range reading (N = 500, d = 4), against one NumPy step",
            min(run(RANGING)[0] for _ in range(TRIES)) / RANGING_READINGS, numpy_step(500, 4), "{faster}× as fast")
    compare("N = 100,000, d = 1, two threads against one",
            step(10**5, 1, 1000, None, "--threads", 2)[0], step(10**5, 1, 1000, None, "--threads", 1)[0], "{faster}× as fast")
    compare("N = 100,000, d = 1, against the bootstrap filter", step(10**5, 1, 500)[0], step(10**5, 1, 500, "method=bootstrap")[0], "{slower}× the time")


def sizes():
    header("Nanoseconds for each particle and step (peak MB)", "d", "N", "NumPy", "kernel, ε = 0.2d", "constant gain", "bootstrap")
    for d in (1, 2, 4, 8, 40):
        for n in (200, 2000, 50_000, 10**6):
            cells = [rounded(numpy_step(n, d) / n * 1e9) if n <= 2000 else "–"]
            for setting in (None, "gain=constant", "method=bootstrap"):
                quadratic = setting is None and d > 4
                if quadratic and n > 50_000:
                    cells.append("–")
                    continue
                steps = max(1, min(2000, 400_000_000 // n**2)) if quadratic else max(20, min(5000, 10_000_000 // (n * d)))
                seconds, megabytes = step(n, d, steps, setting, tries=1 if n * d >= 400_000 else 3)
                cells.append(f"{rounded(seconds / n * 1e9)} ({megabytes:,.0f})")
            row(d, f"{n:,}", *cells)


def kernels():
    found = {}
    report = subprocess.check_output(["go", "test", "-run", "^$", "-bench", "Kernels", "-benchtime", "200ms", "./internal/compute/simd"], text=True)
    for kernel, form, figures in re.findall(r"^BenchmarkKernels/(\w+)/(\S+?)(?:-\d{1,2})?\s+(.*)$", report, re.MULTILINE):
        peak = re.search(r"([\d.]+) %peak", figures)
        cell = rounded(float(re.search(r"([\d.]+) ns/element", figures)[1])) + (f" ({float(peak[1]):.0f}%)" if peak else "")
        found.setdefault(kernel, {})[form.replace("_", " ")] = cell
    forms = list(next(iter(found.values())))
    header("Nanoseconds for each element (share of the core's measured peak of fused multiply-adds)", "kernel", *forms)
    for kernel, cells in found.items():
        row(kernel, *(cells[form] for form in forms))


TABLES = {"headline": headline, "sizes": sizes, "kernels": kernels}
for name in sys.argv[3:] or TABLES:
    if name not in TABLES:
        sys.exit(f"there is no table {name}; there are " + ", ".join(TABLES))
    TABLES[name]()
