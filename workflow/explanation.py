"""Explain a trained model with a table and a figure of importances."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from ..graphstore.read.selection import Where
from ..graphstore.store import Store, opened
from ..runtime.errors import EpochgraphError
from ..runtime.files import draft_of

if TYPE_CHECKING:
    from ..gnn.inference.model_file import TrainedModel

_FIGURES = (".png", ".svg", ".pdf")


def explain(
    model: "str | PathLike[str] | TrainedModel",
    cohort: str | None = None,
    *,
    figure: str | PathLike[str] | None = None,
    store: Store | None = None,
    where: Where | None = None,
    cypher: str | None = None,
    epochs: int = 256,
    edges: bool = True,
    seed: int = 0,
    device: str = "auto",
) -> pd.DataFrame:
    """Find the electrodes and edges that a trained model depends on, by permutation importance (Breiman 2001).

    It calls `epochgraph.gnn.importances`, and can draw the result on a head.

    Parameters
    ----------
    model : str, path-like or TrainedModel
        A result of `epochgraph.gnn.train`, or the file that it was saved to.
    cohort : str, optional
        The name of a stored cohort. By default, the one that the model was trained on.
    figure : str or path-like, optional
        A `.png`, `.svg` or `.pdf` file for the figure. By default, no figure is drawn.
    store : Store, optional
        The database. By default, `Store.open()` is used and closed afterwards.
    where : mapping, optional
        Use only the epochs that match, as in `{"sex": "F"}`. A key is a metadata column, `subject`, `label` or
        `outlier`, with one allowed value or a list of them.
    cypher : str, optional
        Use only the epochs that this query returns in its first column, as `Epoch` nodes or their keys. It may
        use `$cohort` and `$recipe`.
    epochs : int, default 256
        The approximate number of epochs to use, with equally many from each class.
    edges : bool, default True
        Whether to include pairs of electrodes, if the model has features of pairs. False is quicker.
    seed : int, default 0
        The seed for drawing the epochs.
    device : {"auto", "cpu", "cuda"}, default "auto"
        Where neural networks run. `"auto"` takes a CUDA GPU if one works, and otherwise the processor.

    Returns
    -------
    pandas.DataFrame
        One row for each electrode and edge, the most important first within each level. The columns are
        `level` (`"electrode"` or `"edge"`), `electrode`, `source`, `target` and `importance`. The importance is
        the mean decrease in the log-odds of the true class when the features of that electrode or edge are
        taken from an epoch of another class. In a regression it is the increase in the mean absolute error.

    References
    ----------
    Breiman, L. (2001). Random forests. Machine Learning, 45(1), 5–32.

    Examples
    --------
    >>> from epochgraph.gnn import train
    >>> from epochgraph.graphstore import Store
    >>> from epochgraph.workflow import explain
    >>> store = Store.open()
    >>> model = train(store, "study", "group", model="bandpower")
    >>> table = explain(model, store=store, figure="importance.png")
    >>> table.set_index("electrode").loc["F3", "level"]
    'electrode'
    """
    from ..analytics.figures.importance import plot_importance
    from ..gnn.inference.importance import importances
    from ..gnn.inference.model_file import load_model

    if figure is not None and Path(figure).suffix.lower() not in _FIGURES:
        raise EpochgraphError(
            f"{figure}: cannot draw a figure of this type. End its name in .png, .svg or .pdf."
        )
    trained = load_model(model)
    card = trained.card
    with opened(store) as store:
        table = importances(
            store,
            trained,
            cohort,
            where=where,
            cypher=cypher,
            epochs=epochs,
            edges=edges,
            seed=seed,
            device=device,
        )
    if figure is not None:
        title = f"What {card.model} leans on: {cohort or card.cohort} by {card.by}"
        label = {} if card.classes else {"label": "rise in the mean absolute error"}
        drawn = plot_importance(table, title, **label)
        with draft_of(Path(figure).expanduser()) as draft:
            drawn.savefig(draft, format=Path(figure).suffix[1:].lower(), dpi=200)
    return table
