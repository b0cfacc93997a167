"""The network-based statistic: connected sets of edges that differ together."""

import logging
from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Literal

import numpy as np

from ...ingest.reading import electrodes
from ...runtime.errors import EpochgraphError, check_option
from ...runtime.progress import progress
from ..wording import probability
from .adjustment import beyond_adjustment, blame, explains, spared, with_rival
from .caveats import standing_out
from .checks import Checks, kept, set_means
from .contrast import Comparison
from .designs.factorial import Factorial
from .designs.observations import lay_out
from .estimates import ALPHA, retest, varies
from .fitting.components import Edges, Search
from .fitting.linear_model import LinearModel

_log = logging.getLogger(__name__)

PERMUTATIONS = 5000
THRESHOLD = 0.01
_MOST_MISSING = 0.25


@dataclass(frozen=True)
class Subnetwork:
    """A connected set of edges that all pass the threshold in the same direction.

    Its p values apply to the set as a whole, not to any single edge.

    Attributes
    ----------
    network : str
        The kind and band, such as `"plv alpha"`.
    sign : int
        1 if the second level is higher or the correlation is positive, -1 for the opposite, 0 for an F test.
    edges : tuple of (str, str)
        The source and target electrode of each edge.
    size : float
        The intensity or the extent, as chosen in `find_subnetworks`.
    p : float
        The permutation p value, corrected for all edges of its network.
    p_corrected : float
        The p value corrected also for the number of networks that were searched.
    caveats : list of str
        If `p_corrected` is below 0.05, one sentence for each check that the set failed or that could not run.
    leading_edges : tuple of (str, str)
        The edges that stand out, with at least half the largest difference, and those between their electrodes.
        An average reference spreads a few electrodes' signal to all, so the other edges may not be separate
        connections.
    term : str or None
        With two factors, the main effect or the interaction that was tested, such as `"group:visit"`.

    Examples
    --------
    >>> from epochgraph.analytics import Subnetwork
    >>> edges = (("F3", "P3"), ("F4", "P3"))
    >>> Subnetwork("plv alpha", sign=1, edges=edges, size=4.2, p=0.002, p_corrected=0.01).electrodes
    ('F3', 'F4', 'P3')
    """

    network: str
    sign: int
    edges: tuple[tuple[str, str], ...]
    size: float
    p: float
    p_corrected: float
    caveats: list[str] = field(default_factory=list, repr=False, hash=False)
    leading_edges: tuple[tuple[str, str], ...] = field(default=(), repr=False)
    term: str | None = field(default=None, repr=False)

    @property
    def electrodes(self) -> tuple[str, ...]:
        """The electrodes that the edges connect, from the front of the head to the back."""
        return tuple(electrodes.order({name for edge in self.edges for name in edge}))


def find_subnetworks(
    edges: Comparison,
    *,
    threshold: float = THRESHOLD,
    permutations: int = PERMUTATIONS,
    size: Literal["extent", "intensity"] = "intensity",
    seed: int = 0,
) -> list[Subnetwork]:
    """Find connected sets of edges that differ, with the network-based statistic (Zalesky et al. 2010).

    Each edge is tested with the linear model of the design. Edges that pass the threshold form connected
    components, and the size of each is compared with the largest size under permutation. With covariates, the
    residuals are permuted (Freedman and Lane 1983). A subject who lacks an edge, as after a bad channel, adds
    nothing to its effect. Edges that over a quarter of the subjects lack are left out. With two
    factors, each term is searched and corrected on its own.

    Parameters
    ----------
    edges : Comparison
        The result of `compare` with `level="edge"`.
    threshold : float, default 0.01
        The primary threshold: an edge enters a component if its two-sided p is below this value.
    permutations : int, default 5000
        The number of permutations.
    size : {"intensity", "extent"}, default "intensity"
        The size of a component. `"intensity"` sums how far the edges' statistics exceed the threshold.
        `"extent"` counts the edges, so it can miss a strong effect on a few edges.
    seed : int, default 0
        The seed of the permutations.

    Returns
    -------
    list of Subnetwork
        Every component, significant or not, sorted by p.

    References
    ----------
    Zalesky, A., Fornito, A. and Bullmore, E. T. (2010). Network-based statistic: identifying differences in
    brain networks. NeuroImage, 53(4), 1197–1207.

    Freedman, D. and Lane, D. (1983). A nonstochastic interpretation of reported significance levels. Journal
    of Business & Economic Statistics, 1(4), 292–298.

    Examples
    --------
    >>> from epochgraph.analytics import compare, find_subnetworks
    >>> from epochgraph.graphstore import Store
    >>> store = Store.open()
    >>> edges = compare(store, "study", "group", level="edge", band="alpha")
    >>> best = find_subnetworks(edges, threshold=0.05, permutations=200)[0]
    >>> best
    Subnetwork(network='... alpha', sign=..., edges=(...), size=..., p=..., p_corrected=...)
    >>> best.p <= best.p_corrected
    True
    """
    _check(edges, threshold, permutations, size)
    found = []
    for term in edges.terms.values() or [edges]:
        if not (obstacle := cannot_permute(term)):
            found += subnetworks_of(term, threshold, permutations, size, seed)
        elif edges.terms:
            _log.warning("%s", obstacle)
        else:
            raise EpochgraphError(obstacle)
    if words := other_test(edges):
        _log.warning("%s", words)
    return sorted(found, key=_strongest_first)


def other_test(edges: Comparison) -> str | None:
    """A sentence, if the search does not use the design's own model."""
    design = edges.design
    if not (isinstance(design, Factorial) and design.mixed):
        return None
    n = list(Counter(edges.values.index.get_level_values(0)).values()).count(design.n_states)
    total = len(design.subjects)
    who = f" of the {n:,} of {total:,} subjects who have every state" if n < total else ""
    site = f", with {design.random} as a covariate" * bool(design.random)
    return f"The search for subnetworks does not use the mixed model, but an ANOVA{who}{site}."


def subnetworks_of(
    edges: Comparison,
    threshold: float = THRESHOLD,
    permutations: int = PERMUTATIONS,
    size: str = "intensity",
    seed: int = 0,
) -> list[Subnetwork]:
    """`find_subnetworks` for one term. It checks no option and logs nothing."""
    term = edges.design.by if len(edges.design.columns) > 1 else None
    layout = lay_out(edges.design, edges.values.index)
    model = layout.model
    tested = edges.table.loc[edges.table["p"].notna()].sort_index()
    values = edges.values.to_numpy()
    tested = tested.loc[np.isnan(values[:, tested.index]).mean(axis=0) <= _MOST_MISSING]
    values = layout.filled(values)
    if tested.empty or not model.estimable:
        return []
    tested = tested.loc[varies(values[:, tested.index], layout)]
    search = Search(threshold, size, layout.shuffles(permutations, seed))
    found = []
    for name, rows in progress("Permuting networks", tested.groupby("network", sort=False), unit="network"):
        network = Edges(str(name), rows, values[:, rows.index])
        found += [(network, *component) for component in search.permute(network, model)]

    subnetworks = []
    for network, sign, members, own in found:
        pairs = tuple(map(tuple, network.pairs[members]))
        subnetwork = Subnetwork(network.name, sign, pairs, own, *search.p_values(network, own), term=term)
        if edges.checks:
            leading = tuple(compress(pairs, standing_out(edges.checks, network.columns[members])))
            caveats = (
                _caveats(edges.checks, search, network, subnetwork, members)
                if subnetwork.p_corrected < ALPHA
                else []
            )
            subnetwork = replace(subnetwork, caveats=caveats, leading_edges=leading)
        subnetworks.append(subnetwork)
    return sorted(subnetworks, key=_strongest_first)


def cannot_permute(edges: Comparison) -> str | None:
    """Why there is no search for a term that only the mixed model can test."""
    design = edges.design
    if not (isinstance(design, Factorial) and design.mixed and edges.n_tests):
        return None
    if LinearModel(lay_out(design, edges.values.index)).estimable:
        return None
    cause = (
        f"it is constant within each {design.random}"
        if design.by_site
        else "too few subjects have every state"
    )
    return f"Subnetworks cannot be tested for {design.by}, since {cause}. Use the tests of single edges."


def _strongest_first(found: Subnetwork) -> tuple[float, float]:
    return found.p, -found.size


def _caveats(
    checks: Checks, search: Search, network: Edges, found: Subnetwork, members: np.ndarray
) -> list[str]:
    """With each rival as a covariate, what is left of the component is held against the same null distribution."""
    checked, mean = [], network.values[:, members].mean(axis=1, keepdims=True)
    columns = network.columns[members].tolist()
    if isinstance(checks.design, Factorial) and checks.design.mixed:
        of_all = retest(checks.design, checks.layout, set_means(checks.values.to_numpy(), [columns]))
        if (own_p := kept(of_all, np.array(found.sign)).item()) >= ALPHA:
            return [
                f"The mixed model, which keeps every subject, does not show it: {probability(own_p, 'p')}."
            ]
    rivals = [rival for rival in checks.rivals.found if not spared(checks, rival, [columns])[0]]
    for rival in rivals:
        if explains(checks, rival, mean)[0]:
            model = LinearModel(with_rival(checks, rival)[1])
            left = search.observed(network, model) if model.estimable else []
            sizes = [size for own, edges, size in left if own == found.sign and np.isin(edges, members).any()]
            checked.append((rival, max(sizes, default=0.0)))
    p = {rival: search.p_values(network, size)[1] for rival, size in checked}
    if lost := [rival for rival in p if p[rival] >= ALPHA]:
        rivalled = [blame(lost, f"corrected {probability(max(p.values()), 'p')}")]
    elif shrunk := {rival: size / found.size for rival, size in checked if size < found.size / 2}:
        rivalled = [blame(list(shrunk), f"{min(shrunk.values()):.0%} of its size is left")]
    else:
        rivalled = beyond_adjustment(checks, columns[0], rivals)
    return rivalled + [sentence for _, sentence in checks.of_sets([columns])]


def _check(edges: Comparison, threshold: float, permutations: int, size: str) -> None:
    check_option("size", size, ["extent", "intensity"])
    if edges.level != "edge":
        raise EpochgraphError(
            f"Subnetworks are made of edges, not {edges.level}s. Compare with level='edge'."
        )
    if not 0 < threshold < 1:
        raise EpochgraphError(f"The threshold is a p value, between 0 and 1, such as 0.01; got {threshold}.")
    if permutations < 1:
        raise EpochgraphError(
            f"Give at least one permutation, and better some thousands; got {permutations}."
        )
