"""A list of origin, destination and count → Records."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from softregions.arrays import Indices, Mask
from softregions.errors import InputError
from softregions.prose import counted
from softregions.read import words
from softregions.read.options import NONE, ReadOptions
from softregions.read.records import Category, Records, cite, marks, read_numbers
from softregions.read.report import Log
from softregions.read.sources.numbers import Kind
from softregions.read.spelling import pair_up, without_side
from softregions.read.tables.body import Body, fill_down, is_note, note_skipped
from softregions.read.tables.column import combined, is_fips, is_position
from softregions.read.tables.counts import Counts
from softregions.read.tables.orientation import of_list
from softregions.read.tables.outline import blocks
from softregions.read.tables.roles import Roles

_MOST_CATEGORIES = 2_000
_MOST_NOTES = 500
_FIPS_WIDTHS = (2, 3)


def read_list(roles: Roles, options: ReadOptions, log: Log) -> Records:
    """The records of a list."""
    body, grid = roles.body, roles.body.grid
    origin, destination, count, numbers = _columns(roles, options, log)
    direction = of_list(roles, origin[0], destination[0], body.name(count), options)
    turned = direction.reversed if options.transpose is None else options.transpose
    _say(body, *((destination, origin) if turned else (origin, destination)), count, options, log)
    last = max(origin[0], destination[0])
    # The last label of a row is always stated, and may be that of a category such as sex.
    if count and last < count[0] - 1 and body.sample[:, last + 1].all():
        last += last + 1 not in numbers
    codes = fill_down(body.codes, min([last, *count]), body.codes[:, last] != 0)
    rows = _flows(body, codes, origin[0], destination[0], count, log)
    codes, lines = (codes, body.lines) if rows.all() else (codes[rows], body.lines[rows])
    _check_split_numbers(body, codes, lines, count, origin + destination)

    ids, origins, destinations = _places(body, codes, origin, destination, log)
    cells = codes[:, count]
    values = read_numbers(grid, cells, options, log) if count else np.ones((len(codes), 1))
    if len(count) > 1:
        values[marks(values, log)] = 0
    worst = np.nan_to_num(values, nan=-np.inf).argmin(axis=1) if len(count) > 1 else None

    def quote(row: int) -> str:
        at = 0 if worst is None else worst[row]
        return cite(grid, cells[row, at], lines[row], body.labels[count[at]])

    spare = [at for at in range(len(roles.columns)) if at not in origin + destination + count]
    names, attributes, described = _descriptions(roles, codes, spare, ids, (origins, destinations))
    asked = {name: body.find(name, "--filter")[0] for name, _ in options.filters}
    pairs = origins.astype(np.int64) * len(ids) + destinations
    free = [at for at in spare if at not in described and at not in numbers]
    categories = _categories(roles, codes, free, list(asked.values()), pairs, bool(count))
    if count and np.ptp(lines) >= len(lines):
        keys = combined(pd.factorize(pairs)[0], *(category.codes for category in categories))
        categories += (stacked,) if (stacked := blocks(grid, lines, keys)) else ()
    return Records(
        "list",
        ids,
        origins,
        destinations,
        np.where(values.min(axis=1) < 0, values.min(axis=1), values.sum(axis=1)),
        quote,
        grid.words.kinds[cells[:, 0]] if len(count) == 1 else None,
        names,
        categories,
        {name: body.labels[at] for name, at in asked.items()},
        attributes,
        direction=direction,
        undirected=grid.graph == "undirected",
    )


def _ends(roles: Roles, options: ReadOptions, count: list[int], log: Log) -> list[list[int]]:
    body = roles.body
    given = [
        body.find(name, flag) if name else []
        for name, flag in ((options.origin, "--origin"), (options.destination, "--destination"))
    ]
    roles.avoid(count)
    guessed = roles.ends() or ([], [])
    # Naming the guessed destination as the origin swaps the two.
    origin = given[0] or next(end for end in guessed if end != given[1] or not end)
    destination = given[1] or next(end for end in guessed[::-1] if end != origin or not end)
    if not origin or not destination or origin == destination:
        raise InputError(
            f"{body.grid.name} needs one column of origins and another of destinations. Name them "
            f"(--origin, --destination) among: {words.quoted(body.labels, 12)}."
        )
    if not any(given) and (rival := roles.rival(origin, destination)):
        ours = {"origin": body.name(origin), "destination": body.name(destination)}
        ends = [[rival.origin.at], [rival.destination.at]]
        if rival.may_be_part:
            ends = [sorted(ends[0] + origin), sorted(ends[1] + destination)]
        theirs = dict(zip(ours, map(body.name, ends), strict=True))
        one, other = (" to ".join(f"“{name}”" for name in way.values()) for way in (ours, theirs))
        log.doubt(
            f"Flows were read from {one}, but could also go from {other}.",
            f"From {other}",
            theirs,
            ours,
        )
    return [origin, destination]


def _columns(roles: Roles, options: ReadOptions, log: Log) -> tuple[list[int], ...]:
    """The origin, the destination, the count, and all the columns of many numbers like counts."""
    body = roles.body
    count = body.find(options.count, "--count") if options.count not in (None, NONE) else []
    origin, destination = _ends(roles, options, count, log)
    counts = Counts(roles, origin, destination)
    able = counts.columns
    if options.count is None:
        count = able[:1]
        counts.explain(log)
    chosen = [body.name(part) for part in (origin, destination, count)]
    together = [body.name(sorted(able))] if 1 < len(able) < 7 else []
    log.guess("origin", "Origins", chosen[0], dict.fromkeys((*body.labels, chosen[0])))
    log.guess("destination", "Destinations", chosen[1], dict.fromkeys((*body.labels, chosen[1])))
    offered = dict.fromkeys((*body.labels, chosen[2] or NONE, *together, NONE))
    log.guess("count", "Counts", chosen[2] or NONE, offered)
    log.description.append(f"a list from “{chosen[0]}” to “{chosen[1]}”")
    unlabelled = count and body.grid.width > 3 and not body.headed
    if options.count is None and (len(able) > 1 or unlabelled):
        rivals = f", not {words.quoted([body.labels[at] for at in able[1:]], 3)}" * (len(able) > 1)
        log.notices.append(
            f"Flows were read from column “{chosen[0]}” to “{chosen[1]}” with the counts in "
            f"“{chosen[2]}”{rivals} (--origin, --destination, --count)."
        )
    return origin, destination, count, [at for at in able if len(roles.column(at).used) > 12]


def _say(
    body: Body, start: list[int], stop: list[int], count: list[int], options: ReadOptions, log: Log
) -> None:
    body.show({"origin": start, "destination": stop, "count": count}, options, log)
    what = f"“{body.name(count)}”" if count else "rows"
    log.used = f"From “{body.name(start)}” to “{body.name(stop)}”, counting {what}."


def _flows(
    body: Body, codes: Indices, origin: int, destination: int, count: list[int], log: Log
) -> Mask:
    """The rows that are flows: not notes, not the header again, and with both ends."""
    grid = body.grid
    ends = codes[:, [origin, destination]]
    whole = (ends != 0).all(axis=1)
    seen = np.bincount(ends.ravel())
    seen[0] = 0
    lonely = (seen[ends] < 2).all(axis=1)
    numbered = grid.words.kinds[codes[:, count[0]]] == Kind.NUMBER if count else whole & False
    notes = lonely & (grid.words.notes[codes[:, 0]] | ~(whole | numbered))
    for row in range(body.top, body.first):
        header = grid.codes[row, [origin, destination, *count]]
        notes |= (codes[:, [origin, destination, *count]] == header).all(axis=1)
    sure = np.flatnonzero(whole & ~notes & (numbered | ~lonely))
    begun = False
    for row in range(sure[-1] + 1 if len(sure) else len(codes), len(codes))[:_MOST_NOTES]:
        texts = grid.words.lookup(codes[row])
        prose = any(len(text.split()) > 3 or is_note(text) for text in texts)
        apart = np.ptp(body.lines[row - 1 : row + 1]) > 1
        notes[row] = begun = bool(begun or notes[row] or prose or apart)
    notes |= ~whole & ~numbered & bool(count)
    note_skipped(grid, (body.first + np.flatnonzero(notes)).tolist(), "of notes", log)
    if len(halves := np.flatnonzero(~whole & ~notes)):
        text = words.quoted([" ".join(filter(None, grid.words.lookup(codes[halves[0]])))])
        said = (
            f"Left out {counted(len(halves), 'row')} without an origin or without a "
            f"destination, from row {body.lines[halves[0]]:,}: {text}."
        )
        if len(halves) > len(codes) / 3:
            log.doubt(f"{said} If a blank stands for the place above it, fill it in.")
        else:
            log.notices.append(said)
    if not (rows := whole & ~notes).any():
        raise InputError(
            f"No row of {grid.name} has both an origin and a destination. Name their columns "
            "(--origin, --destination)."
        )
    return np.asarray(rows)


def _check_split_numbers(
    body: Body, codes: Indices, lines: Indices, count: list[int], ends: list[int]
) -> None:
    """Refuse 1,234 without quotes in a comma-separated file, which would be read as 1."""
    grid = body.grid
    if not count or grid.delimiter not in (",", " ") or count[-1] + 1 >= grid.width:
        return
    extra = (codes[:, -1] != 0) & (grid.numbers[count[-1] + 1] == grid.numbers[count[-1]] + 1)
    if body.headers[-1] or grid.width - 1 in ends or (extra.all() and not body.headed):
        return
    split = extra & (grid.words.kinds[codes[:, count[-1] + 1]] == Kind.NUMBER)
    if split.any():
        row = int(split.argmax())
        text = grid.delimiter.join(grid.words.lookup(codes[row, count[-1] : count[-1] + 2]))
        raise InputError(
            f"Row {lines[row]} of {grid.name} has more cells than it should: “{text}” may be one "
            "number. Put such numbers in quotes, or give the extra column a header."
        )


def _places(
    body: Body, codes: Indices, origin: list[int], destination: list[int], log: Log
) -> tuple[list[str], Indices, Indices]:
    """The ids in order of appearance, origins first, and each row's two ends among them."""
    positions, texts = [], []
    for end in (origin, destination):
        position = np.zeros(len(codes), dtype=np.int64)
        for at in end:
            position = pd.factorize((position << 32) + codes[:, at])[0]
        first = np.unique(position, return_index=True)[1]
        positions.append(position)
        texts.append([body.grid.words.lookup(codes[first, at]) for at in end])
    fips = is_fips([body.titles[at] for at in origin])
    joined = _joined(texts[0], texts[1], _FIPS_WIDTHS if fips else (0,) * len(origin))
    starts, stops = (without_side(end)[0] for end in joined)
    spellings = pair_up(stops, starts)
    if changed := [(one, other) for one, other in spellings.items() if one != other]:
        log.notices.append(
            f"Origins and destinations spell {counted(len(changed), 'id')} differently, such "
            f"as “{changed[0][1]}” and “{changed[0][0]}”. Each pair was read as one place."
        )
    # The spelling that kept its leading zeros is the true one.
    better = {other: one for one, other in changed if one.isdigit() and len(one) > len(other)}
    labels = [better.get(text, text) for text in starts + [spellings.get(t, t) for t in stops]]
    index, ids = pd.factorize(np.array(labels, dtype=object))
    index = index.astype(np.int32)
    return list(ids), index[positions[0]], index[len(starts) + positions[1]]


def _joined(
    starts: list[list[str]], stops: list[list[str]], widths: tuple[int, ...]
) -> list[list[str]]:
    """Ids from their parts. Digits are padded alike at both ends, so that 1 + 1 gives 01001."""
    for parts in (starts, stops):
        for texts in parts:
            if all(re.fullmatch(r"\d+\.0|\D*", text) for text in texts):
                texts[:] = [text.removesuffix(".0") for text in texts]
    if len(starts) == len(stops) > 1:
        for one, other, least in zip(starts, stops, widths, strict=True):
            width = min(max(map(len, filter(str.isdigit, t)), default=0) for t in (one, other))
            width = max(width, least)
            for texts in (one, other):
                texts[:] = [t.lstrip("0").zfill(width) if t.isdigit() else t for t in texts]
    return [
        [("" if "".join(id_).isdigit() else " ").join(id_) for id_ in zip(*parts, strict=True)]
        for parts in (starts, stops)
    ]


def _descriptions(
    roles: Roles, codes: Indices, spare: list[int], ids: list[str], ends: tuple[Indices, Indices]
) -> tuple[dict[str, str], dict[str, dict[str, object]], set[int]]:
    """Names and positions from the columns that describe one end, and which columns those are."""
    vocabulary = roles.body.grid.words
    names: dict[str, str] = {}
    positions: dict[str, dict[str, object]] = {}
    described = set()
    for end in ends[::-1] if spare else ():
        places, first, inverse = np.unique(end, return_index=True, return_inverse=True)
        labels = [ids[place] for place in places]
        best = (len(places) / 2, False)
        for column in (roles.columns[at] for at in spare):
            cells = codes[first, column.at]
            agreement = (cells[inverse] == codes[:, column.at]).mean()
            ours = column.side > 0 if end is ends[1] else column.side < 0
            if is_position(column.header) and column.numeric:
                if ours or (not column.side and agreement > 0.98):
                    axis = positions.setdefault(
                        "lon" if words.LONGITUDE(column.header) else "lat", {}
                    )
                    found = zip(labels, vocabulary.coordinates(cells).tolist(), cells, strict=True)
                    axis.update({id_: number for id_, number, cell in found if cell})
                described.add(column.at)
                continue
            if agreement <= 0.98 and ours and words.NAME(column.header):
                cells, agreement = _commonest(codes[:, column.at], inverse), 1
            if agreement > 0.98 and not words.TIME(column.header) and np.ptp(cells):
                described.add(column.at)
                merit = (len(np.unique(cells)), words.NAME(column.header))
                if (
                    column.codelike < 1
                    and not column.numeric
                    and merit > best
                    and (ours or len(places) < len(codes))
                ):
                    best = merit
                    found = zip(labels, vocabulary.lookup(cells), cells, strict=True)
                    names.update({id_: str(name) for id_, name, cell in found if cell})
    return names, positions if len(positions) == 2 else {}, described


def _commonest(cells: Indices, places: Indices) -> Indices:
    """For each place, the cell that most of its rows have."""
    pairs, counts = np.unique((places.astype(np.int64) << 32) + cells, return_counts=True)
    pairs = pairs[np.lexsort((-counts, pairs >> 32))]
    return np.asarray(pairs[np.unique(pairs >> 32, return_index=True)[1]] & 0xFFFFFFFF)


def _categories(
    roles: Roles, codes: Indices, free: list[int], asked: list[int], pairs: Indices, counted: bool
) -> tuple[Category, ...]:
    """The columns that the user filters on, and those that tell rows of one pair apart."""
    body = roles.body
    chosen = [roles.column(at) for at in dict.fromkeys(asked)]
    able = [roles.columns[at] for at in free if len(roles.columns[at].used) <= _MOST_CATEGORIES]
    if able:
        _, first, inverse = np.unique(pairs, return_index=True, return_inverse=True)
    # Of a code and its label, the label is the one to offer.
    for column in sorted(able, key=lambda column: column.numeric):
        header, cells = column.header, codes[:, column.at]
        named = words.TIME(header) or words.CATEGORY(header) or words.ALTERNATIVE(header)
        many = len(column.used) > 12 or column.counts or words.is_year(header)
        measured = column.numeric and not named and (many or not column.whole)
        if measured or words.MEASURE(header) or words.FLAG(header) or np.ptp(cells) == 0:
            continue
        splits = counted and (cells[first][inverse] != cells).any()
        twin = any(column.determines(other) and other.determines(column) for other in chosen)
        few = len(column.used) <= 200 or (splits and len(column.used) < len(column.codes) / 4)
        if (named or splits) and few and not twin and column not in chosen:
            chosen.append(column)
    chosen.sort(key=lambda column: column.at)
    return tuple(Category.of(body.labels[one.at], body.grid, codes[:, one.at]) for one in chosen)
