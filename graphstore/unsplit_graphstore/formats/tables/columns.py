"""Which column, or attribute, holds which field."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from unsplit_graphstore.errors import InputError, listed, quoted
from unsplit_graphstore.formats import units
from unsplit_graphstore.formats.options import DEMAND_FIELDS

Vocabulary = Mapping[str, Sequence[str]]  # a field's usual names, the likeliest first


def _ends(words: str) -> list[str]:
    after = _words(
        "node id nodeid name nodename end site zone zoneid taz tazid city location router vertex"
    )
    forms = ["{}", *("{}" + ending for ending in after), "node{}"]
    return [form.format(word) for word in words.split() for form in forms]


def _ids(words: str) -> list[str]:
    kinds = words.split()
    return ["id", *(kind + form for form in ("id", "", "name") for kind in kinds), "name", "label"]


def _most(words: str) -> list[str]:
    forms = ("max{}", "maximum{}", "{}limit", "{}max", "{}bound", "{}budget")
    return [form.format(word) for word in words.split() for form in forms]


def _avoided(words: str) -> list[str]:
    verbs = _words("avoid exclude excluded avoided forbidden")
    forms = ("{0}{1}", "{1}to{0}")
    return [f.format(verb, word) for word in words.split(" ") for verb in verbs for f in forms]


def _words(text: str) -> list[str]:
    return text.split()


_SOURCE = [*_ends("source src from origin orig tail init start u a o s"), "node1", "i"]
_TARGET = [*_ends("target dst dest destination to sink tgt head term end v z b t d"), "node2", "j"]

ARC_ATTRIBUTES: Vocabulary = {
    "capacity": _words(
        "capacity cap linkcapacity capacityperlane lanecapacity "
        "maxcapacity bandwidth bw linkspeedraw upper upperbound ub installedcapacity"
    ),
    "lower": _words("lower lowerbound lowerlimit lb minflow"),
    "cost": _words(
        "cost unitcost costperunit routingcost linkcost price weight igpweight metric igpmetric "
        "freeflowtime fftt traveltime length distance dist"
    ),
    "flow": _words("flow fractionalflow fractional"),
    "delay": _words(
        "delay latency linkdelay linklatency propagationdelay onewaydelay transittime traveltime "
        "leadtime"
    ),
    "link": _words("link circuit circuitid"),
    "risks": _words(
        "risks risk riskgroups riskgroup srlgs srlg srlgid srlgids srgs srg sharedrisks sharedrisk "
        "sharedriskgroups sharedriskgroup sharedrisklinkgroups sharedrisklinkgroup ducts duct"
    ),
}
ARCS: Vocabulary = {
    "source": _SOURCE,
    "target": _TARGET,
    "id": _ids("arc link edge"),
    **ARC_ATTRIBUTES,
}
DEMANDS: Vocabulary = {
    "source": _SOURCE,
    "target": _TARGET,
    "demand": _words(
        "demand demandvalue demands amount volume traffic quantity qty trips bandwidth bw size "
        "rate flow load value weight units tons tonnes pallets gbps mbps pathbandwidth total "
        "peaktraffic peakdemand trafficvolume"
    ),
    "id": _ids("commodity demand service order"),
    "max_hops": _most("hops hop hopcount pathlength"),
    "max_delay": [
        *_most("delay latency transittime traveltime leadtime time"),
        *_words("delay latency"),
    ],
    "avoid_arcs": _avoided("arcs arc links link edges edge"),
    "avoid_nodes": _avoided("nodes node sites site routers"),
    "avoid": [*_avoided(""), "exclusions"],
    "paths": _words(
        "paths admissiblepaths admissiblepath allowedpaths allowedpath candidatepaths pin pinned "
        "pinnedpath fixedpath explicitpath explicitroute"
    ),
    "path": ["path"],
    "priority": _words("priority prio setuppriority"),
    "period": _words("period periodid timeperiod timestamp interval time hour date day week month"),
}
# The fields whose cells are numbers. Any other is a name, or a list of names.
AMOUNTS = ("capacity", "lower", "cost", "flow", "demand", "delay", "max_delay", "max_hops")
NODES: Vocabulary = {
    "id": [*_ids("node site"), "city"],
    "x": _words("x longitude lon lng long xcoord"),
    "y": _words("y latitude lat ycoord"),
}

_RATE = r"[kmgt]?b(?:ps|its?[/_]?s(?:ec)?|ytes?/s|[/_]s)|[kmgt]bit"
_UNIT = re.compile(
    r"[(\[]([^()\[\]]*)[)\]][\s*:]*$"
    rf"|[\s_/-](?:in[\s_])?({_RATE}|k?m|kg|t|tonnes|pallets|[mnuμ]s|eur|usd)$"
    r"|(?:(?<=delay)|(?<=latency)|(?<=time))[\s_-]?(?:in[\s_])?"
    r"([mnuμ]s|[mnu]?secs?|(?:milli|micro)?seconds|minutes|mins|hours|hrs|days|"
    r"(?<=[\s_])(?:s|min|h))$"
    rf"|(?<=[a-z])([kmgt]bps)$|^({_RATE})[\s_]",
    re.IGNORECASE,
)
_IMPLIED_UNIT = {"linkspeedraw": "bit/s"}
_LONGEST_HEADING = 200
BACK = "_back"  # ends the field of a link's value against the way it was written


@dataclass(frozen=True)
class Match:
    header: Sequence[str]
    column: dict[str, int]  # of each field that was found

    @property
    def has_ends(self) -> bool:
        return "source" in self.column and "target" in self.column

    @property
    def units(self) -> dict[str, str]:
        """Those that the headings state, by field."""
        stated = {field: unit_in(self.header[at]) for field, at in self.column.items()}
        return {field: unit for field, unit in stated.items() if unit and field in AMOUNTS}

    def heading(self, field: str) -> str:
        """Folded, and without its unit."""
        return bare(self.header[self.column[field]]) if field in self.column else ""

    def plus(self, further: Mapping[str, int]) -> "Match":
        return Match(self.header, {**self.column, **further})

    def notices(self, what: str) -> list[str]:
        """Names what was left unread, and amounts that were read under another name."""
        used = set(self.column.values())
        unread = [name for at, name in enumerate(self.header) if name and at not in used]
        said = [
            f"read {quoted(self.header[at])} as the {field.replace(BACK, ' back')}"
            for field, at in self.column.items()
            if field not in ("source", "target", "id", "period")
            and bare(self.header[at]) != fold(field)
            and self.header[at]
        ]
        said += [f"ignored {listed(unread, 12)}"] if unread else []
        return [f"{what}: {', '.join(said)}; --column FIELD=NAME changes that"] if said else []


def match(header: Sequence[str], vocabulary: Vocabulary, chosen: Mapping[str, str]) -> Match:
    """The user's `chosen` names come first; a field chosen as "" is left out."""
    names = list(map(bare, header))
    column = {}
    for field in (field for field in vocabulary if chosen.get(field)):
        name, folded = chosen[field], list(map(fold, header))
        for wanted, among in ((name, header), (fold(name), folded), (fold(name), names)):
            if wanted and wanted in among:
                column[field] = among.index(wanted)
                break
    present = set(names)
    for field, usual in vocabulary.items():
        if field in chosen or present.isdisjoint(usual):
            continue
        taken = [at for other, at in column.items() if other != "delay"]  # it may be the cost too
        free = {name: at for at, name in reversed([*enumerate(names)]) if at not in taken}
        if found := next((name for name in usual if name in free), None):
            column[field] = free[found]
    return Match(header, {field: column[field] for field in vocabulary if field in column})


def require(found: Match, vocabulary: Vocabulary, chosen: Mapping[str, str]) -> Match:
    """The match, if it has every chosen column and no column that it uses comes twice."""
    for field in vocabulary:
        # The name of the periods' column may be meant for another file.
        if chosen.get(field) and field not in found.column and field != "period":
            raise InputError(
                f"--column {field}={quoted(chosen[field])} names nothing here; "
                f"there are {listed(list(found.header), 12) or 'no attributes'}"
            )
    for field, at in found.column.items():
        has_two_ways = field.removesuffix(BACK) + BACK in found.column
        is_beside_number = field.endswith("_unit")
        if found.header.count(found.header[at]) > 1 + has_two_ways and not is_beside_number:
            raise InputError(f"two columns are named {quoted(found.header[at])}; rename one")
    return found


def chosen_for_demands(columns: Mapping[str, str], header: Sequence[str]) -> dict[str, str]:
    """A name chosen for the arcs' ends serves the demands too, where they have that column."""
    folded = {fold(name) for name in header}
    shared = {end: columns[end] for end in ("source", "target") if end in columns}
    own = {field: name for field, name in columns.items() if field in DEMAND_FIELDS}
    return (
        {end: name for end, name in shared.items() if fold(name) in folded}
        | {field.removeprefix("demand-").replace("-", "_"): name for field, name in own.items()}
        | ({"path": ""} if "paths" in own else {})
    )


def names_zones(demands: Match) -> bool:
    return all(re.search("zone|taz", demands.heading(end)) for end in ("source", "target"))


def end_named(name: str) -> str | None:
    """The field, source or target, that the name stands for. A lone letter says too little."""
    word = fold(name)
    for end in ("source", "target"):
        if len(word) > 1 and any(len(w) > 1 and w in ARCS[end] for w in (word, word.rstrip("s"))):
            return end
    return None


def fold(name: str) -> str:
    """A heading without case, spaces and punctuation."""
    return "".join(filter(str.isalnum, _plain(name)))


def _plain(name: str) -> str:
    return unicodedata.normalize("NFKC", name[:_LONGEST_HEADING]).casefold().strip()


def bare(name: str) -> str:
    """A heading, folded and without its unit."""
    return _parts(name)[0]


def unit_in(heading: str) -> str | None:
    """The unit that a heading ends in or is, as "Capacity (Gbps)" and "Mbps" do."""
    name, unit = _parts(heading)
    if unit is None and name not in ("units", "trips") and len(name) > 1 and units.known(heading):
        return heading
    return "t" if unit == "T" else unit or _IMPLIED_UNIT.get(name)


@lru_cache(maxsize=1024)
def _parts(name: str) -> tuple[str, str | None]:
    plain = unicodedata.normalize("NFKC", name[:_LONGEST_HEADING]).strip()
    plain = re.sub(r"(?i)^sum of ", "", plain)  # as a pivot table heads its values
    if unit := _UNIT.search(plain):
        rest = fold(plain[: unit.start()] + plain[unit.end() :])
        if rest not in ("", "node"):  # node_t is a target
            text = re.sub(r"(?i)_(?=s(ec)?$)", "/", unit[unit.lastindex or 1].strip())
            return rest, re.sub(r"(?i)^in ", "", re.sub(r"(?i)bits$", "bit/s", text)) or None
    return fold(plain), None
