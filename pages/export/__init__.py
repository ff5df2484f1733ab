"""`queuetails export`: a copy of some views as static files, which needs no server.

The export knows no mathematics and no page. It runs the dashboard's own pages at a grid of
settings, and keeps what they draw. Start with `command.py`.

- `views.py` says what to export: the students' path, or the views that links name.
- `grid.py` chooses the sliders' positions for a view, as many as its budget allows.
- `recording.py` runs a page at one setting, in a process from `workers.py`. `elements.py` and
  `markdown.py` turn what it has drawn into HTML.
- `files.py` makes the files, with the recordings packed by `packing.py`. `folder.py` writes them.
- `browser/` shows the recordings, with the dashboard's own chart and player. Start with `copy.js`.
"""
