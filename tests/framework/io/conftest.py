import pytest

from netcp_framework.io.kinds.graphs import log
from netcp_framework.io.tables import source
from netcp_framework.io.tables.formats import delimited, frames, records


@pytest.fixture
def small_batches(monkeypatch):
    """Call this, and a file of a few hundred rows is read as one of many millions is."""

    def shrink():
        monkeypatch.setattr(delimited, "BLOCK_BYTES", 2000)
        monkeypatch.setattr(delimited, "BYTES_A_COLUMN", 1)
        monkeypatch.setattr(records, "BLOCK_BYTES", 2000)
        monkeypatch.setattr(frames, "BLOCK_CELLS", 1)
        monkeypatch.setattr(source, "BATCH_CELLS", 300)
        monkeypatch.setattr(log, "HELD_ROWS", 200)
        monkeypatch.setattr(log, "SAMPLE_EVERY", 1)

    return shrink
