import numpy as np
import pytest
from mne import create_info
from mne.io import RawArray

from epochgraph.ingest.sources import read_source
from epochgraph.ingest.sources.names import own_subject, subjects_from_names

NAMES = ["anna", "ben", "carla", "dev_k", "emil"]


@pytest.mark.parametrize(
    ("layout", "people", "parts"),
    [
        ("a/{0}/{0}{1}.edf", ["chb01", "chb17"], ["_01", "a_03", "_16+"]),
        ("{0}_{1}.edf", ["chb01"], ["01"]),
        ("{0}/{0}-{1}.edf", ["PN00", "PN05"], ["1", "4.5.6"]),
        ("train/{0}/s00{1}_2015/01_tcp_ar/{0}_s00{1}_t000.edf", ["aaaaaaaa", "aaaaaaab"], "12"),
        ("{0}/s00{1}/{0}_s00{1}_t000.edf", ["aaaaaaaa", "aaaaaaab"], "12"),
        ("normal/{0}_s00{1}_t001.edf", ["00000258"], "12"),
        ("{0}/{0}_{1}.edf", ["pat01", "pat02"], "12"),
        ("control/{0}/{0}_{1}.edf", ["control1", "control2", "control3"], "12"),
        ("{0}/{0}_{1}.edf", NAMES, "12"),
        ("{0}/{0} {1}.edf", NAMES[:2], ["rest", "run2"]),
        ("{0}/night{1}/{0}.edf", ["A12", "B07"], "12"),
        ("{0}/{1}.edf", ["ID01", "ID02", "ID03"], ["a", "b"]),
        ("{1}/{0}/eeg.edf", ["001", "002", "003"], ["pre", "post"]),
        ("{0}_{1}.edf", ["CGS01", "NDS01"], ["Rest", "Music"]),
        ("{0} {1}.edf", ["H S1", "MDD S1", "MDD S2"], ["EC", "EO"]),
        ("{1}_{0}.edf", ["sub-01", "sub-02"], ["rest", "task"]),
        ("{0}_run{1}.edf", NAMES, "12"),
        ("{0}_{1}.edf", NAMES, ["2020-01-05", "20210106"]),
        ("{1}/{0}.edf", ["pat01", "pat02"], ["day1", "day2"]),
        ("{1}/{0}.edf", ["AB01", "AB02"], ["tp1", "tp2", "tp3"]),
        ("{1}_{0}.edf", ["sub01", "sub02"], ["wave1", "wave2", "wave3"]),
        ("{0}_{1}.edf", ["NYU01_sub01", "NYU01_sub02", "UCL02_sub01"], "ab"),
    ],
)
def test_a_person_with_several_files_is_one_subject(layout, people, parts):
    expected = {layout.format(person, part): person for person in people for part in parts}
    assert subjects_from_names(list(expected), "") == list(expected.values())


@pytest.mark.parametrize(
    ("layout", "groups", "people"),
    [
        ("{0}/{0}_{1}.edf", ["control", "patients"], ["a", "b", "c"]),
        ("{0}/{0}_{1}.edf", ["AD", "FTD", "HC", "MCI", "PD"], ["01", "02"]),
        ("{0}/{0}_{1}.edf", ["smokers", "others"], ["01", "02"]),
        ("{0}/{0}_{1}.edf", ["group1", "group2", "group3"], ["01", "02"]),
        ("{0}/{0}_{1}.edf", ["G1", "G2", "G3"], ["01", "02"]),
        ("{0}/{0}{1}.txt", ["Z", "O", "N", "F", "E"], ["001", "002"]),
        ("{0}/{1}.edf", ["site01", "site02", "site03"], NAMES),
        ("{0}/{1}.edf", ["2019", "2020", "2021", "2022", "2023"], NAMES),
        ("{0}/{1}.edf", ["0", "1", "2"], NAMES),
        ("{0}/{1}.edf", ["Jan21", "Feb21", "Mar21"], NAMES),
        ("{0}/{0}_{1}.edf", ["type1", "type2", "type3"], ["01", "02"]),
        ("{0}/{0}_{1}.edf", ["NYU01", "UCL02", "MGH03"], ["sub01", "sub02"]),
        ("{0}/{1}.edf", ["10", "20", "40"], NAMES),
        ("{0}/{1}_rest.edf", ["a", "b"], ["01", "02", "03"]),
        ("{0}_{1}.edf", ["2020-01-05", "2021-01-06", "2022-02-01"], NAMES),
        ("{0}_{1}.edf", ["05.01.2020", "06.01.2020", "210107", "210108"], NAMES),
        ("muse_{0}--{1}.csv", ["2020-01-05", "2021-01-06"], ["10-00", "11-00"]),
        ("{1}/rest.edf", [""], ["ID01", "ID02", "ID03"]),
        ("{0}/signal-{1}.edf", ["control", "epilepsy"], ["1", "2", "3"]),
    ],
)
def test_files_of_different_people_keep_their_own_names(layout, groups, people):
    names = [layout.format(group, person) for group in groups for person in people]
    assert subjects_from_names(names, "") == list(map(own_subject, names))


def test_one_number_in_two_groups_is_two_people():
    names = [f"{group}/{k:02}/{task}.edf" for group in ("a", "b") for k in (1, 2, 3) for task in "xy"]
    assert subjects_from_names(names, "") == [name[:4] for name in names]


def lay_out(root, names):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).touch()


def test_the_folders_stay_metadata(tmp_path, caplog):
    lay_out(tmp_path, ["a/chb01/chb01_01.edf", "a/chb01/chb01_02.edf", "b/chb21/chb21_01.edf"])
    found = [
        (entry.subject, entry.metadata["folder"], entry.metadata["folder2"])
        for entry in read_source(tmp_path)
    ]
    assert found == [("chb01", "a", "chb01")] * 2 + [("chb21", "b", "chb21")]
    assert "2 in 3 files" in caplog.text and "in CHB-MIT they are one" in caplog.text


@pytest.mark.parametrize(
    ("names", "listed"),
    [
        (["fam01_a.edf", "fam01_b.edf", "fam02_a.edf"], ["fam01_a", "fam01_b", "fam02_a"]),
        (["ID01/r.edf", "ID02/r.edf", "ID03/r.edf"], ["ID01", "ID02", "ID03"]),
    ],
)
def test_a_table_of_participants_decides(tmp_path, names, listed):
    lay_out(tmp_path, names)
    (tmp_path / "participants.CSV").write_text("subject,age\n" + "".join(f"{name},30\n" for name in listed))
    assert [(e.subject, e.metadata["age"]) for e in read_source(tmp_path)] == [(name, 30) for name in listed]


def test_only_a_stated_subject_is_not_guessed(tmp_path):
    lay_out(tmp_path, ["plain/a.edf", "bids/sub-01/eeg/sub-01_task-rest_eeg.edf"])
    (tmp_path / "with.csv").write_text("path,subject\nplain/a.edf,a\n")
    (tmp_path / "without.csv").write_text("path\nplain/a.edf\n")
    raw = RawArray(np.zeros((1, 10)), create_info(["Cz"], 10, "eeg"), verbose=False)
    guessed = [tmp_path / "plain", tmp_path / "plain/a.edf", tmp_path / "without.csv", raw, [raw]]
    stated = [tmp_path / "with.csv", tmp_path / "bids", {"anna": raw}]
    assert [read_source(each)[0].subject_guessed for each in guessed + stated] == [True] * 5 + [False] * 3
