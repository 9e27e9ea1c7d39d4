"""The bar below the page, whose one button always does the visit's next step."""

from PyQt6.QtWidgets import QFrame

from ....widgets.controls import button, column, label, row
from .offers import Action, Offer
from .page import VisitPage


class GuideBar(QFrame):
    """It gives its room to the page during a run, which has its own Stop."""

    def __init__(self, page: VisitPage) -> None:
        super().__init__()
        self.setObjectName("guide")
        self._page, self._guide = page, page.guide
        self._actions: tuple[Action | None, Action | None] = None, None
        self.heading, self.text = label(kind="heading"), label(wrap=True)
        self.next = button("", lambda: self._do(0), "primary", "Ctrl+Enter")
        self.next.setMinimumWidth(210)
        self.other = button("", lambda: self._do(1))
        self._guide.job.setFixedWidth(330)
        self._guide.job.text.setMinimumWidth(1)
        words = column(self.heading, self.text, spacing=1)
        layout = row((words, 1), self._guide.job, self.other, self.next, spacing=12)
        layout.setContentsMargins(12, 6, 10, 6)
        self.setLayout(layout)
        self.hide()

    def refresh(self) -> None:
        guide, workspace = self._guide, self._guide.workspace
        self.setVisible((workspace.guided or self._page.isVisible()) and not workspace.run)
        if self.isHidden():
            self._actions = None, None
            return
        heading, offer = self._page.offer()
        other = offer.other
        if other is None and workspace.guided and (visit := guide.visit):
            other = "Skip this step", lambda: guide.move(visit.forward(skipped=True))
        self.heading.setText(heading)
        self._show(offer, other)

    def press(self) -> None:
        if self.isVisible():
            self.next.click()

    def _show(self, offer: Offer, other: Action | None) -> None:
        self._actions = offer.next, other
        self.text.setText(offer.text)
        if offer.next[1] is None and self.next.hasFocus():
            # Qt would pass it on to some other button, for a stray Space to press.
            self.setFocus()
        self.next.setText(offer.next[0])
        self.next.setEnabled(offer.next[1] is not None)
        if offer.next[1] and self.hasFocus():
            self.next.setFocus()
        self.other.setText(other[0] if other else "")
        self.other.setVisible(other is not None)

    def _do(self, which: int) -> None:
        """Only what the button says: the offer may have changed since it was drawn."""
        drawn = self._actions[which]
        self.refresh()
        action = self._actions[which]
        if action and drawn and action[1] and action[0] == drawn[0]:
            self._guide.workspace.moved_on.emit()
            with self._guide.workspace.reporting():
                action[1]()
            self.refresh()
