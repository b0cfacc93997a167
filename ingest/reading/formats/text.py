"""Samples as text or in a workbook, among them the exports of OpenBCI, Muse and Emotiv."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ....runtime.errors import EpochgraphError
from ..channels import CLOCK, EEG, TRIGGER, classify, kind_by_name
from ..contents import Contents, Hints, Signal, Unreadable
from ..electrodes import is_electrode
from ..matrices import from_memory, is_counter, unit_gains
from ..sample_table import Column, Layout, find_layout, named_columns, numbers, parse
from ..sample_times import rate_and_gaps, runs_backwards, stated_rate
from ..sample_trials import find_trials, numbers_trials
from ..tables import WORKBOOKS, decode, read_table
from ..timeline import Annotation

_FEWEST_SAMPLES = 64
_NOT_SIGNAL = re.compile(
    r"^(readme|licen[cs]e|changes|manifest|participants)|(sha\d+|md5|check)sums|hypno(gram|(?![a-z]))"
    r"|(^|_)(events|channels|electrodes|scans|sessions|physio|stim|beh)\.",
    re.IGNORECASE,
)
# BrainFlow writes no header. Its number of columns identifies the board, and so the number of EEG channels.
_BRAINFLOW = {15: 4, 24: 8, 32: 16}
_OTHER_TABLES = re.compile(r"path|file(name)?|onset|duration|.*stages?|hypno.*|participant.*|age|sex")


def _text(path: Path, limit: int | None = None) -> str:
    if path.suffix.lower() in WORKBOOKS:
        return "\n".join("\t".join(row.cells) for row in read_table(path).rows)
    text = decode(path, limit)
    return text.rpartition("\n")[0] or text if limit else text


def holds_signal(path: Path) -> bool:
    """False for documents, manifests, and lists of stages or events, which have the same extensions."""
    if _NOT_SIGNAL.search(path.name):
        return False
    try:
        text = _text(path, 2**17)
        layout = find_layout(text)
        if layout is None:
            return not text.strip()
        if any(_OTHER_TABLES.fullmatch(name.lower()) for name in layout.names):
            return sum(map(is_electrode, layout.names)) > 1
        if any(map(is_electrode, layout.names)):
            return True
        if max(text.count("\n"), layout.width) < _FEWEST_SAMPLES:
            return False
        frame, _ = parse(text, layout)
    except (EpochgraphError, Unreadable):
        return True
    columns = [numbers(cells, layout.dialect.decimal) for _, cells in frame.items()]
    columns = [values[np.isfinite(values)] for values in columns]
    # Stages are small codes, onsets only rise and durations repeat.
    return any(
        (np.diff(values) < 0).any() and (len(np.unique(values)) > 12 or layout.width >= _FEWEST_SAMPLES)
        for values in columns
    )


def read(path: Path, hints: Hints) -> Contents:
    text = _text(path)
    layout = find_layout(text)
    if layout is None:
        raise Unreadable(
            "holds no table of numbers. A signal needs one row a sample and one column a channel."
        )
    frame, warnings = parse(text, layout)
    columns = named_columns(frame, layout)
    kinds = _kinds(columns, layout, path.name)
    clocks = [column for column, kind in zip(columns, kinds, strict=True) if kind == CLOCK]
    if runs_backwards(clocks):
        warnings.append("Time runs backwards, so the rows are read from the last to the first.")
        columns = [replace(c, cells=c.cells.iloc[::-1], values=c.values[::-1]) for c in columns]
        kinds = _kinds(columns, layout, path.name)
        clocks = [column for column, kind in zip(columns, kinds, strict=True) if kind == CLOCK]
    described = [Signal(c.name, 0, 0, c.unit, kind) for c, kind in zip(columns, kinds, strict=True)]
    eeg = [column for column, kind in zip(columns, classify(described)[0], strict=True) if kind == EEG]
    _refuse_words(eeg)
    warnings += [
        f"{c.name} is left out: it is mostly empty."
        for c, kind in zip(columns, kinds, strict=True)
        if kind == "empty" and is_electrode(c.name)
    ]

    whole = np.all([np.isfinite(column.values) for column in eeg or columns[:1]], axis=0)
    rows = np.flatnonzero(whole) if eeg else np.arange(len(whole))
    if len(rows) < 2:
        raise Unreadable("holds fewer than two whole rows of samples. Export it again.")
    timing = rate_and_gaps(clocks, rows, stated_rate(layout, columns), hints, warnings)
    trials = find_trials(columns, rows, timing, warnings)
    sfreq, lost = timing.rate, timing.lost | dict.fromkeys(trials.breaks, 0.0)

    markers = [c for c in columns if c.name.lower() == "elements" or kind_by_name(c.name) == TRIGGER]
    worded = [column.cells for column in markers if not np.isfinite(column.values).any()]
    # A row that holds only a marker, or nothing at all, is not a lost sample.
    lines = columns[0].cells.index.to_numpy()
    holes = ~whole & np.any([np.isfinite(column.values) for column in eeg or columns[:1]], axis=0)
    if not clocks:
        holes |= ~whole & _says_missing(text, lines, whole)
    if holes.any():
        warnings.append(f"Rows with a missing value become gaps: {holes.sum()}, first row {lines[holes][0]}.")
        after, counts = np.unique(np.searchsorted(rows, np.flatnonzero(holes)), return_counts=True)
        lost = {int(row): count / sfreq for row, count in zip(after, counts, strict=True)} | lost
    events = [
        Annotation(float(np.searchsorted(rows, row)) / sfreq, 0.0, str(cells.iloc[row]).strip())
        for cells in worded
        for row in np.flatnonzero(cells.notna() & (cells != cells.shift()))
    ]
    units = [column.unit for column in columns]
    return Contents(
        format="text",
        in_trials=bool(trials.breaks and trials.events and not markers),
        signals=tuple(Signal(s.name, sfreq, len(rows), s.unit, s.kind) for s in described),
        fetch=from_memory(np.array([column.values[rows] for column in columns]), unit_gains(units)),
        files=(path,),
        breaks=tuple((row / sfreq, seconds) for row, seconds in lost.items()),
        events=(*trials.events, *events),
        warnings=tuple(warnings),
        named=any(column.named for column in eeg),
    )


def _says_missing(text: str, line_numbers: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """Which rows contain a missing-value code, such as NaN, and are not simply blank."""
    spelt = np.zeros(len(whole), bool)
    lines = [] if whole.all() else text.split("\n")
    for row in np.flatnonzero(~whole):
        at = int(line_numbers[row]) - 1
        spelt[row] = at < len(lines) and bool(
            re.match(r'[\s,;"]*(?:#?n/?a|null|none|inf|-)|""$', lines[at], re.IGNORECASE)
        )
    return spelt


def _kinds(columns: list[Column], layout: Layout, file: str) -> list[str | None]:
    """The type of each column that is not a signal, judged from its cells."""
    filled = max(int(np.isfinite(column.values).sum()) for column in columns)
    kinds: list[str | None] = []
    for column in columns:
        values = column.values[np.isfinite(column.values)]
        by_name = kind_by_name(column.name) or ("label" if numbers_trials(column.name) else None)
        if 2 * len(values) < filled and not by_name:
            words = column.cells.dropna().astype(str)
            stamped = len(words) > 0 and bool(re.search(r"\d:\d\d", words.iloc[0]))
            worded = None if is_electrode(column.name) else CLOCK if stamped else "text"
            kinds.append("empty" if 2 * len(words) < filled else worded)
        elif by_name or is_electrode(column.name) or len(columns) == 1:
            kinds.append(by_name)
        elif is_counter(values) or (values.min() > 1e9 and np.ptp(values) < 0.01 * values.min()):
            kinds.append(CLOCK)
        else:
            kinds.append("unnamed" if layout.names and not column.named and len(layout.names) > 1 else None)
    board = _BRAINFLOW.get(len(columns)) if "brainflow" in file.lower() else None
    if not layout.names and (board or re.search("OpenBCI|OBCI", layout.preamble)):
        # These boards write a counter, then 4, 8 or 16 channels, then the accelerometer.
        stated = re.search(r"channels\s*=\s*(\d+)", layout.preamble)
        most = max(n for n in (0, 4, 8, 16) if n <= kinds[1:].count(None))
        count = board or (int(stated[1]) if stated else most)
        kinds = [CLOCK, *kinds[1 : count + 1], *(kind or "auxiliary" for kind in kinds[count + 1 :])]
    return kinds


def _refuse_words(columns: list[Column]) -> None:
    for column in columns:
        for line, cell in column.cells.loc[np.isnan(column.values)].dropna().items():
            if str(cell).strip():
                raise Unreadable(
                    f"has {str(cell)[:40]!r} in row {line} of {column.name}, where a number should be. "
                    "Mend or delete that row."
                )
