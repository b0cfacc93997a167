"""Cut a recording into blocks of cleaned epochs, in memory that does not grow with its length."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from ...runtime.errors import EpochgraphError
from ...runtime.wording import listed
from ..reading import Recording
from ..reading.electrodes import stated_reference
from ..reading.entry import Entry
from ..reading.recording import renamed_keys
from ..recipes.recipe import Recipe
from .block import Block, band_reach, windows
from .calibration import calibrate
from .epoch_plan import Slot, nothing_left, open_entry, plan
from .placement import cutting_words, overhang
from .quality import MEASURES, Meter, Quality, on_grid

BLOCK_SAMPLES = 1_000_000

OUTLIER, GROSS = 4.0, 15.0
"""An epoch is flagged, or dropped, if a channel's range is this many times that channel's median range."""
_FEWEST_EPOCHS, _EPOCHS_FOR_USUAL_RANGE = 5, 48
_NOT_A_FAULT = ("label not kept", "cut off", "too short")
# A file at a high rate is read in pieces of no more raw samples than this many blocks hold.
_RAW_BLOCKS = 8


class Cutting:
    """The blocks of one recording. `dropped` and `outliers` are complete, and `quality` is there, once iterated."""

    quality: Quality

    def __init__(self, entry: Entry, recipe: Recipe, recording: Recording | None = None) -> None:
        self._entry, self._settings, self._epochs = entry, recipe.clean, recipe.epochs
        self._rename = recipe.rename or {}
        recording = recording or open_entry(entry, recipe)
        try:
            self._plan = plan(entry, recording, recipe)
        except EpochgraphError as error:
            raise EpochgraphError(f"{entry.title}: {error}") from None
        self._calibration = calibrate(self._plan, recipe.clean)
        self._cleaner = self._calibration.cleaner
        self._reach = max(
            band_reach(self._plan.bands, self._cleaner.sfreq, self._cleaner.sharp),
            *overhang(self._plan.baseline, self._plan.n_samples),
        )
        self.channels: tuple[str, ...] = self._calibration.channels
        self.sfreq: float = self._cleaner.sfreq
        self.onsets = [segment.onset for segment in recording.segments]
        """The times at which the signal begins or resumes."""
        given = entry.metadata.get("label")
        self.label: str | None = None if given is None else str(given)
        """The manifest's label, which is stored in place of the epochs' own."""
        self.planned = Counter(self.label or slot.label for slot in self._plan.slots)
        """How many epochs have each stored label, before any is dropped for its amplitude."""
        self.dropped: dict[str, int] = dict(self._plan.dropped)
        """How many epochs were dropped, by reason."""
        self.outliers: set[int] = set()
        """Kept epochs, counted from 0, in which a channel's range is over four times its median."""
        self.warnings: list[str] = [*self._plan.warnings, *self._calibration.warnings]

    def __iter__(self) -> Iterator[Block]:
        dropped, ranges, usual = Counter(self._plan.dropped), [], None
        recorded = self._cleaner.recording.sfreq
        highest = min(self._settings.lowpass or np.inf, self.sfreq / 2, recorded / 2)
        meter = Meter(highest, self.label)
        for pieces in self._groups():
            slots = [slot for piece in pieces for slot in piece]
            continuous, offsets = self._read(pieces)
            signal = windows(continuous, offsets, self._plan.n_samples)
            if baseline := self._plan.baseline:
                levels = [continuous[:, at + baseline[0] : at + baseline[1]].mean(axis=1) for at in offsets]
                signal -= np.array(levels)[..., None]
            spread = np.ptp(signal, axis=2)
            usual = self._usual_range(spread) if usual is None else usual
            rejected = {
                "too large": spread.max(axis=1) > (self._settings.max_amplitude or np.inf),
                "too small": spread.min(axis=1) < (self._settings.min_amplitude or 0),
                "gross artefact": (spread > GROSS * usual).any(axis=1),
            }
            keep = np.ones(len(slots), bool)
            for reason, these in rejected.items():
                dropped += Counter({reason: int((keep & these).sum())})
                keep &= ~these
            if len(kept := np.flatnonzero(keep)):
                ranges.append(spread[kept].astype(np.float32))
                block = Block(
                    signal if len(kept) == len(signal) else signal[kept],
                    self.sfreq,
                    self.channels,
                    np.array([slots[k].start for k in kept], dtype=float),
                    tuple(slots[k].label for k in kept),
                    self._plan.bands,
                    (continuous, offsets[kept]),
                    self._cleaner.sharp,
                    self._cleaner.sharp_lowpass,
                )
                meter.add(block)
                yield block
        self.dropped = dict(dropped)
        if not ranges:
            raise EpochgraphError(f"{self._entry.title}: {nothing_left(dropped)}")
        spread = np.concatenate(ranges)
        self.outliers = set(
            np.flatnonzero((spread > OUTLIER * np.median(spread, axis=0)).any(axis=1)).tolist()
        )
        self.quality = self._quality(meter, len(spread))

    def _artefact_rule(self) -> str | None:
        """Why gross artefacts are only flagged, although the recipe drops them. None if they are dropped."""
        if len({slot.label for slot in self._plan.slots}) > 1:
            return "a state such as deep sleep or a seizure may be far larger than the rest"
        return (
            "there are too few epochs to know the usual amplitude"
            if len(self._plan.slots) < _FEWEST_EPOCHS
            else None
        )

    def _usual_range(self, first_block: np.ndarray) -> np.ndarray:
        """Each channel's median range, over epochs spread through the recording. Infinite if none is to be dropped."""
        slots = self._plan.slots
        if not self._settings.artefacts or self._artefact_rule():
            return np.full(len(self.channels), np.inf)
        ranges = [
            first_block[at] if at < len(first_block) else np.ptp(self._epoch(slots[at]), axis=1)
            for at in range(0, len(slots), math.ceil(len(slots) / _EPOCHS_FOR_USUAL_RANGE))
        ]
        usual = np.median(ranges, axis=0)
        # An electrode beside the reference is faint, and what is large for it is no gross artefact.
        return np.maximum(usual, np.median(usual))

    def _epoch(self, slot: Slot) -> np.ndarray:
        return self._read([[slot]])[0][:, self._reach : self._reach + self._plan.n_samples]

    def _quality(self, meter: Meter, n_epochs: int) -> Quality:
        found, recording, epochs = self._calibration, self._cleaner.recording, meter.epochs()
        lost = sum(n for reason, n in self.dropped.items() if reason not in _NOT_A_FAULT)
        measures = found.measures | {name: values.mean() for name, values in epochs.items()}
        measures |= {
            "flagged_epochs": len(self.outliers) / n_epochs,
            "dropped_epochs": lost / (lost + n_epochs),
        }
        measures |= {"heartbeat": meter.heartbeat(), "other_lines": meter.other_lines()}
        measures |= {"n_epochs": n_epochs, "sampling_rate": recording.sfreq}
        steps = list(found.steps)
        if changes := [f"{key} to {self._rename[key]}" for key in sorted(renamed_keys(recording))]:
            steps.insert(0, f"Channels were renamed: {listed(changes)}.")
        if self._epochs.tmin is not None or self._epochs.overlap:
            steps.append(f"The signal was cut into epochs {cutting_words(self._epochs)}.")
        if baseline := self._epochs.baseline:
            steps.append(
                f"The mean from {baseline[0]:g} to {baseline[1]:g} s was subtracted as the baseline."
            )
        if self._settings.artefacts:
            why = self._artefact_rule()
            steps.append(
                f"Gross artefacts were flagged and kept, since {why}."
                if why
                else "Epochs with a gross artefact were dropped."
            )
        return Quality(
            measures={name: float(measures[name]) for name in MEASURES if name in measures},
            epochs=epochs,
            reference=self._plan.reference,
            stated_reference=stated_reference(recording.file_channels),
            mains_frequency=found.mains,
            bad_channels=tuple(found.bad),
            steps=tuple(steps),
            recorded_spectrum=on_grid(found.frequencies, found.spectrum),
            cleaned_spectrum=meter.spectrum(),
            power=meter.power(),
        )

    def _groups(self) -> Iterator[list[list[Slot]]]:
        """The slots of each block, as pieces whose epochs are near enough to be read in one."""
        share = min(1.0, _RAW_BLOCKS * self.sfreq / self._cleaner.recording.sfreq)
        budget = share * BLOCK_SAMPLES / len(self.channels)
        n, margins = self._plan.n_samples, 2 * self._reach
        pieces: list[list[Slot]] = []
        size = 0
        for slot in self._plan.slots:
            last = pieces[-1][-1] if pieces else None
            step = slot.offset - last.offset if last and last.stretch == slot.stretch else np.inf
            near = step <= n + margins
            cost = max(step, n) if near else n + margins
            if pieces and size + cost > budget:
                yield pieces
                pieces, size, near, cost = [], 0, False, n + margins
            if near:
                pieces[-1].append(slot)
            else:
                pieces.append([slot])
            size += cost
        yield pieces

    def _read(self, pieces: Sequence[Sequence[Slot]]) -> tuple[np.ndarray, np.ndarray]:
        """The pieces end to end, each with margins for the band filters and the baseline, and where epochs begin."""
        signals, offsets, size = [], [], 0
        for piece in pieces:
            start, stop = piece[0].offset - self._reach, piece[-1].offset + self._plan.n_samples + self._reach
            signals.append(self._cleaner.read(piece[0].stretch, start, stop))
            offsets += [size + slot.offset - start for slot in piece]
            size += stop - start
        continuous = signals[0] if len(signals) == 1 else np.hstack(signals)
        matrix = self._calibration.matrix
        return continuous if matrix is None else matrix @ continuous, np.array(offsets)


def cut(entry: Entry, recipe: Recipe, spelling: Sequence[str] = ()) -> Cutting:
    """Open a recording and lay out its epochs. Iterate the result for blocks of them.

    `spelling` has the names that the cohort stores its channels under.

    >>> import mne, numpy as np
    >>> from epochgraph.ingest import load_recipe
    >>> from epochgraph.ingest.sources import read_source
    >>> noise = np.random.default_rng(0).normal(0, 2e-5, (2, 6000))
    >>> raw = mne.io.RawArray(noise, mne.create_info(["O1", "Fz"], 500.0, "eeg"), verbose=False)
    >>> [(block.channels, block.signal.shape) for block in cut(read_source(raw)[0], load_recipe())]
    [(('Fz', 'O1'), (2, 2, 1280))]
    """
    return Cutting(entry, recipe, open_entry(entry, recipe, spelling))
