"""The steps that all connectivity measures have in common: threshold the matrices and measure the networks."""

import inspect
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np

from ....runtime.errors import EpochgraphError, check_option
from ....runtime.threads import spread
from ...preprocessing.block import Block
from ..measures.registry import choose_measures, measure_stack
from ..measures.stack import Stack
from ..network import Network
from ..parts import Parts
from ..samples import check_count
from ..thresholds import SPARSITIES, Threshold, check_sparsities, check_threshold, node_pairs, prune
from .epochs import live_channels

Estimator = Callable[..., np.ndarray]
Rule = Literal[Threshold, "sweep"]

# Large enough to make the overhead of each NumPy call small, and small enough to fit in the CPU cache.
_WEIGHTS_AT_ONCE = 2**16


def functional(kind: str, estimate: Estimator, *, directed: bool = False) -> Callable[..., list[Parts]]:
    """Turn a connectivity estimator into a method that builds thresholded, measured networks.

    Parameters
    ----------
    kind : str
        The name under which the networks are stored.
    estimate : callable
        `estimate(block, band)` returns an array of shape (n_epochs, n_channels, n_channels). It reads the
        epochs, (n_epochs, n_channels, n_times) in µV, from `block.band(band)`, `block.analytic(band)` or the
        broadband `block.signal`. To compute all bands at once, name the second parameter `bands` and return
        (n_epochs, n_bands, n_channels, n_channels). Keyword-only parameters become options of the method.
    directed : bool, default False
        Whether the measure is directed. If so, `[..., i, j]` is the influence of channel i on channel j.

    Returns
    -------
    callable
        `build(block, **options)`, which returns one `Parts` for each epoch, with one network for each band.
        The diagonal and the weights of flat channels are set to 0. It accepts the options of `estimate`, and:

        - `bands`: the names of the bands to use. The default is all bands of the block.
        - `threshold` and `value`: as in `threshold_network`; the default is `"none"`. `"sweep"` keeps every
          edge and averages the measures over `sparsities`, by default 0.10 to 0.35 in steps of 0.01.
        - `measures` and `seed`: as `names` and `seed` in `measure_network`.

    Examples
    --------
    The proportion of samples in which two channels have the same sign:

    >>> import numpy as np
    >>> from epochgraph.ingest.networks.connectivity.method import functional
    >>> from epochgraph.ingest.preprocessing.block import Block
    >>> def estimate(block, band):
    ...     signs = np.sign(block.band(band))
    ...     return (1 + signs @ signs.swapaxes(1, 2) / signs.shape[2]) / 2
    >>> build = functional("sign_agreement", estimate)
    >>> x = np.random.default_rng(0).normal(size=640)
    >>> block = Block.from_epochs(np.array([[x, 2 * x, -x]]), 128, {"alpha": (8, 12)})
    >>> network = build(block)[0].networks[0]
    >>> network.edges.tolist(), network.weights.round(1).tolist()
    ([[0, 1], [0, 2], [1, 2]], [1.0, 0.0, 0.0])
    """

    def build(
        block: Block,
        *,
        bands: list[str] | None = None,
        threshold: Rule = "none",
        value: float | None = None,
        sparsities: list[float] | None = None,
        measures: str | list[str] = "default",
        seed: int = 0,
        **options: Any,
    ) -> list[Parts]:
        measuring = Measuring.checked(block, directed, bands, threshold, value, sparsities, measures, seed)
        chosen = measuring.bands
        matrices = band_matrices(estimate, block, chosen, options)

        def finish(epochs: slice) -> list[Parts]:
            networks = tuple(measuring.networks(kind, matrices[epochs].reshape(-1, *matrices.shape[2:])))
            return [Parts(networks[k : k + len(chosen)]) for k in range(0, len(networks), len(chosen))]

        step = max(1, _WEIGHTS_AT_ONCE // matrices[0].size)
        runs = [slice(first, first + step) for first in range(0, len(matrices), step)]
        return [parts for run in spread(finish, runs) for parts in run]

    shared = list(inspect.signature(build).parameters.values())[:-1]
    return with_options(build, [*shared, *own_options(estimate).values()], estimate)


@dataclass(frozen=True, eq=False)
class Measuring:
    """How a step turns its matrices into networks: the options that all connectivity measures share."""

    bands: list[str]
    directed: bool
    threshold: Rule
    value: float | None
    sparsities: np.ndarray | None
    measures: list[str]
    seed: int

    @classmethod
    def checked(
        cls,
        block: Block,
        directed: bool,
        bands: list[str] | None,
        threshold: Rule,
        value: float | None,
        sparsities: list[float] | None,
        measures: str | list[str],
        seed: int,
    ) -> "Measuring":
        shares = _check_rule(threshold, value, sparsities)
        names = choose_measures(measures, directed, threshold)
        chosen = choose_bands(block, bands)
        return cls(chosen, directed, threshold, value, shares, names, check_count("seed", seed, 0))

    def networks(self, kind: str, weights: np.ndarray) -> list[Network]:
        """Threshold and measure (n_networks, n_channels, n_channels), in which the bands take turns."""
        # A sweep has no single graph, so its network keeps every pair.
        rule = "none" if self.threshold == "sweep" else self.threshold
        stack = Stack(prune(weights, rule, self.value, self.directed), self.directed, self.seed)
        return list(_networks(kind, self.bands, stack, rule != "none", self.measures, self.sparsities))


def with_options(
    build: Callable[..., list[Parts]], parameters: list[inspect.Parameter], estimate: Estimator
) -> Callable[..., list[Parts]]:
    """Give a method the signature against which a recipe's options are checked."""
    vars(build).update(
        __signature__=inspect.signature(build).replace(parameters=parameters), estimate=estimate
    )
    build.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters[1:]}
    build.__doc__ = estimate.__doc__
    return build


def own_options(function: Callable[..., object]) -> dict[str, inspect.Parameter]:
    parameters = inspect.signature(function, eval_str=True).parameters
    return {name: option for name, option in parameters.items() if option.kind is option.KEYWORD_ONLY}


def choose_bands(block: Block, bands: Sequence[str] | None) -> list[str]:
    chosen = list(dict.fromkeys(block.bands if bands is None else bands))
    if not chosen:
        raise EpochgraphError("There is no band to work on. Name at least one, such as alpha = [8, 12].")
    for band in chosen:
        check_option("band", band, block.bands)
    return chosen


def band_matrices(
    estimate: Estimator, block: Block, bands: Sequence[str], options: dict[str, Any]
) -> np.ndarray:
    """(n_epochs, n_bands, n_channels, n_channels), 0 on the diagonal and for flat channels, which have no phase."""

    def live_pairs() -> np.ndarray:
        live = live_channels(block.signal)
        return live[:, :, None] & live[:, None, :] & ~np.eye(live.shape[1], dtype=bool)

    valid = block.shared("live pairs", "", live_pairs)
    if "bands" in inspect.signature(estimate).parameters:
        return np.where(valid[:, None], estimate(block, bands, **options), 0)
    return np.stack([np.where(valid, estimate(block, band, **options), 0) for band in bands], axis=1)


def _check_rule(threshold: Rule, value: float | None, sparsities: list[float] | None) -> np.ndarray | None:
    """The sparsities to sweep, if any."""
    check_option("threshold", threshold, get_args(Rule))
    if threshold == "sweep":
        if value is not None:
            raise EpochgraphError(
                "A sweep takes no value. List its proportions as sparsities = [0.1, 0.2, 0.3]."
            )
        return check_sparsities(SPARSITIES if sparsities is None else sparsities)
    if sparsities is not None:
        raise EpochgraphError(
            f"sparsities need threshold = 'sweep', not {threshold!r}. Set it or remove them."
        )
    check_threshold(threshold, value)
    return None


def _networks(
    kind: str, bands: list[str], stack: Stack, pruned: bool, names: list[str], sparsities: np.ndarray | None
) -> Iterator[Network]:
    measures, node_measures = measure_stack(stack, names, sparsities)
    numbers = {name: values.tolist() for name, values in measures.items()}
    pairs = node_pairs(stack.n_nodes, stack.directed).copy()
    cells = pairs[:, 0].astype(np.intp) * stack.n_nodes + pairs[:, 1]
    for k, weights in enumerate(stack.weights.reshape(len(stack.weights), -1).take(cells, axis=1)):
        kept = weights != 0 if pruned else slice(None)
        yield Network(
            family="functional",
            kind=kind,
            node_type="electrode",
            n_nodes=stack.n_nodes,
            edges=pairs[kept],
            weights=weights[kept],
            directed=stack.directed,
            band=bands[k % len(bands)],
            measures={name: values[k] for name, values in numbers.items()},
            node_measures={name: values[k] for name, values in node_measures.items()},
        )
