"""A guided visit through the real window, by its one button, with the virtual patient (Linux).

It takes as long as the visit: the operator listens to four trial contractions, and waits out every
break. The time from Start to the verdict is all simulated: it holds no fitting of electrodes.
"""

import argparse
import os
import shutil
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from desktop import start_x_display
from lab import private_home, wait
from PyQt6.QtWidgets import QApplication, QMessageBox

from premotor.app.settings import Settings
from premotor.app.window.main_window import MainWindow
from premotor.app.window.workspace import Workspace
from premotor.assets import FOLDER
from premotor.models.judging import plain_words
from premotor.paradigms.screen.display import ScreenOptions
from premotor.simulation.traits import TRAITS
from premotor.visits.browsing.run_facts import run_facts
from premotor.visits.guided import plan

MOST_MINUTES = 10
CONTRACTIONS, PATIENCE_S = 4, 45


class Operator:
    def __init__(self, window: MainWindow, pictures: Path | None) -> None:
        self.window, self.guide, self.bar = window, window.guide, window.guide_bar
        self._pictures, self._presses, self._start = pictures, 0, time.monotonic()

    def visit(self, plan_file: Path, seed: int, until: type[plan.Step] | None) -> float:
        """Returns the minutes from Start to the verdict."""
        window, workspace, minutes = self.window, self.window.workspace, float("nan")
        window.menus.entries["New guided visit"].trigger()
        window.visit.choosing.code.setText("virtual")
        window.visit.choosing.use(plan_file)
        self._start = time.monotonic()
        self.press()
        workspace.streams.start_virtual(workspace.paradigm, seed)
        while (visit := self.guide.visit) and visit.step:
            wait(lambda: self.bar.isVisible() and self.bar.next.isEnabled())
            if self.guide.visit is not visit:
                continue
            if isinstance(visit.step, plan.Judgement):
                minutes = (time.monotonic() - self._start) / 60
            if type(visit.step) is until:
                break
            if window.setup.contractions.listening:
                self._listen()
            if self.bar.next.text().startswith(("Record", "Start feedback")):
                wait(lambda: self.guide.break_left_s() == 0)
            self.press()
        return minutes

    def press(self) -> None:
        self.bar.refresh()
        elapsed = time.monotonic() - self._start
        print(
            f"{elapsed / 60:5.1f} min  {self.bar.text.text()} [{self.bar.next.text()}]", flush=True
        )
        self.picture()
        self.bar.press()
        if box := self.window.findChild(QMessageBox):
            print(f"           Start anyway: {box.text()}")
            next(each for each in box.buttons() if each.text() == "Start anyway").click()
        wait(lambda: self.window.workspace.run is None)
        self._pause(0.5)

    def picture(self) -> None:
        if self._pictures:
            self._presses += 1
            self._pause(0.3)
            self.window.grab().save(str(self._pictures / f"{self._presses:02}.png"))

    def _listen(self) -> None:
        feed, began = self.window.workspace.monitor.feed, time.monotonic()
        since = feed.now

        def ended() -> int:
            return sum(m.onset > since and m.offset is not None for m in feed.muscles.movements())

        wait(lambda: ended() >= CONTRACTIONS or time.monotonic() > began + PATIENCE_S)

    def _pause(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        wait(lambda: time.monotonic() > end)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plan", help=f"one of {', '.join(plan.SHIPPED)}, or a plan file")
    parser.add_argument("--trait", action="append", default=[], choices=list(TRAITS))
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--visits", type=int, default=1, help="the later ones are return visits")
    parser.add_argument("--to-verdict", action="store_true", help="leave out feedback and report")
    parser.add_argument("--keep", type=Path, help="a folder for the sessions, and a picture a step")
    arguments = parser.parse_args()
    is_shipped = arguments.plan in plan.SHIPPED
    file = FOLDER / "plans" / f"{arguments.plan}.toml" if is_shipped else Path(arguments.plan)
    with private_home() as home:
        os.environ["DISPLAY"] = start_x_display()
        application = QApplication([])
        if arguments.keep:
            arguments.keep.mkdir(parents=True, exist_ok=True)
        data = str(arguments.keep or home)
        window = MainWindow(Workspace(Settings(data, "light", screen=ScreenOptions("qt"))))
        window.resize(1366, 740)
        window.show()
        if not is_shipped:
            file = Path(shutil.copy(file, _made(plan.plan_folder(Path(data)))))
        operator = Operator(window, arguments.keep)
        window.workspace.streams.set_traits(arguments.trait)
        try:
            for day in range(arguments.visits):
                until = plan.Feedback if arguments.to_verdict else None
                minutes = operator.visit(file, arguments.seed + 100 * day, until)
                operator.picture()
                _sum_up(window, minutes)
        finally:
            window.shut_down()
            application.quit()


def _made(folder: Path) -> Path:
    folder.mkdir(exist_ok=True)
    return folder


def _sum_up(window: MainWindow, minutes: float) -> None:
    session, visit, looked = window.guide.session, window.guide.visit, window.guide.looked
    assert visit
    aim = f" (aim: {MOST_MINUTES})" * visit.protocol.paradigm.startswith("dorsiflexion")
    print(f"Simulated, {visit.protocol.name}: {minutes:.1f} min from Start to the verdict{aim}")
    if looked:
        print(plain_words.verdict_line(looked.evaluation.score, looked.evaluation.decoder.method))
    for number in range(1, len(session.runs) + 1):
        if session.run(number).decoder and (live := run_facts(session, number).live):
            print(f"Run {number}, live: {live.words()}")
    print(*(line for line in window.notices.log if "▲" in line), sep="\n")


if __name__ == "__main__":
    main()
