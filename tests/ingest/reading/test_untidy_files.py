"""Files that are incomplete or contradict themselves, and that other programs read all the same."""

import re

import numpy as np
import pytest
import scipy.io

from epochgraph.ingest.reading import open_recording
from epochgraph.ingest.reading.recording import is_in_trials
from support import vendor_files
from support.eeg_files import NAMES, SIGNAL


def edit(path, pattern, replacement):
    path.write_text(re.sub(pattern, replacement, path.read_text()))


def notes(recording):
    return [(note.onset, note.text) for note in recording.annotations]


def test_a_persyst_clip_keeps_the_stamps_of_the_whole_recording(tmp_path):
    vendor_files.persyst(tmp_path / "a.lay", stamps={0: 100, 500: 112, 90000: 470})
    recording = open_recording(tmp_path / "a.lay")
    assert [(part.stop, part.onset) for part in recording.segments] == [(500, 0), (1000, 12)]
    assert "truncated or a clip" in recording.warnings[0]


@pytest.mark.parametrize(
    ("ending", "pattern", "replacement", "warning"),
    [
        ("dpa", r"DATA_PARAMETERS .*", "", None),
        ("dpa", r"SampleFreqHz = 250", "SampleFreqHz = 500", "two rates"),
        ("cef", r"(?s).+", "", "a.cdt.cef is empty"),
    ],
)
def test_curry(tmp_path, ending, pattern, replacement, warning):
    vendor_files.curry(tmp_path / "a.cdt")
    edit(tmp_path / f"a.cdt.{ending}", pattern, replacement)
    recording = open_recording(tmp_path / "a.cdt")
    assert (recording.sfreq, recording.channels) == (250, tuple(NAMES))
    assert [warning in said for said in recording.warnings] == [True] * bool(warning)
    np.testing.assert_allclose(recording.read(), SIGNAL, atol=1e-3)


def test_nicolet_with_bytes_after_its_last_sample(tmp_path):
    vendor_files.nicolet(path := tmp_path / "a.data")
    path.write_bytes(path.read_bytes() + bytes(2))
    np.testing.assert_allclose(open_recording(path).read(), SIGNAL)


def test_mff_loses_only_the_events_of_a_damaged_track(tmp_path):
    vendor_files.mff(path := tmp_path / "a.mff")
    (path / "Events_DIN.xml").write_text("<eventTrack><event>")
    recording = open_recording(path)
    assert notes(recording) == [(3, "go")]
    assert "Events_DIN.xml is empty or damaged" in recording.warnings[0]


@pytest.mark.parametrize("pause", [0, 60])
def test_a_continuous_mff_with_categories_keeps_its_events_and_pauses(tmp_path, pause):
    vendor_files.mff(path := tmp_path / "a.mff", pause=pause)
    status = '<channelStatus><channels signalBin="1" exclusion="badChannels">2</channels></channelStatus>'
    segments = f"<segments><seg><beginTime>0</beginTime>{status}</seg></segments>"
    (path / "categories.xml").write_text(f"<categories><cat><name>all</name>{segments}</cat></categories>")
    recording = open_recording(path)
    assert (notes(recording), recording.bads) == ([(3 + pause, "go")], ("E2",))
    assert recording.segments[-1].onset == pytest.approx(62 if pause else 0)


def test_every_sensor_of_an_mff_net_is_eeg(tmp_path):
    vendor_files.mff(path := tmp_path / "a.mff")
    names = iter(["Fz", "Pz", "RM", "VREF"])
    edit(path / "sensorLayout.xml", "<name></name>", lambda _: f"<name>{next(names)}</name>")
    assert open_recording(path).channels == ("Fz", "Pz", "RM", "VREF")


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.raw", {"version": 5}),
        ("a.mff", {"pause": 9, "categories": dict.fromkeys("ab", "<seg>")}),
        ("a.cdt", {"trials": [(1, "a"), (1, "b")]}),
    ],
)
def test_a_makers_trials_are_known_as_trials(tmp_path, name, options):
    vendor_files.WRITERS[name](tmp_path / name, **options)
    recording = open_recording(tmp_path / name)
    assert is_in_trials(recording) and recording.format.endswith(" epochs")


@pytest.mark.parametrize(
    "others",
    [
        {f"filter{n}": SIGNAL[n] for n in range(3)},
        {"spectra": np.array([np.resize(SIGNAL, (50, 300)), np.resize(SIGNAL, (51, 301))], object)},
    ],
)
def test_other_arrays_do_not_displace_the_signal_of_a_workspace(tmp_path, others):
    scipy.io.savemat(tmp_path / "a.mat", {"rec": SIGNAL.ravel(), "fs": 250} | others)
    recording = open_recording(tmp_path / "a.mat")
    np.testing.assert_array_equal(recording.read(), [SIGNAL.ravel()])
    assert next(iter(others)) in recording.warnings[0]
