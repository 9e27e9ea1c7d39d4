"""`decode`."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from ...loop.messages import Decoding
from ...loop.outputs import MOST_STIMULI
from ...loop.rule import LiveRule
from ...models.judging.plain_words import objection
from ...models.stored.decoder import load_decoder
from ...signals.stimuli import LONGEST_BLANK_S
from ..settings import load_settings
from .arguments import SESSION, STREAM, Add, number
from .live import add_run, plan_of, run_live
from .output import Result, say


def declare(add: Add) -> None:
    add("decoder", type=Path, metavar="FILE")
    add("--stream", **STREAM, help="the EEG stream; repeat it for the EMG and others")
    add("--out", **SESSION, help="also record the streams and the decoder's output here")
    add_run(add, "a feedback run: the participant does this protocol and sees the output")
    add("--threshold", type=number(float, 0, 1), metavar="P", help="default: the decoder's own")
    add("--dwell", type=number(int, 1, 50), metavar="N", help="decisions in a row above it")
    add("--blanking", action="store_true", help="no trigger late in a movement, or just after it")
    add("--posture", choices=["sitting", "standing"], help="at the start; rules out a transition")
    add("--hybrid", action="store_true", help="EEG arms and EMG confirms; not an EEG result")
    add("--arm", action="store_true", help="arm the outputs, once, as soon as that is safe")
    add("--serial", metavar="PORT", help="also send the outputs' pulses here, such as COM3")
    add("--baud", type=number(int, 300, 4_000_000), metavar="N", help="default 115200")
    add(
        "--max-delay",
        type=number(float, 0.02, 5),
        metavar="S",
        help="older EEG is stale, and a later trigger is withheld (default 0.25)",
    )
    add(
        "--stimulus-blank",
        type=number(float, 0, LONGEST_BLANK_S),
        metavar="S",
        help="of EEG and EMG after each pulse, at least 0.5 (default 1; 0: no blank)",
    )
    most = number(int, 0, MOST_STIMULI)
    add("--pulses-per-minute", type=most, metavar="N", help="withhold any more (0: no limit)")
    add("--pulses-per-run", type=most, metavar="N", help="then disarm for good (0: no limit)")
    add("--sham", action="store_true", help="as --arm, but only log the pulses; nothing is sent")


def run(arguments: Namespace) -> Result:
    decoder = load_decoder(arguments.decoder)
    usual = LiveRule.of(decoder)
    rule = LiveRule(
        usual.threshold if arguments.threshold is None else arguments.threshold,
        arguments.dwell or usual.dwell,
        arguments.blanking,
        arguments.hybrid,
        arguments.posture,
    )
    given = {
        "baud": arguments.baud,
        "max_delay_s": arguments.max_delay,
        "blank_s": arguments.stimulus_blank,
        "max_per_minute": arguments.pulses_per_minute,
        "max_per_run": arguments.pulses_per_run,
    }
    given = {name: value for name, value in given.items() if value is not None}
    outputs = replace(load_settings().outputs, serial_port=arguments.serial, **given)
    decoding = Decoding(arguments.decoder, rule, outputs, arguments.sham)
    warnings = []
    if arguments.arm and not arguments.sham and (why := objection(decoder.score)):
        warnings.append(f"The outputs will be armed for a decoder that is not usable: {why}.")
        say(f"Warning: {warnings[0]}")
    result = run_live(plan_of(arguments, decoding), arguments.arm or arguments.sham)
    return replace(result, warnings=[*warnings, *result.warnings])
