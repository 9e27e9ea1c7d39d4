"""The wizard with all the decoders."""

import pytest
from PyQt6.QtCore import Qt

from premotor import api
from premotor.app.settings import load_settings
from premotor.app.window.calibrate.page import Step
from premotor.models.judging.plain_words import THRESHOLD_MOVED, headline
from premotor.models.methods.titles import decoder_title
from premotor.models.stored.decoder import load_decoder
from premotor.paradigms.protocol import load_protocol
from premotor.sessions.importing import import_files
from premotor.simulation.stored_run import add_simulated_run


def checked(user, session):
    wizard = user.window.calibrate
    user.workspace.open_session(session.folder)
    user.go_to("Calibrate")
    user.click(wizard.next)
    user.wait(lambda: wizard.step == Step.CHECK)
    return wizard


def trained(user, wizard):
    user.click(wizard.next)
    user.wait(lambda: not wizard.job.busy, timeout_s=200)
    assert wizard.step == Step.VERDICT, user.window.notices.texts
    user.click(wizard.verdict.details_button)
    details, seen = wizard.verdict.details, []
    for index in filter(details.isTabVisible, range(details.count())):
        details.setCurrentIndex(index)
        details.grab()
        seen.append(details.tabText(index))
    return details, seen


def test_any_compared_row_can_be_saved_and_a_moved_threshold_is_called_optimistic(
    user, data, tmp_path
):
    real = data / "dorsiflexion" / "dorsiflexion.vhdr"
    wizard = checked(user, import_files([real], tmp_path / "real", ["TA"]))
    user.click(wizard.next)
    assert wizard.training.method == "auto"
    wizard.training.compare.setChecked(True)
    details, tabs = trained(user, wizard)
    assert {"Figures", "Confusion", "Over time", "Threshold", "Latency", "Channels"} <= set(tabs)
    verdict, original = wizard.verdict, wizard.evaluation
    names = [line.text(0) for line in verdict.comparison.rows()]
    assert len(names) > 1
    assert [n for n in names if "★" in n] == [f"{decoder_title(original.decoder.method)}  ★"]
    assert original.learning.advice in verdict.advice.text()
    assert len(details.scalp.spots) == len(original.decoder.channels)
    assert verdict.source.text() == "It reads the brain"
    assert max(verdict.activation.scalp.spots, key=lambda spot: spot.size).name == "Cz"
    in_the_library = api.calibrate(user.workspace.session.folder)
    assert [t.time for t in in_the_library.triggers] == original.runs[0].matches.triggers.tolist()

    user.click(verdict.details_button)
    user.click_line(verdict.comparison, "slow-lda")
    original, row = wizard.evaluation, original.comparison[1]
    assert (original.decoder.method, original.decoder.score) == (row.name, row.score)
    assert verdict.headline.text() == headline(row.score)
    user.click(verdict.details_button)
    user.qtbot.keyClick(details.slider, Qt.Key.Key_Home)
    assert wizard.evaluation.score.false > original.score.false
    assert THRESHOLD_MOVED in verdict.advice.text()
    details.reset.click()
    assert wizard.evaluation is original
    user.qtbot.keyClick(details.slider, Qt.Key.Key_PageUp)
    user.click(wizard.next)
    (saved,) = map(load_decoder, user.workspace.session.decoder_folder.iterdir())
    assert (saved.method, saved.score.threshold_moved) == ("slow-lda", True)
    assert saved.rule.threshold != original.decoder.rule.threshold


def test_movements_can_come_from_markers(user, data, tmp_path):
    files = sorted((data / "eegmmidb").glob("S001*.edf"))[:2]
    runs = user.window.calibrate.runs
    runs.source_choice.setCurrentIndex(runs.source_choice.findData("markers"))
    runs.events.setText("T0=rest, T1=move, T2=move")
    wizard = checked(user, import_files(files, tmp_path / "cued"))
    assert wizard.check.used == 30
    user.click(wizard.next)
    user.click_line(wizard.training.methods, "riemann")
    wizard.training.window_s[1].setValue(3.0)
    details, _ = trained(user, wizard)
    assert wizard.evaluation.decoder.window_s == (0.5, 3.0)
    assert wizard.verdict.headline.text().startswith("Told rest and move apart")
    assert [line.text(0) for line in details.confusion.rows()] == ["rest", "move"]


def test_three_classes_with_settings_as_published_and_live(user, tmp_path):
    protocol = load_protocol("sit-stand-self-paced").changed(trials_per_block=12, standing_s=5)
    wizard = checked(user, add_simulated_run(tmp_path / "sit", protocol, seed=1)[0])
    user.click(wizard.next)
    user.click_line(wizard.training.methods, "lfda-gmm")
    user.click(wizard.training.details_button)
    user.pick(wizard.training.fields["asr"], "off")
    user.pick(wizard.training.fields["region"], "motor")
    wizard.training.as_published.setChecked(True)
    details, tabs = trained(user, wizard)
    assert {"Search", "As published"} <= set(tabs)
    assert details.published.rows()[0].text(2) == wizard.verdict.headline.text()
    assert wizard.evaluation.decoder.settings["asr"] == "off"
    user.click(wizard.next)

    decode = user.window.decode
    user.workspace.streams.start_virtual("sit-stand-self-paced", seed=2)
    user.workspace.update()
    user.choose_protocol("sit-stand-self-paced", standing_s=600)
    user.go_to("Decode")
    decode.feedback.setChecked(True)
    assert decode.rule.posture.currentText() == "From a sit/stand protocol"
    decode.stimulus.sham.setChecked(True)
    user.type(decode.stimulus.per_run, "1")
    user.start(decode.start)
    user.wait(lambda: sum(decode.live.bars.probabilities) == pytest.approx(1))
    assert len(decode.live.bars.probabilities) == 3
    user.wait(lambda: user.window.status.armed.text().startswith("SHAM"))
    user.wait(lambda: decode.rule.posture.currentText() == "Standing")
    assert decode.rule.remark.text().endswith("calibrated. The protocol gives the posture.")
    impossible = decode.decoder.classes.index("sit-to-stand")
    user.wait(lambda: decode.live.bars.probabilities[impossible] == 0)
    user.click(decode.run.posture)
    user.wait(lambda: decode.live.bars.probabilities[3 - impossible] == 0)
    user.wait(lambda: decode.rule.posture.currentText() == "Sitting")
    user.click(decode.outputs.test)
    user.wait(lambda: "the limit of 1 a run is reached" in decode.outputs.detail.text())
    user.click(decode.start)
    streams = {stream.header.name: stream for stream in user.saved_run().streams.values()}
    user.sees("1 sham pulse logged, none sent")
    assert streams["Premotor output"].events() == []
    assert load_settings().outputs.max_per_run == 1
    assert decode.rule.current().posture is None, "the next run may have no protocol"
    published = tuple(channel.name for channel in streams["Premotor probabilities"].header.channels)
    assert published == decode.decoder.classes
