"""The movements of a stored run: from its EMG, its cursor, a sensor or its markers."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import median

from ..paradigms.center_out import HALF_BOX
from ..paradigms.published import CURSOR
from ..paradigms.trials import SELF_PACED, Trial, assign, read_trials
from ..sessions.corrections import Corrections, load_corrections
from ..sessions.header import Origin
from ..sessions.recording import Event, Recording, Stream
from ..sessions.session import RunProtocol, Session
from ..signals.arrays import Signal, Times
from ..signals.channels import Channel, Role
from ..signals.cursor import cursor_movements
from ..signals.errors import InputError, listed
from ..signals.muscles import Muscles
from ..signals.onset_settings import MOVEMENT_LENGTHS_S, SENSORS, OnsetSettings
from ..signals.onsets import MIN_RATE_HZ, Movement
from ..signals.published_onsets import EMG_RULES, Rule, force_onsets, merged
from ..signals.stimuli import SMEAR_S, Blank, parted
from .baseline import resting_levels
from .corrected_movements import BAD_STRETCH, judged
from .found import TIMED_CUE, Found
from .sensor_movements import sensor_movements
from .stimulated import blanks_notes, blanks_of, stream_without
from .trial_movements import (
    NO_MOVEMENT,
    despite_no_movement,
    go_cues,
    is_self_paced,
    is_timed,
    one_for_each,
    self_paced_error,
    timed_attempts,
    unmoved_notes,
    without_movement,
)

_REST_LABEL = "rest"
_PIECE = 65_536
"""A detector's working memory is many times its input."""
NO_EMG = (
    'no channel has the EMG role. Give the role with "Mend" in Review, or with '
    '"premotor mend SESSION --emg CHANNEL"'
)
SOURCES = {
    "adaptive": "EMG bursts, with the settings that are stored with each run",
    "teager-kaiser": "EMG energy 3 SD above rest, without noisy muscles (Bulea)",
    "hilbert": "EMG Hilbert envelope above its mean (Gudiño-Mendoza)",
    "rectified-mean": "Rectified EMG at 4 times its mean (Monteiro)",
    "cursor": "The cursor of the center-out protocol",
    "force": "The force channels",
    "switch": "A switch",
    "motion": "An inertial sensor or a joint angle",
    "markers": "A timed cue, other cues or markers, for a participant with no usable EMG",
}


@dataclass(frozen=True)
class Source:
    """Where to take the movements from."""

    name: str | None = None
    """One of `SOURCES`. By default markers if some are named, else the cursor, else the EMG.

    A timed cue, a switch or a motion sensor that is stored with a run comes before all of those.
    """
    events: tuple[tuple[str, str], ...] = ()
    """Markers and their labels, in place of those named at import."""
    excluded_muscles: tuple[str, ...] = ()
    settings: OnsetSettings | None = None
    """To try out, in place of those that are stored with the run."""

    def __post_init__(self) -> None:
        if self.name not in (None, *SOURCES):
            raise InputError(f'Onsets cannot come from "{self.name}". There are {listed(SOURCES)}.')
        if self.events and self.name not in (None, "markers"):
            raise InputError(f"Movements come from markers or from {self.name}, not from both.")


USUAL = Source()


def find_movements(
    session: Session, number: int, recording: Recording, source: Source = USUAL
) -> Found:
    """The detector's movements with the corrections that were made in Review."""
    found = detected_movements(session, number, recording, source)
    if (corrections := load_corrections(session, number)).edits:
        found = _corrected(found, corrections)
    return replace(found, notes=(*found.notes, *unmoved_notes(found.unmoved)))


def _corrected(found: Found, corrections: Corrections) -> Found:
    from_cues = found.cued and bool(found.trials)
    verdicts = judged(found.movements, found.set_aside, found.trials, corrections, from_cues)
    return replace(
        found,
        source=found.source or ("Review" if verdicts.movements else None),
        movements=verdicts.used,
        set_aside=verdicts.set_aside,
        notes=(*found.notes, *verdicts.notes),
        bad_stretches=corrections.bad_stretches(),
    )


def detected_movements(
    session: Session, number: int, recording: Recording, source: Source = USUAL
) -> Found:
    """Of the corrections, only the bad muscles count here."""
    blanks = blanks_of(recording, source.settings or session.run(number).onsets)
    found = _detected(session, number, recording, source, blanks)
    notes = blanks_notes(recording, blanks, found.measured)
    return replace(found, blanks=blanks, notes=(*found.notes, *notes))


def _detected(
    session: Session, number: int, recording: Recording, source: Source, blanks: Sequence[Blank]
) -> Found:
    cues = recording.cues()
    trials = read_trials(cues)
    labels = dict(source.events) or session.run(number).event_labels
    if source == USUAL and (given := session.run(number).movements):
        rests = _marked(recording, labels).rests
        return Found(given.source, given.used, given.set_aside, trials, rests, cued=bool(rests))
    cursors = [s for s in recording.from_origin(Origin.SCREEN) if s.header.name == CURSOR.name]
    run = session.run(number)
    settings = with_protocol_length(source.settings or run.onsets, run.protocol)
    sensor = settings.detector if settings.detector in SENSORS and not source.events else None
    has_emg = any(c.role == Role.EMG for stream in run.streams for c in stream.channels)
    timed = settings.detector == "timed" or (is_timed(trials) and not has_emg)
    usual = "markers" if labels or timed else "cursor" if cursors else "adaptive"
    name = source.name or sensor or usual
    if name == "markers":
        if is_self_paced(trials) and any(code.startswith(f"{SELF_PACED}/") for code in labels):
            raise self_paced_error(number)
        if labels:
            return _marked(recording, labels)
        if run.is_baseline or (timed and run.is_timed and not is_timed(trials)):
            return Found(name)
        if timed and not is_timed(trials):
            raise InputError(f"Run {number} has no timed cue. Only the timed protocols give one.")
        return _cued(number, trials)
    notes = []
    if name == "cursor":
        if not cursors:
            raise InputError(f"Run {number} has no cursor: only center-out records one.")
        movements = cursor_movements(cursors[0].signal([0, 1]), cursors[0].times, HALF_BOX)
    elif name == "force":
        if not recording.with_role(Role.FORCE):
            raise InputError(
                f'Run {number} has no force channel. Give the role with "Mend" in Review, or with '
                '"premotor mend SESSION --role CHANNEL=force".'
            )
        movements, _ = _by_rule(force_onsets, recording, Role.FORCE, blanks)
    elif name in SENSORS:
        if name != settings.detector:
            settings = OnsetSettings("switch" if name == "switch" else "motion")
        each_way = (run.paradigm or "").startswith("sit-stand")
        try:
            movements, channels = sensor_movements(recording, number, settings, each_way)
        except InputError:
            # A switch that was never pressed does not look like one.
            if not run.is_baseline:
                raise
            return Found(name)
        notes = [] if settings.sensors else [f"Movements were taken from {listed(channels)}."]
        trials = one_for_each(parted(movements, blanks, SMEAR_S)[0], despite_no_movement(trials))
    elif not recording.with_role(Role.EMG):
        return Found(None, trials=trials)
    else:
        recording = _without_muscles(recording, number, source.excluded_muscles)
        recording = without_channels(
            recording, Role.EMG, load_corrections(session, number).bad(Role.EMG)
        )
        if name in EMG_RULES:
            movements, noisy = _by_rule(EMG_RULES[name], recording, Role.EMG, blanks)
            notes = [f"Left out for not being quiet at rest: {listed(noisy)}."] if noisy else []
        else:
            streams = map(_in_pieces, recording.with_role(Role.EMG))
            found = emg_movements(session, number, streams, settings, blanks)
            return in_trials(found, trials) if cues else found
        name = "EMG"
    movements, evoked = parted(movements, blanks, SMEAR_S)
    found = Found(name, movements, notes=notes, evoked=evoked)
    return in_trials(found, trials) if cues else found


def not_rest(found: Found, last_s: float) -> list[Movement]:
    """Trials in which nothing moved, and bad or hidden stretches, must not be taken for rest."""
    return [
        Movement(trial.go, min(trial.stop, last_s), NO_MOVEMENT)
        for trial in without_movement(found.trials, found.accounted)
        if trial.go is not None
    ] + [*(Movement(a, b, BAD_STRETCH) for a, b in found.bad_stretches), *found.hidden(last_s)]


def with_protocol_length(settings: OnsetSettings, protocol: RunProtocol | None) -> OnsetSettings:
    """A protocol may say how long its movements last. The clinician's word comes first."""
    table = protocol.content.get("settings") if protocol else None
    length_s = table.get("movement_s") if isinstance(table, dict) else None
    least, most = MOVEMENT_LENGTHS_S
    if settings.movement_s or not (isinstance(length_s, int | float) and least <= length_s <= most):
        return settings
    return replace(settings, movement_s=length_s)


EmgPieces = tuple[Sequence[Channel], float, Iterable[tuple[Signal, Times]]]
"""One stream's muscles, their rate, and their samples piece by piece."""


def emg_movements(
    session: Session,
    number: int,
    streams: Iterable[EmgPieces],
    settings: OnsetSettings,
    blanks: Sequence[Blank],
) -> Found:
    muscles = Muscles(resting_levels(session, number, settings), settings, stored=True)
    muscles.blank(blanks)
    for key, (channels, rate_hz, pieces) in enumerate(streams):
        muscles.add_stream(key, channels, rate_hz)
        for emg, times in pieces:
            muscles.push(key, emg, times)
    muscles.finish()
    movements, evoked = parted(muscles.movements(), blanks)
    threshold = max((used.threshold or 0.0 for used in muscles.used), default=None)
    margin = threshold * median(m.strength for m in movements) if threshold and movements else None
    notes = []
    if any(used.movement_s != settings.movement_s for used in muscles.used):
        notes.append("The bursts are brief, so movements were taken to last about 0.1 s.")
    return Found(
        "EMG",
        movements,
        notes=notes,
        threshold=threshold,
        margin=margin,
        blanks=blanks,
        evoked=evoked,
        dropouts=muscles.dropouts,
    )


def in_trials(found: Found, trials: Sequence[Trial]) -> Found:
    used, aside = assign(found.movements, trials)
    return replace(found, movements=used, set_aside=aside, trials=trials)


def _in_pieces(stream: Stream) -> EmgPieces:
    rows = stream.rows(Role.EMG)
    emg, starts = stream.signal(rows), range(0, len(stream.times), _PIECE)
    pieces = ((emg[:, at : at + _PIECE], stream.times[at : at + _PIECE]) for at in starts)
    return [stream.header.channels[row] for row in rows], stream.header.rate_hz, pieces


def _by_rule(
    rule: Rule, recording: Recording, role: Role, blanks: Sequence[Blank]
) -> tuple[list[Movement], list[str]]:
    """The movements on any stream with this role, and the channels that the rule left out."""
    movements, left_out = [], []
    for stream in (stream_without(each, blanks) for each in recording.with_role(role)):
        rate_hz, least_hz = stream.header.rate_hz, MIN_RATE_HZ if role == Role.EMG else 10
        if rate_hz < least_hz:
            raise InputError(
                f'"{stream.header.name}" is too slow to show onsets: {role.caption} needs a '
                f"regular rate of at least {least_hz:g} Hz."
            )
        if len(stream.times) > rate_hz:
            bursts = rule(stream.signal(stream.rows(role)), stream.times, rate_hz)
            movements += bursts.movements
            left_out += [stream.names(role)[row] for row in bursts.left_out]
    return merged(movements), left_out


def _without_muscles(recording: Recording, number: int, unwanted: Sequence[str]) -> Recording:
    muscles = [name for stream in recording.with_role(Role.EMG) for name in stream.names(Role.EMG)]
    if unknown := [name for name in unwanted if name not in muscles]:
        raise InputError(
            f'Run {number} has no muscle "{unknown[0]}". It has {listed(muscles, 16)}.'
        )
    if set(muscles) <= set(unwanted):
        raise InputError(f"No muscle of run {number} is left. Exclude fewer.")
    return without_channels(recording, Role.EMG, unwanted)


def without_channels(recording: Recording, role: Role, unwanted: Sequence[str]) -> Recording:
    streams = {}
    for key, stream in recording.streams.items():
        channels = tuple(
            replace(c, role=Role.OTHER) if c.role == role and c.name in unwanted else c
            for c in stream.header.channels
        )
        streams[key] = replace(stream, header=replace(stream.header, channels=channels))
    return replace(recording, streams=streams)


def _marked(recording: Recording, labels: Mapping[str, str]) -> Found:
    """With rest markers these are cues, and not onsets."""
    events = [Event(e.time, labels[e.label]) for e in recording.events() if e.label in labels]
    movements = [Movement(e.time, label=e.label) for e in events if e.label != _REST_LABEL]
    rests = [event.time for event in events if event.label == _REST_LABEL]
    absent = [code for code in labels if all(e.label != code for e in recording.events())]
    notes = [f"There is no marker {listed(absent)}."] if absent else []
    return Found("markers", movements, rests=rests, cued=bool(rests), notes=notes)


def _cued(number: int, trials: Sequence[Trial]) -> Found:
    """The protocol's own cues, for a participant whose movements leave no trace."""
    if is_timed(trials):
        return Found(TIMED_CUE, *assign(timed_attempts(trials), trials), trials)
    cues, notes = go_cues(number, trials)
    used, aside = assign(cues, despite_no_movement(trials))
    return Found("markers", used, aside, trials, cued=True, notes=notes)
