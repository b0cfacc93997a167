"""The arguments that several commands share."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ..gnn.device import DEVICES

if TYPE_CHECKING:
    from ..graphstore.store import Store

Commands = Any
"""argparse's collection of subcommands, which has no public type."""


def command(
    commands: Commands, name: str, handler: Callable[[argparse.Namespace], int | None], summary: str
) -> argparse.ArgumentParser:
    parser = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
    parser.set_defaults(handler=handler, sends_arrays=True)
    output = parser.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="print the result as JSON")
    output.add_argument("--quiet", action="store_true", help="show no progress, notices or warnings")
    return parser


def add_cohort(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--cohort", required=True, metavar="NAME", help="a stored cohort")
    parser.add_argument("--recipe", metavar="R", help="its name, id or file, where the cohort holds several")


def add_by(parser: argparse.ArgumentParser, required: bool = True, factors: bool = False) -> None:
    meaning = "a metadata column, or `label` for annotations" + "; A,B for two factors" * factors
    parser.add_argument("--by", required=required, metavar="COLUMN", help=meaning)


def add_where(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--where",
        action=_Where,
        metavar="COLUMN=VALUE",
        help="use only these epochs; repeat it for more columns, or for more values of one",
    )


def add_selection(parser: argparse.ArgumentParser) -> None:
    add_where(parser)
    parser.add_argument("--cypher", metavar="QUERY", help="use only the Epoch nodes that this query returns")


def add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=whole(0), default=0, metavar="N", help="default: 0")


def add_scheduler(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--scheduler", metavar="URL", help="let the workers of this Dask scheduler do the work"
    )


def add_device(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--device",
        choices=DEVICES,
        default="auto",
        help="where neural networks run (default: auto, a CUDA GPU if one works)",
    )


def whole(least: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"give a whole number, {least} or more, not {text!r}")
        return int(text)

    return parse


def names(text: str) -> list[str]:
    """A list separated by commas."""
    return [name.strip() for name in text.split(",") if name.strip()]


def pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals or not name.strip():
        raise argparse.ArgumentTypeError(f"write NAME=VALUE, not {text!r}")
    return name.strip(), value.strip()


def open_store() -> Store:
    from ..graphstore.store import Store

    return Store.open()


class _Where(argparse.Action):
    def __call__(
        self, parser: argparse.ArgumentParser, args: argparse.Namespace, text: Any, *_: object
    ) -> None:
        try:
            column, value = pair(text)
        except argparse.ArgumentTypeError as error:
            raise argparse.ArgumentError(self, str(error)) from None
        args.where = args.where or {}
        args.where.setdefault(column, []).append(value)
