"""The records of batch schedulers: Slurm's sacct, and the Standard Workload Format."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from queuetails._checks import Floats
from queuetails.data.table import NOT_KNOWN, Table
from queuetails.data.values.numbers import as_floats
from queuetails.data.values.text import Mask, as_mask, matches, share, trimmed

_SLURM_FIELDS = (
    "Elapsed ElapsedRaw AllocCPUS NCPUS CPUTime CPUTimeRAW TotalCPU ExitCode Partition JobName "
    "NNodes Timelimit"
).split()
_SLURM_ID = r"^\d+([_+]\S*)?(\.\S*)?$"
_STEP = r"^\d+([_+][^.]*)?\."
_CUT_ID = r"^[\d_+]{2,40}\+$"
_ONLY_OF_JOBS = ("Partition", "User", "Timelimit", "QOS")
"""The fields that sacct leaves blank for a step."""
_REPEATS_OF_STEPS = 0.25
"""A batch step takes as long as its job, so half of the rows or more repeat if steps are listed."""
_NAMED_STEP = r"^\d+([_+]\d+)?\.(batch|extern|ba\+|bat\+|ex\+|ext\+)$"
_UNFINISHED = "^(RUNNING|SUSPENDED|R|S)$"

_WORKLOAD = (
    "job number, submit time, wait time, run time, processors, CPU time, memory, requested "
    "processors, requested time, requested memory, status, user, group, application, queue, "
    "partition, preceding job, think time"
).split(", ")
_WORKLOAD_HEADER = re.compile(r";\s*(Version|Computer|MaxJobs|MaxProcs|MaxNodes|UnixStartTime)\b")
_STATUSES, _PARTS, _TO_BE_CONTINUED = (-1, 0, 1, 2, 3, 4, 5), (2, 3, 4), 2
"""The format's status codes, those that mark a part of a job, and that of any part but the last."""
_NEARLY_ALL = 0.9
"""The share of rows that must fit for a file with no header to be recognised."""


def slurm_table(table: Table) -> Table | None:
    """Recognise sacct's output, and mark the steps of jobs and the jobs that are still running."""
    ids = _slurm_ids(table)
    if ids is None:
        return None
    table.format, table.responses = "Slurm accounting", set()
    table.labels.add(ids)
    is_step = _steps(table, trimmed(table.column(ids)))
    if not is_step.all():
        table.not_jobs["a step of a job"] = is_step
    if state := table.find("State"):
        table.unfinished = matches(trimmed(table.column(state)), _UNFINISHED)
    for name in filter(None, map(table.find, ("ElapsedRaw", "CPUTimeRAW"))):
        table.units[name] = "s"
    table.size, table.time = table.find("Elapsed", "ElapsedRaw"), table.find("Submit")
    start, end = table.find("Start"), table.find("End")
    if table.size is None and start and end:
        table.size = f"{end} − {start}"
    has_run_times = table.size or end or table.find("CPUTime", "CPUTimeRAW", "TotalCPU")
    if table.has_header and not has_run_times:
        table.advice = (
            "This is sacct's output with no run times: add --format=JobID,Submit,Elapsed."
        )
    return table


def _steps(table: Table, ids: pa.Array) -> Mask:
    """Mark the steps of jobs, such as 12.batch, also where sacct has cut the id short with a +."""
    is_step = matches(ids, _STEP)
    is_cut = matches(ids, _CUT_ID) & ~is_step
    if not is_cut.any():
        return is_step
    if of_jobs := table.find(*_ONLY_OF_JOBS):
        is_blank = matches(trimmed(table.column(of_jobs)), "^$")
        if is_blank.any() and not is_blank.all():
            return is_step | (is_cut & is_blank)
    # A step follows its job. If that job's id is whole, the step's starts like it.
    texts = np.array(ids.to_pylist(), dtype=str)
    last_whole = np.maximum.accumulate(np.where(is_cut | is_step, 0, np.arange(len(ids))))
    follows_its_job = np.char.startswith(texts[last_whole], np.char.rstrip(texts, "+"))
    is_step |= is_cut & follows_its_job & ~is_cut[last_whole]
    if _may_hide_steps(table, is_cut & ~is_step):
        raise ValueError(
            "sacct has cut long job ids short with a +, so jobs cannot be told from their steps. "
            "Print whole ids with --parsable2 or --format=JobID%30, or only the jobs with -X."
        )
    return is_step


def _may_hide_steps(table: Table, doubtful: Mask) -> bool:
    """Whether some doubtful rows are named as steps, or many took as long as the row before."""
    name, took = table.find("JobName"), table.find("Elapsed", "ElapsedRaw", "End")
    if name and (doubtful & matches(trimmed(table.column(name)), "^(batch|extern)$")).any():
        return True
    if not took or not doubtful.any():
        return False
    cells = trimmed(table.column(took))
    is_repeated = np.append(False, as_mask(pc.equal(cells[1:], cells[:-1])))
    return bool(is_repeated[doubtful].mean() > _REPEATS_OF_STEPS)


def _slurm_ids(table: Table) -> str | None:
    """Return the name of the job ids' column, if other names or steps (12.batch) show sacct."""
    ids = table.find("JobID", "JobIDRaw")
    if ids is None and table.names and share(trimmed(table.sample[0]), _NAMED_STEP) > 0:
        ids = table.names[0]
    if ids is None:
        return None
    sample = trimmed(table.sample_of(ids))
    if share(sample, _SLURM_ID) < 0.5:
        return None
    has_its_names = table.find(*_SLURM_FIELDS) or (table.find("Submit") and table.find("End"))
    return ids if has_its_names or matches(sample, _NAMED_STEP).any() else None


def workload_table(table: Table) -> Table | None:
    """Recognise the Standard Workload Format, and name its 18 columns."""
    if table.has_header or len(table.names) != len(_WORKLOAD) or not _is_a_workload(table):
        return None
    table.format, table.names = "Standard Workload Format", list(_WORKLOAD)
    table.time, table.size = "submit time", "run time"
    table.units = {name: "s" for name in _WORKLOAD if name.endswith(" time")}
    table.labels = {"application", "queue", "partition", "preceding job"}
    _join_parts(table)
    return table


def _join_parts(table: Table) -> None:
    """Mark the parts of jobs. If a job has no summary line, its first part stands for them all."""

    def numbers(name: str) -> Floats:
        return as_floats(trimmed(table.column(name)))

    status = numbers("status")
    is_part = table.not_jobs["a part of a job"] = np.isin(status, _PARTS)
    if not is_part.any():
        return
    jobs = numbers("job number")
    rows = np.flatnonzero(is_part & ~np.isin(jobs, jobs[~is_part]))
    if not rows.size:
        return
    _, first, job_of = np.unique(jobs[rows], return_index=True, return_inverse=True)
    run_times, firsts = numbers("run time").copy(), rows[first]
    known = np.where(run_times[rows] == NOT_KNOWN, np.nan, run_times[rows])
    run_times[firsts] = np.nan_to_num(np.bincount(job_of, known), nan=NOT_KNOWN)
    table.replace("run time", pa.array(run_times))
    is_part[firsts] = False
    table.unfinished = np.zeros(table.rows, bool)
    table.unfinished[firsts] = np.bincount(job_of, status[rows] != _TO_BE_CONTINUED) == 0
    table.notes.append("The run time of a job that is logged only in parts is the sum of those.")


def _is_a_workload(table: Table) -> bool:
    """Whether the header shows the format, or else the numbers: a status, and -1 for unknowns."""
    if any(_WORKLOAD_HEADER.match(comment) for comment in table.comments):
        return True
    values = np.array([as_floats(trimmed(cells)) for cells in table.sample])
    fields = dict(zip(_WORKLOAD, values, strict=True))
    signs = (
        fields["job number"] % 1 == 0,
        fields["processors"] % 1 == 0,
        np.isin(fields["status"], _STATUSES),
        values >= NOT_KNOWN,
    )
    return all(sign.mean() > _NEARLY_ALL for sign in signs) and bool(np.any(values == NOT_KNOWN))
