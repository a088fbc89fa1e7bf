"""Flower, read-only, and on loopback unless it has a login."""

import errno
import ipaddress
import logging
import os
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from unsplit_graphstore.errors import InputError, quoted
from unsplit_workers.address import Address
from unsplit_workers.server import Server

LOGIN_VARIABLE = "UNSPLIT_MONITOR_LOGIN"
_USUAL_PORT = 5555
_METRICS_MILLISECONDS = 60_000


def login_for(host: str) -> str | None:
    """The login that guards a monitor on this interface, which only loopback can do without."""
    login = os.environ.get(LOGIN_VARIABLE) or None
    if login is not None and not all(login.partition(":")):
        raise InputError(f"write {LOGIN_VARIABLE} as USER:PASSWORD")
    if login is None and not _is_loopback(host):
        raise InputError(
            f"on {quoted(host)} other machines could open the monitor; "
            f"set {LOGIN_VARIABLE}=USER:PASSWORD first"
        )
    return login


def serve(address: Address, host: str, port: int | None, on_ready: Callable[[str], None]) -> None:
    """Serve until a KeyboardInterrupt. `on_ready` gets the URL of the page."""
    from flower.app import Flower
    from flower.options import options
    from flower.urls import settings
    from tornado.ioloop import PeriodicCallback

    from unsplit_workers.app import make_app

    login = login_for(host)
    Server.reached(address, patience=0).close()
    options.address, options.read_only = host, True
    options.basic_auth = [login] if login else []
    logging.getLogger("tornado.access").disabled = True
    logging.getLogger("flower.inspector").setLevel(logging.ERROR)  # warns while workers start
    flower = Flower(capp=make_app(address), options=options, **settings)
    port = _listen(flower, port)

    def forget_series() -> None:
        """Flower keeps Prometheus series for each task name, and no two tasks here share one."""
        state = flower.events.state
        state.metrics.remove_workers(set(state.counter))

    PeriodicCallback(forget_series, _METRICS_MILLISECONDS).start()
    on_ready(f"http://{f'[{host}]' if ':' in host else host}:{port}/")
    with suppress(KeyboardInterrupt):
        flower.start()
    flower.stop()
    logging.getLogger("flower.events").disabled = True  # its thread may outlive the server


def _listen(flower: Any, port: int | None) -> int:
    flower.options.port = _USUAL_PORT if port is None else port
    try:
        return int(flower.start_http_server())
    except OSError as fault:
        if port is None and fault.errno == errno.EADDRINUSE:
            return _listen(flower, 0)
        place = f"{quoted(flower.options.address)}, port {flower.options.port}"
        raise InputError(f"cannot listen on {place}: {fault.strerror}; choose another") from None


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
