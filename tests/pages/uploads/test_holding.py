"""Taking, holding and refusing uploads. tests/browser/test_uploads.py has a real server's part."""

import bz2
import gc
import gzip
import io
import lzma
import weakref
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from streamlit.testing.v1 import AppTest

from pages.widgets.runtime.calls import Call
from pages.widgets.runtime.tasks import Task
from pages.widgets.uploads import holding, memory
from pages.widgets.uploads.memory import MB, Contents, Cost
from tests.data.formats.test_logs import archive_of
from tests.browser.driver import wait_until
from tests.pages.running import settle, tasks_of, text


def _script():
    """A page with the uploader, and another that only uses the upload."""
    import streamlit as st

    from pages.widgets.runtime.background import latest, page_run
    from pages.widgets.uploads import holding, reading
    from pages.widgets.views.your_data_reading import jobs_call

    with page_run(), holding.no_stray_files():
        page = st.session_state.get("page", "uploader")
        call = {"uploader": jobs_call, "user": reading.held_jobs_call, "other": list}[page]()
        if page == "uploader":
            st.number_input("Threshold", value=0, **holding.private_control("threshold"))
        jobs = latest(call) if call else None
        st.session_state["read"] = jobs and (jobs.sizes.size, jobs.time_column)


@pytest.fixture(autouse=True)
def _nobody_else(monkeypatch):
    monkeypatch.setattr(holding, "_HOLDINGS", weakref.WeakSet())
    monkeypatch.setenv(memory.SETTING, "3")


def rows(count):
    return "arrival,size\n" + "".join(f"{k},{k % 7 + 1}\n" for k in range(count))


def visitor():
    return settle(AppTest.from_function(_script, default_timeout=120).run())


def give(app, name, data):
    return settle(app.file_uploader[0].set_value((name, data, "text/csv")).run())


def go_to(app, page):
    app.session_state["page"] = page
    return settle(app.run())


def menu(app, label):
    return next(each for each in app.selectbox if each.label == label)


def test_pasted_text_and_its_settings_survive_other_pages_and_are_read_once():
    app = settle(visitor().text_area[0].set_value(rows(20)).run())
    assert app.session_state["read"] == (20, "arrival")
    app.number_input[0].set_value(5)
    settle(menu(app, "Arrival times").set_value("none").run())
    reading = tasks_of(app)

    go_to(app, "other")
    assert go_to(app, "user").session_state["read"] == (20, None)
    go_to(app, "uploader")
    assert (app.text_area[0].value, app.number_input[0].value) == (rows(20), 5)
    assert menu(app, "Arrival times").value == "none" and tasks_of(app) == reading
    assert not app.query_params


@pytest.mark.parametrize("ending", ["replaced", "removed"])
def test_an_upload_takes_its_results_and_settings_with_it(ending):
    app = give(visitor(), "old.csv", rows(20).encode())
    settle(app.number_input[0].set_value(5).run())
    ((call, task),) = tasks_of(app).items()
    identity, parts = call.args[0].identity, [weakref.ref(call.args[0]), weakref.ref(task.value)]
    del call, task
    if ending == "replaced":
        assert give(app, "new.csv", rows(30).encode()).session_state["read"][0] == 30
    else:
        assert "A generated example" in text(settle(app.button("_remove").click().run()))

    def are_freed():
        gc.collect()
        return all(part() is None for part in parts)

    wait_until(are_freed)  # On a busy machine, the worker that read the file may still be ending.
    assert "old.csv" not in text(app) and app.number_input[0].value == 0
    assert not [key for key in app.session_state if identity in key]


def test_a_small_file_with_too_many_rows_is_refused_and_changes_nothing():
    app = give(visitor(), "present.csv", rows(20).encode())
    settle(menu(app, "Arrival times").set_value("none").run())
    give(app, "*packed*.gz", gzip.compress(b"1\n" * 100_000))
    (reason,) = (each.value for each in app.warning)
    assert "100,000 jobs, it needs 14 MB" in reason and "allows 3 MB" in reason
    assert memory.SETTING in reason and "packed*" not in reason
    assert "Not taken: *packed*.gz" in [each.value for each in app.text]
    assert "present.csv" in text(app) and app.session_state["read"] == (20, None)


def test_a_refused_paste_leaves_the_earlier_text():
    app = settle(visitor().text_area[0].set_value(rows(20)).run())
    settle(app.text_area[0].set_value(rows(30_000)).run())
    assert "Not taken: the pasted text" in text(app)
    assert app.text_area[0].value == rows(20) and app.session_state["read"][0] == 20


def test_visitors_share_the_budget_and_a_replaced_file_does_not_count():
    data = rows(17_000).encode()
    first, second = give(visitor(), "a.csv", data), give(visitor(), "b.csv", data)
    assert "Other visits' files leave too little" in text(second)
    assert not give(first, "again.csv", data).warning and "again.csv" in text(first)
    settle(first.button("_remove").click().run())
    assert give(second, "b.csv", data).session_state["read"][0] == 17_000 and not second.warning


def test_only_the_largest_work_counts():
    assert memory.needed_for([Cost(held=1, work=50), Cost(held=2, work=30)]) == 53


def test_packed_files_count_as_what_they_hold():
    parquet, workbook = io.BytesIO(), io.BytesIO()
    pq.write_table(pa.table({"size": pa.repeat(1.0, 10**6)}), parquet)
    with zipfile.ZipFile(workbook, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("[Content_Types].xml", b"")
        archive.writestr("sheet1.xml", b" " * (4 * MB))
    assert memory.contents_of(parquet.getvalue()).rows == 10**6
    assert memory.contents_of(gzip.compress(parquet.getvalue())).rows == 10**6
    assert memory.contents_of(workbook.getvalue()) == Contents(4 * MB, 100_000)


def zipped(data):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("jobs.txt", data)
    return file.getvalue()


def tarred(data):
    return archive_of(jobs=data)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped, tarred])
def test_packed_text_counts_as_its_lines(pack):
    assert memory.contents_of(pack(b"1\r" * 5000)) == Contents(10_000, 5000)


def test_a_table_of_counts_costs_as_much_as_its_jobs():
    table = "size,count\n1,{}\n2,300\n5,20\n"
    first = give(visitor(), "few.csv", table.format(20_000).encode())
    assert first.session_state["read"][0] == 20_320
    assert "Other visits' files" in text(give(visitor(), "b.csv", rows(15_000).encode()))
    give(first, "many.csv", table.format(100_000).encode())
    assert "Not taken: many.csv" in text(first) and "100,320 jobs" in first.warning[0].value
    assert "A generated example" in text(first)


@pytest.mark.parametrize("start", [b"", b"\x1f\x8b", b"\x1f\x8b\x08", b"PAR1", b"PK\x03\x04"])
def test_a_damaged_file_counts_as_text(start):
    assert memory.contents_of(start + b"x\n" * 9) == Contents(len(start) + 18, 9)


def test_the_budget_is_half_of_a_containers_memory_unless_it_is_set(monkeypatch, tmp_path):
    assert memory.budget() == 3 * MB
    monkeypatch.setenv(memory.SETTING, "1GB")
    with pytest.raises(ValueError, match="whole number of megabytes"):
        memory.budget()
    monkeypatch.delenv(memory.SETTING)
    (tmp_path / "none").write_text("max\n", encoding="ascii")
    (tmp_path / "some").write_text(f"{1000 * MB}\n", encoding="ascii")
    monkeypatch.setattr(memory, "_CONTAINER_LIMITS", [*tmp_path.iterdir(), tmp_path / "absent"])
    assert memory.budget() == 500 * MB


def test_a_failed_reading_keeps_nothing_that_it_unpacked():
    unpacked = []

    def read():
        table = pa.array([1])
        unpacked.append(weakref.ref(table))
        try:
            table[1]
        except IndexError:
            raise ValueError("The file is cut short.") from None

    task = Task(Call(read))
    task.step(time_limit=60)
    assert task.problem == "The file is cut short." and unpacked[0]() is None
