"""A slow simulator of pools, which follows each definition in exact rational arithmetic."""

import math
from fractions import Fraction

import queuetails as qt
from queuetails.model.policies import Policy
from tests.simulation.kernels import naive, naive_policies


def central_sojourns(
    times, sizes, discipline, servers, tickets=(), told=None, patience=None, room=math.inf
):
    """Times must be sorted. Under random order, `tickets` are the jobs' exponential times.

    A shed job's sojourn is NaN. On one server this also knows PSJF and limited PS.
    """
    times, left = [Fraction(t) for t in times], [Fraction(s) for s in sizes]
    result, line, running, rings_at = [None] * len(left), [], [], {}
    now, arrived, last_ring = times[0], 0, 0.0
    turn = {"fcfs": lambda job: job, "lcfs-np": lambda job: -job, "ros": lambda job: rings_at[job]}

    told = left.copy() if told is None else [Fraction(each) for each in told]
    if discipline == "sjf" or isinstance(discipline, qt.Estimated):
        turn[discipline] = lambda job: (told[job], job)
    elif isinstance(discipline, qt.Aging):
        rate = Fraction(discipline.rate)
        turn[discipline] = lambda job: (told[job] - rate * (now - times[job]), job)
    elif isinstance(discipline, qt.Boost):
        gamma = discipline.gamma
        turn[discipline] = lambda job: (times[job] - naive_policies.boost(gamma, told[job]), job)

    deadlines = {}  # Of the jobs that have not started.
    while None in result:
        if discipline == "ps" or isinstance(discipline, qt.LimitedPS):
            present, places = running + line, getattr(discipline, "limit", len(times))
            running, line = present[:places], present[places:]
        elif discipline in ("srpt", "psjf"):
            keys = left if discipline == "srpt" else told
            ranked = sorted(running + line, key=lambda job: (keys[job], job))
            running, line = ranked[:servers], ranked[servers:]
        while line and len(running) < servers:
            running.append(job := min(line, key=turn[discipline]))
            line.remove(job)
            last_ring = rings_at.get(job, last_ring)

        deadlines = {job: deadlines[job] for job in line if job in deadlines}

        if finished := [job for job in running if left[job] == 0]:
            for job in finished:
                result[job] = now - times[job]
                running.remove(job)
        elif late := [job for job in deadlines if deadlines[job] == now]:
            result[late[0]] = math.nan
            line.remove(late[0])
        elif arrived < len(times) and times[arrived] == now and len(running + line) >= room:
            result[arrived] = math.nan
            arrived += 1
        elif arrived < len(times) and times[arrived] == now:
            if patience is not None:
                deadlines[arrived] = now + Fraction(patience[arrived])
            if discipline == "ros" and len(running) == servers:
                rings_at[arrived] = last_ring + tickets[arrived]
            is_free = discipline in turn and len(running) < servers
            (running if is_free else line).append(arrived)
            arrived += 1
        else:
            speed = min(Fraction(servers, max(len(running), 1)), 1)
            steps = [left[job] / speed for job in running]
            events = [*times[arrived : arrived + 1], *deadlines.values()]
            step = min(steps + [time - now for time in events])
            now += step
            for job in running:
                left[job] -= step * speed
    return [float(value) for value in result]


def dispatched_sojourns(times, sizes, discipline, sent, tickets=(), told=None):
    """Each server serves the jobs that were `sent` to it, as if it were alone."""
    result = [None] * len(sizes)
    for server in set(sent):
        jobs = [job for job, where in enumerate(sent) if where == server]
        own = [times[job] for job in jobs], [sizes[job] for job in jobs], discipline
        if discipline == "ros":
            sojourns = central_sojourns(*own, 1, [tickets[job] for job in jobs])
        elif isinstance(discipline, Policy):
            sojourns = naive_policies.sojourns(*own, None if told is None else told[jobs])
        else:
            sojourns = naive.sojourns(*own)
        for job, sojourn in zip(jobs, sojourns, strict=True):
            result[job] = sojourn
    return result


def jobs_found(times, sojourns, sent, job, server):
    """How many jobs this one finds at a server. Those that leave as it arrives have left."""
    earlier = (each for each in range(job) if sent[each] == server)
    return sum(times[each] + sojourns[each] > times[job] + 1e-9 for each in earlier)


def work_found(times, sizes, sent, job, server):
    free_at = times[0]
    for each in range(job):
        if sent[each] == server:
            free_at = max(free_at, times[each]) + sizes[each]
    return max(free_at - times[job], 0)
