"""What every section of the benchmark needs: inputs on disk, and whole processes, timed."""

import json
import os
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

UNSPLIT = (sys.executable, "-m", "unsplit")
_RSS_UNIT = 1 if sys.platform == "darwin" else 1024
_FIGURE = re.compile(
    rb'^.?"(method|congestion|cost|\w+_bound|optimal|moved)": (.*),$', re.MULTILINE
)
_DROP_FLOW = (
    "import re, sys; data = open(sys.argv[1], 'rb').read();"
    "open(sys.argv[2], 'wb').write(re.sub(rb',\"flow\":[0-9]+', b'', data))"
)


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    output: str | None  # None if it was stopped

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:,.0f} MB"


@dataclass(frozen=True)
class Bench:
    """This process stays small, since a child's peak memory starts from its parent's."""

    folder: Path
    quick: bool
    files: Sequence[Path]  # networks, and folders of large ones
    by_cost: Sequence[Path]
    with_delays: Sequence[Path]

    def size(self, full: int, least: int = 20) -> int:
        return max(full // 1000, least) if self.quick else full

    def instance(self, family: str, arcs: int, commodities: int, *flags: str) -> Path:
        """Made by `unsplit generate`, once."""
        path = self.folder / f"{family}-{arcs}-{commodities}{''.join(flags)}.json"
        if not path.exists() and flags == ("--no-flow",):
            self.run(
                sys.executable, "-c", _DROP_FLOW, self.instance(family, arcs, commodities), path
            )
        elif not path.exists():
            self.run(*UNSPLIT, "generate", family, arcs, commodities, *flags, "-o", path)
        return path

    def run(self, *command: object, patience: float | None = None, **settings: str) -> Run:
        environment = os.environ | {"UNSPLIT_HOME": str(self.folder / "home"), **settings}
        with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as errors:
            began = time.perf_counter()
            process = subprocess.Popen(
                [*map(str, command)], stdout=out, stderr=errors, env=environment
            )
            watchdog = threading.Timer(patience or 10**6, process.kill)
            watchdog.start()
            try:
                _, status, usage = os.wait4(process.pid, 0)
            finally:
                watchdog.cancel()
            seconds = time.perf_counter() - began
            process.returncode = os.waitstatus_to_exitcode(status)
            was_stopped = patience is not None and seconds >= patience and process.returncode
            out.seek(0), errors.seek(0)
            if process.returncode and not was_stopped:
                raise RuntimeError(f"{command} failed:\n{errors.read()}")
            return Run(
                seconds, usage.ru_maxrss * _RSS_UNIT / 1e6, None if was_stopped else out.read()
            )

    def best(self, *command: object, times: int = 3) -> Run:
        """The fastest of a few runs, so that none pays for compiling."""
        runs = [self.run(*command) for _ in range(1 if self.quick else times)]
        return min(runs, key=lambda run: run.seconds)

    def solve(self, file: object, *flags: object, times: int = 2) -> Run:
        return self.best(*UNSPLIT, "solve", file, *flags, "-o", self.result, times=times)

    def peer(self, name: str, file: Path, seconds: float = 0, patience: float | None = None) -> Run:
        return self.run(
            sys.executable, "-m", "benchmarks.peers", name, file, seconds, patience=patience
        )

    @property
    def result(self) -> Path:
        return self.folder / "result.json"

    def figures(self) -> dict[str, int | str]:
        """From the head of the last result."""
        with self.result.open("rb") as file:
            found = _FIGURE.findall(file.read(100_000))
        return {name.decode(): json.loads(value) for name, value in found}


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header)]
    for row in rows:
        print(*row, sep=" | ", file=sys.stderr, flush=True)
        lines.append([*map(str, row)])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
