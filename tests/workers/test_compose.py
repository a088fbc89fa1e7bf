"""docker-compose.yml, checked without Docker: its schema, and its commands as plain processes."""

import base64
import os
import re
import shutil
import subprocess
import sys
import urllib.error
import urllib.request
from pathlib import Path

import pytest
import yaml

import unsplit
from tests.workers.rig import FLAGS, free_port, network, saved, undisturbed, wait_until
from unsplit import precompile

ROOT = Path(__file__).parents[2]
COMPOSE = ROOT / "docker-compose.yml"
VARIABLES = {"REDIS_PASSWORD": "0123abcd", "MONITOR_LOGIN": "me:4567ef"}


def services(variables=VARIABLES):
    def value(match):
        name, sign, rest = match.groups()
        return variables.get(name) or {":-": rest}[sign]

    text = re.sub(r"\$\{(\w+)(:[-?])?([^}]*)\}", value, COMPOSE.read_text())
    return yaml.safe_load(text.replace("$$", "$"))["services"]


def test_the_file_fits_the_compose_schema():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    subprocess.run([*check, COMPOSE], check=True)


def test_nothing_runs_as_root_or_is_published_beyond_loopback():
    image_user = re.findall(r"^USER (\S+)", (ROOT / "Dockerfile").read_text(), re.MULTILINE)[-1]
    for service in services().values():
        user = service.get("user") or ("build" in service and image_user)
        assert user
        assert str(user).partition(":")[0] not in ("0", "root")
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
    assert not {"ports", "container_name"} & services()["worker"].keys()  # these stop --scale


@pytest.mark.parametrize(("variables", "code", "shown"), [({}, 2, ""), (VARIABLES, 0, "up\n")])
def test_the_file_loads_without_variables_but_no_server_starts_without_a_password(
    variables, code, shown
):
    server = services(variables)["redis"]
    command, environment = [*server["entrypoint"], "echo", "up"], server["environment"]
    environment = os.environ | {name: value or "" for name, value in environment.items()}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (code, shown)


def test_the_runs_that_compile_the_image_work(uncompiled, monkeypatch):
    solve, methods = unsplit.solve, set()

    def quickly(*arguments, **options):
        methods.add((found := solve(*arguments, **options | {"effort": 0})).method)
        return found

    monkeypatch.setattr(unsplit, "solve", quickly)
    precompile.run_every_method()
    assert methods >= {
        "series-parallel",
        "planar",
        "general",
        "paths",
        "reroute",
        "admit",
        "protect",
    }


@pytest.mark.cluster
def test_the_services_run_a_job_as_plain_processes(bare_rig, tmp_path):
    found, port = services(), free_port()

    def start(name, *command):
        settings = found[name]["environment"]
        environment = {
            k: v.replace("@redis:6379", f"@127.0.0.1:{port}") for k, v in settings.items()
        }
        environment |= {"UNSPLIT_MONITOR_ADDRESS": "127.0.0.1", "UNSPLIT_MONITOR_PORT": "0"}
        return bare_rig.start_cli(*command or found[name]["command"], environment=environment)

    def healthy():
        _, program, *arguments = found["redis"]["healthcheck"]["test"]
        command = [program, "-h", "127.0.0.1", "-p", str(port), *arguments]
        return not subprocess.run(
            command, env=os.environ | found["redis"]["environment"]
        ).returncode

    _, *flags = found["redis"]["command"]
    bare_rig.start_server(*flags, "--bind", "127.0.0.1", "--port", port)
    if has_health_check := shutil.which("redis-cli"):
        assert healthy()
    flower, _, _ = start("flower"), start("worker"), start("worker")
    saved(tmp_path / "a.json", network())
    assert start("client", "submit", "a.json", *FLAGS, "--out", "out").wait(120) == 0
    assert (tmp_path / "out/a.json").read_bytes() == undisturbed(network())
    assert start("client").wait(120) == 0

    page = wait_until(lambda: re.search(r"http://127\.0\.0\.1:\d+/", flower.log.read_text()))[0]
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with pytest.raises(urllib.error.HTTPError, match="401"):
        opener.open(page)
    login = base64.b64encode(VARIABLES["MONITOR_LOGIN"].encode()).decode()
    opener.addheaders = [("Authorization", f"Basic {login}")]
    for part in ("", "broker"):
        with opener.open(page + part) as answer:
            assert VARIABLES["REDIS_PASSWORD"] not in answer.read().decode()
    bare_rig.kill(bare_rig.server)
    assert not (has_health_check and healthy())
