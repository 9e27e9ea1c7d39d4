"""The parent's side of the recorder: what it has written, and what the operator has to be told."""

from collections.abc import Collection
from pathlib import Path

from ...sessions.session import RunProtocol
from ...sessions.xdf.read_back import RunSummary
from ...signals.onset_settings import AUTOMATIC, OnsetSettings
from ...streams import run_contents
from ...streams.recorder import RecorderStatus, StreamCount
from .notice import Notice
from .process import Worker
from .recorder import NotMoved, Saved, Started, record

_DISK = "the disk"


class RecorderControl(Worker):
    def __init__(
        self,
        folder: Path,
        participant: str | None,
        protocol: RunProtocol | None,
        decoder: Path | None,
        tail_s: float,
        onsets: OnsetSettings = AUTOMATIC,
    ) -> None:
        super().__init__(
            "The recorder", record, folder, participant, protocol, decoder, tail_s, onsets
        )
        self.folder = folder
        """Another than planned, if the recording had to move."""
        self.number: int | None = None
        self.status: RecorderStatus | None = None
        self.saved: dict[int, RunSummary] = {}
        """By run number. A stream that comes back with another description starts a new run."""
        self._silent: set[str] = set()
        self._decoding = decoder is not None

    @property
    def summary(self) -> RunSummary | None:
        return self.saved.get(self.number or 0)

    def take(self, message: object, watched: Collection[str]) -> list[Notice]:
        """The silence of the `watched` streams is an alarm."""
        alarms = []
        match message:
            case Started(folder, number):
                moved, earlier_run = folder != self.folder, self.number
                self.folder, self.number = folder, number
                if moved:
                    alarms.append(f'The rest of the run is in the new session "{folder}".')
                elif earlier_run:
                    text = (
                        f"The recording goes on as run {number}, under the new description. "
                        f"Run {earlier_run} keeps what came before."
                    )
                    # After the decoder's alarm, a third would push the cause out of sight.
                    return [Notice(text, alarm=not self._decoding)]
            case RecorderStatus():
                before, self.status = self.status or RecorderStatus(0.0, 0, ()), message
                earlier = before.streams or [StreamCount("", 0, False)] * len(message.streams)
                news = [
                    n for pair in zip(earlier, message.streams, strict=True) for n in _news(*pair)
                ]
                return _on_disk(before, message) + self._on_silence(message, set(watched)) + news
            case NotMoved(reason):
                alarms.append(reason)
            case Saved(number, summary):
                self.saved[number] = summary
                alarms += filter(None, [" ".join(run_contents.faults(summary))])
        return [Notice(text, alarm=True) for text in alarms]

    def _on_silence(self, status: RecorderStatus, watched: set[str]) -> list[Notice]:
        before, self._silent = self._silent, {s.name for s in status.streams if s.silent}
        return [
            Notice(f'"{name}" has stopped sending. Premotor keeps looking for it.', True, name)
            for name in (self._silent - before) & watched
        ] + [
            Notice(f'"{name}" is sending again.', about=name)
            for name in (before - self._silent) & watched
        ]


def _news(before: StreamCount, stream: StreamCount) -> list[Notice]:
    news = [Notice(change, alarm=True) for change in stream.changes[len(before.changes) :]]
    if stream.clock_doubt and stream.clock_doubt != before.clock_doubt:
        news.append(Notice(stream.clock_doubt, alarm=True))
    if stream.lost and not before.lost:
        news.append(Notice(f'"{stream.name}" is losing packets. Check its link to this computer.'))
    return news


def _on_disk(before: RecorderStatus, status: RecorderStatus) -> list[Notice]:
    notices = []
    if status.disk_fault and not before.disk_fault:
        text = (
            f"The recording cannot be written ({status.disk_fault}). Samples are held in "
            "memory: make room, or go on in another folder."
        )
        notices.append(Notice(text, alarm=True, about=_DISK))
    if status.dropped_samples and not before.dropped_samples:
        text = "The memory for held samples is full. The oldest are being lost."
        notices.append(Notice(text, alarm=True))
    if before.disk_fault and not status.disk_fault:
        lost = f"{status.dropped_samples} samples were" if status.dropped_samples else "Nothing was"
        notices.append(Notice(f"The recording is being written again. {lost} lost.", about=_DISK))
    return notices
