"""What Start warns of."""

from ...signals.electrodes import WINDOW_S
from ...streams.amplifiers.connectors import cap_caution
from ...streams.cautions import disk_caution, loss_caution, rate_caution, unit_caution
from .workspace import Workspace

_TOLERATED_LOSS = 0.01


def cautions(workspace: Workspace, recording: bool) -> list[str]:
    streams, session, found = workspace.streams, workspace.session, []
    for health in workspace.monitor.health():
        if health.state == "gone":
            found.append(f'"{health.name}" is gone, and will be left out.')
        elif health.silent:
            found.append(f'"{health.name}" is sending nothing.')
        found.append(rate_caution(health.source.header, health.rate_hz))
        found += [health.clock_doubt, cap_caution(health.source)]
        if (health.lost or 0) > _TOLERATED_LOSS * health.received:
            found.append(loss_caution(health.name, health.lost or 0, health.received))
    for uid, group, raw in workspace.monitor.feed.recent(WINDOW_S):
        if source := streams.chosen.get(str(uid)):
            found.append(unit_caution(source.header.name, group.role, raw, group.rate_hz))
    if recording and session:
        headers = [source.header for source in streams.sources]
        found.append(disk_caution(session.folder, headers))
        last = next(
            (run for run in reversed(session.runs) if not (run.imported_from or run.set_aside)),
            None,
        )
        names = {header.name for header in headers}
        for stream in last.streams if last and not streams.virtual else ():
            if stream.name not in names and not stream.name.startswith("Premotor "):
                found.append(f'"{stream.name}" was in the last run, but is not ticked.')
    return [caution for caution in found if caution]
