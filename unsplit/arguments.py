"""Users' options, from flags or keywords, as the pipeline's `Options`."""

import operator
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from unsplit_graphstore import exact
from unsplit_graphstore.errors import CheckError, InputError, LimitError, quoted
from unsplit_graphstore.failures import KINDS, failures, read_failures
from unsplit_graphstore.formats.options import AS_IT_IS, ReadOptions
from unsplit_graphstore.instance import Instance, Periods
from unsplit_graphstore.routing_table import RoutingTable, read_routing_table
from unsplit_pipeline.model.options import Options, StudyOptions
from unsplit_pipeline.results.json_reader import paths_in

_FOREVER = 10**12  # seconds


def make_options(
    task: str, *, tolerance: object = None, start: object = None, **keywords: Any
) -> Options:
    """`start` is the file of a result or a table, a routing, or arc ids by commodity id."""
    for name in ("effort", "seed", "step_limit", "threads", "max_moves"):
        if hasattr(keywords.get(name), "__index__"):
            keywords[name] = operator.index(keywords[name])
    if (seconds := _number("time limit", keywords.get("time_limit"))) is not None:
        keywords["time_limit"] = float(min(seconds, _FOREVER))
    for name in {"gap", "target"} & keywords.keys():
        keywords[name] = _number(name, keywords[name])
    return Options(
        task=task, tolerance=_number("tolerance", tolerance), start=_start(start), **keywords
    )


def study_options(
    instance: Instance,
    fail: Any,
    scale: Any,
    periods: Periods | None,
    reoptimise: bool,
    reading: ReadOptions = AS_IT_IS,
) -> StudyOptions:
    """`fail` is a kind of failure, or what `read_failures` takes; `scale` a number or several."""
    found = factors = None
    if isinstance(fail, str) and (fail in KINDS or not Path(fail).exists()):
        if fail not in KINDS:
            raise InputError(
                f"--fail takes {', '.join(KINDS)} or a file, and there is no file {quoted(fail)}"
            )
        found = failures(instance, fail)
    elif fail is not None:
        found = read_failures(fail, instance, reading)
    if scale is not None:
        given = (
            scale.split(",")
            if isinstance(scale, str)
            else scale
            if isinstance(scale, Iterable)
            else [scale]
        )
        factors = [*dict.fromkeys(_number("scale factor", factor) or 0 for factor in given)]
        if any(factor <= 0 for factor in factors):
            raise InputError("a scale factor must be above 0")
    return StudyOptions(found, factors, periods, bool(reoptimise))


def _number(name: str, value: object) -> exact.Number | None:
    try:
        return None if value is None else exact.parse_number(value)
    except ValueError as fault:
        raise InputError(f"the {name} {fault}") from None


def _start(start: object) -> dict[str, list[str]] | RoutingTable | None:
    if isinstance(start, str | PathLike):
        with blaming(start):
            data = read_file(start)
            if data.lstrip()[:1] in (b"{", b"[") or Path(start).suffix.lower() == ".json":
                return paths_in(data)
        return read_routing_table(Path(start))
    paths = getattr(start, "paths", start)
    if paths is None:
        return None
    if not isinstance(paths, Mapping):
        raise InputError("start must be a routing, a result file, or arc ids by commodity id")
    return {str(commodity): list(map(str, path)) for commodity, path in paths.items()}


def read_file(path: str | PathLike[str]) -> bytes:
    """A result file as UTF-8, whichever Unicode form a shell or an editor saved it in."""
    try:
        data = Path(path).read_bytes()
        if data[:2] in (b"\xff\xfe", b"\xfe\xff"):
            return data.decode("utf-16").encode()
    except OSError as fault:
        raise InputError(f"cannot read it: {fault.strerror}") from None
    except UnicodeError:
        raise InputError("it is not a result JSON: its text is damaged") from None
    return data.removeprefix(b"\xef\xbb\xbf")


@contextmanager
def blaming(file: object) -> Iterator[None]:
    """Begin the message of an error with the file that it is about."""
    try:
        yield
    except (InputError, CheckError, LimitError) as fault:
        raise type(fault)(f"{file}: {fault}") from None
