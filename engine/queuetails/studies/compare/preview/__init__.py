"""Tables of the Compare page's curves, in which a browser interpolates while a slider is dragged.

Start with `table.py`, which computes a table and lays out its file. `patches.py` chooses the
settings at which each curve is computed, and `outlines.py` reduces a curve to a few points.
`folder.py` keeps the files. `pages/widgets/browser/interpolation.js` reads them.
"""

from queuetails.studies.compare.preview.folder import tables_folder
from queuetails.studies.compare.preview.table import Table, compute

__all__ = ["Table", "compute", "tables_folder"]
