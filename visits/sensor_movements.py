"""A run's movements from a switch, an inertial sensor or a joint angle."""

import re
from collections.abc import Callable, Sequence

from ..sessions.recording import Recording, Stream
from ..signals.channels import Channel, Role
from ..signals.errors import InputError, listed
from ..signals.onset_settings import USUAL_MOVEMENT_S, OnsetSettings
from ..signals.onsets import Movement
from ..signals.published_onsets import merged
from ..signals.sensor_onsets import LEAST_MOTION_HZ, is_switch, motion_onsets, switch_onsets

_SWITCH_ROLES = (Role.TRIGGER, Role.FORCE, Role.OTHER)
SENSOR_ROLES = (*_SWITCH_ROLES, Role.MOTION, Role.ANGLE)
_RETURN_LENGTHS = 3.0
"""A limb that comes back within this many movement lengths has made one movement."""

Chosen = list[tuple[Stream, list[int]]]


def sensor_movements(
    recording: Recording, number: int, settings: OnsetSettings, each_way: bool
) -> tuple[list[Movement], list[str]]:
    """The movements, and the channels that gave them. `each_way`: going back is a movement too."""
    if settings.detector == "switch":
        chosen = _named(recording, number, settings.sensors) or _the_switch(recording, number)
        movements = [
            movement
            for stream, rows in chosen
            for values in stream.signal(rows)
            for movement in switch_onsets(values, stream.times, each_way)
        ]
    else:
        chosen = _named(recording, number, settings.sensors) or _the_sensor(recording, number)
        length_s = 0.0 if each_way else settings.movement_s or USUAL_MOVEMENT_S
        movements = [m for each in chosen for m in _in_motion(*each, _RETURN_LENGTHS * length_s)]
    return merged(movements, 0.0), _names(chosen)


def _in_motion(stream: Stream, rows: list[int], return_s: float) -> list[Movement]:
    header = stream.header
    if header.rate_hz < LEAST_MOTION_HZ:
        raise InputError(
            f'"{header.name}" is too slow to show onsets: a motion sensor needs a regular rate of '
            f"at least {LEAST_MOTION_HZ:g} Hz."
        )
    if len(stream.times) <= header.rate_hz:
        return []
    is_speed = [_is_speed(header.channels[row]) for row in rows]
    return motion_onsets(stream.signal(rows), stream.times, header.rate_hz, is_speed, return_s)


def _is_speed(channel: Channel) -> bool:
    return bool(re.search("(?i)gyr", channel.name) or re.search("(?i)(/s|dps)$", channel.unit))


def _where(recording: Recording, wanted: Callable[[Stream, int], bool]) -> Chosen:
    streams = [s for s in recording.streams.values() if s.header.format != "string"]
    found = [(s, [r for r in range(len(s.header.channels)) if wanted(s, r)]) for s in streams]
    return [(stream, rows) for stream, rows in found if rows and not stream.header.origin]


def _names(chosen: Chosen) -> list[str]:
    return [stream.header.channels[row].name for stream, rows in chosen for row in rows]


def _named(recording: Recording, number: int, names: Sequence[str]) -> Chosen:
    chosen = _where(recording, lambda stream, row: stream.header.channels[row].name in names)
    if unknown := [name for name in names if name not in _names(chosen)]:
        others = _names(_where(recording, lambda s, r: s.header.channels[r].role in SENSOR_ROLES))
        has = f" It has {listed(others, 16)}." if others else ""
        raise InputError(f'Run {number} has no channel "{unknown[0]}".{has}')
    return chosen


def _the_switch(recording: Recording, number: int) -> Chosen:
    chosen = _where(
        recording,
        lambda s, r: s.header.channels[r].role in _SWITCH_ROLES and is_switch(s.signal([r])[0]),
    )
    if len(names := _names(chosen)) != 1:
        some = f"several channels that could be a switch: {listed(names, 16)}"
        raise InputError(
            f"Run {number} has {some if names else 'no channel with just two levels'}. Name the "
            "switch with --sensor CHANNEL, or its marker with --event CODE=move."
        )
    return chosen


def _the_sensor(recording: Recording, number: int) -> Chosen:
    def is_sensor(stream: Stream, row: int) -> bool:
        channel = stream.header.channels[row]
        named = channel.role == Role.OTHER and re.match("(?i)acc|gyr", channel.name)
        return channel.role in (Role.MOTION, Role.ANGLE) or bool(named)

    if not (chosen := _where(recording, is_sensor)):
        raise InputError(
            f"Run {number} has no motion or angle channel. Name the sensor's channels with "
            "--sensor CH,CH."
        )
    # An amplifier's own sensor is on the head, which tells little if there is one on a limb.
    return [each for each in chosen if not each[0].rows(Role.EEG)] or chosen
