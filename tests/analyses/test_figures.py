"""The figures' numbers on real recordings, against MNE working from the original files."""

import csv
import io
from dataclasses import replace
from xml.etree import ElementTree

import mne
import numpy as np
import pytest
from matplotlib.figure import Figure

from premotor.analyses.choice import Choice
from premotor.analyses.colours import LIGHT
from premotor.analyses.decoding import chosen_runs
from premotor.analyses.material import load_material
from premotor.analyses.selection import Selection
from premotor.models.ablation import band_method, held_out_score
from premotor.models.options import Options
from premotor.sessions.importing import import_files
from premotor.signals.epochs import Stretch, within
from premotor.signals.errors import InputError

IIR = {"method": "iir", "iir_params": {"order": 4, "ftype": "butter", "output": "sos"}}


@pytest.fixture(autouse=True)
def _quiet_mne():
    with mne.use_log_level("error"):
        yield


def chart(material, view, **choices):
    return Selection(material, Choice(view, **choices)).chart()


def table(of):
    return list(csv.DictReader(io.StringIO(of.csv().decode("utf-8-sig"))))


def column(rows, name, **where):
    return np.array([float(r[name]) for r in rows if all(r[k] == v for k, v in where.items())])


def test_the_real_mrcp_is_at_cz_and_agrees_with_mne(ankle, movements, data):
    raw = mne.io.read_raw(data / "dorsiflexion" / "dorsiflexion.vhdr", preload=True)
    raw.drop_channels("TA").filter(0.1, 50, **IIR)
    onsets = [m.onset for m in movements]
    events = np.array([[round(250 * onset), 0, 1] for onset in onsets])
    evoked = mne.Epochs(raw, events, tmin=-2.5, tmax=1, baseline=(-2.5, -2)).average()

    ours = chart(ankle, "mrcp", channels=tuple(raw.ch_names))
    rows = table(ours)
    means = np.array([column(rows, "mean_uv", channel=name) for name in raw.ch_names])
    assert evoked.nave == ours.facts["epochs"] == 39
    np.testing.assert_allclose(means, 1e6 * evoked.data, atol=0.1)
    peaks = ours.facts["peaks"]
    assert min(peaks, key=lambda name: peaks[name]["amplitude_uv"]) == "Cz"
    assert peaks["Cz"]["amplitude_uv"] < -10
    areas = column(table(chart(ankle, "area")), "area_uv_s", channel="Cz")
    assert areas.mean() == pytest.approx(1e6 * evoked.get_data("Cz").sum() / 250, abs=0.1)
    scalp = table(chart(ankle, "scalp"))
    assert min(scalp, key=lambda row: float(row["mean_uv"]))["channel"] == "Cz"
    assert len({row["channel"] for row in scalp}) > 8, "more than are averaged at once"
    for row in scalp:
        during = within(evoked.times, (float(row["start_s"]), float(row["stop_s"])))
        expected = 1e6 * evoked.get_data(row["channel"])[0, during].mean()
        assert float(row["mean_uv"]) == pytest.approx(expected, abs=0.1)

    own = chart(ankle, "mrcp", channels=("Cz",), span_s=(-1.5, 2.0), baseline_s=(-1.2, -0.8))
    evoked = mne.Epochs(raw, events, tmin=-1.5, tmax=2, baseline=(-1.2, -0.8)).average()
    means = column(table(own), "mean_uv")
    np.testing.assert_allclose(means, 1e6 * evoked.get_data("Cz")[0], atol=0.15)
    assert "baseline −1.2 to −0.8 s; reference as recorded" in own.caption


def test_the_real_erd_is_over_c3_and_c4_and_agrees_with_mne(data, tmp_path):
    paths, epochs = sorted((data / "eegmmidb").glob("S001R*.edf")), []
    labels = {"T0": "rest", "T1": "move", "T2": "move"}
    material = load_material(import_files(paths, tmp_path / "s", (), labels), lambda *_: None)
    for path in paths:
        raw = mne.io.read_raw(path, preload=True).filter(0.1, 50, **IIR).set_eeg_reference()
        events, _ = mne.events_from_annotations(raw, {"T1": 1, "T2": 1})
        own = mne.Epochs(raw, events, tmin=-3.2, tmax=4.2, baseline=None, picks=["C3..", "C4.."])
        epochs.append(own.set_annotations(None))
    hz = np.arange(2.0, 41)
    power = mne.concatenate_epochs(epochs).compute_tfr(
        "morlet", hz, n_cycles=hz.clip(3, 7), decim=5, average=True
    )
    theirs = 100 * power.apply_baseline((-2, -0.5), "percent").data
    theirs = theirs[..., (power.times >= -2) & (power.times <= 3)]

    ours = chart(material, "erds", channels=("C3", "C4"))
    change = column(table(ours), "change_percent").reshape(2, len(hz), -1)
    assert power.nave == ours.facts["epochs"] == 45
    np.testing.assert_allclose(change, theirs, atol=0.5)
    assert "too short for the usual baseline" in ours.notes[0]
    assert "adapted" in ours.caption
    rows = table(chart(material, "erds-table", channels=("C3", "C4", "Oz")))
    alpha = {
        name: column(rows, "significant_percent", channel=name, band="alpha", start_s="1").item()
        for name in ("C3", "C4", "Oz")
    }
    assert max(alpha["C3"], alpha["C4"]) < -15 < alpha["Oz"]
    scalp = table(chart(material, "bands"))
    assert column(scalp, "change_db", band="alpha", period="movement", channel="C3") < -0.5

    def hidden(of):
        of.draw(figure := Figure(), LIGHT)
        return np.ma.count_masked(figure.axes[0].images[0].get_array())

    whole = chart(material, "erds", channels=("C3",), masked=False, baseline_s=(-1.5, -0.5))
    assert hidden(ours) > hidden(whole) == 0
    times, change = (column(table(whole), key) for key in ("time_s", "change_percent"))
    assert change[(times >= -1.5) & (times <= -0.5)].mean() == pytest.approx(0, abs=1e-3)


def test_the_best_component_beats_every_channel_and_looks_like_the_mrcp(ankle):
    rows = table(chart(ankle, "snr"))
    snr = {
        name: column(rows, "value", source=name, quantity="snr_db").mean()
        for name in {row["source"] for row in rows}
    }
    best = max(snr, key=snr.get)
    assert best.startswith("IC")
    assert snr["Cz"] > max(snr["C3"], snr["C4"], 0)
    templates = [
        column(rows, "value", source=name, quantity="template_uv") for name in (best, "Cz")
    ]
    assert np.corrcoef(templates)[0, 1] > 0.9


def test_a_gap_costs_the_epoch_that_would_span_it(ankle):
    (whole,), onset = ankle.runs[1].eeg, ankle.moves[5].onset
    parts = (whole.times < onset - 1, whole.times > onset - 0.5)
    eeg = tuple(Stretch(whole.values[:, part], whole.times[part]) for part in parts)
    broken = chart(replace(ankle, runs={1: replace(ankle.runs[1], eeg=eeg)}), "mrcp")
    assert broken.facts["epochs"] == 38
    assert "Left out: 1 movement without unbroken EEG" in broken.notes[1]


def test_the_motor_strip_decodes_the_real_movements_better_than_the_front(ankle):
    rows = {row["variant"]: row for row in chart(ankle, "regions").facts["rows"]}
    assert rows["motor, 3 channels"]["low"] > rows["frontal, 2 channels"]["high"]
    assert rows["all, 9 channels"]["p_value"] < 0.01


def test_the_slow_band_decodes_the_real_movements_and_gamma_does_not(ankle):
    runs, options = chosen_runs(Selection(ankle, Choice("frequencies"))), Options("slow-lda")
    slow, gamma = (held_out_score(runs, options, band_method(hz)) for hz in [(0.1, 1), (30, 45)])
    assert slow.accuracy.balanced > 0.7
    assert gamma.accuracy.p_value > 0.05


def test_behaviour_follows_the_class_and_is_labelled_as_simulated(center_out):
    material = load_material(center_out, lambda *_: None)
    assert material.classes == ["down", "left", "right", "up"]
    left = chart(material, "cursor", label="left")
    rows = table(left)
    assert {(row["class"], row["data"]) for row in rows} == {("left", "simulated")}
    assert column(rows, "x").min() < -0.8
    assert b"SIMULATED DATA" in left.picture("svg").content
    rows = table(chart(material, "emg"))
    assert (
        column(rows, "mean_uv", time_s="0.3").min()
        > 5 * column(rows, "mean_uv", time_s="-0.8").min()
    )
    waits = column(table(chart(material, "timing")), "cue_to_onset_s", outcome="analysed")
    assert len(waits) == 8
    assert waits.min() >= center_out.run(1).protocol.content["settings"]["wait_s"] - 0.2


def test_labels_stay_text_in_svg_and_csv_and_nothing_is_overwritten(ankle, tmp_path):
    label = "=1+1 <b>$\\x$</b>"
    moves = tuple(replace(move, label=label) for move in ankle.moves)
    own = chart(replace(ankle, runs={1: replace(ankle.runs[1], moves=moves)}), "area")
    own.save(tmp_path / "a.svg")
    assert f"{label} (n = 39)" in list(ElementTree.parse(tmp_path / "a.svg").getroot().itertext())
    assert {row["class"] for row in table(own)} == {f"'{label}"}
    with pytest.raises(InputError, match="exists already"):
        own.save(tmp_path / "a.svg")


@pytest.mark.parametrize(
    ("choice", "cause"),
    [
        (Choice("mrcp", channels=("Oz",)), 'no usable EEG channel "Oz"'),
        (Choice("mrcp", channels=()), "Choose 1 to 9 channels"),
        (Choice("erds", label="jump"), "No movement has this class"),
        (Choice("cursor"), "Only the center-out protocol"),
    ],
)
def test_an_impossible_choice_names_its_cause(ankle, choice, cause):
    with pytest.raises(InputError, match=cause):
        Selection(ankle, choice).chart()
