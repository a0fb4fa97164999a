"""The tables of scripts/bench.sh. usage: tables.py FPF WORK [TABLE...]"""
import csv
import math
import os
import pathlib
import re
import shutil
import subprocess
import sys
import time

FPF, WORK = sys.argv[1], pathlib.Path(sys.argv[2])
HERE = pathlib.Path(__file__).resolve().parent
TRIES = 5
ROOT = HERE.parent.parent
LEAN = "output: {particles: none, trajectories: 0}\n"


def run(text, *flags):
    """The wall time and peak megabytes of one whole process."""
    model = WORK / "model.yaml"
    model.write_text(text)
    began = time.perf_counter()
    process = subprocess.Popen([FPF, "run", model, "--out", WORK / "out", "--quiet", *map(str, flags)], stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"fpf failed with {flags}")
    return time.perf_counter() - began, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def wells(d, steps, coupling=""):
    return (f"signal:\n  x: {{size: {d}, drift: 'x[i]*(1 - x[i]^2){coupling}', noise: 0.7}}\nobservation: {{z: {{h: x1, noise: 0.7}}}}\n"
            f"prior:\n  x: normal(0, 1)\ntime: {{end: {steps / 100}, step: 0.01}}\n{LEAN}")


def step(n, d, steps, *flags, tries=TRIES):
    """The best seconds for a step of d double wells, start-up and output included, and the megabytes."""
    seconds, megabytes = min(run(wells(d, steps), "--particles", n, *flags) for _ in range(tries))
    return seconds / steps, megabytes


def classic_step(n, d, steps):
    """The least processor seconds for a step of a ring of d double wells on one thread, start-up and output included."""
    text = wells(d, steps, " + (x[i+1] - x[i])/2")

    def once():
        before = sum(os.times()[2:4])
        run(text, "--particles", n, "--method", "classic", "--threads", 1)
        return sum(os.times()[2:4]) - before
    return min(once() for _ in range(3)) / steps


def numpy_step(n, d):
    command, env = [sys.executable, HERE / "numpy_filter.py", str(n), str(d)], {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    return min(float(subprocess.check_output(command, env=env)) for _ in range(3))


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


def classic():
    header("A step of classic on a ring of double wells, against NumPy", "wells", "particles", "fpf", "NumPy", "times as fast")
    for n, d, steps in [(2000, 1, 2000), (1000, 8, 500), (2000, 8, 500)]:
        ours, theirs = classic_step(n, d, steps), numpy_step(n, d)
        row(d, f"{n:,}", duration(ours), duration(theirs), rounded(theirs / ours))


def time_to_reach(rows, method, distance):
    """Interpolates between the first count of particles that reaches the distance and the one before, on logarithmic scales."""
    points = [(float(r["distance"] or "inf"), float(r["seconds"] or "inf")) for r in rows if r["method"] == method and r["failed"] == "0"]
    for (far, quick), (near, slow) in zip(points[:1] + points, points):
        if near <= distance:
            return quick * (slow / quick) ** (math.log(far / distance) / math.log(far / near)) if far > distance else slow
    return None


def accuracy():
    header("The time to reach a distance from the posterior", "model", "states", "distance", "default", "bootstrap", "times as fast")
    reference = ["--reference", "fpf:particles=30000"]
    for name, states, distance, flags in [("configs/double-well", 1, 0.01, []), ("configs/volatility", 1, 0.01, []),
                                          ("testdata/models/returns", 2, 0.02, reference), ("testdata/models/fishery", 3, 0.05, reference),
                                          ("testdata/models/oscillator", 3, 0.1, reference), ("testdata/models/rover", 3, 0.15, reference)]:
        def seconds(method, sizes):
            printed = subprocess.check_output([FPF, "compare", ROOT / f"{name}.yaml", "--methods", method, "--seeds", "4", "--csv", "-", "--quiet",
                                               "--particles", sizes, *flags], text=True)
            return time_to_reach(list(csv.DictReader(printed.splitlines())), method, distance)
        ours, theirs = seconds("fpf", "32,125,500,2000,8000"), seconds("bootstrap", "250,1000,4000,16000,64000")
        row(f"`{name.split('/')[-1]}`", states, distance, *(duration(t) if t else "not reached" for t in (ours, theirs)),
            rounded(theirs / ours) if ours and theirs else "–")


def sizes():
    header("Nanoseconds for each particle and step, on double wells (peak MB)", "wells", "particles", "default", "`enkf`", "`bootstrap`")
    for d, n in [(1, 200), (1, 5000), (1, 10**6), (2, 5000), (2, 10**6), (4, 5000), (4, 10**5), (8, 5000)]:
        cells = []
        for method in ("fpf", "enkf", "bootstrap"):
            steps = max(20, 40_000_000 // (n * d))
            seconds, megabytes = step(n, d, steps, "--method", method, tries=2)
            cells.append(f"{rounded(seconds / n * 1e9)} ({megabytes:,.0f})")
        row(d, f"{n:,}", *cells)


def ring(states):
    return (f"signal:\n  x: {{size: {states}, drift: '(x[i+1] - x[i-2])*x[i-1] - x[i] + 8'}}\nprior:\n  x: normal(0, 1)\n"
            f"observation:\n  y: {{size: {states}, sample: 'normal(x[i], 1)', every: 0.05}}\ntime: {{end: 5, step: 0.05, scheme: rk4}}\n{LEAN}")


def jobs():
    header("Whole jobs", "job", "time", "peak MB")
    volatility = (ROOT / "configs/volatility.yaml").read_text()
    one_well = (ROOT / "configs/double-well.yaml").read_text()
    for name, text, flags in [
        ("Lorenz-96 with 400 states and 40 particles, for 100 rows", ring(400), "--particles 40"),
        ("the same with 10,000 states", ring(10_000), "--particles 40"),
        ("`volatility` with 20,000 particles, on one thread", volatility, "--particles 20000 --threads 1"),
        ("the same with `--smooth`", volatility, "--particles 20000 --threads 1 --smooth"),
        ("`double-well` with 10,000 particles and 10,000 rows, with `--smooth`", one_well, "--method fpf --particles 10000 --set time.end=100 --smooth"),
    ]:
        seconds, megabytes = min(run(text, *flags.split()) for _ in range(2))
        row(name, rounded(seconds) + " s", f"{megabytes:,.0f}")


def fits():
    header("The volatility model on 945 simulated rows, in processor time on one thread", "program", "work", "time", "phi, s, beta")
    model, data = HERE / "volatility-fit.yaml", WORK / "data/observations.csv"
    subprocess.check_call([FPF, "simulate", model, "--out", data.parent, "--quiet"])

    def fit():
        process = subprocess.Popen([FPF, "fit", model, "--obs", data, "--out", WORK / "fit", "--threads", "1", "--quiet",
                                    *"--set params.phi=0.9 --set params.s=0.4 --set params.beta=1".split()])
        _, status, usage = os.wait4(process.pid, 0)
        return sys.exit("fpf fit failed") if status else usage.ru_utime + usage.ru_stime

    def listed(values):
        return ", ".join(f"{float(v):.3f}" for v in values)

    seconds = min(fit() for _ in range(3))
    row("fpf", "the whole command: four starts, the correction, profile intervals and the report", duration(seconds),
        listed(r["estimate"] for r in csv.DictReader((WORK / "fit/fit.csv").read_text().splitlines())))
    if not shutil.which("Rscript") or subprocess.call(["Rscript", "-e", "library(TMB)"], stderr=subprocess.DEVNULL):
        return print("\nTMB is not installed; on Debian: apt-get install r-cran-tmb r-base-dev")
    shutil.copy(HERE / "volatility.cpp", WORK)
    printed = subprocess.check_output(["Rscript", HERE / "volatility.R", data], cwd=WORK, text=True, stderr=subprocess.DEVNULL,
                                      env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"})
    compiling, fitting, profiling, *estimates = map(float, printed.strip().splitlines()[-1].split())
    row("TMB", "one start and standard errors, once R is running", duration(fitting), listed(estimates))
    row("TMB", "the same with profile intervals", duration(fitting + profiling), "")
    row("TMB", "compiling the model", rounded(compiling) + " s", "")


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


TABLES = {"classic": classic, "accuracy": accuracy, "sizes": sizes, "jobs": jobs, "fits": fits, "kernels": kernels}
for name in sys.argv[3:] or TABLES:
    if name not in TABLES:
        sys.exit(f"there is no table {name}; there are " + ", ".join(TABLES))
    TABLES[name]()
