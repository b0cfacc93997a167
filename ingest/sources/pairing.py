"""Find the file that has the labels of each recording."""

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from ...runtime.errors import EpochgraphError
from ...runtime.wording import listed
from ..labels.recognition import EXPORT, LIKELY, SUMMARY, recognise
from ..labels.seizures import listed_files, name_in_summary
from ..reading.tables import TABLES
from .names import SLEEP_EDF, stem

logger = logging.getLogger(__name__)

_LABEL_WORDS = {
    "hypnogram",
    "hypno",
    "hyp",
    "stages",
    "staging",
    "scoring",
    "events",
    "annotations",
    "labels",
}
_SIGNAL_WORDS = {"psg", "data", "eeg", "raw", "signal", "sleep"}
# These words do not make a file a list of labels, but are no part of the name that it shares with a recording.
_EXPORT_WORDS = {"nsrr", "profusion", "sleepscoring", "annot", "annotation", "remlogic"}
# Of several known layouts for one recording, the first here is used. TUH's `_bi` files have two classes.
_PREFERRED = (".csv_bi", ".tse_bi", ".csv", ".tse", "nsrr.xml", ".xml", ".txt", ".tsv", ".edf")
_UNPAIRED = (".rml", ".annot", ".eannot", ".lbl", ".lbl_bi", ".seizures", ".st")


def label_files(paths: Iterable[Path]) -> dict[Path, str | None]:
    """The hypnograms and lists of events, each with its kind. The kind is None if only the name tells."""
    return {path: kind for path in paths if (kind := _kind(path)) or _named_as_labels(path)}


def _named_as_labels(path: Path) -> bool:
    if path.suffix.lower() == ".hyp":
        return True
    words = set(_words(path))
    if path.suffix.lower() == ".edf":
        return bool(words & {"hypnogram", "hypno", "hyp"})
    return path.suffix.lower() in (".txt", ".csv", ".tsv", ".xlsx") and bool(words & _LABEL_WORDS)


def _kind(path: Path) -> str | None:
    """What `recognise` says. A file that is only `LIKELY` to hold labels is named to the user, and not used."""
    from ..reading import is_recording

    suffix = path.suffix.lower()
    # An MFF recording is a folder with XML files of its own.
    if path.parent.suffix.lower() == ".mff" or path.name.startswith((".", "~$")) or not path.is_file():
        return None
    if suffix in _UNPAIRED:
        return LIKELY
    if suffix in (".xml", ".tse", ".tse_bi", ".csv_bi", ".txt", ".csv", ".tsv") and (kind := recognise(path)):
        return None if kind == LIKELY and suffix in TABLES and is_recording(path) else kind
    words = set(_words(path)) & (_LABEL_WORDS | _EXPORT_WORDS)
    if suffix == ".edf":
        return EXPORT if words and not is_recording(path) else None
    # BIDS describes the columns of `_events.tsv` in `_events.json`.
    return LIKELY if suffix in (".xml", ".json") and words and not path.name.endswith("events.json") else None


def pairing_key(path: Path) -> str:
    """What a recording's name and that of its labels have in common.

    >>> pairing_key(Path("Hypnogram_excerpt1.txt")), pairing_key(Path("SC4001EC-Hypnogram.edf"))
    ('excerpt1', 'expanded sc4001e')
    """
    # Profusion and PhysioNet add their extension to the recording's, as in `night.edf.XML`.
    path = Path(re.sub(r"(?i)\.(edf|bdf|rec)(\.(xml|seizures|st|txt))$", r"\2", path.name))
    name = stem(path.name).lower()
    if match := SLEEP_EDF.fullmatch(name):
        # The two releases of Sleep-EDF count time from different origins, so they must never pair.
        return f"{'expanded' if match[2] else 'original'} {name[:7]}"
    return " ".join(word for word in _words(path) if word not in _LABEL_WORDS | _EXPORT_WORDS | _SIGNAL_WORDS)


def _words(path: Path) -> list[str]:
    return re.findall(r"[^\W_]+", stem(path.name).lower().replace("sleep profile", "sleep"))


def pair_labels(files: Sequence[Path], kinds: Mapping[Path, str | None]) -> list[Path | None]:
    """The file of labels for each recording, out of `label_files`. A warning names namesakes that are not used."""
    by_key, summaries = defaultdict(list), defaultdict(dict)
    for path, kind in kinds.items():
        if kind == SUMMARY and (names := listed_files(path)):
            summaries[path.parent][path] = names
        else:
            by_key[pairing_key(path)].append(path)
    namesakes = Counter(map(pairing_key, files))
    paired: list[Path | None] = []
    unused, unlisted = [], []
    for file in files:
        key, beside = pairing_key(file), summaries[file.parent]
        near = [path for path in by_key[key] if path.parent == file.parent]
        # Labels in another folder are this recording's only if no other recording has its name.
        far = by_key[key] if key and namesakes[key] == 1 else []
        listing = [path for path, names in beside.items() if name_in_summary(file.name, names)]
        chosen = _by_name(file, near) or _by_name(file, far)
        for paths in (near, far):
            chosen = chosen or _preferred([path for path in paths if kinds[path] == EXPORT])
        chosen = chosen or _preferred(listing)
        paired.append(chosen)
        unused += [path for path in (*(near or far), *listing) if path != chosen]
        if beside and not (listing or chosen):
            unlisted.append(file.name)
    if unused := sorted(path.name for path in set(unused).difference(paired)):
        logger.warning(
            f"Labels are not taken from {listed(unused, 5)}. To use such a file, give it in the annotations "
            "column of a manifest."
        )
    if unlisted:
        logger.warning(f"The seizure summary in the same folder does not list {listed(unlisted, 5)}.")
    return paired


def _by_name(file: Path, paths: Sequence[Path]) -> Path | None:
    matches = list(filter(_named_as_labels, paths))
    # `night_hypnogram.txt` is nearer than `night_annot_labels.txt`.
    matches = [path for path in matches if not _EXPORT_WORDS.intersection(_words(path))] or matches
    if len(matches) > 1:
        raise EpochgraphError(
            f"{file.name} could take its labels from {' or '.join(path.name for path in matches)}. "
            "Choose one in the annotations column of a manifest."
        )
    return matches[0] if matches else None


def _preferred(paths: Sequence[Path]) -> Path | None:
    """None if two have the same layout: they may be two scorers'."""
    for ending in _PREFERRED:
        if alike := [path for path in paths if path.name.lower().endswith(ending)]:
            return alike[0] if len(alike) == 1 else None
    return None


def bids_events(file: Path) -> Path | None:
    """The events table beside a recording that has a BIDS name."""
    events = file.with_name(f"{file.name.rpartition('_eeg.')[0]}_events.tsv")
    return events if events.is_file() else None
