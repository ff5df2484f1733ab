"""Start the dashboard from wherever the package is installed."""

import os
import sys
import threading
import time
from collections.abc import Sequence
from pathlib import Path

from queuetails.warming import warm_until_a_visitor_comes


def app_file() -> Path:
    """A checkout's `app.py` if the package is installed from one in place, or else its own copy."""
    package = Path(__file__).resolve().parent
    bundled = package / "dashboard" / "app.py"
    return bundled if bundled.exists() else package.parents[1] / "app.py"


def serve(flags: Sequence[str]) -> None:
    """`streamlit run`, on this machine only unless the flags or the environment say otherwise."""
    from streamlit.web import cli

    os.environ.setdefault("STREAMLIT_SERVER_ADDRESS", "127.0.0.1")
    os.environ.setdefault("STREAMLIT_SERVER_SHOW_EMAIL_PROMPT", "false")
    os.environ.setdefault("STREAMLIT_SERVER_FILE_WATCHER_TYPE", "none")
    threading.Thread(target=_warm_once_up, daemon=True).start()
    sys.argv = ["streamlit", "run", str(app_file()), *flags]
    cli.main(prog_name="streamlit")


def _warm_once_up() -> None:
    """The server listens first, since compiling slows all else in its process."""
    from streamlit import runtime

    while not runtime.exists() or runtime.get_instance().state is runtime.RuntimeState.INITIAL:
        time.sleep(0.1)
    warm_until_a_visitor_comes()
