"""The policies by their definitions, in exact rational arithmetic and one slice at a time."""

import math
from collections import deque
from fractions import Fraction

import queuetails as qt


def sojourns(times, sizes, policy, estimates=None):
    """Times must be sorted. Without `estimates`, a policy is told the true sizes."""
    told = [Fraction(each) for each in (sizes if estimates is None else estimates)]
    times, sizes = [Fraction(t) for t in times], [Fraction(s) for s in sizes]
    if isinstance(policy, qt.RoundRobin):
        return _slice_by_slice(times, sizes, Fraction(policy.quantum))
    left, result = list(sizes), [None] * len(sizes)
    present, served, now, arrived = [], [], times[0], 0

    def rank(job):
        if isinstance(policy, qt.Aging):
            return told[job] - Fraction(policy.rate) * (now - times[job]), job
        if isinstance(policy, qt.Boost):
            return times[job] - boost(policy.gamma, told[job]), job
        if policy.order == "srpt":
            return max(told[job] - (sizes[job] - left[job]), 0), job not in served, job
        return told[job], job

    while None in result:
        if isinstance(policy, qt.LimitedPS):
            served = present[: policy.limit]
        elif present and (policy.preemptive or not served):
            served = [min(present, key=rank)]

        if finished := [job for job in served if left[job] == 0]:
            for job in finished:
                result[job] = now - times[job]
                present.remove(job)
                served.remove(job)
        elif arrived < len(times) and times[arrived] == now:
            present.append(arrived)
            arrived += 1
        else:
            steps = [left[job] * len(served) for job in served]
            step = min(steps + [time - now for time in times[arrived : arrived + 1]])
            now += step
            for job in served:
                left[job] -= step / len(served)
    return [float(value) for value in result]


def boost(gamma, size):
    if size == 0:
        return math.inf
    return Fraction(-math.log(1 - math.exp(-gamma * size)) / gamma)


def _slice_by_slice(times, sizes, quantum):
    left, result = list(sizes), [None] * len(sizes)
    line, now, arrived = deque(), times[0], 0
    while None in result:
        if not line:
            now = times[arrived]
            line.append(arrived)
            arrived += 1
        job = line.popleft()
        step = min(left[job], quantum)
        now, left[job] = now + step, left[job] - step
        while arrived < len(times) and times[arrived] < now:
            line.append(arrived)
            arrived += 1
        if left[job] == 0:
            result[job] = now - times[job]
        else:
            line.append(job)
    return [float(value) for value in result]
