import threading

import pytest

from premotor.signals.cores import one_core, side_by_side


def counting(number):
    def job(step):
        for _ in range(number):
            step()
        return number, threading.get_ident()

    return job


def test_results_keep_their_order_and_every_step_is_taken_in_the_callers_thread():
    steps, jobs = [], list(map(counting, [40, 0, 7, 3]))
    results = side_by_side(jobs, lambda: steps.append(threading.get_ident()))
    assert [number for number, _ in results] == [40, 0, 7, 3]
    assert steps == [threading.get_ident()] * 50
    with one_core():
        assert {thread for _, thread in side_by_side(jobs)} == {threading.get_ident()}


def test_an_interruption_ends_endless_jobs():
    def endless(step):
        while True:
            step()

    def interrupted():
        raise KeyboardInterrupt

    threads = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        side_by_side([endless] * 3, interrupted)
    assert threading.active_count() == threads


def test_the_first_jobs_error_is_raised_whichever_comes_sooner():
    failed = threading.Event()

    def first(step):
        failed.wait(1)
        raise ValueError("first")

    def second(step):
        failed.set()
        raise ValueError("second")

    with pytest.raises(ValueError, match="first"):
        side_by_side([first, second])
