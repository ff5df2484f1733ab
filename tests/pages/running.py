"""Running a page without a browser."""

import time
from pathlib import Path
from urllib.parse import parse_qs

from streamlit.testing.v1 import AppTest

from pages.widgets.runtime import visit
from pages.widgets.runtime.scheduler import SCHEDULER

ROOT = Path(__file__).resolve().parents[2]


def _script(name):
    import importlib
    from contextlib import nullcontext

    from pages.widgets import embedding
    from pages.widgets.runtime.background import page_run

    with page_run(), embedding.figure_only() if embedding.is_asked_for() else nullcontext():
        importlib.import_module(f"pages.{name}").render()


def open_page(name, query="", settled=True):
    app = AppTest.from_function(_script, args=(name,), default_timeout=120)
    for key, values in parse_qs(query, keep_blank_values=True).items():
        app.query_params[key] = values
    app.run()
    return settle(app) if settled else app


def settle(app, seconds=900):
    """Rerun, as the browser would, until the background has finished."""
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        assert not app.exception, [app.exception[0].message, *app.exception[0].stack_trace]
        if not (pending := visit_of(app).run.pending):
            assert "computation failed" not in text(app)
            return app
        renewal = time.monotonic() + 3  # Well within a watcher's lease.
        for call in pending:
            SCHEDULER.wait(tasks_of(app)[call], renewal - time.monotonic())
        app.run()
    raise TimeoutError("the page never settled")


def visit_of(app):
    return app.session_state[visit.KEY]


def tasks_of(app):
    return {call: seen.task for call, seen in visit_of(app).run.seen.items()}


def charts_of(app):
    return [each for each in app.get("bidi_component") if each.proto.component_name == "figure"]


def text(app):
    kinds = ("title", "header", "markdown", "caption", "info", "warning", "error", "text")
    tables = [table.value.to_csv() for table in app.table]
    return "\n".join([*(str(item.value) for kind in kinds for item in app.get(kind)), *tables])
