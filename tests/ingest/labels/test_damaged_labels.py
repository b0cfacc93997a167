"""A damaged annotation file ends in labels or in a clear error."""

from datetime import datetime

import edfio
import numpy as np
import pytest

from epochgraph.ingest.labels.schedule import schedule
from epochgraph.ingest.labels.spans import read_labelling
from epochgraph.ingest.reading import open_recording
from epochgraph.ingest.recipes.settings import Labels
from epochgraph.ingest.sources.pairing import label_files, pair_labels
from support import label_files as files
from support.fuzzing import fuzz

TEXTS = {
    "remlogic.txt": files.REMLOGIC,
    "somnomedics.txt": files.SOMNOMEDICS,
    "nsrr.xml": files.NSRR,
    "profusion.xml": files.PROFUSION,
    "chb.txt": files.CHB_MIT,
    "siena.txt": files.SIENA,
    "a.tse": files.TSE,
    "a.csv_bi": files.TUH_CSV,
    "dates.csv": "start,end,label\n2020-02-03 22:00:10,2020-02-03 22:00:30,a\n2020-02-03 22:01:10,,b\n",
    "mne.txt": "# MNE-Annotations\n# orig_time : 2020-02-03 21:58:00\n# onset, duration, description\n130,20,a\n",
    "spaced.txt": "1 22:00:30 30 Sleep stage 1\n2 22:01:00 30 Sleep stage W\n",
    "minutes.csv": "time (min),epoch,stage\n0,1,W\n0.5,2,N2\n",
    "short.csv": "start,end,stage\n00:30,01:00,W\n01:00,04:30,N2\n",
    "epochs.csv": "Epoch;Stage\n1;W\n2;N2\n10;R\n",
    "ends.txt": "*Duration_sec\t300.0\nWake\t30.0\nN2\t300.0\n",
    "line.txt": "0,0,1,1,2,2,3,3,4,4",
    "list.json": "[0, 0, 1, 1, 2, 2, 3, 3, 4, 4]",
}


def label(recording, path):
    pair_labels([path.with_suffix(".bdf")], label_files([path]))
    end = recording.duration
    epochs = schedule([(0, end)], read_labelling(recording, path, Labels(), 10), 10, 0.005, False, 10)[0]
    assert all(-0.01 <= start <= end for start, _ in epochs)


@pytest.mark.parametrize("name", TEXTS)
def test_text(tmp_path, name):
    (tmp_path / name).write_text(TEXTS[name])
    siena = files.night(datetime(2016, 1, 1, 23, 59), name="PN06-1.edf")
    recording = siena if name == "siena.txt" else files.night(name="chb01_02.edf")
    assert fuzz(tmp_path / name, lambda: label(recording, tmp_path / name), 30)["refused"]


@pytest.mark.parametrize("coded", [False, True])
def test_edf(tmp_path, coded):
    path = tmp_path / "a.hyp"
    if coded:
        codes = edfio.EdfSignal(np.array([0.0, 4, 5]), 1 / 30, physical_range=(0, 9), digital_range=(0, 9))
        edfio.Edf([codes], data_record_duration=30).write(path)
    else:
        files.write_edf_hypnogram(path, files.EVENING, [(0, 30, "Sleep stage W"), (30, 60, "Sleep stage 2")])
    assert fuzz(path, lambda: label(files.night(), path), 60)["refused"]


def test_bids_events(tmp_path):
    path = files.write_edf(tmp_path / "sub-01/eeg/sub-01_task-a_eeg.edf", seconds=30)
    events = tmp_path / "task-a_events.tsv"
    events.write_text(
        "onset\tduration\ttrial_type\tvalue\n0\t10\ta\t1\n10.5\t1\tBAD_x\t2\n12\t0\tboundary\t3\n"
    )
    assert fuzz(events, lambda: label(open_recording(path), events), 30)["refused"]
