"""The result of a query as an interactive graph, which neo4j-viz draws."""

import html
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import to_hex

from ....graphstore.store import Store
from ....runtime.errors import EpochgraphError
from ....runtime.files import write_whole
from ....runtime.wording import count
from ..places import fits_head, on_head
from .items import Item, query_items, table_items

# The browser enforces this, so the page can reach no host whatever a release of neo4j-viz would load or report.
_OFFLINE = (
    '<meta http-equiv="Content-Security-Policy" content="default-src data: blob:; '
    "script-src 'unsafe-inline' 'wasm-unsafe-eval' data: blob:; style-src 'unsafe-inline'\">"
)


@dataclass(frozen=True, repr=False)
class GraphView:
    """An interactive graph. A notebook shows it when it is the last value of a cell.

    Attributes
    ----------
    n_nodes : int
        The number of nodes.
    n_relationships : int
        The number of relationships.
    html : str
        A whole web page, which needs no network.
    """

    n_nodes: int
    n_relationships: int
    html: str

    def save(self, path: str | PathLike[str]) -> Path:
        """Write the graph as one HTML file.

        Parameters
        ----------
        path : str or path-like
            The file. An existing one is replaced.

        Returns
        -------
        pathlib.Path
            The path of the file.
        """
        return write_whole(path, self.html)

    def __repr__(self) -> str:
        return f"<GraphView: {count(self.n_nodes, 'node')}, {count(self.n_relationships, 'relationship')}>"

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles, scripts and policy apart from those of the notebook.
        # It has no sandbox, because neo4j-viz stops where it cannot read localStorage.
        return (
            f'<iframe title="Graph" srcdoc="{html.escape(self.html)}" '
            'style="width: 100%; height: 600px; border: 0"></iframe>'
        )


def view_graph(source: Store | pd.DataFrame, cypher: str | None = None, /, **params: Any) -> GraphView:
    """Show the result of a query as an interactive graph, in a notebook or as a web page.

    It needs the extra `notebook`, which installs neo4j-viz. At most 2,000 nodes and 10,000 relationships are drawn.

    Parameters
    ----------
    source : Store or pandas.DataFrame
        The database, or a table with a row for each edge and the columns `source` and `target`, such as
        `run_query` gives for `consensus_network`. A column `level` colours the edges.
    cypher : str, optional
        With a database, a read-only query that returns nodes, relationships or paths, also inside lists and
        maps. The two ends of each relationship are drawn too.
    **params : dict
        The value of each `$name` in the query.

    Returns
    -------
    GraphView
        The graph. It holds the properties of its nodes, including the subjects' metadata.

    Examples
    --------
    >>> from epochgraph.analytics import view_graph
    >>> from epochgraph.graphstore import Store
    >>> store = Store.open()
    >>> cypher = "MATCH path = (:Cohort {name: $name})-->(:Subject {id: 'sim-01'}) RETURN path"
    >>> view_graph(store, cypher, name="study")
    <GraphView: 2 nodes, 1 relationship>
    """
    try:
        import neo4j_viz
    except ImportError:
        raise EpochgraphError(
            "An interactive graph needs neo4j-viz, which is an extra. "
            'In the folder of epochgraph, run: pip install ".[notebook]"'
        ) from None
    if isinstance(source, Store) and isinstance(cypher, str):
        nodes, links = query_items(source, cypher, params)
    elif isinstance(source, pd.DataFrame) and cypher is None and not params:
        nodes, links = table_items(source)
    else:
        raise EpochgraphError("Give a Store and a Cypher query, or only a table of edges.")
    places, node_colours, link_colours = _places(nodes), _colours(nodes, "Set3"), _colours(links, "Dark2")
    graph = neo4j_viz.VisualizationGraph(
        [
            neo4j_viz.Node(
                id=node.id,
                caption=node.caption,
                caption_size=3 if len(node.caption) <= 4 else 1,
                color=node_colours[node.kind],
                properties=node.properties,
                **places.get(node.id, {}),
            )
            for node in nodes
        ],
        [
            neo4j_viz.Relationship(  # pyright: ignore[reportCallIssue]
                id=link.id,
                source=link.ends[0],
                target=link.ends[1],
                caption=link.caption,
                color=link_colours[link.kind],
                properties=link.properties,
            )
            for link in links
        ],
    )
    graph.set_legend(nodes=node_colours, relationships=link_colours or None)
    layout = neo4j_viz.Layout.COORDINATE if places else neo4j_viz.Layout.FORCE_DIRECTED
    page = graph.render(layout=layout, height="100vh", theme="light").data
    before, head, rest = str(page).partition("<head>")
    return GraphView(len(nodes), len(links), before + head + _OFFLINE + rest)


def _colours(items: list[Item], palette: str) -> dict[str, Any]:
    colours = colormaps[palette]
    kinds = dict.fromkeys(item.kind for item in items)
    return {kind: to_hex(colours(at % colours.N)) for at, kind in enumerate(kinds)}


def _places(nodes: list[Item]) -> dict[str, dict[str, Any]]:
    """The electrodes of one network lie as on a head, with the nose up."""
    names = [node.caption for node in nodes if "electrode" in node.properties]
    if len(set(names)) < len(nodes) or not fits_head(names):
        return {}
    radius, places = max(300, 65 * len(names) ** 0.5), on_head(names)
    return {
        node.id: {"x": radius * places[node.caption][0], "y": -radius * places[node.caption][1]}
        for node in nodes
    }
