"""Units of data rate, time, mass, length and money, and which of them convert."""

import re
import unicodedata
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from unsplit_graphstore.exact import Number

_PREFIXES = ("", "k", "M", "G", "T", "P")
_POWER = {prefix.lower(): power for power, prefix in enumerate(_PREFIXES)}
_PER_SECOND = r"(?i:ps|\s?/\s?s(?:ec)?|\sper\ssecond)"
_BYTE_RATE = re.compile(rf"(?!.?BPS)([kKMGTP]?)(?:B|(?i:bytes?)){_PER_SECOND}")
_BIT_RATE = re.compile(rf"([kmgtp]?)b(?:its?)?{_PER_SECOND}", re.IGNORECASE)
# 10G, 10GE, 10GbE and 10 Gbit, as ports are named. But t is a tonne, m a metre and k anything.
_PORT_RATE = re.compile(r"([MgGT])(?:b|(?i:bits?|b?e|ig|ige))?|([kKmt])(?:b|bits?)")
_SPELT = re.compile(r"(?i)^(?=kilo|mega|giga|tera|peta)(.)...[\s-]?(?=bit|byte)")
_REMARK = re.compile(r"(?i),?\s(?:each way|(?:per|each) direction|(?:full.)?duplex|peak|average)$")
_BYTES = re.compile(r"[kKMGTP]i?B|[KMGTP]iB/s")  # a GB is 1,000 MB to some and 1,024 to others
_OTHERS: list[tuple[str, Number, str]] = [  # kind, size and names, the usual one first
    ("time", Fraction(1, 10**9), "ns nsec nanosecond"),
    ("time", Fraction(1, 10**6), "\xb5s \u03bcs us usec microsecond"),
    ("time", Fraction(1, 1000), "ms msec millisecond"),
    ("time", 1, "s sec second"),
    ("time", 60, "min minute"),
    ("time", 3600, "h hr hour"),
    ("time", 86400, "d day"),
    ("mass", 1, "kg kilogram"),
    ("mass", 1000, "t tonne"),
    ("length", 1, "m metre meter"),
    ("length", 1000, "km kilometre kilometer"),
    ("length", Fraction(1609344, 1000), "mi mile"),
    *(("money " + names, 1, names) for names in ("EUR € euro", "USD $ us$", "GBP £")),
    *(("money " + names, 1, names) for names in ("CHF fr", "NOK", "DKK", "CZK kč", "HUF", "ZAR")),
    *(
        ("money " + names, 1, names)
        for names in ("¥ \uffe5 jpy cny 円 元", "INR ₹", "RUB ₽", "KRW ₩")
    ),
    *(("money " + names, 1, names) for names in ("PLN zł", "BRL r$", "CAD c$", "AUD a$", "kr sek")),
    *((names, 1, names) for names in ("pallets pallet plt", "tons ton", "TEU", "lb", "m³ m3")),
    *((names, 1, names) for names in ("pcs piece", "units unit", "trucks truck", "boxes box")),
    *((names, 1, names) for names in ("veh/h vph veh/hr", "pcu/h", "trips trip", "hops hop")),
]


@dataclass(frozen=True)
class Unit:
    name: str
    kind: str  # units of one kind convert
    size: Number = 1

    @property
    def is_money(self) -> bool:
        return self.kind.startswith("money")

    def factor_to(self, other: "Unit") -> Fraction:
        return Fraction(self.size) / other.size


_BY_NAME = {
    name.casefold(): Unit(names.split()[0], kind, size)
    for kind, size, names in _OTHERS
    for name in names.split()
}


@lru_cache(maxsize=1024)
def known(text: str) -> Unit | None:
    text = _SPELT.sub(lambda prefix: prefix[1].upper(), _REMARK.sub("", text.strip().rstrip(".")))
    if found := _BYTE_RATE.fullmatch(text):
        return _rate(_POWER[found[1].lower()], "B/s")
    if found := _BIT_RATE.fullmatch(text) or _PORT_RATE.fullmatch(text):
        return _rate(_POWER.get((found[1] or found[found.lastindex or 1]).lower(), 0), "bit/s")
    if _BYTES.fullmatch(text):
        return Unit(text, text)
    word = text.casefold()
    if len(word) == 1 and word not in _BY_NAME and unicodedata.category(word) == "Sc":
        return Unit(word, "money " + word)
    amount, slash, time = word.partition("/")
    if slash and word not in _BY_NAME and "/" not in time:  # t/day converts to kg/day alone
        top, per = known(amount), known(time)
        if top and per and per.kind == "time":
            return Unit(f"{top.name}/{per.name}", f"{top.kind}/{per.name}", top.size)
    return _BY_NAME.get(word) or (_BY_NAME.get(word[:-1]) if word[2:].endswith("s") else None)


def named(text: str) -> Unit:
    """An unknown unit converts to nothing but itself."""
    return known(text) or Unit(text.strip(), "".join(filter(str.isalnum, text.casefold())))


def smaller(unit: Unit, thousands: int) -> Unit | None:
    """The unit that is `thousands` times a thousandth of this one."""
    rates = [_rate(power, base) for base in ("bit/s", "B/s") for power in _POWER.values()]
    fitting = (other for other in (*rates, *_BY_NAME.values()) if other.kind == unit.kind)
    return next((other for other in fitting if other.size * 1000**thousands == unit.size), None)


def _rate(power: int, base: str) -> Unit:
    return Unit(_PREFIXES[power] + base, base, 1000**power)
