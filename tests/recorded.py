"""For the tests of `record`."""

from tests.command import csv_bytes

EVERYTHING = ["metastability", "locked", "trace", "phases", "phase_locking"]


def saved_bytes(folder):
    arrays = {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.npy")}
    assert arrays
    return csv_bytes(folder) | arrays
