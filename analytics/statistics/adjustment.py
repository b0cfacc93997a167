"""Repeat tests with one rival at a time as a covariate, and name the rivals that a finding does not survive."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from ...graphstore.read.quality import POWER, QUALITY
from ...runtime.wording import listed
from ..wording import probability
from .checks import Caveats, Checks, kept, set_means
from .designs.design import Design
from .estimates import ALPHA, adjust, retest
from .fitting.linear_model import Layout, LinearModel, with_means
from .rivals import CLEAR, Rival, with_linear_test
from .volume_conduction import sites

MOST_RIVALS = 3
SHRINKS = 0.2


class Blame(str):
    """A caveat that names rivals. It is a sentence like the others, and keeps its parts for footnotes."""

    rivals: tuple[str, ...]
    adjusted: str
    """The evidence that is left after adjusting for them, such as `q = 0.52`."""


def blame(rivals: Sequence[Rival | str], adjusted: str) -> Blame:
    named, which = tuple(map(str, rivals[:MOST_RIVALS])), "that" if len(rivals) == 1 else "each in turn"
    sentence = Blame(f"It may be due to {listed(named)}. Adjusted for {which}, {adjusted}.")
    sentence.rivals, sentence.adjusted = named, adjusted
    return sentence


def with_rival(checks: Checks, rival: Rival) -> tuple[Design, Layout]:
    """The design with the rival as one more covariate. A subject who lacks it gets the mean."""
    columns = with_means(rival.values.reindex(checks.values.index).to_numpy(float), checks.layout.block)
    layout = replace(checks.layout, covariates=np.hstack([checks.layout.covariates, columns]))
    return replace(checks.design, covariates=(*checks.design.covariates, rival.title)), layout


def explains(checks: Checks, rival: Rival, values: np.ndarray) -> np.ndarray:
    """For each column, whether the rival counts. One that may differ by chance must also shrink the effect."""
    adjusted = LinearModel(with_rival(checks, rival)[1])
    if rival.clear or not adjusted.estimable:
        return np.ones(values.shape[1], bool)
    return adjusted.sizes(values) < (1 - SHRINKS) * checks.layout.model.sizes(values)


def spared(checks: Checks, rival: Rival, sets: Sequence[Sequence[int]]) -> np.ndarray:
    """Which sets of columns a rival cannot explain.

    The power at one electrode does not if lagged coupling rises with it. Noise, or a source that reaches the
    electrodes with no lag, dilutes their lagged phase coupling.
    """
    spared = np.array([rival.kind not in (None, checks.rows[own[0]]["kind"]) for own in sets], bool)
    if rival.scalp is None:
        return spared
    rows, model = checks.rows, checks.layout.model

    def effects(values: np.ndarray) -> np.ndarray:
        return model.tested.T @ model.residuals(checks.layout.filled(values))

    scalp = rival.scalp.reindex(checks.values.index)
    places, local, leading = scalp.columns.tolist(), effects(scalp.to_numpy()), rival.values.columns[0]
    coupling = []
    for at, members in enumerate(sets):
        beside = defaultdict(list)
        for row in (rows[member] for member in members if rows[member]["band"] == rival.band):
            for network, column in checks.lagged.phase_coupling(row).items():
                beside[network].append(column)
        coupling += [(at, columns) for columns in beside.values()]
    if not coupling:
        return spared
    lagged = set_means(checks.lagged.values, [columns for _, columns in coupling])
    linear, regions = with_linear_test(checks.design), checks.regions
    p, (p_power,) = (retest(linear, checks.layout, each)[0] for each in (lagged, scalp[[leading]].to_numpy()))
    rising = (effects(lagged).T @ local > 0).tolist()
    for (at, _), own_rises, own_p in compress(zip(coupling, rising, p, strict=True), p < CLEAR):
        own = [site for member in sets[at] for site in sites(rows[member]) or [leading]]
        own = regions.electrodes(own) if regions else own
        rises = dict(zip(places, own_rises, strict=True))
        # Power that rises in one place falls elsewhere in relation, and that may be the leading electrode.
        if rises[leading] or own_p < p_power:
            spared[at] |= 2 * sum(rises.get(site, False) for site in own) > len(own)
    return spared


def beyond_adjustment(checks: Checks, row: int, rivals: Iterable[Rival]) -> list[str]:
    """The caveat of a finding that survives adjustment, if an artefact or its band's power differs too much."""
    kind, band = checks.rows[row]["kind"], checks.rows[row]["band"]
    bands = () if kind == POWER else (band,) if isinstance(band, str) else None
    severe = [
        rival for rival in rivals if rival.severe and (not rival.band or bands is None or rival.band in bands)
    ]
    if not severe:
        return []
    return [
        f"It may be due to {listed(severe[:MOST_RIVALS])}. It survives adjustment, but so large a difference "
        "cannot be adjusted away by one rough measure."
    ]


def rivalled(checks: Checks, found: np.ndarray, other_p: np.ndarray) -> Caveats:
    """Adjust every test for one rival at a time, take its largest p, and compute q again over the family."""
    if not (rivals := checks.rivals.found):
        return
    values, p = checks.values.to_numpy(), checks.table["p"].to_numpy()
    signs = np.sign(checks.table["effect"].to_numpy()) * checks.design.signed
    adjusted = np.array([kept(retest(*with_rival(checks, rival), values), signs) for rival in rivals])
    applies = np.ones(adjusted.shape, bool)
    applies[:, found] = [~spared(checks, rival, found[:, None].tolist()) for rival in rivals]
    # Power is no rival to itself.
    kinds = checks.table["kind"].to_numpy()
    applies[np.ix_([bool(rival.band) for rival in rivals], kinds == POWER)] = False
    applies[:, kinds == QUALITY] = False
    applies &= [kinds == (rival.kind or kinds) for rival in rivals]
    adjusted *= applies & [explains(checks, rival, values) for rival in rivals]
    largest = np.concatenate([np.maximum(adjusted.max(axis=0), p), other_p])
    q = adjust(largest)
    limit = ALPHA * ((q < ALPHA).sum() + 1) / np.isfinite(q).sum()
    rest = []
    for row in found.tolist():
        own = adjusted[:, row]
        if q[row] >= ALPHA and own.any():
            yield (
                row,
                blame(list(compress(rivals, own >= min(limit, own.max()))), probability(float(q[row]), "q")),
            )
        elif sentences := beyond_adjustment(checks, row, compress(rivals, applies[:, row])):
            largest[row] = 1
            yield row, sentences[0]
        else:
            rest.append(row)
    # The false discovery rate lets a few chance results pass along with every large effect, an artefact's too.
    q = adjust(largest)
    for row in rest:
        if q[row] >= ALPHA:
            alone = probability(float(q[row]), "q")
            yield row, f"It is significant only along with findings that have a rival: without them, {alone}."
