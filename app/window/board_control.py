"""The window's side of the process that connects an amplifier directly."""

from ...streams.amplifiers.boards import board_called
from ...streams.amplifiers.direct import BoardOptions
from ...streams.discovery import Source
from ..workers.notice import Notice
from ..workers.process import Failed, Ready, Worker
from ..workers.sources import connect


class BoardControl(Worker):
    def __init__(self, options: BoardOptions) -> None:
        board = board_called(options.recorded_with or options.board)
        super().__init__("The amplifier's connection", connect, options)
        self.can_measure = board.impedance_check is not None
        self.measuring = False
        """It measures impedances instead of sending EEG."""
        self.source: Source | None = None
        """Once the board has answered."""

    def measure(self, measuring: bool) -> None:
        if self.can_measure and measuring != self.measuring:
            self.measuring = measuring
            self.send(measuring)

    def news(self) -> list[Notice]:
        notices = []
        for message in self.poll():
            match message:
                case Ready([source]):
                    self.source = source
                case Failed(text):
                    notices.append(Notice(text, alarm=True))
                case Notice():
                    notices.append(message)
        return notices
