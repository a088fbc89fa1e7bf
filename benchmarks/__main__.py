"""Run the benchmarks and write their tables into docs/benchmarks.md."""

import argparse
import os
import platform
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import large, phases, planning, quality, speed
from benchmarks.bench import Bench

PAGE = Path(__file__).parent.parent / "docs" / "benchmarks.md"
INPUTS = Path(__file__).parent.parent / "build" / "bench"


def cluster(bench: Bench) -> str:
    command = [sys.executable, "-m", "benchmarks.cluster", *["--quick"] * bench.quick]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


SECTIONS = {
    "headline": speed.headline,
    "quality": quality.quality,
    "large": large.large,
    "threads": large.threads,
    "delays": planning.delays,
    "moves": planning.moves,
    "study": planning.study,
    "growth": speed.growth,
    "single-source": speed.single_source,
    "decompositions": speed.decompositions,
    "phases": phases.phases,
    "cluster": cluster,
}


def hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return (
        f"{named[1] if named else platform.machine()}, {os.cpu_count()} cores, {memory:.0f} GiB; "
        f"{platform.system()}, Python {platform.python_version()}."
    )


def write(section: str, text: str) -> None:
    """Replace what stands between the section's two marks."""
    before, opening, rest = PAGE.read_text().partition(f"<!-- {section} -->\n")
    _, closing, after = rest.partition("<!-- end -->")
    if not closing:
        sys.exit(f"{PAGE} has no place for the section {section}")
    PAGE.write_text(f"{before}{opening}{text}\n{closing}{after}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "files",
        nargs="*",
        type=Path,
        help="further networks; a folder of two tables is a large one",
    )
    parser.add_argument(
        "--by-cost", nargs="+", default=[], type=Path, help="such folders, for cost"
    )
    parser.add_argument(
        "--with-delays", nargs="+", default=[], type=Path, help="such folders, with limits on delay"
    )
    parser.add_argument("--only", action="append", choices=SECTIONS, help="a section; repeatable")
    parser.add_argument("--quick", action="store_true", help="tiny inputs; print, do not write")
    chosen = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) if chosen.quick else INPUTS
        bench = Bench(folder, chosen.quick, chosen.files, chosen.by_cost, chosen.with_delays)
        bench.folder.mkdir(parents=True, exist_ok=True)
        for section in chosen.only or SECTIONS:
            text = SECTIONS[section](bench)
            if chosen.quick:
                print(text, end="\n\n")
            else:
                write(section, text)
                write("hardware", hardware())


main()
