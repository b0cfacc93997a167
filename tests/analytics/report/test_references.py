import ast
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from epochgraph.analytics.report import cleaning, glossary, methods, statistical_methods
from epochgraph.analytics.report.glossary import kind_term
from epochgraph.analytics.report.references import REFERENCES, Reference, references
from epochgraph.gnn.models.registry import MODELS
from epochgraph.ingest.networks.registry import METHODS, Entry, method
from epochgraph.workflow.reporting import model_descriptions

KINDS = [*METHODS, "interlayer"]
CITATION = re.compile(r"[A-Z][\w-]+(?: et al\.| and (?:van )?[A-Z][\w-]+)? (?:19|20)\d\d[a-z]?\b")


def fixed_citations():
    """The citations written into the sentences of the methods text."""
    tree = ast.parse(
        "\n".join(
            Path(module.__file__).read_text("utf-8") for module in (methods, statistical_methods, cleaning)
        )
    )
    docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    constants = [node for node in ast.walk(tree) if isinstance(node, ast.Constant) and node not in docstrings]
    return {citation for node in constants for citation in CITATION.findall(str(node.value))}


def python(code, *flags):
    return subprocess.run([sys.executable, *flags, "-c", code], capture_output=True, check=True).stdout


def test_every_citation_has_a_reference_and_every_reference_is_cited():
    cited = {citation for entry in [*METHODS.values(), *MODELS.values()] for citation in entry.citations}
    assert cited | {kind_term("interlayer").source, glossary._CONSISTENCY.source} | fixed_citations() == set(
        REFERENCES
    )


@pytest.mark.parametrize("citation", REFERENCES)
def test_a_reference_can_be_looked_up_and_belongs_to_its_citation(citation):
    reference = REFERENCES[citation]
    assert reference.doi or (reference.title and reference.authors and reference.published)
    assert not reference.authors or reference.authors.split()[0] == citation.split()[0]
    assert list(references([f"A method (3 layers; {citation})."])) == [citation]


def test_a_reference_is_printed_with_the_fields_that_it_has():
    assert str(Reference("Why?", "Li A, et al.", "Chaos 1, 2", "10.1/x")) == (
        "Why? Li A, et al. Chaos 1, 2. doi:10.1/x"
    )
    assert str(Reference("Graphs", "Li A", "Chaos 1, 2")) == "Graphs. Li A. Chaos 1, 2."


def test_the_motifs_cite_the_paper_on_natural_graphs():
    assert "Phys. Rev. E 94, 052309" in str(REFERENCES[kind_term("motifs").source or ""])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(Gao et al. 2019)", ["Gao et al. 2019"]),
        ("(Gao et al. 2018)", []),
        ("(Gao et al. 2019b)", ["Gao et al. 2019b"]),
        ("(Gao et al. 2019c)", []),
        ("(Gao et al. 2020; Gao et al. 2016)", ["Gao et al. 2016", "Gao et al. 2020"]),
        ("Gao et al. 2019b and Welch 1967", ["Welch 1967", "Gao et al. 2019b"]),
        ("(Smith and Welch 1967; Smith-Welch 1967; McWelch 1967)", []),
    ],
)
def test_similar_citations_are_not_confused(monkeypatch, text, expected):
    monkeypatch.setitem(REFERENCES, "Gao et al. 2019b", Reference("Another paper", "Gao Z", "Chaos 1, 2"))
    assert list(references([text])) == expected


def test_titles_and_citations_do_not_depend_on_docstrings():
    code = f"""
import json
from epochgraph.analytics.report.glossary import kind_term
from epochgraph.workflow.reporting import model_descriptions
print(json.dumps([kind_term.__doc__, [kind_term(kind) for kind in {KINDS}], model_descriptions()]))
"""
    expected = [None, [list(kind_term(kind)) for kind in KINDS], model_descriptions()]
    assert json.loads(python(code, "-OO")) == expected


def test_the_registries_load_no_heavy_library():
    code = """
import sys
import epochgraph.gnn.models.registry, epochgraph.ingest.networks.registry
print(*{"torch", "numba", "sklearn"} & set(sys.modules))
"""
    assert python(code).split() == []


def test_a_new_method_is_named_and_cited_from_its_entry(monkeypatch):
    entry = Entry("novel:build", "novel coupling", ("Geweke 1982", "Welch 1967"))
    monkeypatch.setitem(METHODS, "novel", entry)
    assert kind_term("novel") == ("novel coupling", "Geweke 1982; Welch 1967")


def test_a_method_registered_as_a_plain_string_is_built_and_named(monkeypatch):
    monkeypatch.setitem(METHODS, "my_signal", "arrays:signal")
    assert method("my_signal") is method("signal")
    assert kind_term("my_signal") == ("my signal", None)
