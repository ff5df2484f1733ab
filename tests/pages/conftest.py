import plotly.graph_objects as go
import pytest
from streamlit.components.v2 import manifest_scanner

from pages.widgets.display import charts
from pages.widgets.runtime import garbage
from pages.widgets.runtime.calls import Call
from pages.widgets.runtime.scheduler import SCHEDULER


@pytest.fixture(autouse=True)
def no_needless_work(monkeypatch):
    """Spares what no test looks at: the tasks that an unsettled page leaves behind, and each
    `AppTest`'s search of all installed packages for components."""
    monkeypatch.setattr(manifest_scanner, "scan_component_manifests", list)
    monkeypatch.setattr(garbage, "keep_collections_short", list)  # It is for a server's process.
    yield
    with SCHEDULER._changed:
        for task in SCHEDULER._wanted():
            task.watchers.clear()


@pytest.fixture
def figures(monkeypatch):
    """Each figure that a page draws during the test, by its call. None comes from the cache."""
    drawn, make = {}, Call.make

    def recording(call, resolve):
        spec = make(call, resolve)
        drawn[call] = go.Figure(spec, _validate=False)
        return spec

    monkeypatch.setattr(Call, "make", recording)
    monkeypatch.setattr(charts, "_built_once", lambda state, build: build())
    return drawn
