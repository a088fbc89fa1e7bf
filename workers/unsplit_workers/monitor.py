"""Flower, read-only, and on loopback unless it has a login."""

import errno
import ipaddress
import logging
import os
from collections.abc import Callable
from contextlib import closing, suppress
from typing import Any

from unsplit_graphstore.errors import ClusterUnreachableError, InputError, quoted
from unsplit_workers.address import Address
from unsplit_workers.server import Server
from unsplit_workers.settings import patience_seconds

LOGIN_VARIABLE = "UNSPLIT_MONITOR_LOGIN"
_USUAL_PORT = 5555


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

    from unsplit_workers.app import make_app
    from unsplit_workers.rights import missing_channels

    login = login_for(host)
    with closing(Server.reached(address, patience_seconds())) as server:
        if missing := missing_channels(server):
            raise ClusterUnreachableError(f"Flower would hear nothing: {missing}")
    options.address, options.read_only = host, True
    options.tasks_columns = "name,args,state,received,runtime,worker"  # the arguments name the job
    options.basic_auth = [login] if login else []
    logging.getLogger("tornado.access").disabled = True
    logging.getLogger("flower.inspector").setLevel(logging.ERROR)  # warns while workers start
    flower = Flower(capp=make_app(address), options=options, **settings)
    port = _listen(flower, port)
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
