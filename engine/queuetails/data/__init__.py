"""Reading a user's file of jobs, and replaying those jobs through a queue.

Start at `read_jobs` in `reading.py`. It takes a file from bytes to `Jobs` in four steps:

1. `formats/` unpacks the bytes, recognises the format and splits the file into a `Table` of cells
   (`table.py`).
2. `columns/` gives each column a type, and then chooses the columns of sizes, arrival times and
   weights. `values/` parses the cells for it.
3. `columns/row_filter.py` drops the rows that are no usable jobs, and `dropped.py` counts them.
4. `reading.py` returns `Jobs` (`jobs.py`), with notes, warnings and the first rows (`preview.py`).

Where a file can be read in several ways, a step raises `Ambiguous` (`ambiguity.py`) to ask the
user. Imports point down this list: `reading.py`; `columns/` and `formats/`, which do not import
each other; `table.py`; `values/`, `ambiguity.py` and `preview.py`.

`replaying.py` turns `Jobs` into the input of a trace-driven simulation, and `server_speed.py`
parses the speed of its server. Fitting a law to the sizes is the job of `queuetails.fitting`.

Nothing here writes a file's contents to disk or caches them: they last only as long as the results.
"""
