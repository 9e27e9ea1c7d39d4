import math

import numpy as np
import pytest

from premotor.paradigms.feedback import Feedback
from premotor.paradigms.pictures import BLUE, GREEN
from premotor.paradigms.senses import Senses
from premotor.sessions.header import Header
from premotor.signals.channels import Channel, Role
from premotor.signals.stimuli import Blank


def width(shape):
    return max(x for x, _ in shape.points) - min(x for x, _ in shape.points)


def test_the_bar_follows_the_decoder_and_empties_when_it_is_held_or_gone():
    feedback = Feedback()
    feedback.note("rule/threshold/0.75")
    feedback.decide([0.1, 0.5], 10.0)
    bar, outline, mark = feedback.picture(10.0)
    assert (width(bar) / width(outline), bar.colour) == (pytest.approx(0.5), BLUE)
    assert sum(x for x, _ in mark.points) / 4 == pytest.approx(0.25 * width(outline))
    assert width(feedback.picture(11.5)[0]) == 0
    feedback.decide([math.nan], 12.0)
    assert width(feedback.picture(12.0)[0]) == 0


@pytest.mark.parametrize(
    ("label", "pointing"), [("left", (-1, 0)), ("hybrid/up", (0, 1)), ("stand-to-sit", (0, -1))]
)
def test_a_trigger_shows_its_direction_for_a_second(label, pointing):
    feedback = Feedback()
    feedback.fire(label, 5.0)
    bar, _, frame, triangle = feedback.picture(5.5)
    assert bar.colour == frame.colour == GREEN
    tip, one, other = triangle.points
    towards = [2 * t - a - b for t, a, b in zip(tip, one, other, strict=True)]
    assert [round(step / math.hypot(*towards)) for step in towards] == list(pointing)
    assert len(feedback.picture(6.1)) == 2


def test_to_a_protocol_a_stimulus_is_one_movement_that_lasts_until_the_emg_is_back():
    senses = Senses([Header("EMG", "EMG", 500, "float32", (Channel("TA", Role.EMG, "µV"),))])
    times = np.arange(6000) / 500
    emg = np.random.default_rng(0).normal(0, np.where((times > 6) & (times < 6.7), 900, 5))
    senses.muscles.blank([Blank.after(6.0, 1.0)])
    senses.push(0, emg[None], times)
    assert senses.muscles.movements() == []
    senses.now = 8.0
    assert (senses.movement_since(5).onset, senses.ended_since(5)) == (5.99, None)
    senses.now = 9.0
    assert (senses.ended_since(5).end, senses.movement_since(6.5)) == (8.5, None)
