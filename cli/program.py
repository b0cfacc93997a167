"""Parse the command line, run the command, and show an error as one message without a traceback."""

import argparse
import gc
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import NoReturn

from ..runtime.errors import EpochgraphError
from . import (
    analysis,
    cohorts,
    database,
    evaluation,
    exports,
    jobs,
    maintenance,
    networks,
    queries,
    saved_models,
)
from .printing import show_log


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object) -> None:
        from importlib.metadata import version

        print(f"epochgraph {version('epochgraph')}")
        parser.exit()


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="epochgraph",
        description="EEG epochs as brain networks in Neo4j, with cohort statistics and graph neural networks.",
        epilog="Start with `epochgraph demo`. Set NEO4J_URI to use your own server; otherwise a local one is run.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="print the version")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    studies = jobs, networks, analysis, evaluation, saved_models, exports, queries
    for group in (*studies, cohorts, maintenance, database):
        group.add_commands(commands)
    return parser


def run(arguments: Sequence[str] | None = None, *, own_process: bool = False) -> int:
    """Run one command and return its exit status. `own_process` says that the process does nothing else."""
    parser = build_parser()
    args = parser.parse_args(arguments)
    if "handler" not in args:
        parser.print_help()
        return 0
    if own_process and not args.sends_arrays:
        _import_driver_alone()
    try:
        with show_log(quiet=args.quiet):
            return args.handler(args) or 0
    except EpochgraphError as error:
        if _follows_interrupt(error):
            raise
        message = str(error)
    except BrokenPipeError:
        return 0
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        message = f"{place}{error.strerror or error}. Check the path, its permissions and the free space."
    except MemoryError:
        message = "The machine ran out of memory. Select less, or use fewer --jobs."
    print(f"error: {message}", file=sys.stderr)
    return 1


def _import_driver_alone() -> None:
    """The driver imports these libraries if it finds them, only to accept their values as parameters."""
    hidden = [name for name in ("numpy", "pandas", "pyarrow") if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # pyright: ignore[reportCallIssue, reportArgumentType]
    try:
        import_module("neo4j")
    finally:
        for name in hidden:
            del sys.modules[name]


def _follows_interrupt(error: BaseException | None) -> bool:
    """Whether Ctrl-C caused the error. An interrupted library may raise another exception as it cleans up."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__context__
    return error is not None


def main() -> NoReturn:
    """Run the command in `sys.argv`, and exit the process with its status.

    This is the entry point of the `epochgraph` program. The status is 0 on success; 1 after an error, a
    skipped file or a fault found by `verify`; 2 for wrong arguments; and 130 after Ctrl-C.

    Examples
    --------
    It ends the process, so from Python run it in a subprocess:

    >>> import subprocess
    >>> import sys
    >>> print(subprocess.check_output([sys.executable, "-m", "epochgraph.cli", "--help"], text=True))
    usage: epochgraph ...
    """
    # Escape characters that the terminal cannot encode, so that printing a result never fails.
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # pyright: ignore[reportAttributeAccessIssue]
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Imports make very many objects and little garbage, and each collection walks them again.
    gc.set_threshold(50_000)
    try:
        status = run(own_process=True)
    except BaseException as error:
        if not _follows_interrupt(error):
            raise
        print("\nInterrupted. What was finished is kept; run the command again to go on.", file=sys.stderr)
        sys.stderr.flush()
        # Exit without waiting for threads in a kernel or a transaction. The server rolls transactions back.
        os._exit(130)
    with suppress(BrokenPipeError):
        sys.stdout.flush()
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    gc.freeze()  # Python would otherwise search them all for garbage as it exits.
    sys.exit(status)
