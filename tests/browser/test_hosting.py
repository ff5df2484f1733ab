"""What a host gives the app: only requirements.txt, nowhere to write, and little bandwidth."""

import gzip
import sys
import urllib.error
import urllib.request

import pytest

from tests.browser.driver import serve
from tests.browser.test_installed import new_environment, run, source  # noqa: F401 (a fixture)


def bytes_fetched(visitor):
    """The bytes of the page's files as they were sent, and unpacked."""
    return visitor.page.evaluate(
        """() => ['encodedBodySize', 'decodedBodySize'].map(size => performance
            .getEntriesByType('resource').reduce((sum, file) => sum + file[size], 0))"""
    )


def test_scripts_come_compressed_and_may_be_kept(server, visit):
    visitor = visit(f"{server}/?show=PS&jobs=100k", own_profile=True).settle()
    sent, unpacked = bytes_fetched(visitor)
    assert sent < unpacked / 2.5

    def fetch(url, encoding):
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        return direct.open(urllib.request.Request(url, headers={"Accept-Encoding": encoding}))

    (script,) = (url for url in visitor.requests if url.endswith("plotly.min.js"))
    with fetch(script, "gzip") as packed, fetch(script, "identity") as plain:
        assert gzip.decompress(packed.read()) == plain.read()
        assert "immutable" in packed.headers["Cache-Control"]
    with pytest.raises(urllib.error.HTTPError, match="404"):
        fetch(script.replace("plotly.min.js", "absent.js"), "gzip")
    with fetch(f"{server}/static/js/absent.js", "gzip") as page:
        assert "immutable" not in page.headers["Cache-Control"]


def test_a_clean_and_read_only_install_serves_and_simulates(source, visit, tmp_path):  # noqa: F811
    commands, python = new_environment(tmp_path)
    pip = sys.executable, "-m", "pip", "--python", python
    run(*pip, "install", "--quiet", "--no-compile", "-r", "requirements.txt", cwd=source)

    # Permissions do not bind root, so every place where numba would cache is made a plain file.
    for folder in {path.parent for path in source.glob("engine/**/*.py")}:
        (folder / "__pycache__").touch()
    (home := tmp_path / "home").touch()
    before = sorted(source.rglob("*"))
    env = {
        "HOME": str(tmp_path / "absent"),
        "XDG_CACHE_HOME": str(home),
        "NUMBA_CACHE_DIR": str(home),
        "PYTHONPATH": "",
    }
    env |= {"PYTHONDONTWRITEBYTECODE": "1", "PATH": str(commands)}
    with serve((python, "-m", "streamlit", "run", "app.py"), cwd=source, env=env) as server:
        assert "jobs under FCFS" in visit(f"{server.url}/big_jump").settle().text
        assert "tail index of ν" in visit(f"{server.url}/your_data").settle().text
    assert sorted(source.rglob("*")) == before
