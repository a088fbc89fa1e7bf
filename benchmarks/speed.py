"""Time and memory on generated instances."""

import json
import sys
import tempfile
from collections.abc import Iterator
from fractions import Fraction

from benchmarks.bench import UNSPLIT, Bench, Run, table

Rows = Iterator[list[object]]
_JSON_LOAD = "import json, sys; json.load(open(sys.argv[1]))"
_RAW = ("--effort", 0)


def _json_load(bench: Bench, file: object, times: int = 2) -> Run:
    return bench.best(sys.executable, "-c", _JSON_LOAD, file, times=times)


def _times(one: Run, other: Run) -> str:
    return f"{one.seconds / other.seconds:.1f} x"


def headline(bench: Bench) -> str:
    return table(["work", "unsplit", "peer", "unsplit / peer"], _headline_rows(bench))


def _headline_rows(bench: Bench) -> Rows:
    size = bench.size(1_000_000), bench.size(100_000)
    name, file = "sp {} {}".format(*size), bench.instance("sp", *size)
    load, ours = _json_load(bench, file, 3), bench.solve(file, *_RAW, times=3)
    yield [f"`solve --effort 0 -o`, `{name}`", ours, f"`json.load`: {load}", _times(ours, load)]
    bench.run(*UNSPLIT, "store", "add", file, "--name", "large")
    ours = bench.solve("large", *_RAW, times=3)
    yield ["the same from the store", ours, "the same", _times(ours, load)]

    size = bench.size(1000, 100), bench.size(2000)
    file = bench.instance("sp", *size, "--no-flow")
    name = "fractional optimum in process, `sp {} {} --no-flow`".format(*size)
    rows = {"never": f"{name}, plain Python", "always": "the same, with compiled loops loaded"}
    for setting, work in list(rows.items())[: 1 if bench.quick else None]:
        command = sys.executable, "-m", "benchmarks.in_process", file
        mine, peer = json.loads(bench.run(*command, UNSPLIT_COMPILE=setting).output or "")
        lp = f"HiGHS LP by source: {peer:.2f} s"
        yield [work, f"{1000 * mine:.1f} ms", lp, f"1 / {peer / mine:,.0f}"]

    size = bench.size(100_000), bench.size(10_000)
    file = bench.instance("sp", *size, "--no-flow")
    ours, greedy = bench.solve(file), bench.peer("greedy", file)
    congestion = float(Fraction(bench.figures()["congestion"]))
    yield [
        "`solve -o`, `sp {} {} --no-flow`".format(*size),
        f"{ours}, congestion {congestion:.4f}",
        f"greedy: {greedy}, congestion {float(greedy.output or ''):.4f}",
        _times(ours, greedy),
    ]

    bare, ours = bench.best(sys.executable, "-c", "pass"), bench.best(*UNSPLIT, "--help")
    yield ["`unsplit --help`", ours, f"`python -c pass`: {bare}", _times(ours, bare)]
    with tempfile.TemporaryDirectory() as empty:
        file = bench.instance("sp", 10, 4, "--no-flow")
        ours = bench.run(*UNSPLIT, "solve", file, NUMBA_CACHE_DIR=empty)
    yield ["`solve`, ten arcs, nothing compiled", ours, "the same", _times(ours, bare)]

    size = bench.size(1000, 10), bench.size(200, 4)
    file = bench.instance("sp", *size, "--no-flow")
    with tempfile.TemporaryDirectory() as empty:
        first, second = (bench.run(*UNSPLIT, "solve", file, NUMBA_CACHE_DIR=empty) for _ in "12")
    name = "`solve`, `sp {} {} --no-flow`, nothing compiled".format(*size)
    yield [name, first, f"its second run: {second}", _times(first, second)]


def growth(bench: Bench) -> str:
    header = ["instance", "unsplit", "ten times the size", "time", "memory", "`json.load`, time"]
    return table(header, _growth_rows(bench))


def _growth_rows(bench: Bench) -> Rows:
    for family in ("sp", "ladder", "chain", "links")[: 1 if bench.quick else None]:
        arcs, commodities = map(
            bench.size, (1000, 100_000) if family == "links" else (100_000, 10_000)
        )
        for flags in ((), ("--no-flow",)):
            files = [bench.instance(family, arcs * n, commodities * n, *flags) for n in (1, 10)]
            small, large = (bench.solve(file, *_RAW) for file in files)
            loads = [_json_load(bench, file, 1) for file in files]
            name = " ".join([family, str(arcs), str(commodities), *flags])
            memory = f"{large.megabytes / small.megabytes:.1f} x"
            yield [f"`{name}`", small, large, _times(large, small), memory, _times(*loads[::-1])]


def single_source(bench: Bench) -> str:
    return table(["method", "instance", "flow given", "flow computed"], _single_source_rows(bench))


def _single_source_rows(bench: Bench) -> Rows:
    methods = ("upper", "lower", "doubling", "planar", "planar-cost")
    runs = [(method, "grid", 20_000) for method in methods]
    runs += [("upper", "layers", 20_000), ("upper", "grid", 200_000), ("planar", "grid", 200_000)]
    for method, family, arcs in runs[: 1 if bench.quick else None]:
        size = bench.size(arcs), bench.size(arcs // 10)
        files = bench.instance(family, *size), bench.instance(family, *size, "--no-flow")
        times = (bench.solve(file, "--method", method, *_RAW) for file in files)
        yield [f"`{method}`", "`{} {} {}`".format(family, *size), *times]


def decompositions(bench: Bench) -> str:
    scales = (1,) if bench.quick else (1, 2, 4)
    header = ["method", *(f"{200 * n} arcs, {30 * n} sinks" for n in scales)]
    rows = (
        [f"`{method}`, `{' '.join([family, *flags])}`"]
        + [
            bench.run(*UNSPLIT, "decompose", file, "--method", method, "-o", bench.result)
            for file in (bench.instance(family, 200 * n, 30 * n, *flags) for n in scales)
        ]
        for method, flags in (("divisible", ("--doubling",)), ("rounded-demands", ()))
        for family in ("grid", "layers")[: len(scales)]
    )
    return table(header, rows)
