import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor, QImage

from premotor.models.matching import Outcome
from premotor.sessions.header import Header
from premotor.sessions.recording import Event
from premotor.signals.channels import Channel, Role
from premotor.signals.onset_settings import OnsetSettings
from premotor.signals.stimuli import Blank
from premotor.simulation.montages import MONTAGES
from premotor.widgets.feed import Feed, Group, Series
from premotor.widgets.lanes import LEAST_LANE_PX, share_height
from premotor.widgets.live_panel import LivePanel
from premotor.widgets.signs import BLANK, ONSET, OUTCOMES, TRIGGER
from premotor.widgets.spectrum import SpectrumDialog
from premotor.widgets.sweep import Band, Sweep, column_ranges
from premotor.widgets.tick_list import TickDialog

RATE_HZ = 500


def pixels(sweep):
    image = sweep.pixmap.copy(sweep.shown).toImage().convertToFormat(QImage.Format.Format_RGB32)
    content = image.constBits().asstring(image.sizeInBytes())
    return np.frombuffer(content, np.uint32).reshape(image.height(), -1)


@given(st.integers(0, 1000), st.sampled_from([7.0, 100.0, 3000.0]))
def test_a_column_spans_the_line_through_the_samples(seed, rate_hz):
    rng = np.random.default_rng(seed)
    times = np.cumsum(rng.uniform(0.5, 1.5, int(3 * rate_hz))) / rate_hz
    values = rng.normal(size=(1, len(times)))
    low, high = column_ranges(Series(values, times), 50, 100, 0.01, gap_s=1.0)
    for column in range(50):
        start, stop = (50 + column) * 0.01, (51 + column) * 0.01
        line = np.interp([start, stop, *times[(times >= start) & (times < stop)]], times, values[0])
        assert (low[0, column], high[0, column]) == pytest.approx((line.min(), line.max()))


def test_no_line_crosses_a_gap():
    times = np.r_[np.arange(0, 1, 0.01), np.arange(2, 3, 0.01)] + 0.005
    low, _ = column_ranges(Series(np.ones((1, 200)), times), 0, 30, 0.1, gap_s=0.25)
    np.testing.assert_array_equal(np.flatnonzero(np.isnan(low[0])), np.arange(10, 20))


@given(st.lists(st.tuples(st.integers(1, 300), st.integers(0, 80)), min_size=1, max_size=25))
def test_drawing_only_new_columns_gives_the_pixels_of_a_full_redraw(qapp, frames):
    total = 100 + sum(samples for samples, _ in frames)
    times = 1000 + np.arange(total) / RATE_HZ
    values = np.random.default_rng(0).normal(size=(2, total))
    values[0, 40:60] = np.nan
    bands = [
        Band(range(2), (0.15, 0.35), 0.05, (0.0, 0.49), "#000000", 0.25),
        Band(range(1, 2), (0.75,), 0.2, (0.5, 1.0), "#ff0000", 0.25),
    ]

    def draw(sweep, end, lag):
        series = [Series(values[:, :n], times[:n]) for n in (end, end - lag)]
        sweep.scroll_to(times[end - 1], 2.0, (317, 120), "#ffffff", bands, series)

    scrolled, whole, end = Sweep(), Sweep(), 100
    for samples, lag in frames:
        end += samples
        draw(scrolled, end, lag)
    draw(scrolled, end, 0)
    draw(whole, end, 0)
    assert len(np.unique(pixels(whole))) == 3
    np.testing.assert_array_equal(pixels(scrolled), pixels(whole))


@given(st.integers(1, 300), st.integers(0, 16), st.integers(400, 900), st.sampled_from([None, 8]))
def test_every_channel_can_be_scrolled_to_and_no_lane_is_too_low(eeg, muscles, height_px, count):
    groups = [Group(Role.EEG, ("",) * eeg, "µV", 1.0), Group(Role.EMG, ("",) * muscles, "µV", 1.0)]
    rows, seen = [tuple(range(eeg)), tuple(range(muscles))], set()
    for first in range(share_height(groups, rows, True, height_px, 0, count).hidden + 1):
        lanes = share_height(groups, rows, True, height_px, first, count)
        seen |= {(n, row) for n, section in enumerate(lanes.sections) for row in section.rows}
        assert lanes.activity.bottom == pytest.approx(1)
        assert lanes.sections[0].lane * height_px >= LEAST_LANE_PX - 1e-9
    assert len(seen) == eeg + muscles


class Bench:
    """Cz has 10 Hz, C3 has 50 Hz, and TA bursts from 8 to 9 s."""

    def __init__(self, qtbot, eeg=("Cz", "C3")):
        channels = (
            *(Channel(n, Role.EEG, "µV") for n in eeg),
            Channel("TA", Role.EMG, "µV"),
        )
        self.feed = Feed({0: Header("Amp", "EEG", RATE_HZ, "float32", channels)})
        self.panel = LivePanel()
        # qtbot's own reference is weak, and a panel must not be collected while it paints.
        qtbot.addWidget(self.panel, before_close_func=lambda _: self.panel.hide())
        self.panel.resize(900, 600)
        self.panel.set_feed(self.feed)
        with qtbot.waitExposed(self.panel):
            self.panel.show()

    def push(self, start, stop):
        times = np.arange(start * RATE_HZ, stop * RATE_HZ) / RATE_HZ
        emg = np.random.default_rng(0).normal(size=len(times)) * np.where(
            (times > 8) & (times < 9), 200, 5
        )
        eeg = 20_000 + 25 * np.sin(2 * np.pi * np.outer([10, 50], times))
        self.feed.push(0, np.vstack([eeg, emg]), times)
        self.panel.refresh()

    def set(self, box, caption):
        box.setCurrentIndex(box.findText(caption))
        box.activated.emit(box.currentIndex())
        self.panel.refresh()

    def names(self):
        self.panel.refresh()
        return [name for (_, name), *_ in self.panel.traces.names]

    def swing_uv(self, row):
        """Peak to peak as it is drawn, measured with the scale bar."""
        traces = self.panel.traces
        image, section = pixels(traces.sweep)[:, -100:], traces.lanes.sections[0]
        top = round((section.top + row * section.lane) * len(image))
        lane = image[top : top + round(section.lane * len(image))]
        inked = np.flatnonzero((lane != QColor(traces.backgroundBrush().color()).rgb()).any(axis=1))
        bar = traces.scale_bars.bars[0]
        return np.ptp(inked) / (bar.length * len(image)) * float(bar.caption.split()[0])


def test_the_scale_bar_is_true_at_any_gain_and_the_filters_act_on_what_is_shown(qtbot):
    bench = Bench(qtbot)
    panel = bench.panel
    bench.push(0, 12)
    assert bench.swing_uv(0) == pytest.approx(50, abs=2)
    bench.set(panel.eeg_gain, "200 µV")
    bench.set(panel.filters.band, "0.1–100 Hz")
    assert [bench.swing_uv(row) for row in (0, 1)] == pytest.approx([50, 50], abs=5)
    bench.set(panel.filters.notch, "50 Hz")
    assert [bench.swing_uv(row) for row in (0, 1)] == pytest.approx([50, 0], abs=5)
    bench.set(panel.filters.reference, "Cz")
    assert [bench.swing_uv(row) for row in (0, 1)] == pytest.approx([0, 50], abs=5)
    bench.set(panel.filters.reference, "Average")
    assert [bench.swing_uv(row) for row in (0, 1)] == pytest.approx([25, 25], abs=5)


def test_new_detector_settings_take_effect_and_the_traces_go_on(qtbot):
    found = []
    for threshold in (2.0, 500.0):
        bench = Bench(qtbot)
        bench.push(0, 2)
        bench.feed.detect_with({}, OnsetSettings(threshold=threshold))
        bench.push(2, 12)
        assert bench.feed.moment().signals[0].times[0] == 0
        found.append([round(m.onset) for m in bench.feed.moment().movements])
    assert found == [[8], []]


def test_freezing_holds_the_picture_while_onsets_are_still_found(qtbot):
    bench = Bench(qtbot)
    bench.push(0, 7)
    bench.panel.freeze.click()
    frozen = pixels(bench.panel.traces.sweep)
    bench.push(7, 12)
    assert [m.onset for m in bench.feed.moment().movements] == pytest.approx([8], abs=0.03)
    for start in range(12, 60, 4):
        bench.push(start, start + 4)
    bench.panel.traces.sweep.forget()
    bench.panel.refresh()
    np.testing.assert_array_equal(pixels(bench.panel.traces.sweep), frozen)
    bench.panel.freeze.click()
    assert (pixels(bench.panel.traces.sweep) != frozen).any()


@pytest.mark.parametrize("told_s", [7.5, 8.5], ids=["in time", "after the artifact"])
def test_a_blank_is_hatched_and_its_twitch_is_neither_an_onset_nor_the_scale(qtbot, told_s):
    plain, bench = Bench(qtbot), Bench(qtbot)
    plain.push(0, 12)
    bench.push(0, told_s)
    bench.feed.blank([Blank.after(8.0, 1.0)])
    bench.push(told_s, 12)
    assert (len(plain.panel.moment.movements), bench.panel.moment.movements) == (1, ())
    assert BLANK in bench.panel.key.signs
    scales = [each.panel.traces.scale_bars.bars[1].caption for each in (plain, bench)]
    assert scales == ["500 µV", "25 µV"]
    traces = bench.panel.traces
    image, y = traces.grab().toImage(), traces.place_of(0.05).y()
    hatched = [x for x in range(image.width()) if image.pixelColor(x, y) != image.pixelColor(1, 1)]
    view = traces.markers.getViewBox()
    times = [12 + view.mapSceneToView(traces.mapToScene(x, y)).x() for x in hatched]
    inside = [time for time in times if 2.1 < time < 11.9]
    assert (min(inside), max(inside)) == pytest.approx((8, 9), abs=0.15)


def test_onsets_are_found_in_samples_that_come_a_frame_at_a_time(qapp):
    feed = Feed({0: Header("Amp", "EMG", RATE_HZ, "float32", (Channel("TA", Role.EMG, "µV"),))})
    times = np.arange(5 * RATE_HZ) / RATE_HZ
    emg = np.random.default_rng(0).normal(size=(1, len(times))) * np.where(times > 4, 200, 5)
    for part in np.array_split(np.arange(len(times)), 150):
        feed.push(0, emg[:, part], times[part])
    assert [m.onset for m in feed.moment().movements] == pytest.approx([4], abs=0.03)
    assert feed.moment().activity[0].times[-1] > 4.85


def test_time_goes_on_when_a_stream_is_silent_and_its_lanes_say_so(qtbot):
    bench = Bench(qtbot)
    bench.push(0, 8.5)
    bench.feed.silent_s = {0: 39.0}
    bench.panel.refresh()
    assert bench.panel.moment.now == pytest.approx(47.5, abs=0.01)
    assert len(np.unique(pixels(bench.panel.traces.sweep))) == 1
    ((stream, (silent_s, top, bottom)),) = bench.panel.traces.markers.silences().items()
    assert (stream, silent_s, bottom - top > 0.5) == ('"Amp"', 39.0, True)
    assert [m.end for m in bench.panel.moment.movements] == pytest.approx([8.5], abs=0.01)
    assert [raw.size for *_, raw in bench.feed.recent(4)] == [0, 0]


def test_a_trigger_is_drawn_as_what_it_turned_out_to_be(qtbot):
    bench = Bench(qtbot)
    bench.push(0, 12)
    bench.feed.triggers.append(Event(5.0, "move"))
    signs = {None: TRIGGER, **OUTCOMES}
    assert len({sign.glyph for sign in (ONSET, *signs.values())}) == len(Outcome) + 2
    for outcome in (Outcome.HIT, Outcome.LATE, Outcome.FALSE):
        bench.feed.judged = [(5.001, outcome)]
        bench.panel.refresh()
        image = bench.panel.traces.grab().toImage()
        inks = {image.pixelColor(x, 200).name() for x in range(image.width())}
        inks |= {image.pixelColor(x, 203).name() for x in range(image.width())}
        assert [o for o in list(Outcome)[:3] if OUTCOMES[o].colour in inks] == [outcome]


def test_a_large_cap_starts_on_the_motor_strip_and_any_set_is_remembered(qtbot):
    cap = sorted(MONTAGES["center-out"].eeg)
    bench = Bench(qtbot, cap)
    panel = bench.panel
    assert (panel.channels.currentText(), len(bench.names())) == ("Motor strip", 16)
    panel.show_decoder(("rest", "move"), 0.5, cap)
    bench.set(panel.channels, "The decoder's")
    bench.set(panel.lane_count, "8")
    assert bench.names() == ["C5", "C3", "C1", "Cz", "C2", "C4", "C6", "T8", "TA"]
    bench.set(panel.channels, "All")
    bench.set(panel.lane_count, "All")
    assert bench.names() == [*cap, "TA"]
    bench.set(panel.channels, "Choose…")
    dialog = panel.findChild(TickDialog)
    dialog.list.tick_all(False)
    dialog.list.item(cap.index("Oz")).setCheckState(Qt.CheckState.Checked)
    dialog.done_button.click()
    assert bench.names() == ["Oz"]
    again = Bench(qtbot, cap)
    again.panel.restore(panel.choices())
    assert again.names() == ["Oz"]
    other_cap = Bench(qtbot)
    other_cap.panel.restore(panel.choices())
    assert other_cap.names() == ["Cz", "C3", "TA"]


def test_a_name_offers_its_spectrum_and_a_bad_channel_is_not_used(qtbot):
    bench = Bench(qtbot)
    panel, traces = bench.panel, bench.panel.traces
    panel.bad_toggled.connect(lambda channel: bench.feed.set_bad(bench.feed.bad ^ {channel}))
    bench.push(0, 7)
    qtbot.mouseClick(
        traces.viewport(), Qt.MouseButton.LeftButton, pos=traces.place_of(traces.names[1][1])
    )
    mark, spectrum = panel.menu.actions()
    panel.menu.close()
    spectrum.trigger()
    frequencies, power = panel.findChild(SpectrumDialog).spectrum.selected.getData()
    assert (mark.text(), frequencies[power.argmax()]) == ("Mark C3 as bad", 50)
    mark.trigger()
    bench.set(panel.filters.reference, "Average")
    assert bench.swing_uv(0) == 0, "Cz is all that is left of the average"
    for key in (Qt.Key.Key_Down, Qt.Key.Key_Down, Qt.Key.Key_Return):
        qtbot.keyClick(traces, key)
    panel.menu.actions()[0].trigger()
    panel.menu.close()
    bench.push(7, 12)
    assert (panel.moment.bad, panel.moment.movements) == ({("eeg", "C3"), ("emg", "TA")}, ())
