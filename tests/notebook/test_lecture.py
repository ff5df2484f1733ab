"""The notebook in docs/ runs in a real kernel, and shows what its text says."""

import nbformat
import pytest
from nbclient import NotebookClient

from tests.test_imports import ROOT

LECTURE = ROOT / "docs" / "scheduling.ipynb"
FIGURE = "application/vnd.plotly.v1+json"

A_LONG_RUN = """
from queuetails import progress

progress._QUIET_SECONDS, progress._REDRAW_SECONDS = 0, 0.005
qt.simulated_tail(heavy, "ps", 10, jobs=10**7);
"""


class Recording(NotebookClient):
    """Keeps each text that an output has had, since an update replaces it in the notebook."""

    def process_message(self, msg, cell, cell_index):
        if text := msg["content"].get("data", {}).get("text/plain"):
            cell.metadata.setdefault("texts", []).append(text)
        return super().process_message(msg, cell, cell_index)


@pytest.fixture(scope="module")
def cells(tmp_path_factory):
    notebook = nbformat.read(LECTURE, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(A_LONG_RUN))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("IPYTHONDIR", str(tmp_path_factory.mktemp("ipython")))
        patch.delenv("PLOTLY_RENDERER", raising=False)
        Recording(notebook, timeout=None).execute()
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def test_it_is_stored_without_outputs():
    notebook = nbformat.read(LECTURE, as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)


def test_it_shows_three_figures_with_their_findings(cells):
    shown = [[output.get("data", {}) for output in cell.outputs] for cell in cells]
    light, heavy, policies = (each[-1]["text/html"] for each in shown if FIGURE in str(each))
    assert "Further out" in light and "under <b>FCFS</b>.</p>" in light
    assert "<b>PS and SRPT win</b> in the limit" in heavy
    assert "LPS(2) exact" in policies
    assert not any(output.get("name") == "stderr" for cell in cells for output in cell.outputs)


def test_its_answers_agree_with_those_by_hand(cells):
    printed = "".join(output.get("text", "") for cell in cells for output in cell.outputs)
    assert "By hand 23.03, and exactly 23.03." in printed
    assert "FCFS: slope -0.50\nPS: slope -1.50\n" in printed
    assert "By hand 4.0000, and from the law's tail alone 4.0000." in printed
    assert "nan" not in printed


def test_a_long_run_shows_its_progress_in_its_own_cell_and_then_erases_it(cells):
    texts = cells[-1].metadata["texts"]
    assert any(text.startswith("simulated_tail, ") and " s: batch " in text for text in texts)
    assert [output["data"] for output in cells[-1].outputs] == [{"text/plain": ""}]
