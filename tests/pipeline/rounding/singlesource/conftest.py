import pytest


@pytest.fixture(autouse=True)
def all_uncompiled(uncompiled):
    """test_compiled.py compares the two ways."""
