"""Background work and a live run, on the same cores."""

import sys
from functools import partial

import endless_work
import psutil
import pytest
from amplifier import Amplifier

from premotor.app.window.job import Job
from premotor.app.workers.precedence import live_runs


@pytest.fixture
def amplifier(user):
    with Amplifier() as amplifier:
        user.new_session()
        user.tick_stream(amplifier.name)
        yield amplifier


@pytest.mark.skipif(sys.platform != "linux", reason="priorities are by thread only there")
def test_background_work_gives_way_once_a_run_is_live(user, amplifier, tmp_path):
    def priorities(pid):
        return {psutil.Process(thread.id).nice() for thread in psutil.Process(pid).threads()}

    job, usual = user.window.review.report.findChild(Job), {psutil.Process().nice()}
    job.start("The export", partial(endless_work.export, tmp_path / "out"))
    user.wait(lambda: job.bar.maximum())
    assert priorities(job.worker.pid) == usual
    user.go_to("Record")
    user.pick(user.window.record.protocol.choice, "No protocol: only record")
    run = user.start(user.window.record.start)
    assert (priorities(job.worker.pid), priorities(run.recorder.pid)) == ({19}, usual)
    user.click(user.window.record.start)
    user.saved_run()
    assert not live_runs
