"""Where a server is. Nothing here shows the password, nor any part of a URL that is malformed."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import SplitResult, parse_qsl, quote, urlsplit

from redis.connection import parse_url

from unsplit_graphstore.errors import InputError
from unsplit_workers.settings import URL_VARIABLE

_TLS_FILES = ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile")
_TLS_OPTIONS = (*_TLS_FILES, "ssl_cert_reqs", "ssl_check_hostname")
_COMMON = {"username", "password", "db", "connection_class"}
_PARAMETERS = {
    "redis": {*_COMMON, "host", "port"},
    "rediss": {*_COMMON, "host", "port", *_TLS_OPTIONS},
    "unix": {*_COMMON, "path"},
}
_DEFAULT_PORT = 6379


@dataclass(frozen=True)
class Address:
    url: str = field(repr=False)
    scheme: str
    parameters: dict[str, Any] = field(repr=False)  # of a connection of redis-py

    @classmethod
    def of(cls, url: str) -> "Address":
        try:
            parts = urlsplit(url.strip())
            parameters = parse_url(url.strip())  # type: ignore[no-untyped-call]
            parse_qsl(parts.query, strict_parsing=True)
            if not _is_complete(parts) or not parameters.keys() <= _PARAMETERS[parts.scheme]:
                raise ValueError
        except ValueError:
            raise InputError(
                f"{URL_VARIABLE} is not a server's URL; write redis://:PASSWORD@HOST:PORT/DB, "
                f"rediss://... for TLS (options: {', '.join(_TLS_OPTIONS)}) or unix:///SOCKET, "
                "and percent-encode any of / ? # @ % in the password"
            ) from None
        for option in _TLS_FILES:
            if option in parameters and not Path(parameters[option]).is_file():
                raise InputError(
                    f"{URL_VARIABLE}: there is no file {parameters[option]} ({option})"
                )
        return cls(url, parts.scheme, parameters)

    @classmethod
    def of_socket(cls, path: Path) -> "Address":
        return cls.of(f"unix://{quote(str(path))}")

    def __str__(self) -> str:
        return f"{self.scheme}://{self._place}"

    @property
    def broker_url(self) -> str:
        """The same server as Celery spells it, password included."""
        user, password = (quote(self.parameters.get(p, ""), "") for p in ("username", "password"))
        login = f"{user}:{password}@" if user or password else ""
        if self.scheme == "unix":
            return f"redis+socket://{login}{self._place}?virtual_host={self.database}"
        return f"redis://{login}{self._place}"  # `broker_tls` turns TLS on

    @property
    def broker_tls(self) -> dict[str, Any] | None:
        if self.scheme != "rediss":
            return None
        chosen = {name: value for name, value in self.parameters.items() if name in _TLS_OPTIONS}
        return {"ssl_cert_reqs": "required", **chosen}

    @property
    def database(self) -> int:
        return int(self.parameters.get("db", 0))

    @property
    def _place(self) -> str:
        if self.scheme == "unix":
            return quote(self.parameters["path"])
        host, port = self.parameters["host"], self.parameters.get("port", _DEFAULT_PORT)
        return f"{f'[{host}]' if ':' in host else host}:{port}/{self.database}"


def _is_complete(parts: SplitResult) -> bool:
    """A bare / or # in a password ends the host there, and leaves the rest as path or fragment."""
    if parts.scheme == "unix":
        return bool(parts.path) and not parts.hostname and not parts.fragment
    return (
        bool(parts.hostname) and (parts.path.strip("/") or "0").isdecimal() and not parts.fragment
    )
