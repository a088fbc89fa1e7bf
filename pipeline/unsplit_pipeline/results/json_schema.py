"""The form of the result JSON, and its quantities."""

import re
from typing import Any, TypeVar

import msgspec

from unsplit_graphstore import exact
from unsplit_graphstore.errors import InputError, quoted
from unsplit_graphstore.exact import Number
from unsplit_pipeline.model.choices import OBJECTIVES

FORMAT, VERSION = "unsplit-result", 1
STUDY_FORMAT, STUDY_VERSION = "unsplit-study", 1

Form = TypeVar("Form")
Quantity = int | str
Amounts = dict[str, Quantity]
NamedPaths = dict[str, list[int | str]]
_LONG_RATIO = re.compile(r"(-?[0-9]{1,200000})/([1-9][0-9]{0,200000})")


class CertificateJson(msgspec.Struct, omit_defaults=True):
    lengths: Amounts
    integer: bool = False


class RoutingJson(msgspec.Struct):
    weight: Quantity
    paths: NamedPaths = {}
    demands: Amounts = {}
    loads: Amounts = {}


class GuaranteeJson(msgspec.Struct):
    bound: str | None = None
    largest_demand: Quantity | None = None
    keeps_cost: bool = False
    longest_path: int = 1


class BlockJson(msgspec.Struct):
    cut: list[int | str] | None = None


class PartJson(msgspec.Struct):
    amount: Quantity
    path: list[int | str]


class ResultJson(msgspec.Struct):
    status: str = "solved"
    version: int = VERSION
    method: str | None = None
    objective: str = "deviation"
    guarantee: GuaranteeJson | str | None = None  # another program may put it in words
    reason: str = ""
    notices: tuple[str, ...] = ()
    integer: bool = False
    cost: Quantity | None = None
    congestion: Quantity | None = None
    deviation: Quantity | None = None
    lower_bound: Quantity | None = None
    moved: int | None = None
    certificate: CertificateJson | None = None
    fractional: Amounts | None = None
    loads: Amounts | None = None
    paths: NamedPaths | None = None
    routings: list[RoutingJson] | None = None
    flows: dict[str, Amounts] | None = None
    flow_paths: dict[str, list[PartJson]] | None = None
    limits: str | None = None
    cost_bound: Quantity | None = None
    prices: Amounts | None = None
    within_capacities: bool = True
    optimal: bool = False
    proof: str = ""
    moves: list[int | str] = []
    placed: list[int | str] = []
    old_paths: NamedPaths | None = None
    max_moves: int | None = None
    target: Quantity | None = None
    start_congestion: Quantity | None = None
    start_cost: Quantity | None = None
    peak: Quantity | None = None
    rejected: list[int | str] = []
    blocked_by: dict[str, BlockJson] = {}
    carried: Quantity | None = None
    carried_bound: Quantity | None = None
    backup: str | None = None
    backups: NamedPaths | None = None
    unprotected: list[int | str] = []
    unproven: list[int | str] = []
    protected_congestion: Quantity | None = None
    worst_failure: str | None = None


def parse(data: bytes) -> dict[str, Any]:
    """A scenario's `paths` stay unparsed: all of them at once would take ten times the file."""
    if not data.lstrip().startswith(b"{"):
        raise InputError(
            "it is not a result JSON: write one with -o FILE.json; a table has no proof"
        )
    fields = decoded(data, dict[str, msgspec.Raw])
    document = _parsed(fields, but="scenarios")
    known = STUDY_VERSION if document.get("format") == STUDY_FORMAT else VERSION
    if (version := document.get("version", known)) != known:
        raise InputError(f"it has format version {quoted(version)}; upgrade unsplit to read it")
    if "scenarios" in fields:
        scenarios = decoded(fields["scenarios"], list[dict[str, msgspec.Raw]])
        document["scenarios"] = [_parsed(scenario, but="paths") for scenario in scenarios]
    return document


def _parsed(fields: dict[str, msgspec.Raw], but: str) -> dict[str, Any]:
    return {name: raw if name == but else decoded(raw, object) for name, raw in fields.items()}


def decoded(data: bytes | msgspec.Raw, form: type[Form]) -> Form:
    try:
        return msgspec.json.Decoder(form, float_hook=str).decode(data)
    except (msgspec.DecodeError, RecursionError, UnicodeError) as fault:
        raise InputError(f"it is not a result JSON: {fault}") from None


def converted(document: dict[str, Any], form: type[Form]) -> Form:
    try:
        return msgspec.convert(document, form)
    except (msgspec.DecodeError, RecursionError, UnicodeError) as fault:
        raise InputError(f"it is not a result JSON: {fault}") from None


def result_of(document: dict[str, Any]) -> ResultJson:
    result = converted(document, ResultJson)
    for name, known in (("status", ("solved", "infeasible")), ("objective", OBJECTIVES)):
        if getattr(result, name) not in known:
            raise InputError(f"its {name} {quoted(getattr(result, name))} is unknown")
    return result


def number(quantity: Quantity) -> Number:
    if isinstance(quantity, int):
        return quantity
    if match := _LONG_RATIO.fullmatch(quantity):
        return exact.ratio(exact.undigits(match[1]), exact.undigits(match[2]))
    try:
        return exact.parse_number(quantity)
    except ValueError as fault:
        raise InputError(f"a quantity {fault}") from None


def optional(quantity: Quantity | None) -> Number | None:
    return None if quantity is None else number(quantity)
