"""What the two decoders of Monteiro 2017 share: epochs, spatial filters and the procedure."""

from collections.abc import Callable, Sequence

import numpy as np

from ....signals.arrays import Floats, Indices, Mask, Signal
from ....signals.errors import InputError
from ....signals.filters import Decimator, band
from ....signals.ica import independent_rotation
from ....signals.scalp import common_average, large_laplacian, positions
from ....signals.streaming import Windows
from ...chain.decisions import moving
from ...chain.features import flattened
from ...chain.setup import Arrays, Setting, Settings, Setup, decision_rate
from ...judging.findings import Figure, Published
from ...judging.scoring import matched
from ...runs import Outline
from ...timeline import Cases, Epochs, Examples, around_onsets, thinned
from ...training.crossval import fit
from ...training.montage import NINE, Pick, named
from ...training.recipe import Classifier
from ...training.task import Task

EPOCH_S = 2.0
SPATIAL_FILTERS = (
    "ica", "pca", "car-cz", "laplacian-cz", "raw-weighted", "car-weighted", "laplacian-weighted",
    "raw-greedy", "car-greedy", "laplacian-greedy",
)  # fmt: skip
SETTINGS = {
    "spatial": Setting("ica", "spatial filter", SPATIAL_FILTERS),
    "epoch_end_s": Setting(0.5, "where the 2 s epoch ends, from the onset", limits=(-0.5, 1)),
    "decisions_hz": decision_rate(20.0),
}
_NOISE_END_S = -2.0
_MOST_SAMPLES = 2000
_TRAINING_MOVEMENTS = 15


class RecentEeg:
    """The last 2 s of each channel, at 0.05-3 Hz."""

    def __init__(self, setup: Setup) -> None:
        self._filter = setup.filter(band(0.05, 3, setup.rate_hz))
        self._decimator = Decimator(setup.rate_hz, setup.decisions_hz)
        self._windows = Windows(len(setup.channels), round(EPOCH_S * setup.decisions_hz))

    def push(self, chunk: Signal) -> tuple[Indices, Floats]:
        due = self._decimator.push(chunk.shape[1])
        return due, flattened(self._windows.push(self._filter.push(chunk)[:, due]))


def channels(available: Sequence[str], settings: Settings) -> Pick:
    pick = named(NINE, available)
    if problem := unfit(str(settings["spatial"]), pick.channels):
        raise InputError(problem)
    return pick


def unfit(name: str, labels: Sequence[str]) -> str | None:
    """Why this spatial filter cannot be made from these channels."""
    if name.startswith(("car", "laplacian")) and len(labels) < 2:
        return f"The spatial filter {name} needs several channels. Use raw-greedy."
    if ("cz" in name or "laplacian" in name) and np.isnan(positions(labels)).any():
        return (
            f"The spatial filter {name} has to know where the channels lie. "
            "Give them their 10-10 names with Mend, or use ica."
        )
    return None


def epochs(run: Outline, settings: Settings) -> Epochs:
    end_s = float(settings["epoch_end_s"])
    return around_onsets(run, end_s - 0.3, end_s)


def by_channel(setup: Setup, X: Floats) -> Floats:
    """(decisions, channels, samples)"""
    return X.reshape(len(X), len(setup.channels), round(EPOCH_S * setup.decisions_hz))


def surrogate(setup: Setup, X: Floats) -> Floats:
    """(decisions, samples) through the learned spatial filter."""
    return setup.arrays["spatial"] @ by_channel(setup, X)


def snr_db(filters: Floats, signal: Floats, noise: Floats) -> Floats:
    """Each filter's mean signal-to-noise ratio over (epochs, channels, samples)."""
    levels = [np.log10(np.sum((filters @ e) ** 2, axis=2) + 1e-30).mean(0) for e in (signal, noise)]
    return 10 * (levels[0] - levels[1])


def spatial_filter(
    name: str, labels: Sequence[str], eeg: Signal, signal: Floats, noise: Floats
) -> Floats:
    """Weights for the channels, from all training EEG and its epochs with and without the MRCP."""
    source, _, choice = name.partition("-")
    if source in ("ica", "pca"):
        candidates = components(source, eeg.T)
    elif source == "laplacian":
        candidates = large_laplacian(labels)
    else:
        candidates = common_average(len(labels)) if source == "car" else np.eye(len(labels))
    if choice == "cz":
        return candidates[np.argmin(np.linalg.norm(positions(labels), axis=1))]
    snr = snr_db(candidates, signal, noise)
    best = int(np.argmax(snr))
    if choice != "weighted" or snr[best] <= 0:
        return candidates[best]
    # After re-referencing some channels carry the potential upside down, and would cancel it.
    templates = candidates @ signal.mean(axis=0)
    weights = snr.clip(0) * np.sign(templates @ templates[best])
    return weights / np.abs(weights).sum() @ candidates


def learn_template(setup: Setup, examples: Examples, name: str) -> dict[str, Floats]:
    """The spatial filter of this name, and the mean MRCP through it."""
    signal = by_channel(setup, examples.at(setup.number("epoch_end_s"))[0])
    noise = by_channel(setup, examples.at(_NOISE_END_S)[0])
    if min(len(signal), len(noise)) < 2:
        raise InputError(
            "Too few movements have 4 s of usable EEG before them. Record again with at least "
            "5 s of rest after each movement."
        )
    features = examples.timeline.features
    rows = thinned(np.flatnonzero(examples.within & features.settled), _MOST_SAMPLES)
    recent = by_channel(setup, features.values[rows])
    return template_of(setup, name, signal, noise, recent)


def template_of(
    setup: Setup, name: str, signal: Floats, noise: Floats, recent: Floats
) -> dict[str, Floats]:
    """From (epochs, channels, samples) with the potential, without it, and of any time."""
    spatial = spatial_filter(name, setup.channels, recent[:, :, -1].T, signal, noise)
    template = spatial @ signal.mean(axis=0)
    # A threshold from inner folds holds for the last fit only if all give output of one size.
    spread = np.std(spatial @ recent @ template) or 1.0
    return {"spatial": spatial, "template": template / spread}


def each_against_the_others(
    learn: Callable[[Setup, Floats, Mask], Arrays], evidence: Callable[[Setup, Floats], Floats]
) -> Classifier:
    """One detector for each class. `learn` is given features, and which are of its class."""

    def train(setup: Setup, cases: Cases) -> Arrays:
        each = [learn(setup, cases.X, cases.y == kind) for kind in range(1, setup.kinds + 1)]
        return {name: np.array([own[name] for own in each]) for name in each[0]}

    def scores(setup: Setup, X: Floats) -> Floats:
        each = ({n: a[kind] for n, a in setup.arrays.items()} for kind in range(setup.kinds))
        return np.hstack([evidence(setup.learned(own), X) for own in each])

    return Classifier(train=train, scores=scores)


def weights(setup: Setup, X: Floats) -> Floats:
    return np.abs(setup.arrays["spatial"]) * by_channel(setup, X)[:, :, -1].std(axis=0)


def published(task: Task, in_the_paper: str) -> Published:
    task = task.zero_phase()
    setup, timeline = task.whole()
    trained = min(_TRAINING_MOVEMENTS, 2 * len(task.movements) // 3)
    training, tested = timeline.everything().split(task.movements[trained:])
    fitted = fit(task, setup, training)
    probability = moving(fitted.readout.probabilities(timeline.features, tested.within))
    triggers = timeline.per_run(timeline.fire(probability > fitted.threshold))
    matches = list(map(matched, timeline.runs, triggers))
    latencies = [latency for run in matches for latency in run.hit_latencies_s]
    false = sum(run.false for run in matches) / tested.within.sum() * timeline.decisions_hz * 60
    return Published(
        f"Zero-phase filter; trained on the first {trained} movements and tested on the others.",
        (
            Figure.share("true_positive_rate", "Caught", len(latencies) / len(tested.movements)),
            Figure("false_per_minute", "False alarms", float(false), f"{false:.1f} a minute"),
            Figure.time(
                "mean_latency", "Mean latency", np.mean(latencies).item() if latencies else None
            ),
        ),
        in_the_paper,
    )


def components(source: str, samples: Floats) -> Floats:
    """The unmixing rows. Bridged or re-referenced channels leave fewer than there are channels."""
    from sklearn.decomposition import PCA

    pca = PCA().fit(samples)
    rank = int(np.sum(pca.explained_variance_ratio_ > 1e-10))
    axes = np.asarray(pca.components_, np.float64)[:rank]
    if source == "pca":
        return axes
    whitener = axes / (samples @ axes.T).std(axis=0)[:, None]
    return independent_rotation(whitener @ (samples - pca.mean_).T) @ whitener
