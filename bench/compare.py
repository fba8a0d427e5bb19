#!/usr/bin/env python3
"""Times a running server beside what a user would run instead, on generated counts.

    python3 bench/compare.py [HOST:PORT]

It needs Go, numpy and PyWavelets; R with mgcv, forecast or prophet, and wrk, add their rows if they are
installed. The service's times are whole HTTP round trips. The peers run in process.
"""

import http.client
import json
import pathlib
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial

import numpy
import pywt

ADDRESS: str = sys.argv[1] if len(sys.argv) > 1 else "127.0.0.1:8080"
COARSEST: int = 8


def generate(n: int) -> list[int]:
    """A day's cycle with an incident."""
    at = numpy.linspace(0, 1, n)
    mean = 9 - 6 * numpy.cos(6 * numpy.pi * at) + 12 * (abs(at - 0.4) < 0.02)
    return numpy.random.default_rng(1).poisson(mean).tolist()


def encode(values: list[int]) -> bytes:
    return json.dumps(values, separators=(",", ":")).encode()


def call(connection: http.client.HTTPConnection, options: str, body: bytes) -> None:
    connection.request("POST", "/smooth?family=poisson" + options, body)
    answer = connection.getresponse()
    text = answer.read()
    if answer.status != 200:
        raise SystemExit(text.decode())


def decompose(x: numpy.ndarray) -> list[numpy.ndarray]:
    return pywt.wavedec(x, "sym8", mode="periodization", level=(len(x) // COARSEST).bit_length() - 1)


def rebuild(levels: list[numpy.ndarray]) -> numpy.ndarray:
    return pywt.waverec(levels, "sym8", mode="periodization")


def neighcoeff(body: bytes) -> str:
    """The paper's NeighCoeff in numpy and PyWavelets, from JSON to JSON."""
    counts = numpy.asarray(json.loads(body), dtype=float)
    coarse, *details = decompose(numpy.sqrt(4 * counts + 1))
    threshold = 2 * numpy.log(counts.size)
    for level in details:
        energy = numpy.pad(level**2, 1, mode="wrap")
        level *= (1 - threshold / (energy[:-2] + energy[1:-1] + energy[2:])).clip(0)
    return json.dumps(numpy.square(rebuild([coarse, *details]) / 2).tolist())


def race(*jobs: Callable[[], object]) -> list[float]:
    """Median seconds of each job. They take turns for two seconds, and at least seven rounds."""
    rounds: list[list[float]] = []
    deadline = time.monotonic() + 2
    while len(rounds) < 7 or time.monotonic() < deadline:
        marks = [time.perf_counter()]
        for job in jobs:
            job()
            marks.append(time.perf_counter())
        rounds.append(numpy.diff(marks).tolist())
    return [statistics.median(column) for column in zip(*rounds)]


def output(*command: str) -> str:
    return subprocess.run(command, cwd=pathlib.Path(__file__).parent, capture_output=True, text=True, check=True).stdout


def report(work: str, ours: float, peer: str, theirs: float) -> None:
    print(f"{work:32} {1e3 * ours:8.3f} ms   {peer:30} {1e3 * theirs:8.3f} ms   {theirs / ours:7.2f} times")


def compare_requests(ours: Callable[[str, bytes], None]) -> None:
    paper = "&method=neighcoeff&bin_size=1"
    for name, options, n in [("neighcoeff", paper, 2**14), ("neighcoeff", paper, 2**20), ("default", "", 2**14)]:
        body = encode(generate(n))
        mine, theirs = race(partial(ours, options, body), partial(neighcoeff, body))
        report(f"{name}, {n:,} points", mine, "numpy and PyWavelets", theirs)
    long, short = race(*(partial(ours, "", encode(generate(n))) for n in (10**6, 10**5)))
    report("default, 1,000,000 points", long, "ten requests of 100,000", 10 * short)


def compare_mgcv(ours: Callable[[str, bytes], None]) -> None:
    values = generate(1024)
    program = f"""d <- data.frame(y = c({",".join(map(str, values))}), x = 1:1024)
        fit <- function() mgcv::bam(y ~ s(x, bs = "cr", k = 100), poisson, d)
        cat(median(sapply(1:7, function(i) system.time(fit())[["elapsed"]])))"""
    theirs = float(output("Rscript", "-e", program))
    report("default, 1,024 points", race(partial(ours, "", encode(values)))[0], "mgcv", theirs)


def compare_forecasts(ours: Callable[[str, bytes], None]) -> None:
    days = numpy.arange(1100)
    mean = 500 * (1 + days / 2000) * (1 + 0.2 * numpy.sin(days / 58.1)) * numpy.where(days % 7 < 5, 1, 0.6)
    values = numpy.random.default_rng(1).poisson(mean).tolist()
    body = json.dumps({"values": values, "times": (1_600_041_600 + 86400 * days).tolist()}).encode()
    mine = race(partial(ours, "&forecast=28", body))[0]
    for peer, package, fit in [
        ("MSTL", "forecast", "forecast(mstl(msts(y, c(7, 365.25))), h = 28)"),
        ("Prophet", "prophet", 'm <- prophet(data.frame(ds = as.Date("2020-09-14") + seq_along(y), y)); predict(m, make_future_dataframe(m, 28))'),
    ]:
        program = f"""if (suppressMessages(suppressWarnings(require({package})))) {{
            y <- c({",".join(map(str, values))})
            cat(median(sapply(1:5, function(i) system.time(capture.output(suppressMessages({{ {fit} }})))[["elapsed"]]))) }}"""
        if theirs := output("Rscript", "-e", program):
            report("forecast from 1,100 days", mine, peer, float(theirs))


def compare_transforms() -> None:
    figures = output("go", "test", "-run=^$", "-bench=Sym8", ".")
    for direction, size, nanoseconds in re.findall(r"Sym8/(\w+)/(\d+)\S*\s+\d+\s+([\d.]+) ns/op", figures):
        x = numpy.asarray(generate(int(size)), dtype=float)
        job = partial(decompose, x) if direction == "forward" else partial(rebuild, decompose(x))
        report(f"sym8 {direction}, {int(size):,} points", float(nanoseconds) / 1e9, "PyWavelets", race(job)[0])


def load(options: str) -> None:
    with tempfile.NamedTemporaryFile("w", suffix=".lua") as script:
        script.write(f'wrk.method = "POST"\nwrk.body = "{encode(generate(1440)).decode()}"\n')
        script.flush()
        text = output("wrk", "-t1", "-c8", "-d10s", "--latency", "-s", script.name, f"http://{ADDRESS}/smooth?family=poisson{options}")
    figures = re.findall(r"^\s*((?:50%|99%|Requests/sec|Non-2xx|Socket errors).*)", text, re.MULTILINE)
    print(f"wrk, 1,440 points{options}:", "; ".join(" ".join(line.split()) for line in figures))


def main() -> None:
    warnings.filterwarnings("ignore", "Level value")  # coarse levels are shorter than the filter, as in the paper
    ours = partial(call, http.client.HTTPConnection(ADDRESS))
    compare_requests(ours)
    if shutil.which("Rscript"):
        compare_mgcv(ours)
        compare_forecasts(ours)
    compare_transforms()
    if shutil.which("wrk"):
        load("")
        load("&confidence=0.95")


if __name__ == "__main__":
    main()
