"""What `record` and `decode` share: a live run's arguments, its course and its result."""

import secrets
import time
from argparse import Namespace
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from ...loop.messages import Decoding, Order
from ...loop.outputs import OUTPUT
from ...paradigms.protocol import Protocol, load_protocol
from ...paradigms.published import PROBABILITIES, TRIGGERS
from ...paradigms.screen.display import ScreenOptions
from ...paradigms.senses import CursorChannels, default_cursor
from ...sessions.choices import Choices
from ...sessions.session import check_participant_code
from ...signals.channels import VOLTAGE_ROLES, Role
from ...signals.errors import InputError, counted, listed
from ...signals.onset_settings import OnsetSettings
from ...signals.quantities import clock, size
from ...streams import run_contents
from ...streams.amplifiers.connectors import cap_caution, connector_of, described
from ...streams.amplifiers.remembered import imported_setup, recalled
from ...streams.amplifiers.wiring import locate, rewired
from ...streams.cautions import disk_caution
from ...streams.discovery import Source, find
from ...streams.lookout import Lookout
from ...visits.baseline import resting_in
from ..desktop import why_no_display
from ..settings import load_settings, use_lsl_setting
from ..workers.decoder_control import DecoderControl
from ..workers.live_run import LiveRun, Plan, Stage
from ..workers.screen import Presentation
from .arguments import PARTICIPANT, SECONDS, SEED, Add, comma_separated, number
from .channel_arguments import add_channel_changes, add_channel_choices, choices_of
from .interrupts import stop_requests
from .onset_arguments import add_sensitivity
from .output import Result, say

_POLL_S = 0.02
_SHAM = "Sham: triggers are logged as if armed, and nothing is sent."


def add_run(add: Add, protocol_help: str) -> None:
    add("--protocol", metavar="NAME|FILE", help=protocol_help)
    add("--seconds", **SECONDS)
    add("--setup", type=Path, metavar="FILE", help="an amplifier's set-up, exported in Set up")
    add_channel_choices(add)
    add_channel_changes(add, "EEG, EMG and EOG that give none")
    add("--reference", metavar="TEXT", help="the EEG's reference electrode, for the record")
    add(
        "--mains", type=int, choices=[50, 60], metavar="50|60", help="its frequency, for the record"
    )
    add_sensitivity(add)
    add("--participant", **PARTICIPANT)
    add("--seed", **SEED, help="for the protocol's order and timings (default: random)")
    add(
        "--cursor",
        type=comma_separated,
        metavar="X,Y|mouse",
        help="what moves the center-out cursor",
    )
    add("--screen", choices=["psychopy", "qt", "none"], help="what draws the screen")
    add("--monitor", type=number(int, 0), metavar="N", help="fill this one; 0 for a window")


def run_live(plan: Plan, arm: bool = False) -> Result:
    warnings, told, armed, answered = [], 0, False, None
    lookout = None

    def warn(texts: Iterable[str]) -> None:
        for text in texts:
            warnings.append(text)
            say(f"Warning: {text}")

    warn([*_lacks(plan.sources), *filter(None, map(cap_caution, plan.sources))])
    with stop_requests() as stop, closing(LiveRun(plan)) as run, ExitStack() as later:
        while run.stage != Stage.OVER:
            time.sleep(_POLL_S)
            if stop.is_set():
                run.stop()
            warn(notice.text for notice in run.poll())
            if lookout:
                warn(lookout.cautions())
            elif run.started:
                _announce(run)
                # Only now, because some programs send their first sample to their first listener.
                lookout = later.enter_context(closing(Lookout(plan.sources)))
            if not (decoder := run.decoder) or not (status := decoder.last_status):
                continue
            if arm and status is not answered and not (status.fault or status.was_armed):
                answered = status
                decoder.order(Order.ARM_ONCE)
            if status.was_armed and not armed:
                armed = True
                sham = plan.decoding and plan.decoding.sham
                say(_SHAM if sham else "The outputs are armed. Ctrl+C disarms them and stops.")
            for trigger in decoder.triggers[told:]:
                say(f"{trigger.time - (run.started or 0):8.2f} s  {trigger.label}")
            told = len(decoder.triggers)
    if run.error:
        raise InputError(run.error)
    warn(lookout.cautions() if lookout else [])
    if arm and not armed and run.decoder and (status := run.decoder.last_status):
        reason = status.disarmed_by or status.fault or "the run was too short"
        warn([f"The outputs were never armed: {reason}."])
    return _result(run, warnings)


def plan_of(arguments: Namespace, decoding: Decoding | None = None) -> Plan:
    protocol = load_protocol(arguments.protocol) if arguments.protocol else None
    if arguments.participant:
        check_participant_code(arguments.participant)
    sources = _sources(arguments)
    shown = _presentation(protocol, sources, arguments) if protocol else None
    plan = Plan(sources, arguments.out, arguments.participant, shown, seconds=arguments.seconds)
    resting = resting_in(arguments.out) if protocol or decoding else {}
    onsets = OnsetSettings(threshold=arguments.emg_threshold, movement_s=arguments.movement_length)
    return replace(plan, resting=resting, decoding=decoding, onsets=onsets)


def _sources(arguments: Namespace) -> list[Source]:
    choices = choices_of(arguments)
    use_lsl_setting()
    sources = list(map(recalled, find(arguments.stream)))
    for source in sources:
        if source != described(source):
            say(f'Using what Set up stored for "{source.header.name}".')
        elif known := connector_of(source):
            advice = "" if arguments.setup or choices != Choices() else known.advice
            say(f'"{source.header.name}" is from a {known.title}. {advice}'.strip())
    if arguments.out and (caution := disk_caution(arguments.out, [s.header for s in sources])):
        say(f"Warning: {caution}")
    if arguments.setup:
        sources = _with_setup(sources, arguments.setup)
    sources = rewired(sources, choices)
    return [_with_facts(source, arguments) for source in sources]


def _with_setup(sources: list[Source], file: Path) -> list[Source]:
    refusals = []
    for source in sources:
        try:
            return [imported_setup(each, file) if each is source else each for each in sources]
        except InputError as error:
            refusals.append(error)
    raise refusals[0]


def _with_facts(source: Source, arguments: Namespace) -> Source:
    roles = {channel.role for channel in source.header.channels}
    if arguments.reference and Role.EEG in roles:
        source = source.with_facts(reference=arguments.reference)
    if arguments.mains and roles & set(VOLTAGE_ROLES):
        source = source.with_facts(mains_hz=float(arguments.mains))
    return source


def _lacks(sources: Sequence[Source]) -> list[str]:
    signals = [source.header for source in sources if source.header.is_signal]
    if not signals or any(c.role != Role.OTHER for header in signals for c in header.channels):
        return []
    channels = signals[0].channels[:8]
    first = f"{channels[0].name}..{channels[-1].name}"
    return [
        f'"{signals[0].name}" does not say what its channels are, so none is taken for EEG. '
        f"Name them with --eeg and --emg, such as --eeg {first}."
    ]


def _announce(run: LiveRun) -> None:
    if run.decoder:
        say(f'Decoding, and publishing "{PROBABILITIES}", "{TRIGGERS}" and "{OUTPUT}".')
    say(f"Recording run {run.number}. Ctrl+C stops." if run.number else "Ctrl+C stops.")


def _result(run: LiveRun, warnings: list[str]) -> Result:
    facts: dict[str, object] = {"simulated": any(s.header.simulated for s in run.plan.sources)}
    lines = [] if run.started else ["Stopped before the start."]
    if (recorder := run.recorder) and run.status and (summary := recorder.summary):
        facts |= {
            "session": str(recorder.folder),
            "run": run.number,
            "runs": list(recorder.saved),
            "seconds": run.status.seconds,
            "streams": [
                {
                    "name": stream.header.name,
                    "samples": stream.samples,
                    "gaps": len(stream.gaps),
                    "lost_samples": stream.lost,
                }
                for stream in summary.streams.values()
            ],
        }
        several = len(recorder.saved) > 1
        lines.append(
            f'Run{"s" * several} {listed(map(str, recorder.saved))} of "{recorder.folder}": '
            f"{clock(run.status.seconds)}, {size(run.status.bytes_written)}. Read back:"
        )
        for each, part in recorder.saved.items():
            start = f"  Run {each}, " if several else "  "
            lines += [start + line for line in run_contents.stream_lines(part)]
    if state := run.screen_state:
        done, trials, rejected = state.progress.done, state.progress.trials, state.progress.rejected
        facts |= {"trials": done, "rejected": rejected, "dropped_frames": state.dropped_frames}
        lines.append(
            f"{done} of {counted(trials, 'trial')} done, {rejected} rejected; "
            f"{counted(state.dropped_frames, 'frame')} dropped."
        )
    if run.decoder:
        facts |= _decoder_facts(run.decoder, run.started or 0.0)
        facts["sham"] = bool(run.plan.decoding and run.plan.decoding.sham)
        lines.append(run.decoder.summary())
    return Result(facts, lines, warnings, warned=True)


def _decoder_facts(decoder: DecoderControl, start: float) -> dict[str, object]:
    status, score = decoder.last_status, decoder.tally()
    return {
        "triggers": [{"time": t.time - start, "label": t.label} for t in decoder.triggers],
        "hybrid": status and status.rule.hybrid,
        "outputs_sent": status and status.sent,
        "withheld_late": status and status.late,
        "movements": score and score.movements,
        "hits": score and score.hits,
        "false_alarms": score and score.false,
        "late": score and score.late,
        "median_latency": score and score.median_latency_s,
        "unjudged": score.unjudged if score else len(decoder.triggers),
        "sham_pulses": status and status.shams,
        "withheld_limit": status and status.limited,
        "blanks": [
            {"start": blank.start - start, "stop": blank.stop - start}
            for blank in (status.blanks if status else ())
        ],
    }


def _presentation(protocol: Protocol, sources: list[Source], arguments: Namespace) -> Presentation:
    options = _screen_options(arguments)
    cursor = _cursor(arguments.cursor, sources) if protocol.kind.uses_cursor else None
    if protocol.kind.uses_cursor and cursor is None and options.backend == "none":
        raise InputError("With no screen there is no mouse. Name two channels with --cursor X,Y.")
    seed = secrets.randbelow(10**6) if arguments.seed is None else arguments.seed
    return Presentation(protocol, seed, options, cursor)


def _screen_options(arguments: Namespace) -> ScreenOptions:
    options = load_settings().screen
    if arguments.monitor is not None:
        options = replace(options, monitor=arguments.monitor)
    if arguments.screen != "none" and (reason := why_no_display()):
        if arguments.screen:
            raise InputError(f"{reason}, so the participant screen cannot be drawn.")
        say(f"{reason}, so the protocol sends its markers and shows nothing.")
        return replace(options, backend="none")
    return replace(options, backend=arguments.screen or options.backend)


def _cursor(names: list[str] | None, sources: Sequence[Source]) -> CursorChannels | None:
    if names is None:
        return default_cursor([source.header for source in sources])
    if names == ["mouse"]:
        return None
    places = [locate(sources, name) for name in names]
    if len(places) != 2 or places[0][0] != places[1][0]:
        raise InputError('--cursor takes two channels of one stream, such as X,Y, or "mouse".')
    return CursorChannels(places[0][0], (places[0][1], places[1][1]))
