"""The command `query`: a named query, or the user's own Cypher."""

import json
import re
import sys
from argparse import Namespace
from typing import Any

from ..runtime.errors import EpochgraphError
from .arguments import Commands, add_by, command, open_store, pair
from .printing import print_json, print_result


def add_commands(commands: Commands) -> None:
    parser = command(commands, "query", _query, "run a named query, or Cypher; read-only unless --write")
    parser.set_defaults(sends_arrays=False)
    parser.add_argument(
        "query", nargs="?", metavar="NAME|CYPHER", help="a name from --list, Cypher, or - for standard input"
    )
    parser.add_argument(
        "--param",
        type=pair,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a value for $NAME; for your own Cypher it is read as JSON if it is JSON, otherwise as text",
    )
    parser.add_argument("--write", action="store_true", help="allow your Cypher to change the database")
    parser.add_argument("--list", action="store_true", help="list the named queries and their parameters")
    parser.add_argument("--cohort", metavar="NAME", help="the stored cohort that a named query reads")
    parser.add_argument("--recipe", metavar="R", help="its name, id or file, where the cohort holds several")
    add_by(parser, required=False)
    parser.add_argument("--print", action="store_true", help="print a named query instead of running it")


def _query(args: Namespace) -> None:
    if args.list:
        _list(args)
    elif args.query is None:
        raise EpochgraphError("Give some Cypher, or a name from `epochgraph query --list`.")
    elif re.fullmatch(r"\w[\w-]*", args.query):
        _named(args)
    else:
        _own(args)


def _list(args: Namespace) -> None:
    from ..analytics.queries.registry import query_list

    queries = query_list()
    if args.json:
        return print_json(queries.records())
    for name, summary, parameters in queries.rows:
        print(f"{name} ({', '.join(parameters)})\n    {summary}")


def _named(args: Namespace) -> None:
    from ..analytics.queries.registry import find_query
    from ..analytics.queries.running import named_result, query_text

    query = find_query(args.query)
    if args.write:
        raise EpochgraphError(f"{query.name} only reads. Leave out --write.")
    params = dict(args.param) | {
        name: getattr(args, name) for name in ("by", "recipe") if getattr(args, name)
    }
    if args.cohort is None:
        if params or not args.print:
            raise EpochgraphError(f"{query.name} needs a cohort. Name one with --cohort.")
        text = query.cypher.rstrip()
    else:
        with open_store() as store:
            if not args.print:
                recipe = params.pop("recipe", None)
                result, _ = named_result(store, query.name, args.cohort, recipe, params)
                return print_result(result, args.json)
            text = query_text(store, query.name, args.cohort, **params)
    print_json({"cypher": text}) if args.json else print(text)


def _own(args: Namespace) -> None:
    from ..graphstore.store import own_result

    for option in ("cohort", "recipe", "by", "print"):
        if getattr(args, option):
            raise EpochgraphError(
                f"--{option} is for named queries. Give your Cypher its values with --param."
            )
    cypher = sys.stdin.read() if args.query == "-" else args.query
    params = {name: _value(text) for name, text in args.param}
    with open_store() as store:
        print_result(own_result(store, cypher, params, write=args.write), args.json)


def _value(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        return text
