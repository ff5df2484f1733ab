import itertools
import threading
import time
import weakref
from dataclasses import dataclass

import queuetails as qt
from pages.widgets.calls import Call
from pages.widgets.scheduler import Job, Scheduler


@dataclass
class Step:
    number: int
    progress: float = 0.0


def endless(name):
    for number in itertools.count():
        sum(range(20_000))
        yield Step(number)


def finished(scheduler, call, visitor="a"):
    job = scheduler.watch(call, visitor)
    scheduler.wait(job, 60)
    assert job.done
    return job


def test_a_short_job_overtakes_endless_ones():
    scheduler = Scheduler(threads=1)
    for name in "abc":
        scheduler.watch(Call(endless, name), "greedy")
    assert finished(scheduler, Call(sum, (1, 2))).value == 3
    scheduler.release("greedy", set())


def test_a_released_job_stops_and_resumes_where_it_was():
    scheduler = Scheduler(threads=1)
    job = scheduler.watch(Call(endless, "x"), "a", step_now=True)
    scheduler.release("a", set())
    finished(scheduler, Call(abs, 1), "b")  # The only thread has now left the endless job.
    version = job.version
    finished(scheduler, Call(abs, 2), "b")
    assert job.version == version and scheduler.busy() == 0
    assert scheduler.watch(Call(endless, "x"), "a") is job
    scheduler.release("a", set())


def test_a_job_whose_watchers_fall_silent_is_not_run():
    scheduler = Scheduler(threads=1, lease=-1)
    job = scheduler.watch(Call(endless, "x"), "gone")
    scheduler.wait(job, 0.1)
    assert job.version == 0


def test_visitors_share_a_job_until_the_last_leaves():
    scheduler = Scheduler(threads=0)
    call = Call(endless, "x")
    assert scheduler.watch(call, "a") is scheduler.watch(call, "b")
    scheduler.release("a", set())
    assert scheduler.busy() == 1
    scheduler.release("b", set())
    assert scheduler.busy() == 0


def test_the_time_limit_keeps_the_result_so_far():
    job = finished(Scheduler(time_limit=0.02), Call(endless, "x"))
    assert job.value.number > 0 and "Stopped early" in job.problem


def test_only_so_many_jobs_are_kept():
    scheduler = Scheduler(kept=3)
    first = finished(scheduler, Call(abs, 0))
    for number in (1, 2, 3):
        finished(scheduler, Call(abs, number))
    assert scheduler.watch(Call(abs, 0), "a") is not first


def test_a_failure_becomes_a_sentence_and_spares_the_worker():
    scheduler = Scheduler(threads=1)
    assert "nu must be" in finished(scheduler, Call(qt.Lomax, 0.5)).problem
    assert "failed" in finished(scheduler, Call(divmod, 1, 0)).problem
    assert finished(scheduler, Call(threading.current_thread)).value.name == "queuetails-worker"


def test_a_private_job_is_not_kept_once_its_owner_lets_go():
    scheduler = Scheduler(threads=1)
    job = scheduler.watch_private(Job(Call(bytes, 3)), "owner")
    scheduler.wait(job, 10)
    assert job.value == bytes(3)
    reference = weakref.ref(job)
    del job
    for _ in range(200):
        if reference() is not None:
            time.sleep(0.01)
    assert reference() is None
