"""Tries the proposed readings, has them judged, and takes the best: of a grid, and of a file."""

from __future__ import annotations

from dataclasses import dataclass, field

from softregions.errors import InputError
from softregions.read import words
from softregions.read.options import LAYOUTS, ReadOptions
from softregions.read.records import Records
from softregions.read.report import Log
from softregions.read.sources.grid import Grid
from softregions.read.sources.sheets import Sheet
from softregions.read.spelling import pair_up
from softregions.read.tables.judge import Fault, faults
from softregions.read.tables.propose import SURE, Proposal, propose

_MARGIN = 0.4
"""A reading that is not ahead by more than this is no clear winner."""
# The search for the right sheet ends once it has a good one and has seen so many cells.
_SEARCH_CELLS = 2_000_000
_AS = {"list": "a list", "matrix": "a matrix", "features": "objects with features"}


@dataclass(frozen=True)
class _Trial:
    """A reading, with what it gave and what it would say."""

    layout: str
    evidence: float
    cells: int
    outcome: Records | InputError
    log: Log
    faults: list[Fault] = field(default_factory=list)

    @property
    def score(self) -> float:
        return self.evidence - sum(fault.weight for fault in self.faults)

    def accept(self, log: Log) -> Records:
        if isinstance(self.outcome, InputError):
            raise self.outcome
        log.extend(self.log)
        return self.outcome


def read_table(grid: Grid, options: ReadOptions, log: Log) -> Records:
    """The records of the best reading of a grid."""
    return _best(grid, options).accept(log)


def read_sheets(sheets: list[Sheet], options: ReadOptions, log: Log) -> tuple[Sheet, Records]:
    """The sheet that the user named, or else the first sizeable one that holds flows."""
    called = [sheet for sheet in sheets if words.FLOWS_TABLE(sheet.stem) and " " not in sheet.stem]
    others = [sheet for sheet in sheets if not words.PLACES_TABLE(sheet.stem)]
    tried = [_named(sheets, options.sheet)] if options.sheet else called or others or sheets
    found = _trials([one for one in tried if not words.DERIVED(one.name)] or tried, options)
    best = max(min(trial.score, SURE) for _, trial, _ in found)
    found = [one for one in found if one[1].score > best - _MARGIN]
    largest = max(trial.cells for _, trial, _ in found)
    (sheet, trial, own), *rivals = (one for one in found if one[1].cells >= largest / 4)
    if trial.log.doubts:  # a smaller table may be the one that was meant
        rivals = [one for one in found if one[0] is not sheet]
    if len(sheets) > 1:
        names = [sheet.name for sheet in sheets]
        log.guess("sheet", "Sheet or file", sheet.name, names)
        if not options.sheet and (len(found) > 1 or not called):
            rest = words.quoted([name for name in names if name != sheet.name])
            log.notices.append(f"Read “{sheet.name}”, and not {rest} (--sheet).")
    if rivals:
        names = [rival.name for rival, _, _ in rivals]
        log.doubt(
            f"The sheet or file “{sheet.name}” was read, but there are also flows in "
            f"{words.quoted(names)}.",
            f"Read {words.quoted(names[:1])}",
            {"sheet": names[0]},
            {"sheet": sheet.name},
        )
    log.extend(own)
    return sheet, trial.accept(log)


def _trials(sheets: list[Sheet], options: ReadOptions) -> list[tuple[Sheet, _Trial, Log]]:
    found, errors = [], []
    for sheet in sheets:
        own = Log()
        try:
            table = sheet.load(options, own)
            if isinstance(table, Records):
                trial = _Trial("matrix", SURE + 1, len(table.ids) ** 2, table, Log(), faults(table))
            else:
                trial = _best(table, options)
        except InputError as error:
            errors.append(error)
            continue
        found.append((sheet, trial, own))
        trials = [trial for _, trial, _ in found]
        if sum(one.cells for one in trials) > _SEARCH_CELLS and any(
            one.score >= SURE for one in trials
        ):
            break
    if not found:
        raise errors[0] if errors else InputError("There is no table in the file. Choose another.")
    return found


def _best(grid: Grid, options: ReadOptions) -> _Trial:
    trials: list[_Trial] = []
    for proposal in propose(grid, options):
        # The judge only takes away, so a reading that is already far behind need not be tried.
        if not trials or proposal.evidence > trials[0].score - _MARGIN:
            trials.append(_try(proposal, options))
            trials.sort(key=lambda trial: -trial.score)
    best, *others = trials
    if options.layout or (options.origin and options.destination):
        return best
    if best.score < -1:
        raise InputError(
            f"No flows were found in {grid.name}. Read as {_AS[best.layout]}, "
            f"{best.faults[0].text}. Name its columns (--origin, --destination, --count), or set "
            "its layout (--layout)."
        )
    others = [one for one in others if isinstance(one.outcome, Records)]
    cause = ""
    if others and others[0].score > best.score - _MARGIN:
        cause = f"it would do as {_AS[others[0].layout]} too"
    elif others and best.layout == "features" and others[0].faults:
        cause = f"only because as {_AS[others[0].layout]} {others[0].faults[0].text}"
    if cause:
        best.log.doubt(
            f"{grid.name} was read as {_AS[best.layout]}, but {cause}.",
            f"Read it as {_AS[others[0].layout]}",
            {"layout": others[0].layout},
            {"layout": best.layout},
        )
    return best


def _try(proposal: Proposal, options: ReadOptions) -> _Trial:
    log = Log()
    proposal.body.note(log)
    log.guess("layout", "Layout", proposal.layout, LAYOUTS)
    about = (proposal.layout, proposal.evidence, proposal.body.codes.size)
    try:
        records = proposal.read(options, log)
    except InputError as error:
        # A mistake in a table or in an option is to be told, not got round by a worse reading.
        return _Trial(*about, error, log)
    return _Trial(*about, records, log, faults(records))


def _named(sheets: list[Sheet], name: str) -> Sheet:
    for names in ([sheet.name for sheet in sheets], [sheet.stem for sheet in sheets]):
        if found := pair_up([name], names).get(name):
            return sheets[names.index(found)]
    if name.isdecimal() and 1 <= int(name) <= len(sheets):
        return sheets[int(name) - 1]
    offer = words.quoted([sheet.name for sheet in sheets], 20)
    raise InputError(f"There is no sheet “{name}”. For --sheet, use one of: {offer}.")
