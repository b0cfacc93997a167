"""MNE's own FIF files, continuous or epoched."""

import gzip
import io
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..contents import Contents, Hints, Unreadable, averaged
from .fif_parts import Outline, earlier_part, is_later_part, next_part, numbered_alike, outline
from .objects import from_epochs, from_raw

_RAW_BLOCKS, _EPOCHS_BLOCK, _EVOKED_BLOCK = {102, 112, 119}, 373, 104
_NOT_SIGNAL = re.compile(r"[-_](ave|cov|eve|fwd|inv|ica|proj|trans|src|bem|sol|annot|annotations)\.fif", re.I)


def holds_signal(path: Path) -> bool:
    """False for MNE's other file types, and for the later parts of a split file, which the first part reads."""
    return not (_NOT_SIGNAL.search(path.name) or earlier_part(path))


class _SplitRaw(mne.io.Raw):
    """Reads the given parts. MNE itself follows the names inside them, which renaming breaks."""

    def __init__(self, parts: list[Path]) -> None:
        self._later = parts[:0:-1]
        super().__init__(parts[0], allow_maxshield=True)

    def _read_raw_file(self, *arguments: Any, **options: Any) -> Any:
        raw, _, buffer_seconds = super()._read_raw_file(*arguments, **options)
        return raw, self._later.pop() if self._later else None, buffer_seconds


def _parts(path: Path, found: Outline) -> tuple[list[Path], Path | None, bool]:
    """This part and those after it, the first that is missing, and whether any was renamed."""
    parts, renamed = [path], False
    while following := next_part(parts[-1], found):
        if following in parts:
            raise Unreadable(
                f"is split, but {parts[-1].name} links back to an earlier part. Copy them again."
            )
        if not following.is_file():
            return parts, following, renamed
        renamed |= found.following not in ("", following.name)
        parts.append(following)
        try:
            found = outline(following)
        except Unreadable as fault:
            raise Unreadable(f"continues in {following.name}, which {fault}") from None
    return parts, None, renamed


def read(path: Path, hints: Hints) -> Contents:
    found = outline(path)
    epoched = _EPOCHS_BLOCK in found.blocks
    if not (epoched or found.blocks & _RAW_BLOCKS):
        if _EVOKED_BLOCK in found.blocks:
            raise averaged()
        raise Unreadable("holds neither a raw recording nor epochs. Give the file that it was made from.")
    parts, missing, renamed = _parts(path, found)
    warnings = []
    if is_later_part(path, found):
        warnings.append(
            "It is a later part of a split recording, and is read without the parts before it. "
            "Give the first part to read them all."
        )
    if missing:
        stranded = any(earlier_part(other) == parts[-1] for other in numbered_alike(missing).values())
        if epoched or stranded:
            raise Unreadable(f"is split, and its part {missing.name} is missing. Put that file beside it.")
        warnings.append(f"It is split, and its part {missing.name} is missing, so the end is not read.")

    if epoched:
        if renamed:
            raise Unreadable(
                "is split, and its parts were renamed. Give them back the names that MNE gave them."
            )
        contents = from_epochs("FIF", mne.read_epochs(path))
    elif path.suffix == ".GZ":
        # MNE unzips only a lower-case extension.
        unzipped = io.BytesIO(gzip.decompress(path.read_bytes()))
        contents = from_raw("FIF", mne.io.Raw(unzipped, allow_maxshield=True, preload=True))
    else:
        raw = _SplitRaw(parts)
        if renamed and not np.array_equal(raw._first_samps[1:], raw._last_samps[:-1] + 1):
            raise Unreadable(
                "is split, but the files that are named as its parts do not follow each other. Check their names."
            )
        contents = from_raw("FIF", raw)
    return replace(contents, files=tuple(parts), warnings=(*contents.warnings, *warnings))
