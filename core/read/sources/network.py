"""Records → one square table: filtered, summed, without totals, and the right way round."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, diags_array, tril, triu
from scipy.sparse.csgraph import connected_components

from softregions.arrays import Mask
from softregions.errors import InputError
from softregions.read.geography.matching import loose
from softregions.read.options import ReadOptions
from softregions.read.report import Log, Remark
from softregions.read.sources import limits
from softregions.read.tables import words
from softregions.read.tables.categories import select
from softregions.read.tables.records import Records
from softregions.read.tables.totals import Totals, named_totals

_YES_NO = ("false", "true")


@dataclass(frozen=True, eq=False)
class Network:
    """Counts between ids, and the reasons to doubt that some of them are places."""

    counts: csr_array
    ids: list[str]
    doubts: dict[str, str]


def assemble(records: Records, options: ReadOptions, log: Log) -> Network:
    """The table that some records make."""
    ids, names = records.ids, records.names
    limits.check_count("The table", len(ids), limits.PLACES, "places", "Check its columns.")
    labels = [names.get(id_, id_) if not words.TOTAL(id_) else id_ for id_ in ids]
    keep = called(ids, names, options.keep)
    rows = select(records, options, log)
    unwanted = called(ids, names, options.exclude) | (named_totals(labels) & ~keep)
    records.check(rows & ~unwanted[records.origins] & ~unwanted[records.destinations])
    counts = records.summed(rows, log)

    kept = np.ones(len(ids), dtype=bool)
    if records.layout == "list":
        kept[:] = False
        kept[records.origins[rows]] = kept[records.destinations[rows]] = True
    doubts = {}
    if records.layout in ("list", "matrix"):
        totals = Totals(counts, ids, labels, keep)
        found = [at for at in sorted(totals.found) if kept[at]]
        log.totals = [Remark(ids[at], labels[at], totals.found[at]) for at in found]
        kept[found] = False
        doubts = {ids[at]: "is close to the sum of all other places" for at in totals.doubtful}
    if log.totals:
        left_out = words.quoted([total.name for total in log.totals])
        log.notices.append(f"Left out as totals: {left_out}. A real place can be kept (--keep).")
    if not kept.all():
        counts, ids = (
            counts[kept][:, kept],
            [id_ for id_, stays in zip(ids, kept, strict=True) if stays],
        )
    if records.layout != "features":
        counts = _turned(_mirrored(counts, records, options, log), records, options, log)
    return Network(counts, ids, _one_sided(counts, ids) | _twins(ids) | doubts)


def called(ids: list[str], names: Mapping[str, str], wanted: tuple[str, ...]) -> Mask:
    """The places that a user means by some ids or names."""
    found = np.zeros(len(ids), dtype=bool)
    if not wanted:
        return found
    labels = [names.get(id_, "") for id_ in ids]
    spellings = [np.array(texts, dtype=object) for texts in (ids, labels)]
    folded = [np.array(list(map(loose, texts)), dtype=object) for texts in (ids, labels)]
    for text in filter(None, wanted):
        hits = [texts == text for texts in spellings]
        hits += [texts == (loose(text) or None) for texts in folded]
        hit = next((hit for hit in hits if hit.any()), found & False)
        if hit.sum() > 1:
            twins = words.quoted([ids[at] for at in np.flatnonzero(hit)])
            raise InputError(f"Several places are called “{text}”. Give one of their ids: {twins}.")
        found |= hit
    return found


def _mirrored(counts: csr_array, records: Records, options: ReadOptions, log: Log) -> csr_array:
    between = csr_array(counts - diags_array(counts.diagonal()))
    between.eliminate_zeros()
    size = counts.shape[0]
    if between.multiply(between.T).count_nonzero():
        if options.mirror:
            raise InputError(
                "The table has flows in both directions, so it is not one triangle of a symmetric "
                "table. Do not mirror it (--mirror)."
            )
        return counts
    chained = (between.sum(axis=0) * between.sum(axis=1)).any()
    triangle = chained and connected_components(between, connection="strong")[0] == size
    full = size > 3 and between.nnz >= 0.4 * size * (size - 1)
    ordered = size > 3 and between.nnz >= size and not (triu(between).nnz and tril(between).nnz)
    mirror = options.mirror
    if mirror is None:
        mirror = bool(triangle and records.layout == "matrix" and (records.gaps or full or ordered))
    log.guess("mirror", "One triangle of a symmetric table", _YES_NO[mirror], _YES_NO)
    if mirror:
        log.notices.append(
            "Only one triangle of the table is filled, so it was mirrored into the other "
            "(--no-mirror keeps it as it is)."
        )
        return csr_array(counts + between.T)
    if triangle and options.mirror is None and size > 2 + (records.layout == "list"):
        log.notices.append(
            "No pair of places has flows in both directions. If the table is one triangle of a "
            "symmetric one, mirror it (--mirror)."
        )
    return counts


def _turned(counts: csr_array, records: Records, options: ReadOptions, log: Log) -> csr_array:
    transpose = records.reversed if options.transpose is None else options.transpose
    label = "Swap the two ends" if records.layout == "list" else "Origins are in the columns"
    log.guess("transpose", label, _YES_NO[transpose], _YES_NO)
    if transpose and options.transpose is None:
        log.notices.append(
            "The header says that the rows are destinations, so the origins were read from the "
            "columns (--no-transpose reads them from the rows)."
        )
    return csr_array(counts.T) if transpose else counts


def _one_sided(counts: csr_array, ids: list[str]) -> dict[str, str]:
    """The few places that only send or only receive, in a table where flows go most ways."""
    sends, receives = counts.sum(axis=1) > 0, counts.sum(axis=0) > 0
    odd = np.flatnonzero(sends != receives)
    if len(odd) > min(10, len(ids) / 3) or counts.nnz < len(ids) ** 2 / 4:
        return {}
    return {ids[at]: f"is only {'an origin' if sends[at] else 'a destination'}" for at in odd}


def _twins(ids: list[str]) -> dict[str, str]:
    first: dict[str, str] = {}
    twins = {id_: first.setdefault(loose(id_) or id_, id_) for id_ in ids}
    return {id_: f"may be the same as “{twin}”" for id_, twin in twins.items() if twin != id_}
