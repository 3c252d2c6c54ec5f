import pytest


@pytest.fixture(scope="session")
def host(tool):
    return tool("cc", "gcc", "clang")


@pytest.fixture(scope="session")
def arm(host, tool):
    return tool("arm-none-eabi-gcc")
