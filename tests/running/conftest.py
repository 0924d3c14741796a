import pytest

from tests.command import csv_bytes
from tests.running.killing import finish, write_preset


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    write_preset(folder)
    finish(folder, "out")
    return csv_bytes(folder / "out")


@pytest.fixture
def folder(tmp_path):
    write_preset(tmp_path)
    return tmp_path
