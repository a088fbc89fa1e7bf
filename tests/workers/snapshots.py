"""A server's keys as a file, which every kind and version of server can be given again."""

import gzip

import msgpack


def dump(client, path):
    readers = {
        b"string": client.get,
        b"hash": client.hgetall,
        b"list": lambda name: client.lrange(name, 0, -1),
        b"set": lambda name: sorted(client.smembers(name)),
        b"zset": lambda name: dict(client.zrange(name, 0, -1, withscores=True)),
    }
    kinds = {name: client.type(name) for name in sorted(client.keys())}
    rows = [(name, kind, readers[kind](name)) for name, kind in kinds.items()]
    path.write_bytes(gzip.compress(msgpack.packb(rows), mtime=0))


def restore(client, path):
    writers = {
        b"string": client.set,
        b"hash": lambda name, value: client.hset(name, mapping=value),
        b"list": lambda name, value: client.rpush(name, *value),
        b"set": lambda name, value: client.sadd(name, *value),
        b"zset": client.zadd,
    }
    for name, kind, value in msgpack.unpackb(gzip.decompress(path.read_bytes())):
        writers[kind](name, value)
