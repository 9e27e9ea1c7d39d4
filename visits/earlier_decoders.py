"""A participant's earlier decoders: finding them, and saying how one fits today's signal."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from ..models.stored.decoder import Change, Decoder, same_rate
from ..sessions.header import Header
from ..sessions.session import Session, check_participant_code
from ..signals.channels import Channel, Role, find_label
from ..signals.errors import InputError, counted, listed


@dataclass(frozen=True)
class Fit:
    fits: bool
    text: str


def earlier_decoders(data_path: Path, participant: str, present: Path | None = None) -> list[Path]:
    """Newest first, from the participant's sessions other than the `present` one."""
    found = []
    with suppress(InputError, OSError):
        # The window keeps a folder for each participant; the command line may not.
        own = data_path / check_participant_code(participant)
        for folder in (*own.glob("*/decoders"), *data_path.glob("*/decoders")):
            with suppress(InputError, OSError, ValueError):
                manifest = Session(folder.parent).manifest
                is_present = present and present.resolve() == folder.parent.resolve()
                if manifest.participant == participant and not is_present:
                    # A copied folder's files have new times, so the session's own comes first.
                    files = filter(Path.is_file, folder.glob("*.json"))
                    created = datetime.fromisoformat(manifest.created).timestamp()
                    found += [(created, file.stat().st_mtime, file) for file in files]
    return [file for *_, file in sorted(found, reverse=True)]


def made_at(decoder: Decoder) -> float:
    """When it was trained or last adapted, as a Unix time."""
    last = decoder.adaptations[-1].on if decoder.adaptations else decoder.trained_on
    try:
        return datetime.fromisoformat(last.created).timestamp()
    except ValueError:
        return 0.0


def origin(decoder: Decoder) -> str:
    """Where its score comes from. This belongs beside the score, wherever that is shown."""
    trained = decoder.trained_on
    changes = [step.change for step in decoder.adaptations if step.change != Change.RECENTRED]
    made = "Updated" if changes else "Calibrated"
    text = f"{made} for {trained.participant} on {trained.created[:10]}"
    if step := decoder.recentred:
        return (
            f"{text}, and re-centred on {step.on.created[:10]}. The score is from before the "
            "re-centring, and has not been measured since."
        )
    if changes:
        return f"{text}, and scored on {counted(decoder.score.movements, 'new movement')}."
    return f"{text}."


def fit_to_streams(decoder: Decoder, headers: Sequence[Header]) -> Fit | None:
    """None if no stream has EEG."""
    if not (streams := [header for header in headers if _eeg(header.channels)]):
        return None
    header = min(streams, key=lambda each: len(_missing(decoder, each.channels)))
    source, problems = f'"{header.name}"', []
    if missing := _missing(decoder, header.channels):
        problems.append(_lacking(source, missing))
    if not same_rate(header.rate_hz, decoder.rate_hz):
        problems.append(
            f"{source} announces {header.rate_hz:g} Hz, and the decoder needs "
            f"{decoder.rate_hz:g} Hz. Set the amplifier's rate, or calibrate again."
        )
    if problems:
        return Fit(False, " ".join(problems))
    return Fit(True, f"{source} has {_needs(decoder)}, at the right rate ({decoder.rate_hz:g} Hz).")


def fit_to_run(decoder: Decoder, session: Session, number: int) -> Fit:
    """From the manifest alone, which does not hold the rate."""
    channels = next((s.channels for s in session.run(number).streams if _eeg(s.channels)), ())
    if not channels:
        return Fit(False, f"Run {number} has no EEG.")
    if missing := _missing(decoder, channels):
        return Fit(False, _lacking(f"Run {number}", missing))
    return Fit(
        True,
        f"Run {number} has {_needs(decoder)}. It must be at {decoder.rate_hz:g} Hz, which is "
        "checked when it is read.",
    )


def other_participant(decoder: Decoder, session: Session) -> str | None:
    made_for, present = decoder.trained_on.participant, session.manifest.participant
    if made_for == present:
        return None
    return f"This decoder was made for {made_for}, and this session is of {present}."


def _eeg(channels: Sequence[Channel]) -> list[str]:
    return [channel.name for channel in channels if channel.role == Role.EEG]


def _missing(decoder: Decoder, channels: Sequence[Channel]) -> list[str]:
    names = _eeg(channels)
    return [name for name in decoder.channels if find_label(name, names) is None]


def _needs(decoder: Decoder) -> str:
    count = len(decoder.channels)
    return f"all {count} channels that it needs" if count > 1 else "the channel that it needs"


def _lacking(source: str, missing: Sequence[str]) -> str:
    return (
        f"{source} has no {listed(missing)}, which the decoder needs. Rename the channel in "
        "Set up, or with Mend if it is stored, or calibrate again."
    )
