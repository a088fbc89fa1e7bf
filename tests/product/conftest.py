import pytest
from click.testing import CliRunner

from tests.support import dumps
from unsplit.cli import unsplit


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs a command in this process, in an empty folder. A traceback fails the test."""
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(unsplit, [*map(str, words)], catch_exceptions=False)


@pytest.fixture
def saved(tmp_path):
    def save(instance_document, name="in.json"):
        (tmp_path / name).write_text(dumps(instance_document))
        return tmp_path / name

    return save
