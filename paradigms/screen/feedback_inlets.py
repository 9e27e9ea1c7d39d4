"""The participant screen's view of the live decoder, over LSL like everyone else's."""

from collections.abc import Sequence

from ...signals.stimuli import Blank
from ...streams.discovery import Source
from ...streams.inlet import open_inlets
from ..feedback import Feedback
from ..pictures import Picture
from ..published import DECODER_LOG, PROBABILITIES, TRIGGERS, blank_length_s


class FeedbackInlets:
    def __init__(self, decoder_sources: Sequence[Source]) -> None:
        named = {source.header.name: source for source in decoder_sources}
        self._inlets = open_inlets([named[name] for name in (PROBABILITIES, TRIGGERS, DECODER_LOG)])
        self._feedback = Feedback()

    def read_log(self) -> list[Blank]:
        """Returns the blanks of the pulses since the last call."""
        blanks = []
        for marker in self._inlets[-1].pull_events():
            self._feedback.note(marker.label)
            if length_s := blank_length_s(marker.label):
                blanks.append(Blank.after(marker.time, length_s))
        return blanks

    def picture(self, time: float) -> Picture:
        probabilities, triggers, _ = self._inlets
        self._feedback.decide((1 - probabilities.pull_raw()[0][0]).tolist(), time)
        for trigger in triggers.pull_events():
            self._feedback.fire(trigger.label, time)
        return self._feedback.picture(time)

    def close(self) -> None:
        for inlet in self._inlets:
            inlet.close()
