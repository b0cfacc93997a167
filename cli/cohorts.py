"""The commands for stored cohorts: list, expand, collapse, rank, verify and delete."""

import sys
from argparse import Namespace

from ..runtime.errors import EpochgraphError
from ..runtime.wording import count
from .arguments import Commands, add_cohort, add_selection, command, names, open_store
from .printing import print_json, print_result


def add_commands(commands: Commands) -> None:
    parser = command(commands, "list", _list, "list the stored cohorts and their recipes")
    parser.set_defaults(sends_arrays=False)

    parser = command(commands, "expand", _expand, "turn more stored networks into subgraphs")
    add_cohort(parser)
    parser.add_argument("--kind", type=names, action="extend", metavar="KIND", help="such as natural or plv")
    parser.add_argument("--band", metavar="NAME")
    parser.add_argument("--channel", metavar="NAME", help="for the graphs of one channel")
    add_selection(parser)

    parser = command(commands, "collapse", _collapse, "delete the subgraphs of epochs, to free their room")
    parser.add_argument("--cohort", required=True, metavar="NAME")
    parser.add_argument("--recipe", metavar="R", help="only what this recipe built")

    parser = command(commands, "rank", _rank, "let Cypher keep the strongest links of an older cohort")
    parser.add_argument("--cohort", metavar="NAME", help="default: every cohort")
    parser.add_argument("--again", action="store_true", help="also recordings that are marked as ranked")

    parser = command(commands, "verify", _verify, "check that counts, packed networks and subgraphs agree")
    parser.add_argument("--cohort", metavar="NAME", help="default: every cohort")

    parser = command(commands, "delete", _delete, "delete a cohort, or one subject or recipe of it")
    parser.add_argument("--cohort", required=True, metavar="NAME")
    parser.add_argument("--subject", metavar="ID", help="only this subject, with all that derives from it")
    parser.add_argument("--recipe", metavar="R", help="only what this recipe built")
    parser.add_argument("--yes", action="store_true", help="do not ask first, as it does at a terminal")


def _list(args: Namespace) -> None:
    from ..graphstore.read.cohorts import cohort_list

    with open_store() as store:
        print_result(cohort_list(store), args.json, empty="No cohort is stored yet.")


def _expand(args: Namespace) -> None:
    from ..graphstore.write.expansion import expand

    selection = {name: getattr(args, name) for name in ("recipe", "band", "channel", "where", "cypher")}
    with open_store() as store:
        done = expand(store, args.cohort, kinds=args.kind, **selection)
    if args.json:
        return print_json(done)
    print(f"Expanded {count(done.networks, 'more network')} into subgraphs ({count(done.links, 'link')}).")


def _collapse(args: Namespace) -> None:
    from ..graphstore.write.collapsing import collapse

    with open_store() as store:
        done = collapse(store, args.cohort, recipe=args.recipe)
    if args.json:
        return print_json(done)
    print(f"Deleted the subgraphs of {count(done.networks, 'network')} ({count(done.links, 'link')}).")


def _rank(args: Namespace) -> None:
    from ..graphstore.write.ranking import rank_links

    with open_store() as store:
        done = rank_links(store, args.cohort, again=args.again)
    if args.json:
        return print_json(done)
    print(f"Ranked {count(done.links, 'more link')} in {count(done.recordings, 'recording')}.")


def _verify(args: Namespace) -> int:
    from ..graphstore.maintenance.verify import verify

    with open_store() as store:
        checked = verify(store, args.cohort)
    if args.json:
        print_json(checked)
    else:
        print(
            *checked.faults,
            *checked.notes,
            f"Checked {count(checked.recordings, 'recording')} and {count(checked.networks, 'network')}, "
            f"{checked.expanded:,} of them expanded: {count(len(checked.faults), 'fault')}.",
            sep="\n",
        )
    return 1 if checked.faults else 0


def _delete(args: Namespace) -> None:
    from ..graphstore.maintenance.delete import delete

    parts = [
        f"{part} {getattr(args, part)!r}" for part in ("recipe", "subject", "cohort") if getattr(args, part)
    ]
    what = " of ".join(parts)
    with open_store() as store:
        if not args.yes and sys.stdin.isatty() and sys.stderr.isatty():
            print(f"Delete {what} for good? [y/N] ", end="", file=sys.stderr, flush=True)
            if sys.stdin.readline().strip().lower() not in ("y", "yes"):
                raise EpochgraphError("Nothing was deleted.")
        deleted = delete(store, args.cohort, subject=args.subject, recipe=args.recipe)
    if args.json:
        return print_json({"recordings": deleted})
    print(f"Deleted {what}: {count(deleted, 'recording')}.")
