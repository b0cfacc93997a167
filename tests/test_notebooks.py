"""The notebooks run as they are committed, on their simulated cohort."""

import os
from pathlib import Path

import nbformat
import pytest
from jupyter_client import KernelManager
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parent.parent / "notebooks").glob("*.ipynb"))
FINDINGS = {
    "cohort_statistics": ["Strongest subnetwork: plv alpha", "The columns that best predict group"],
    "exploring_with_cypher": [
        "A difference is patient minus control.",
        "<GraphView: ",
        ':param cohort => "example";',
    ],
    "training_with_pyg": ["Balanced accuracy on held-out subjects", "quality: 0."],
}


@pytest.fixture(scope="module")
def kernel(store_env, tmp_path_factory):
    """One for all notebooks, since a new one spends seconds on imports."""
    manager = KernelManager(client_class="jupyter_client.asynchronous.AsyncKernelClient")
    manager.start_kernel(cwd=tmp_path_factory.mktemp("notebooks"), env=os.environ | store_env)
    yield manager
    manager.shutdown_kernel(now=True)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_and_draws(path, kernel, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in code), "clear the outputs"
    assert [cell for cell in code if "SOURCE, COHORT, BY = " in cell.source] == code[:1]

    # No notebook may rely on another's names.
    notebook.cells.insert(0, nbformat.v4.new_code_cell("%reset -f"))
    client = NotebookClient(notebook, kernel, timeout=300)
    try:
        client.execute()
    finally:
        if client.kc:
            client.kc.stop_channels()
    nbformat.write(notebook, tmp_path / path.name)

    outputs = [output for cell in code for output in cell.outputs]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    shown = "".join(output.get("text") or output.get("data", {}).get("text/plain", "") for output in outputs)
    for finding in FINDINGS[path.stem]:
        assert finding in shown
