"""The parameters of queries that name electrodes."""

import logging
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ...graphstore.read.cohorts import Cohort, StoredRecording, all_channels
from ...ingest.reading.electrodes import canonical, contact_name
from ...runtime.errors import EpochgraphError
from ...runtime.wording import listed
from .choices import choose, required, several
from .registry import Query

LATERAL = re.compile(r"(FP|AF|F|FC|FT|C|T|CP|TP|P|PO|O)(\d+)", re.IGNORECASE)
CONTACT = re.compile(r"\bT0[3-6]\b")

_log = logging.getLogger(__name__)


def choose_electrode(what: str, name: Any, channels: Sequence[str]) -> str:
    """The stored channel with this name, also as a file spells it: T3, FP1 or EEG O1-REF."""
    if isinstance(name, str) and name not in channels:
        # Among contacts in the brain, T3 is stored as T03 and is no old name for T7.
        spell = contact_name if any(CONTACT.search(each) for each in channels) else canonical
        same = [each for each in channels if spell(each).casefold() == spell(name).casefold()]
        name = same[0] if len(same) == 1 else name
    return choose(what, name, channels)


def _choose_electrodes(names: Any, channels: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(choose_electrode("electrode", name, channels) for name in several(names)))


def path_ends(query: Query, cohort: Cohort, given: Mapping[str, Any]) -> dict[str, str]:
    channels = all_channels(cohort.recordings)
    ends = {
        end: choose_electrode("electrode", required(query, end, given, channels), channels)
        for end in ("source", "target")
    }
    if ends["source"] == ends["target"]:
        raise EpochgraphError(f"source and target are both {ends['source']}. Name two different electrodes.")
    lacking = [each.path for each in cohort.recordings if not set(ends.values()) <= set(each.channels)]
    if len(lacking) == len(cohort.recordings):
        raise EpochgraphError(f"No recording has both {listed(ends.values())}. Name other electrodes.")
    if lacking:
        _log.warning("Left out for lack of %s or %s: %s.", *ends.values(), listed(lacking))
    return ends


def shared_electrodes(recordings: Sequence[StoredRecording], given: Mapping[str, Any]) -> list[str]:
    """An electrode that some recordings lack would make their edges look weak."""
    channels = all_channels(recordings)
    chosen = _choose_electrodes(given.get("electrodes", channels), channels)
    shared = [name for name in chosen if all(name in each.channels for each in recordings)]
    if len(shared) < 2:
        raise EpochgraphError(
            f"Fewer than two of the electrodes {listed(chosen)} are in every recording. "
            "Name others with --param electrodes=A,B,C."
        )
    if lacking := [name for name in chosen if name not in shared]:
        _log.warning("Left out because some recordings lack them: %s.", listed(lacking))
    return shared


def mirrored_electrodes(channels: Iterable[str]) -> tuple[list[str], list[str]]:
    """The left and right electrodes of the 10-10 system whose mirror-image electrode is also present.

    >>> mirrored_electrodes(["F3", "Fz", "F4", "T7", "Cz-A1", "O2", "O1"])
    (['F3', 'O1'], ['F4', 'O2'])
    >>> mirrored_electrodes(["C1", "C2", "C17"])
    ([], [])
    """
    places = {(m[1].upper(), int(m[2])): name for name in channels if (m := LATERAL.fullmatch(name))}
    # On caps with consecutive numbers, such as C1 to C32, odd and even do not mean left and right.
    if any(number > 10 for _, number in places):
        return [], []
    left = [(row, number) for row, number in places if number % 2 and (row, number + 1) in places]
    return [places[place] for place in left], [places[row, number + 1] for row, number in left]


def hemispheres(cohort: Cohort, given: Mapping[str, Any]) -> dict[str, list[str]]:
    channels, sides = all_channels(cohort.recordings), {}
    for side, default in zip(("left", "right"), mirrored_electrodes(channels), strict=True):
        sides[side] = _choose_electrodes(given.get(side, default), channels)
    left, right = map(set, sides.values())
    if min(len(left), len(right)) < 2 or left & right:
        raise EpochgraphError(
            f"Each hemisphere needs two electrodes of its own, out of: {', '.join(channels)}. "
            "Name them with --param left=A,B --param right=C,D."
        )
    return sides
