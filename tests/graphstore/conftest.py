import pytest

from tests.graphstore.formats.samples import read_files


@pytest.fixture
def read(tmp_path):
    """Reads a network and its demands from what their files hold."""

    def read(network, demands=None, **options):
        files = {"a": network} | ({"demands.csv": demands} if demands else {})
        return read_files(tmp_path, files, **options)

    return read
