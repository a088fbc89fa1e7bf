"""URLs and other settings. Nothing here connects or listens."""

import pytest

from unsplit_graphstore.errors import InputError
from unsplit_workers.address import Address
from unsplit_workers.monitor import login_for
from unsplit_workers.settings import lease_seconds


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("redis://:secret@localhost", "redis://localhost:6379/0"),
        ("rediss://me:secret@[::1]:7000/3", "rediss://[::1]:7000/3"),
        ("redis://localhost?password=secret&db=1", "redis://localhost:6379/1"),
        ("unix://:secret@/run/a%20b.sock", "unix:///run/a%20b.sock"),
    ],
)
def test_an_address_is_shown_without_its_password(url, shown):
    assert str(Address.of(url)) == shown
    assert "secret" not in repr(Address.of(url))


@pytest.mark.parametrize(
    "url",
    [
        "secret@localhost",
        "http://:secret@localhost",
        "redis://:secret/more@localhost",
        "redis://me:123/secret@localhost",
        "redis://me:123#secret@localhost",
        "redis://me:123?secret@localhost",
        "redis://:secret@localhost:port",
        "redis://:secret@localhost?ssl_cert_reqs=none",
        "unix://secret",
    ],
)
def test_a_malformed_url_is_refused_without_being_quoted(url):
    with pytest.raises(InputError, match="percent-encode") as refusal:
        Address.of(url)
    assert "secret" not in str(refusal.value)
    assert "123" not in str(refusal.value)


@pytest.mark.parametrize("host", ["0.0.0.0", "::", ""])
def test_the_monitor_needs_a_login_beyond_loopback(host, monkeypatch):
    monkeypatch.delenv("UNSPLIT_MONITOR_LOGIN", raising=False)
    assert login_for("127.0.0.1") is None
    with pytest.raises(InputError, match="set UNSPLIT_MONITOR_LOGIN"):
        login_for(host)
    monkeypatch.setenv("UNSPLIT_MONITOR_LOGIN", "me:")
    with pytest.raises(InputError, match="USER:PASSWORD"):
        login_for(host)
    monkeypatch.setenv("UNSPLIT_MONITOR_LOGIN", "me:secret")
    assert login_for(host) == "me:secret"


@pytest.mark.parametrize("text", ["soon", "0", "nan", "inf"])
def test_a_lease_is_a_time(text, monkeypatch):
    monkeypatch.setenv("UNSPLIT_LEASE", text)
    with pytest.raises(InputError, match="UNSPLIT_LEASE"):
        lease_seconds()
