"""BioSemi's Status is read once, for both its pauses and its triggers."""

import numpy as np
import pytest

from epochgraph.ingest.reading.formats import edf_records
from epochgraph.ingest.reading.formats.edf_records import Records, resumptions

CODES = np.repeat([0, 7, 0, 300, 300, 1], [3, 5, 9, 2, 10, 11])


@pytest.fixture
def records(tmp_path, monkeypatch):
    monkeypatch.setattr(edf_records, "_STATUS_BLOCK", 16)
    words = CODES | 1 << 23 | (np.arange(40) >= 19) << 16
    path = tmp_path / "status"
    path.write_bytes(words.astype("<u4").view(np.uint8).reshape(-1, 4)[:, :3].tobytes())
    return Records(path, 0, 3, np.array([0, 30]), np.ones(1), np.zeros(1), {0: 0xFFFF})


def test_the_triggers_need_no_second_reading(records):
    assert resumptions(records, 0, 40) == [19]
    records.path.unlink()
    for start, stop in ((0, 40), (4, 5), (8, 17), (15, 33), (39, 40)):
        np.testing.assert_array_equal(records.fetch([0], start, stop), [CODES[start:stop]])


def test_a_status_with_very_many_changes_stays_on_disk(records, monkeypatch):
    monkeypatch.setattr(edf_records, "_MOST_RUNS", 4)
    assert resumptions(records, 0, 40) == [19]
    assert not records.runs
    np.testing.assert_array_equal(records.fetch([0], 0, 40), [CODES])
