"""From a file's contents to a Recording: the rules that every format shares."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...runtime.wording import itemised
from .caps import is_spare_name
from .channels import EEG, EOG, LISTED_EEG, SPARE, UNKNOWN, classify, kind_by_name, standard_names
from .contents import SLOWEST_EEG, Contents, Hints, Signal, Unreadable, is_stated, too_slow
from .electrodes import canonical, contact_name, is_electrode
from .recording import OtherChannel, Recording
from .renaming import renamed, under_name
from .scale import check_scale, with_volts_converted
from .segments import time_axis


def assemble(
    name: str, contents: Contents, hints: Hints, rename: Mapping[str, str] | None = None
) -> Recording:
    """Choose and name the EEG, find the segments and event times, and check the scale."""
    warnings = list(contents.warnings)
    new_names, used = renamed([signal.name for signal in contents.signals], rename or {})
    if hints.channels and rename:
        listed, also_used = renamed(hints.channels, rename)
        hints, used = replace(hints, channels=tuple(listed)), used | also_used
    signals = list(map(under_name, contents.signals, new_names))
    signals, kinds = _identify(signals, contents.named or bool(used and not hints.channels), hints, warnings)
    sfreq, n_samples = _common_rate(signals, kinds, hints, warnings)
    eeg = [row for row, kind in enumerate(kinds) if kind == EEG]
    eog = [row for row, kind in enumerate(kinds) if kind == EOG and signals[row].sfreq == sfreq]
    standard = standard_names(signals)
    labels = [standard[row] for row in eeg] + [signals[row].name for row in eog]
    if contacts := [standard[row] for row in eeg if standard[row] != canonical(signals[row].name)]:
        warnings.append(
            f"Contacts in the brain are read as {itemised(contacts)}. Use these names in a recipe and in "
            "--channels, where T3 to T6 mean the scalp's T7, T8, P7 and P8."
        )
    names = _distinct(labels, warnings)
    retyped = [row for row in eeg + eog if contents.signals[row].kind not in (None, EEG, LISTED_EEG, EOG)]
    contents = with_volts_converted(contents, retyped, warnings)
    in_file = [
        signal.name if new == old.name else old.name
        for old, new, signal in zip(contents.signals, new_names, signals, strict=True)
    ]

    segments, annotations = time_axis(contents, kinds, n_samples, sfreq)

    recording = Recording(
        name=name,
        format=contents.title,
        channels=tuple(names[: len(eeg)]),
        file_channels=tuple(in_file[row] for row in eeg),
        bads=tuple(label for label, row in zip(names, eeg, strict=False) if signals[row].bad),
        eog=tuple(names[len(eeg) :]),
        others=tuple(
            OtherChannel(label, kind) for label, kind in zip(in_file, kinds, strict=True) if kind != EEG
        ),
        sfreq=sfreq,
        n_samples=n_samples,
        segments=segments,
        annotations=annotations,
        warnings=tuple(warnings),
        files=contents.files,
        _rows=dict(zip(names, eeg + eog, strict=True)),
        _fetch=contents.fetch,
        _renamed=frozenset(used),
        _began=contents.began,
        _in_trials=contents.in_trials,
        _timed_gaps=contents.timed_gaps,
    )
    return check_scale(recording, stated=any(is_stated(signals[row].unit) for row in eeg))


def _identify(
    signals: list[Signal], named: bool, hints: Hints, warnings: list[str]
) -> tuple[list[Signal], list[str]]:
    """The signals under their final names, and the kind of each."""
    kinds, assumed = classify(signals)
    eeg = [row for row, kind in enumerate(kinds) if kind == EEG]
    if hints.channels is None:
        if assumed and named:
            warnings.append(
                f"No channel has an electrode's name, so {itemised([signals[row].name for row in eeg])} "
                "are taken as EEG. If that is wrong, list the EEG channels in `channels`."
            )
        elif not named and len(eeg) > 1:
            warnings.append(
                f"The channels have no names, so all {len(eeg)} are taken as EEG. Name them in `channels`."
            )
        else:
            warnings += _doubts(signals, kinds)
        return signals, kinds

    present = [name.lower() for name in standard_names(signals)]
    given = {
        (contact_name if contact_name(name).lower() in present else canonical)(name).lower()
        for name in hints.channels
    }
    if given <= set(present):
        unlisted = ["not listed in `channels`" if kind == EEG else kind for kind in kinds]
        return signals, [EEG if name in given else kind for name, kind in zip(present, unlisted, strict=True)]
    if len(eeg) == len(hints.channels) == 1:
        # One-channel studies pool whichever lead each subject had.
        if named:
            warnings.append(f"The only EEG channel, {signals[eeg[0]].name}, is read as {hints.channels[0]}.")
    elif sum(is_electrode(signals[row].name) for row in eeg) > len(eeg) / 2:
        missing = [name for name in hints.channels if canonical(name).lower() not in present]
        raise Unreadable(
            f"has no channel {itemised(missing)} (it has {itemised([signal.name for signal in signals])}). "
            "It names its own channels, so correct `channels` or leave it empty."
        )
    rows = range(len(signals)) if len(hints.channels) == len(signals) else eeg
    if len(rows) != len(hints.channels):
        raise Unreadable(
            f"has {len(eeg)} channels, but `channels` gives {len(hints.channels)} names. "
            "Give one name for each, in the file's order."
        )
    for row, name in zip(rows, hints.channels, strict=True):
        signals[row] = replace(signals[row], name=name)
        kinds[row] = kind_by_name(name) or EEG
    return signals, kinds


def _doubts(signals: Sequence[Signal], kinds: Sequence[str]) -> list[str]:
    """Warnings about the channels that may have been judged wrongly."""
    judged, warnings = list(zip(signals, kinds, strict=True)), []
    if unknown := [signal.name for signal, kind in judged if kind in (UNKNOWN, SPARE)]:
        warnings.append(
            f"Left out because the name is not an electrode's: {itemised(unknown)}. To keep any, give it an "
            "electrode's name under [rename] in the recipe, or list all the EEG channels in `channels`."
        )
    listed = [signal.name for signal, kind in judged if kind == EEG and signal.kind == LISTED_EEG]
    if 0 < len(spare := list(filter(is_spare_name, listed))) < len(listed):
        warnings.append(
            f"Read as EEG because channels.tsv says so, although named like spare inputs: {itemised(spare)}. "
            "If they are not on the scalp, give them the type MISC there."
        )
    return warnings


def _common_rate(
    signals: list[Signal], kinds: list[str], hints: Hints, warnings: list[str]
) -> tuple[float, int]:
    """The rate and length of most EEG channels. The rest are left out: resampling would invent signal."""
    eeg = [row for row, kind in enumerate(kinds) if kind == EEG]
    counts = Counter((s.sfreq, s.n_samples) for s in [signals[row] for row in eeg] or signals)
    if not counts:
        raise Unreadable(
            "holds no signals. If it is a hypnogram or a list of events, give it as `annotations`."
        )
    sfreq, n_samples = max(counts, key=lambda shape: (shape[0] >= SLOWEST_EEG, counts[shape], shape[0]))
    if n_samples < 2:
        raise Unreadable("holds no samples. Export it again.")
    if eeg and sfreq < SLOWEST_EEG:
        raise too_slow(sfreq)
    if hints.sfreq is not None and abs(hints.sfreq / sfreq - 1) > 1e-3:
        raise Unreadable(
            f"was recorded at {sfreq:g} Hz, but `sfreq` says {hints.sfreq:g}. Leave `sfreq` empty."
        )
    if odd := [row for row in eeg if signals[row].sfreq != sfreq]:
        for row in odd:
            kinds[row] = f"sampled at {signals[row].sfreq:g} Hz, not {sfreq:g} Hz"
        rates = itemised([f"{signals[row].name} ({signals[row].sfreq:g} Hz)" for row in odd], 12)
        warnings.append(f"EEG channels have different sampling rates. Left out as not {sfreq:g} Hz: {rates}.")
    return float(sfreq), int(n_samples)


def _distinct(names: Sequence[str], warnings: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
        if seen[name] > 1:
            warnings.append(
                f"The channel name {name} is a duplicate; the later channel is called {distinct[-1]}."
            )
    return distinct
