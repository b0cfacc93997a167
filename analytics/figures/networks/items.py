"""The nodes and relationships in the result of a query, with their captions."""

import math
import re
from collections.abc import Iterator, Mapping
from pathlib import PureWindowsPath
from typing import Any, NamedTuple

import pandas as pd
from neo4j.graph import Node, Path, Relationship

from ....graphstore.driver_values import plain_value
from ....graphstore.format.captions import CAPTIONS
from ....graphstore.format.unranked import warn_if_reads_top
from ....graphstore.statements import statements
from ....graphstore.store import Store
from ....runtime.errors import EpochgraphError
from ....runtime.wording import count, listed, text

MOST_NODES, MOST_LINKS = 2000, 10_000

_load = statements(__file__)


class Item(NamedTuple):
    """A node, or with `ends` a relationship."""

    id: str
    kind: str
    caption: str
    properties: dict[str, Any]
    ends: tuple[str, ...] = ()


def query_items(store: Store, cypher: str, params: Mapping[str, Any]) -> tuple[list[Item], list[Item]]:
    warn_if_reads_top(store, cypher, params)
    rows = store.rows(cypher, **params)
    entities = list(_entities(rows))
    nodes = {each.element_id: each for each in entities if isinstance(each, Node)}
    links = {each.element_id: each for each in entities if isinstance(each, Relationship)}
    ends = {
        key: tuple(node.element_id for node in link.nodes if node is not None) for key, link in links.items()
    }
    # The driver knows only the id of an end that the query did not return.
    absent = list(dict.fromkeys(end for pair in ends.values() for end in pair if end not in nodes))
    if not rows:
        raise EpochgraphError("The query found nothing to draw. Check the names and values that it matches.")
    if not nodes and not links:
        raise EpochgraphError(
            f"The query returned only values ({listed(rows[0])}), and no node to draw. "
            "Return nodes, relationships or paths, as in MATCH path = (:Cohort)-->(:Subject) RETURN path."
        )
    _check_size(len(nodes) + len(absent), len(links), "Narrow the query, or end it with LIMIT 300.")
    if absent:
        nodes |= {row["node"].element_id: row["node"] for row in store.rows(_load("nodes_by_id"), ids=absent)}
    return [_node(node) for node in nodes.values()], [
        Item(key, link.type, _link_caption(link), _shown(link), ends[key])
        for key, link in links.items()
        if all(end in nodes for end in ends[key])
    ]


def table_items(table: pd.DataFrame) -> tuple[list[Item], list[Item]]:
    """Each row is a relationship, whose kind is the row's `level` if it has one."""
    if not {"source", "target"} <= set(table.columns):
        raise EpochgraphError(
            f"A table of edges needs the columns source and target, but this one has {listed(table.columns) or 'none'}."
            " Rename two columns, or give a Store and Cypher that returns nodes."
        )
    if table.empty or table[["source", "target"]].isna().to_numpy().any():
        raise EpochgraphError(
            "The table has no rows, or a row with no source or target. Give a row for each edge."
        )
    links = []
    for number, row in enumerate(table.to_dict("records")):
        ends = f"node {text(row['source'])}", f"node {text(row['target'])}"
        links.append(Item(f"row {number}", text(row.get("level", "LINK")), "", _shown(row), ends))
    names = dict.fromkeys(map(text, table[["source", "target"]].to_numpy(object).ravel().tolist()))
    _check_size(len(names), len(links), "Choose fewer rows, as with table.head(300).")
    return [Item(f"node {name}", "Vertex", name, {"electrode": name}) for name in names], links


def _check_size(n_nodes: int, n_links: int, way_out: str) -> None:
    if n_nodes > MOST_NODES or n_links > MOST_LINKS:
        raise EpochgraphError(
            f"The result has {count(n_nodes, 'node')} and {count(n_links, 'relationship')}, and at most "
            f"{MOST_NODES:,} and {MOST_LINKS:,} can be drawn. {way_out} `plot_network` draws a large network."
        )


def _entities(value: Any) -> Iterator[Node | Relationship]:
    if isinstance(value, Node | Relationship):
        yield value
    elif isinstance(value, Path):
        yield from (*value.nodes, *value.relationships)
    elif isinstance(value, list | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _entities(item)


def _node(node: Node) -> Item:
    label = min(node.labels, key=lambda label: (label not in CAPTIONS, label), default="Node")
    values = {name: text(value) for name, value in node.items()}
    if "path" in values:
        # A node has room for the name of a file, but not for its folders.
        values["path"] = PureWindowsPath(values["path"]).name
    parts = [
        part.format_map(values)
        for part in CAPTIONS.get(label, ("{name}",))
        if values.keys() >= set(re.findall(r"{(\w+)}", part))
    ]
    return Item(node.element_id, label, " ".join(parts) or label, _shown(node))


def _link_caption(link: Relationship) -> str:
    weight = link.get("weight")
    return f"{weight:.3g}" if isinstance(weight, int | float) else link.type


def _shown(properties: Any) -> dict[str, Any]:
    return {str(name): _json(plain_value(value)) for name, value in properties.items()}


def _json(value: Any) -> Any:
    """Packed networks and arrays would only make the page large, and JSON has no NaN or dates."""
    if isinstance(value, bytes | bytearray):
        return count(len(value), "byte")
    if isinstance(value, list | tuple):
        return [_json(item) for item in value]
    plain = isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value))
    return value if plain else str(value)
