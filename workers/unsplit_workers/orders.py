"""A job as a client hands it in, and its id."""

import dataclasses
import hashlib
from dataclasses import dataclass
from numbers import Integral

import msgpack

from unsplit_graphstore.codec import pack, unpack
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
_CHECKSUM_SIZE = hashlib.sha256().digest_size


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
    packed = pack(instance)
    return Order(
        hashlib.sha256(work).hexdigest()[:_ID_DIGITS],
        storable(instance.name[:_LONGEST_NAME]),
        instance.arc_count + instance.commodity_count,
        {"instance": hashlib.sha256(packed).digest() + packed, "options": pack([options, chunk])},
    )


def instance_of(data: bytes, what: str) -> Instance:
    """An order's. It is a checksum and msgpack, or from layout 1 a much slower igraph binary."""
    packed = data[_CHECKSUM_SIZE:]
    if hashlib.sha256(packed).digest() == data[:_CHECKSUM_SIZE]:
        instance: Instance = unpack(packed)
        return instance
    if binary.is_binary(data):
        return binary.loads(data, what)
    raise InputError(f"{what} is damaged; remove the job, and submit it again")


def _identity(options: Options) -> object:
    """Any further option counts only away from its default, so a new one changes no id."""
    counted = {name: getattr(options, name) for name in _ALWAYS_COUNTED}
    for field in sorted(dataclasses.fields(options), key=lambda field: field.name):
        value = getattr(options, field.name)
        if field.name != "threads" and pack(value) != pack(getattr(Options(), field.name)):
            counted[field.name] = value
    return msgpack.ExtType(_RECORD, pack(["Options", counted]))
