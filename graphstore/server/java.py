"""Command lines for Neo4j's two Java programs, the server and neo4j-admin, and what their failures mean."""

import locale
import os
import re
import subprocess
import sys
from pathlib import Path
from typing import IO

from ...runtime.errors import EpochgraphError
from . import settings
from .home import Home
from .jars import server_jars
from .java_choice import choose_java
from .processes import SERVER_CLASS, child_environment, home_marker

OPTIONS = [
    "--add-opens=java.base/java.nio=ALL-UNNAMED",
    "--add-opens=java.base/java.io=ALL-UNNAMED",
    "--add-opens=java.base/sun.nio.ch=ALL-UNNAMED",
    "-Dfile.encoding=UTF-8",
    "-Djava.awt.headless=true",
    "-XX:+UseParallelGC",
    # Neo4j's Scala calls are deep. With the usual inlining, the compiler takes as long as a first ingest's own work.
    "-XX:InlineSmallCode=600",
    "-XX:MaxInlineLevel=7",
    "-XX:FreqInlineSize=150",
    # Otherwise a killed Java leaves a file in the system's temporary folder.
    "-XX:-UsePerfData",
]
QUICK_COMPILER = "-XX:TieredStopAtLevel=1"


class AdminError(EpochgraphError):
    """neo4j-admin failed. The message is the reason that it gave, and `output` is all that it printed."""

    output = ""


def server_command(home: Home) -> list[str]:
    folders = [f"--home-dir={home.folder}", f"--config-dir={home.folder / 'conf'}"]
    compiler = [QUICK_COMPILER] if home.brief_file.exists() else []
    return [*_java(home), f"-Xmx{settings.heap()}", *compiler, SERVER_CLASS, *folders, "--console-mode"]


def run_admin(home: Home, *arguments: str, stdin: IO[bytes] | None = None) -> None:
    settings.write_configuration(home)
    done = subprocess.run(
        [*_java(home), "-Xmx512m", QUICK_COMPILER, "org.neo4j.cli.AdminTool", *arguments],
        cwd=home.folder,
        env=child_environment() | {"NEO4J_HOME": str(home.folder), "NEO4J_CONF": str(home.folder / "conf")},
        stdin=stdin or subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        check=False,
    )
    if done.returncode:
        output = done.stdout.decode(errors="replace")
        error = AdminError(root_cause(output))
        error.output = output
        raise error


def root_cause(output: str) -> str:
    """The line of Java's output that says most about a failure."""
    causes = re.findall(r"^Caused by: (?:[\w.$]+: )*(.+)", output, re.MULTILINE)
    lines = [line for line in output.splitlines() if line.strip() and not re.match(r"\s|Run with", line)]
    return (causes or lines or ["it gave no reason"])[-1].strip().rstrip(".")


def _java(home: Home) -> list[str]:
    program = choose_java().program
    jars = server_jars()
    _require_legible(jars[0].parent, "EPOCHGRAPH_CACHE")
    if sys.platform == "win32":
        _require_legible(home.root, "EPOCHGRAPH_HOME")
    # The class path is too long for a command line on Windows, so Java reads it from a file.
    class_path = os.pathsep.join(map(str, jars)).replace("\\", "\\\\").replace('"', '\\"')
    (home.folder / "classpath").write_text(f'-cp "{class_path}"\n', encoding="locale")
    (home.folder / "tmp").mkdir(exist_ok=True)
    return [
        str(program),
        home_marker(home),
        "@classpath",
        f"-Djava.io.tmpdir={home.folder / 'tmp'}",
        *OPTIONS,
    ]


def _require_legible(folder: Path, variable: str) -> None:
    """Java reads its arguments in the system's encoding, which on Windows covers only one alphabet."""
    try:
        str(folder).encode(locale.getencoding())
    except UnicodeEncodeError:
        raise EpochgraphError(
            f"{folder}: Java cannot read this name in the system's encoding, {locale.getencoding()}. "
            f"Set {variable} to a folder whose path has only English letters."
        ) from None
