import math

import numpy as np
import pytest

from premotor.paradigms.feedback import FIRED, RISING, Feedback, with_feedback
from premotor.paradigms.pictures import CROSS, GREEN, words
from premotor.paradigms.senses import Senses
from premotor.sessions.header import Header
from premotor.signals.channels import Channel, Role
from premotor.signals.stimuli import Blank


def test_the_disc_fills_its_ring_at_the_threshold_and_is_gone_when_the_decoder_is():
    feedback = Feedback()
    feedback.note("rule/threshold/0.8")
    feedback.decide([0.1, 0.4], 10.0)
    disc, ring = feedback.picture(10.0)
    assert (disc.centre, disc.colour) == ((0, 0), RISING)
    assert [math.hypot(*p) for p in ring.points] == pytest.approx([2 * disc.radius] * 72)
    assert feedback.picture(11.5)[0].radius == 0
    feedback.decide([math.nan], 12.0)
    assert feedback.picture(12.0)[0].radius == 0
    feedback.note("rule/threshold/0")
    feedback.decide([0.3], 20.0)
    assert feedback.picture(20.0)[0].radius == 2 * disc.radius


@pytest.mark.parametrize(
    ("label", "pointing"), [("left", (-1, 0)), ("hybrid/up", (0, 1)), ("stand-to-sit", (0, -1))]
)
def test_a_trigger_shows_its_direction_for_a_second(label, pointing):
    feedback = Feedback()
    feedback.fire(label, 5.0)
    disc, ring, triangle = feedback.picture(5.5)
    assert (disc.colour, ring.colour) == (FIRED, GREEN)
    tip, one, other = triangle.points
    towards = [2 * t - a - b for t, a, b in zip(tip, one, other, strict=True)]
    assert [round(step / math.hypot(*towards)) for step in towards] == list(pointing)
    assert len(feedback.picture(6.1)) == 2


def test_feedback_never_covers_a_cue_or_crosses_the_instructions():
    feedback, sentence = Feedback().picture(0.0), words("Lift your foot whenever you wish.")
    assert with_feedback(CROSS, feedback) == (*feedback, *CROSS)
    assert with_feedback(words("Relax"), feedback) == (*feedback, *words("Relax"))
    assert with_feedback(sentence, feedback) == sentence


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
