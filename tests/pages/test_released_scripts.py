"""The Python that release b953590 offered under each figure. Only add to those scripts."""

from pathlib import Path

import plotly.graph_objects as go
import pytest

import queuetails as qt
from queuetails.figures.export import figure_csv

SOURCE = Path(__file__).with_name("released_scripts.txt").read_text(encoding="utf-8")
SCRIPTS = dict(part.split("\n", 1) for part in SOURCE.split("### ")[1:])


@pytest.mark.parametrize("name", SCRIPTS)
def test_a_released_script_still_shows_its_figure(name, monkeypatch, tmp_path):
    shown = []
    monkeypatch.setattr(go.Figure, "show", lambda figure: shown.append(figure))
    monkeypatch.chdir(tmp_path)
    sizes = "".join(f"{size}\n" for size in qt.Lomax(1.5).rvs(500, 0))
    Path("jobs.csv").write_text(f"bytes\n{sizes}", encoding="utf-8")
    exec(SCRIPTS[name], {})
    assert len(figure_csv(*shown).splitlines()) > 2
