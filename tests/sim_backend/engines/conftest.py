import pytest


@pytest.fixture(scope="session")
def compiler(tool):
    return tool("cc", "gcc", "clang")
