"""Choose the figures of a report, and convert them to images that are embedded in the page."""

import base64
import io
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import partial
from typing import NamedTuple

import matplotlib.style
import numpy as np
import pandas as pd
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from ...graphstore.store import Store
from ...runtime.errors import EpochgraphError
from ...runtime.progress import progress
from ..figures.head import plot_edges, plot_scalp
from ..figures.measures import plot_bands, plot_distribution, plot_effects, plot_regions
from ..figures.quality import draw_quality
from ..figures.sparsity import plot_sparsity
from ..figures.spectra import draw_spectra
from ..figures.visibility import draw_visibility
from ..statistics.aggregation.sources import Level
from ..statistics.contrast import Comparison
from ..verdicts import passing, passing_first
from .evidence import Evidence
from .models import model_plots
from .study import Study

PANELS = 6
# Text is kept as text, so the browser's fonts cover any writing system. The fixed salt makes the SVG output
# reproducible.
_SETTINGS = {"svg.fonttype": "none", "svg.hashsalt": "epochgraph"}


Plots = Iterator[tuple[str, Callable[[], Figure]]]


class Image(NamedTuple):
    uri: str
    title: str


def data_uri(content: bytes, media_type: str) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def draw(store: Store, study: Study, evidence: Sequence[Sequence[Evidence]]) -> list[dict[str, list[Image]]]:
    """For each term, the images of each section of the page. The first also has those of the whole cohort."""
    images: list[dict[str, list[Image]]] = [defaultdict(list) for _ in study.terms]
    plots: list[tuple[list[Image], Callable[[], Figure], AbstractContextManager[None]]] = [
        (images[0][place], plot, nullcontext()) for place, plot in _of_cohort(store, study)
    ]
    for own, term, of_term in zip(images, study.terms, evidence, strict=True):
        plots += [(own[place], plot, nullcontext()) for place, plot in _of_term(term)]
        plots += [
            (own[f"evidence-{each.level}-{part}"], plot, each.attempt(part))
            for each in of_term
            for part, plot in each.plots.items()
        ]
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied")
        for place, plot, attempt in progress("Drawing figures", plots, unit="figure"):
            with attempt:
                place.append(_image(plot()))
        # Not every recipe stores a signal with its visibility graph.
        with suppress(EpochgraphError):
            images[0]["visibility"].append(_image(draw_visibility(store, study.cohort)))
    return images


def _image(figure: Figure) -> Image:
    buffer = io.BytesIO()
    # `savefig` would draw the figure twice, first only to lay it out.
    FigureCanvasSVG(figure).print_svg(buffer, metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"]))
    return Image(data_uri(buffer.getvalue(), "image/svg+xml"), figure.get_suptitle().replace(r"\$", "$"))


def _leading(table: pd.DataFrame, *columns: str) -> list[list[str]]:
    """The top rows, taken from each network in turn so that one effect does not fill every panel.

    Findings that pass every check come before all others.
    """
    rows = passing_first(table).drop_duplicates(list(columns))
    turn = rows.groupby("network").cumcount().to_numpy()
    order = np.lexsort([turn, ~passing(rows).to_numpy()])
    return rows.iloc[order[:PANELS]][list(columns)].to_numpy().tolist()


def _of_cohort(store: Store, study: Study) -> Plots:
    if study.quality:
        yield "spectra", partial(draw_spectra, store, study.cohort, study.design)
        yield "recordings", partial(draw_quality, study.design)


def _of_term(study: Study) -> Plots:
    def drawn(level: Level) -> Comparison | None:
        """With three terms, maps of every level that has no finding would bury those that have."""
        comparison = study.tested(level)
        shown = len(study.design.columns) == 1 or (level == "edge" and study.subnetworks)
        return comparison if comparison and (shown or len(comparison.significant)) else None

    if study.power and study.power.n_tests:
        yield "power", partial(plot_bands, study.power)
    if networks := study.tested("network"):
        yield "effects", partial(plot_effects, networks)
        if len({source.networks.band for source in networks.sources} - {None}) > 1:
            yield "effects", partial(plot_bands, networks)
    if networks := study.comparisons.get("network"):
        for (measure,) in _leading(networks.table.head(networks.n_tests or PANELS), "measure"):
            yield "distributions", partial(plot_distribution, networks, measure)
    if sites := drawn("electrode"):
        for network, metric in _leading(sites.table.dropna(subset="p"), "network", "metric"):
            yield "scalp", partial(plot_scalp, sites, network, metric)
    if edges := drawn("edge"):
        differing = dict.fromkeys(found.network for found in study.subnetworks)
        for network in list(differing or passing_first(edges.significant)["network"].unique())[:PANELS]:
            yield "heads", partial(plot_edges, edges, network, study.subnetworks or None)
        for metric in ("clustering", "global_efficiency", "path_length"):
            yield "sparsity", partial(plot_sparsity, edges, next(iter(differing), None), metric)
    if regions := drawn("region"):
        for (network,) in _leading(regions.table.dropna(subset="p"), "network")[:3]:
            yield "regions", partial(plot_regions, regions, network)
    yield from model_plots(study)
