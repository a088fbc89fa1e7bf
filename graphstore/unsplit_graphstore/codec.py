"""msgpack for what the store and the cluster hold: arrays, long integers and listed dataclasses.

Decoding builds only those types, and so runs no code named by the data.
"""

import dataclasses
from fractions import Fraction
from typing import Any, TypeVar

import msgpack
import numpy as np

_INTEGER, _FRACTION, _TUPLE, _ARRAY, _LONG_ARRAY, _RECORD = range(1, 7)
_WIRE_TYPES = ("|b1", "|i1", "<i2", "<i4", "<i8", "<f8")
_RECORDS: dict[str, type] = {}

Record = TypeVar("Record", bound=type)


def packable(record: Record) -> Record:
    """Let a dataclass pass through `pack` and `unpack`, under its name."""
    if _RECORDS.setdefault(record.__name__, record) is not record:
        raise TypeError(f"two packable classes are named {record.__name__}")
    return record


def pack(value: object) -> bytes:
    packed: bytes = msgpack.packb(
        value, default=_extension, strict_types=True, unicode_errors="surrogatepass"
    )
    return packed


def unpack(data: bytes) -> Any:
    """The value that `pack` wrote. Integer arrays come back as int64 or Python integers."""
    return msgpack.unpackb(
        data, ext_hook=_from_extension, strict_map_key=False, unicode_errors="surrogatepass"
    )


def _extension(value: Any) -> object:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, int):
        size = value.bit_length() // 8 + 1
        return msgpack.ExtType(_INTEGER, value.to_bytes(size, "little", signed=True))
    if isinstance(value, Fraction):
        return msgpack.ExtType(_FRACTION, pack([value.numerator, value.denominator]))
    if isinstance(value, tuple):
        return msgpack.ExtType(_TUPLE, pack(list(value)))
    if isinstance(value, np.ndarray) and value.ndim == 1:
        if value.dtype == object:
            return msgpack.ExtType(_LONG_ARRAY, pack(value.tolist()))
        wire = _wire_type(value)
        return msgpack.ExtType(_ARRAY, wire.encode() + value.astype(wire, copy=False).tobytes())
    if dataclasses.is_dataclass(value) and type(value) in _RECORDS.values():
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        return msgpack.ExtType(_RECORD, pack([type(value).__name__, fields]))
    raise TypeError(f"cannot pack a {type(value).__name__}")


def _wire_type(array: Any) -> str:
    """The narrowest type that holds the array."""
    if array.dtype.kind in "bf":
        return "|b1" if array.dtype.kind == "b" else "<f8"
    top = max(int(array.max(initial=0)), -int(array.min(initial=0)))
    return next((wire for wire in _WIRE_TYPES[1:4] if top <= np.iinfo(wire).max), "<i8")


def _from_extension(code: int, data: bytes) -> object:
    if code == _INTEGER:
        return int.from_bytes(data, "little", signed=True)
    if code == _FRACTION:
        return Fraction(*unpack(data))
    if code == _TUPLE:
        return tuple(unpack(data))
    if code == _ARRAY and (wire := data[:3].decode()) in _WIRE_TYPES:
        array = np.frombuffer(data, wire, offset=3)
        return array.astype(np.int64) if array.dtype.kind == "i" else array.copy()
    if code == _LONG_ARRAY:
        return np.array(unpack(data), object)
    if code == _RECORD:
        name, fields = unpack(data)
        if name in _RECORDS:
            return _RECORDS[name](**fields)
    raise ValueError(f"unknown msgpack extension {code}")
