import itertools
import threading
import time
import weakref
from dataclasses import dataclass

import numpy as np

import queuetails as qt
from pages.widgets.runtime.calls import Call
from pages.widgets.runtime.scheduler import Scheduler
from pages.widgets.runtime.tasks import Task
from queuetails.studies import finish
from queuetails.studies.common.spans import span_for
from queuetails.studies.compare.methods import rare_simulation


@dataclass
class Step:
    number: int
    progress: float = 0.0


def endless(name):
    for number in itertools.count():
        sum(range(20_000))
        yield Step(number)


def finished(scheduler, call, visitor="a"):
    task = scheduler.watch(call, visitor)
    scheduler.wait(task, 60)
    assert task.done
    return task


def test_a_short_task_overtakes_endless_ones():
    scheduler = Scheduler(threads=1)
    for name in "abc":
        scheduler.watch(Call(endless, name), "greedy")
    assert finished(scheduler, Call(sum, (1, 2))).value == 3
    scheduler.release("greedy", set())


def test_a_released_task_stops_and_resumes_where_it_was():
    scheduler = Scheduler(threads=1)
    task = scheduler.watch(Call(endless, "x"), "a", step_now=True)
    scheduler.release("a", set())
    finished(scheduler, Call(abs, 1), "b")  # The only thread has now left the endless task.
    version = task.version
    finished(scheduler, Call(abs, 2), "b")
    assert task.version == version and scheduler._wanted() == []
    assert scheduler.watch(Call(endless, "x"), "a") is task
    scheduler.release("a", set())


def test_a_task_whose_watchers_fall_silent_is_not_run():
    scheduler = Scheduler(threads=1, lease=-1)
    task = scheduler.watch(Call(endless, "x"), "gone")
    scheduler.wait(task, 0.1)
    assert task.version == 0


def test_visitors_share_a_task_until_the_last_leaves():
    scheduler = Scheduler(threads=0)
    call = Call(endless, "x")
    assert scheduler.watch(call, "a") is scheduler.watch(call, "b")
    scheduler.release("a", set())
    assert len(scheduler._wanted()) == 1
    scheduler.release("b", set())
    assert scheduler._wanted() == []


def test_the_time_limit_keeps_the_result_so_far():
    task = finished(Scheduler(time_limit=0.02), Call(endless, "x"))
    assert task.value.number > 0 and "Stopped early" in task.problem


def test_only_so_many_tasks_are_kept():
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


def test_a_private_task_is_not_kept_once_its_owner_lets_go():
    scheduler = Scheduler(threads=1)
    task = scheduler.watch_private(Task(Call(bytes, 3)), "owner")
    scheduler.wait(task, 10)
    assert task.value == bytes(3)
    reference = weakref.ref(task)
    del task
    for _ in range(200):
        if reference() is not None:
            time.sleep(0.01)
    assert reference() is None


def logged(log, name, steps=3):
    for number in range(1, steps + 1):
        log.append(name)
        yield Step(number, number / steps)


class Log(list):
    __hash__ = object.__hash__
    __eq__ = object.__eq__


def held_up(scheduler):
    """Keeps the only thread busy until the event that it returns is set."""
    entered, go_on = threading.Event(), threading.Event()
    scheduler.watch(Call(lambda: (entered.set(), go_on.wait(60))), "blocker")
    assert entered.wait(60)
    return go_on


def test_urgent_tasks_go_first_one_at_a_time_and_the_newest_first():
    scheduler, log = Scheduler(threads=1), Log()
    go_on = held_up(scheduler)
    ordinary = scheduler.watch(Call(logged, log, "o"), "a")
    for name in "12":
        scheduler.watch(Call(logged, log, name), name, urgent=True)
    go_on.set()
    scheduler.wait(ordinary, 60)
    assert "".join(log) == "222111ooo"


def test_a_task_leaves_the_machine_to_the_one_before_it():
    scheduler, log = Scheduler(threads=2), Log()
    first = scheduler.watch(Call(logged, log, "1", 200), "a")
    scheduler.wait(scheduler.watch(Call(logged, log, "2"), "a", after=first), 60)
    assert "".join(log) == "1" * 200 + "222"


def test_a_task_does_not_wait_for_one_that_nobody_wants():
    scheduler = Scheduler(threads=1)
    first = scheduler.watch(Call(endless, "x"), "gone")
    second = scheduler.watch(Call(abs, -1), "a", after=first)
    scheduler.release("gone", set())
    scheduler.wait(second, 60)
    assert second.value == 1


def test_guesses_and_then_the_chore_wait_for_what_somebody_wants():
    scheduler, log, ended = Scheduler(threads=1), Log(), threading.Event()
    go_on = held_up(scheduler)
    scheduler.set_chore(Call(lambda: (log.append("c"), ended.set())))
    scheduler.guess([Call(logged, log, "e")])
    scheduler.guess([Call(logged, log, "f"), Call(logged, log, "g")])
    scheduler.watch(Call(logged, log, "w"), "a")
    go_on.set()
    assert ended.wait(60)
    assert "".join(log) == "wwwfffgggeeec"
    assert scheduler.watch(Call(logged, log, "g"), "a").done


def test_an_idle_thread_runs_a_tasks_subtasks():
    def study(workers=1):
        both = threading.Barrier(2, timeout=60)
        meetings = [workers.submit(both.wait) for _ in range(2)]
        yield Step(0)
        yield sorted(meeting.result() for meeting in meetings)

    assert finished(Scheduler(threads=2), Call(study)).value == [0, 1]


def test_a_subtask_that_fails_ends_its_task_with_the_reason():
    def study(workers=1):
        yield workers.submit(qt.Lomax, 0.5).result()

    assert "nu must be" in finished(Scheduler(threads=1), Call(study)).problem


def test_a_rare_event_run_is_the_same_with_a_helping_thread():
    queue = qt.Queue(qt.Lomax(1.5), 0.8)
    request = queue, ("fcfs", "ps"), "sojourn", span_for(queue), 10**6, 3
    alone = finish(rare_simulation(*request)).tails
    helped = finished(Scheduler(threads=2, lease=60), Call(rare_simulation, *request)).value
    assert len(alone) == 2
    for discipline, tail in alone.items():
        assert np.isfinite(tail.p[tail.x <= 1000]).all()
        np.testing.assert_array_equal(helped.tails[discipline].p, tail.p)


def test_a_long_chore_does_not_hold_up_an_urgent_task():
    scheduler, entered, go_on = Scheduler(threads=2), threading.Event(), threading.Event()
    scheduler.set_chore(Call(lambda: (entered.set(), go_on.wait(60))))
    assert entered.wait(60)
    task = scheduler.watch(Call(abs, -2), "a", urgent=True)
    scheduler.wait(task, 30)
    assert task.value == 2
    go_on.set()


def test_a_page_that_hangs_does_not_keep_the_others_from_being_drawn():
    scheduler = Scheduler(threads=0)
    with scheduler.foreground(), scheduler.foreground():
        assert scheduler.pages_being_drawn == 2
    assert scheduler.pages_being_drawn == 0


def test_a_second_thread_helps_the_only_urgent_task():
    def needs_two_threads(workers):
        meeting = threading.Barrier(2, timeout=30)
        yield Step(sum(workers.map(lambda _: meeting.wait(), range(2))), 1.0)

    scheduler = Scheduler(threads=2)
    task = scheduler.watch(Call(needs_two_threads), "a", urgent=True)
    scheduler.wait(task, 60)
    assert task.done and not task.problem
