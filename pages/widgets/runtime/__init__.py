"""How a page computes in the background, and is drawn again as results arrive.

Streamlit runs a page from top to bottom at each move of a control, so a page must never wait for a
long computation. It describes the computation as a `Call`, asks `background.latest` for the result
so far, and draws that. Start with `background.py`.

- `calls.py` defines a call, and `scripts.py` prints one as the Python that a visitor downloads.
- `tasks.py` runs one call in short steps, and `scheduler.py` chooses whose step comes next.
  `turns.py` chooses whose page is drawn next.
- `visit.py` records what a visitor has chosen, and what their page has seen of each task.
  `address.py` keeps the browser's address and history in step with those choices.
- `parts.py` divides a page into parts, and `news.py` redraws those whose results have changed.
- `components.py` starts the scripts that run in the browser.
- `garbage.py` keeps the garbage collector from stopping every page.
"""
