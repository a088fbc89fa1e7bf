"""Which column, or attribute, holds which field."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from unsplit_graphstore.errors import InputError, listed, quoted
from unsplit_graphstore.formats.options import DEMAND_FIELDS
from unsplit_graphstore.formats.tables import units

Vocabulary = Mapping[str, Sequence[str]]  # a field's usual names, the likeliest first


def _ends(words: str) -> list[str]:
    after = _words("node id nodeid name nodename end site zone zoneid city location router vertex")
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
        "capacity cap linkcapacity maxcapacity bandwidth bw linkspeedraw upper upperbound ub"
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
        "rate flow load value weight units tons tonnes pallets gbps mbps"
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
    "id": _ids("node site"),
    "x": _words("x longitude lon lng long xcoord"),
    "y": _words("y latitude lat ycoord"),
}

_UNIT = re.compile(
    r"[(\[]([^()\[\]]*)[)\]]$|[\s_-](?:in[\s_])?([kmgt]?(?:bps|bit/s|b/s)|k?m|kg|t|ms|eur|usd)$"
)
_LONGEST_HEADING = 200


@dataclass(frozen=True)
class Match:
    header: Sequence[str]
    column: dict[str, int]  # of each field that was found

    @property
    def has_ends(self) -> bool:
        return "source" in self.column and "target" in self.column

    def unit(self, field: str) -> str | None:
        heading = self.header[self.column[field]] if field in self.column else ""
        return _parts(heading)[1] or units.named_in(heading)

    def notices(self, what: str) -> list[str]:
        """Names what was left unread, and amounts that were read under another name."""
        used = set(self.column.values())
        unread = [name for at, name in enumerate(self.header) if name and at not in used]
        said = [
            f"read {quoted(self.header[at])} as the {field}"
            for field, at in self.column.items()
            if field not in ("source", "target", "id", "period")
            and _parts(self.header[at])[0] != fold(field)
        ]
        said += [f"ignored {listed(unread, 12)}"] if unread else []
        return [f"{what}: {', '.join(said)}; --column FIELD=NAME changes that"] if said else []


def match(header: Sequence[str], vocabulary: Vocabulary, chosen: Mapping[str, str]) -> Match:
    """The user's `chosen` names come first; a field chosen as "" is left out."""
    folded = [fold(name) for name in header]
    bare = [_parts(name)[0] for name in header]
    column = {}
    for field in vocabulary:
        name = chosen.get(field)
        for wanted, among in ((name, header), (fold(name or ""), folded), (fold(name or ""), bare)):
            if wanted and wanted in among:
                column[field] = among.index(wanted)
                break
    for field, usual in vocabulary.items():
        taken = [at for other, at in column.items() if other != "delay"]  # it may be the cost too
        free = {name: at for at, name in reversed([*enumerate(bare)]) if at not in taken}
        if field not in chosen and (name := next((n for n in usual if n in free), None)):
            column[field] = free[name]
    return Match(header, {field: column[field] for field in vocabulary if field in column})


def require(found: Match, vocabulary: Vocabulary, chosen: Mapping[str, str]) -> Match:
    """The match, if it has every chosen column and no column that it uses comes twice."""
    for field in vocabulary:
        if chosen.get(field) and field not in found.column:
            raise InputError(
                f"--column {field}={quoted(chosen[field])} names nothing here; "
                f"there are {listed(list(found.header), 12) or 'no attributes'}"
            )
    for at in found.column.values():
        if found.header.count(found.header[at]) > 1:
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


@lru_cache(maxsize=1024)
def _parts(name: str) -> tuple[str, str | None]:
    """A heading's folded name and its unit: "Capacity (Gbps)" is capacity, in gbps."""
    plain = _plain(name)
    if unit := _UNIT.search(plain):
        bare = fold(plain[: unit.start()])
        if bare not in ("", "node"):  # node_t is a target
            return bare, unit[1] or unit[2]
    return fold(plain), None
