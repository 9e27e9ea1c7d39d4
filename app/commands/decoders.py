"""`decoders`."""

from argparse import Namespace
from dataclasses import asdict

from ...models.chain.setup import spelled
from ...models.methods import METHODS
from ...models.options import Options, suitability
from ...sessions.session import Session
from ...visits.labelled_runs import labelled_runs
from .arguments import (
    RUNS,
    SESSION,
    Add,
    add_source,
    source_of,
)
from .output import Result


def declare(add: Add) -> None:
    add("session", **SESSION, nargs="?", help="also say which of them suit this session")
    add("--run", **RUNS)
    add_source(add)


def run(arguments: Namespace) -> Result:
    facts = {
        name: {
            "name": name,
            "summary": method.summary,
            "settings": {key: setting.default for key, setting in method.settings.items()},
        }
        for name, method in METHODS.items()
    }
    verdicts, warnings, lines = {}, [], []
    if arguments.session:
        runs, warnings = labelled_runs(
            Session(arguments.session), arguments.run, source_of(arguments)
        )
        for suits in suitability(runs, Options()):
            facts[suits.name] |= asdict(suits)
            verdict = "Possible." if suits.possible else "Not possible:"
            use = "Taken by auto." if suits.tried_by_auto else "Tried by --compare."
            verdicts[suits.name] = [f"  {verdict} {suits.reason or use}"]
    for name, method in METHODS.items():
        settings = [
            f"  {key}={spelled(setting.default)}: {setting.meaning} ({setting.allowed})"
            for key, setting in method.settings.items()
        ]
        lines += [f"{name}: {method.summary}", *verdicts.get(name, settings)]
    return Result({"decoders": list(facts.values())}, lines, warnings)
