"""Plan files: a protocol and the steps of a visit, as TOML."""

from dataclasses import dataclass
from os.path import normpath
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, TypeVar

import msgspec
from msgspec import Meta

from ...assets import FOLDER
from ...paradigms.paradigm import Table, TrialSettings
from ...paradigms.protocol import PARADIGMS, Protocol, load_protocol
from ...paradigms.runner import Runner
from ...paradigms.senses import Senses
from ...sessions.toml_files import convert, read_toml, write_new_toml
from ...signals.errors import InputError, counted, listed

FORMAT_VERSION = 1
SHIPPED = ("dorsiflexion", "sit-stand", "reaching")
_FORMAT = "premotor-plan"

Break = Annotated[int, Meta(ge=0, le=3600, title="Break (s)")]


class Step(Table, frozen=True, tag_field="do"):
    """Each field's title is its caption in the form."""

    title: ClassVar[str]

    def described(self) -> str:
        return ""


class SignalCheck(Step, frozen=True, tag="signal-check"):
    title = "Signal check"


class Contractions(Step, frozen=True, tag="contractions"):
    title = "Trial contractions"


class Baseline(Step, frozen=True, tag="baseline"):
    title = "Baseline"
    seconds: Annotated[int, Meta(ge=10, le=3600, title="Rest (s)")] = 30

    def described(self) -> str:
        return f"{self.seconds} s of rest"


class Calibration(Step, frozen=True, tag="calibration"):
    title = "Calibration"
    movements: Annotated[int, Meta(ge=10, le=1000, title="First run")] = 20
    more: Annotated[int, Meta(ge=6, le=1000, title="Later runs")] = 10
    """Also the first run of a participant who starts from an earlier decoder."""
    runs: Annotated[int, Meta(ge=1, le=10, title="Runs at most")] = 4
    break_s: Break = 30

    def described(self) -> str:
        most = self.movements + self.more * (self.runs - 1)
        return f"{self.movements}{f' to {most}' * (self.runs > 1)} movements"


class Judgement(Step, frozen=True, tag="verdict"):
    title = "Verdict"


class Feedback(Step, frozen=True, tag="feedback"):
    title = "Feedback"
    movements: Annotated[int, Meta(ge=1, le=1000, title="Movements")] = 10
    runs: Annotated[int, Meta(ge=1, le=20, title="Runs")] = 2
    break_s: Break = 60

    def described(self) -> str:
        return f"{counted(self.runs, 'run')} of {counted(self.movements, 'movement')}"


class Reporting(Step, frozen=True, tag="report"):
    title = "Report"


STEPS: dict[str, type[Step]] = {
    str(kind.__struct_config__.tag): kind
    for kind in (SignalCheck, Contractions, Baseline, Calibration, Judgement, Feedback, Reporting)
}
S = TypeVar("S", bound=Step)


class _File(Table, frozen=True):
    format: Literal["premotor-plan"]
    version: int
    name: Annotated[str, Meta(min_length=1, max_length=80)]
    protocol: Annotated[str, Meta(min_length=1)]
    steps: Annotated[list[Any], Meta(min_length=1, max_length=30)]
    description: Annotated[str, Meta(max_length=300)] = ""
    without_emg: str = ""


@dataclass(frozen=True)
class VisitPlan:
    name: str
    description: str
    protocol: str
    """One of Premotor's own, or a file, from the plan's folder."""
    without_emg: str
    """The protocol for a participant whose muscle shows nothing; empty if there is none."""
    steps: tuple[Step, ...]

    def content(self) -> dict[str, Any]:
        steps = [msgspec.to_builtins(step) for step in self.steps]
        return {"format": _FORMAT, "version": FORMAT_VERSION} | vars(self) | {"steps": steps}

    def first(self, kind: type[S]) -> S | None:
        return next((step for step in self.steps if isinstance(step, kind)), None)

    def protocols(self, folder: Path) -> list[Protocol]:
        """The usual one, and any for no EMG. Each can give every run of the plan."""
        names = filter(None, (self.protocol, self.without_emg))
        # By the letter, because the folder of the first plan does not exist until it is saved.
        found = [load_protocol(n if n in PARADIGMS else normpath(folder / n)) for n in names]
        for protocol in found:
            if not isinstance(protocol.settings, TrialSettings):
                raise InputError(f'The protocol "{protocol.name}" has no movements to learn from.')
            for step in self.steps:
                for count in _run_sizes(step) + (
                    [step.more] if isinstance(step, Calibration) else []
                ):
                    try:
                        one_run(protocol, count)
                    except InputError as error:
                        why = str(error).partition("`trials_per_block` ")[2] or str(error)
                        raise InputError(
                            f"{step.title} has a run of {counted(count, 'movement')}, but for "
                            f'"{protocol.name}" the number {why}'
                        ) from error
        return found

    def minutes(self, protocol: Protocol) -> tuple[int, int]:
        """Of the runs and their breaks, if the first calibration run is enough and if none is."""
        least = most = 0.0
        for step in self.steps:
            if isinstance(step, Baseline):
                seconds = [_seconds(baseline_run(step))]
            else:
                seconds = [_seconds(one_run(protocol, count)) for count in _run_sizes(step)]
            whole = sum(seconds) + getattr(step, "break_s", 0) * (len(seconds) - 1)
            least += seconds[0] if isinstance(step, Calibration) else whole
            most += whole
        return round(least / 60), round(most / 60)


def one_run(protocol: Protocol, movements: int) -> Protocol:
    return protocol.changed(blocks=1, trials_per_block=movements)


def baseline_run(step: Baseline) -> Protocol:
    return load_protocol("baseline").changed(quiet_s=step.seconds)


def plan_files(data_path: Path) -> list[Path]:
    """Premotor's own, and then the user's."""
    own = [FOLDER / "plans" / f"{name}.toml" for name in SHIPPED]
    return own + sorted(plan_folder(data_path).glob("*.toml"))


def plan_folder(data_path: Path) -> Path:
    return data_path / "plans"


def load_plan(path: Path) -> VisitPlan:
    return parse_plan(read_toml(path, "plan", FORMAT_VERSION), str(path))


def save_plan(plan: VisitPlan, path: Path) -> None:
    write_new_toml(path, "plan", plan.content())


def parse_plan(content: dict[str, Any], source: str) -> VisitPlan:
    place = f'the plan "{source}"'
    if content.get("format") != _FORMAT:
        raise InputError(f'"{source}" is not a Premotor plan: `format` must be "{_FORMAT}".')
    file, steps = convert(content, _File, place), []
    for number, table in enumerate(file.steps, 1):
        name = table.get("do") if isinstance(table, dict) else None
        if not (isinstance(name, str) and name in STEPS):
            raise InputError(f"In step {number} of {place}, `do` must be one of {listed(STEPS)}.")
        steps.append(convert(table, STEPS[name], f"step {number} of {place}"))
    if fault := _misordered([type(step) for step in steps]):
        raise InputError(f"In {place}, {fault}.")
    return VisitPlan(file.name, file.description, file.protocol, file.without_emg, tuple(steps))


def _misordered(kinds: list[type[Step]]) -> str | None:
    if kinds.count(Calibration) > 1:
        return "calibration comes twice. Give the one step more runs instead"
    if kinds.count(Judgement) != kinds.count(Calibration):
        return "there must be one verdict for the calibration, or neither of the two"
    if Calibration in kinds:
        if kinds.index(Judgement) < kinds.index(Calibration):
            return "the verdict comes before the calibration"
        if Feedback in kinds[kinds.index(Calibration) : kinds.index(Judgement)]:
            return "feedback comes between the calibration and its verdict"
    return None


def _run_sizes(step: Step) -> list[int]:
    if isinstance(step, Calibration):
        return [step.movements, *[step.more] * (step.runs - 1)]
    return [step.movements] * step.runs if isinstance(step, Feedback) else []


def _seconds(protocol: Protocol) -> float:
    return Runner(protocol, 0, Senses()).progress().seconds_left
