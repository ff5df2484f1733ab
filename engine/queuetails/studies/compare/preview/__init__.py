"""Tables of the Compare page's curves, in which a browser interpolates while a slider is dragged.

Start with `table.py`, which computes a table and lays out its file. `patches.py` lists the curves,
`nodes.py` chooses the sliders' positions at which they are computed, and `outlines.py` reduces each
to a few points. `folder.py` keeps the files, which `pages/widgets/browser/interpolation.js` reads.
"""

from queuetails.studies.compare.preview.folder import tables_folder
from queuetails.studies.compare.preview.table import Table, compute, compute_with

__all__ = ["Table", "compute", "compute_with", "tables_folder"]
