"""A job as a client hands it in, and its id."""

import dataclasses
import hashlib
from dataclasses import dataclass
from numbers import Integral

import msgpack

from unsplit_graphstore.codec import pack
from unsplit_graphstore.errors import InputError
from unsplit_graphstore.instance import Instance
from unsplit_graphstore.store import binary
from unsplit_pipeline.model.options import Options
from unsplit_workers.status import storable

_LONGEST_NAME = 200
_LARGEST_CHUNK = 2**62  # arrays divide by it
# Scripts keep ids, so these never change: a salt, the options that always count, and their tag.
_SALT = "1/1.0.0"
_ALWAYS_COUNTED = (
    *("task", "method", "objective", "effort", "seed", "time_limit"),
    *("tolerance", "integer", "free", "start", "step_limit"),
)
_RECORD = 6
_ID_DIGITS = 16


@dataclass(frozen=True)
class Order:
    id: str
    name: str
    size: int  # arcs and commodities
    input: dict[str, bytes]

    @property
    def weight(self) -> int:
        """In bytes."""
        return sum(map(len, self.input.values()))


def make_order(instance: Instance, options: Options, chunk: int | None = None) -> Order:
    if chunk is not None and (not isinstance(chunk, Integral) or chunk < 1):
        raise InputError("the chunk must be a whole number of arcs, 1 or more")
    chunk = chunk and min(int(chunk), _LARGEST_CHUNK)
    work = pack([_SALT, binary.content_hash(instance), pack([_identity(options), chunk])])
    return Order(
        hashlib.sha256(work).hexdigest()[:_ID_DIGITS],
        storable(instance.name[:_LONGEST_NAME]),
        instance.arc_count + instance.commodity_count,
        {"instance": binary.dumps(instance), "options": pack([options, chunk])},
    )


def _identity(options: Options) -> object:
    """Any further option counts only away from its default, so a new one changes no id."""
    counted = {name: getattr(options, name) for name in _ALWAYS_COUNTED}
    for field in sorted(dataclasses.fields(options), key=lambda field: field.name):
        value = getattr(options, field.name)
        if field.name != "threads" and pack(value) != pack(getattr(Options(), field.name)):
            counted[field.name] = value
    return msgpack.ExtType(_RECORD, pack(["Options", counted]))
