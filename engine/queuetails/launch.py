"""Start the dashboard from wherever the package is installed."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path


def server_file() -> Path:
    """Return the path of `server.py`: the wheel's copy, or the checkout's if installed in place."""
    package = Path(__file__).resolve().parent
    bundled = package / "dashboard" / "server.py"
    return bundled if bundled.exists() else package.parents[1] / "server.py"


def serve(flags: Sequence[str]) -> None:
    """Run `streamlit run server.py` with these flags.

    The server listens on 127.0.0.1 unless the flags or the environment say otherwise.
    """
    from streamlit.web import cli

    os.environ.setdefault("STREAMLIT_SERVER_ADDRESS", "127.0.0.1")
    os.environ.setdefault("STREAMLIT_SERVER_SHOW_EMAIL_PROMPT", "false")
    os.environ.setdefault("STREAMLIT_SERVER_FILE_WATCHER_TYPE", "none")
    sys.argv = ["streamlit", "run", str(server_file()), *flags]
    cli.main(prog_name="streamlit")
