"""Pairs the same ids in two spellings, wherever the pairing stays unique."""

from __future__ import annotations

import difflib
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import takewhile

from softregions.errors import InputError
from softregions.read.report import Log, Matching, Remark
from softregions.read.tables import words

Key = Callable[[str], str]

_WHOLE = re.compile(r"0*(\d+?)(?:[.,]0{1,2})?|([1-9]\d{0,2}(?:[,.' ’]\d{3})+)")
_FOOTNOTE = re.compile(r" ?(\(\w\)|\d\)|\[\w+\]|[¹²³⁴⁵]+)$|(?<=[a-z]{3})\d$")
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_CODE_AND_NAME = re.compile(r"\W*(\w*\d\w*)\W+(\D.*)")
_NAME_AND_CODE = re.compile(r"(.+?) ?[(\[](\w+)[)\]]")
_COMPARISONS = 100_000


def loose(text: str) -> str:
    """An id without what gets lost on the way: zeros, a `.0`, spaces, case and accents."""
    if whole := _WHOLE.fullmatch(text.strip()):
        return whole[1] or re.sub(r"\D", "", whole[2])
    return re.sub(r"(?<!\d) | (?!\d)", "", words.fold(text))


def _unmarked(text: str) -> str:
    return loose(_FOOTNOTE.sub("", text).lower().translate(_UMLAUTS))


def _parts(text: str) -> tuple[str, str]:
    """The code and the name in "01 Ain" or "Ain (01)"."""
    if found := _CODE_AND_NAME.fullmatch(text):
        return found[1], found[2]
    found = _NAME_AND_CODE.fullmatch(text)
    return (found[2], found[1]) if found else (text, text)


def _code(text: str) -> str:
    return loose(_parts(text)[0])


def _name(text: str) -> str:
    return loose(_parts(text)[1])


def _unprefixed(text: str) -> str:
    """The digits of R's X01001, of GM0014 and of 0500000US01001."""
    return loose(re.sub(r"^(\d+US|[A-Za-z]{1,4})(?=\d+$)", "", text))


def _without_affixes(texts: Sequence[str]) -> Key:
    """A key that drops the words that all these labels share, as in "to Bern" and "to Uri"."""
    split = [words.fold(text).split() for text in texts if not words.TOTAL(text)]
    start, end = _shared_words(split), _shared_words([parts[::-1] for parts in split])
    return lambda text: loose(" ".join(words.fold(text).split()[start : -end or None]))


def _shared_words(split: list[list[str]]) -> int:
    """How many words they all begin with."""
    return len(list(takewhile(lambda same: len(set(same)) == 1, zip(*split, strict=False))))


def without_side(labels: list[str]) -> tuple[list[str], int]:
    """Labels such as "Quebec, province of origin" without their ending, and its `words.side`."""
    _, comma, ending = labels[0].rpartition(", ") if labels else ("", "", "")
    side = words.side(ending) if comma and " " in ending else 0
    if abs(side) == 2 and all(label.endswith(comma + ending) for label in labels):
        return [label.removesuffix(comma + ending) for label in labels], side
    return labels, 0


def _unique(texts: Iterable[str], key: Key) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts:
        keyed = key(text)
        found[keyed] = "" if keyed in found else text
    return {keyed: text for keyed, text in found.items() if keyed and text}


def pair_up(wanted: Iterable[str], offered: Iterable[str], *, deep: bool = False) -> dict[str, str]:
    """For each wanted id that has one, its spelling among those offered.

    With `deep`, if that pairs less than half, also tries labels that differ throughout, such as by
    a prefix, or by a name beside the code.
    """
    left, right = (list(filter(None, dict.fromkeys(texts))) for texts in (wanted, offered))
    present = set(right)
    found = {text: text for text in left if text in present}
    most = min(len(left), len(right))

    def extended(one: Key, other: Key) -> dict[str, str]:
        ours, theirs, taken = _unique(left, one), _unique(right, other), set(found.values())
        pairs = ((text, theirs.get(keyed)) for keyed, text in ours.items())
        return {text: twin for text, twin in pairs if twin and twin not in taken} | found

    for keys in ((loose, loose), (_unmarked, loose), (loose, _unmarked)):
        if len(found) < most:
            found = extended(*keys)
    if deep and len(found) < most / 2:
        attempts = [(_without_affixes(left), _without_affixes(right)), (_code, _code)]
        attempts += [(_name, _name), (_unprefixed, loose), (loose, _unprefixed)]
        best = max((extended(*keys) for keys in attempts), key=len)
        return best if len(best) > max(1, most / 2) else found
    return found


def match_places(
    ids: Sequence[str],
    names: Mapping[str, str],
    columns: Mapping[str, Sequence[str]],
    chosen: str | None,
    option: str,
    log: Log,
) -> tuple[dict[str, str], Matching]:
    """Find the column that holds the places' ids, or else their names.

    Returns each matched place's value in that column, and the account of it. `chosen` is the user's
    choice of column, which `option` names.
    """
    what, flag = option.removesuffix("_id"), f"--{option.replace('_', '-')}"
    if chosen is not None:
        picked = pair_up([chosen], columns).get(chosen)
        if picked is None:
            raise InputError(
                f"The {what} file has no “{chosen}”. For {flag}, use one of: "
                f"{words.quoted(list(columns), 20)}."
            )
    ranked = [picked] if chosen is not None and picked else sorted(columns, key=_rank)
    pairs: dict[str, dict[str, str]] = {}
    for deep in (False, True):
        if max(map(len, pairs.values()), default=0) < len(ids) / 2:
            pairs = {column: _pairs(ids, names, columns[column], deep) for column in ranked}
    # Row numbers match ids 1…n by chance, so they must do much better than a real column.
    column = max(ranked, key=lambda name: len(pairs[name]) * (0.7 if _rank(name) == 3 else 1))
    found = pairs[column]
    rivals = [
        other
        for other in ranked
        if len(pairs[other]) == len(found) > 0
        and _rank(other) < 3
        and _rows(pairs[other], columns[other]) != _rows(found, columns[column])
    ]
    if rivals:
        log.notices.append(
            f"The ids match “{column}” in the {what} file, which was used, but also "
            f"{words.quoted(rivals)}, in another order. If places are mixed up, change it ({flag})."
        )
    log.guess(option, f"Ids in the {what} file", column, columns)
    taken = set(found.values())
    unused = [text for text in dict.fromkeys(columns[column]) if text and text not in taken]
    missing = _near_misses([id_ for id_ in ids if id_ not in found], names, unused)
    return found, Matching(column, len(found), missing, tuple(unused))


def _rank(column: str) -> int:
    if words.ROW_NUMBER(column):
        return 3
    return 0 if column.lower() == "id" else 1 if words.CODE(column) else 2


def _pairs(
    ids: Sequence[str], names: Mapping[str, str], values: Sequence[str], deep: bool
) -> dict[str, str]:
    found = pair_up(ids, values, deep=deep)
    if len(found) >= len(ids) / 2 or not names:
        return found
    owners = _unique(names, names.__getitem__)
    by_name = {owners[name]: value for name, value in pair_up(owners, values, deep=deep).items()}
    return max(found, by_name, key=len)


def _rows(pairs: Mapping[str, str], values: Sequence[str]) -> dict[str, int]:
    rows = {value: row for row, value in enumerate(values)}
    return {id_: rows[value] for id_, value in pairs.items()}


def _near_misses(
    missing: Sequence[str], names: Mapping[str, str], unused: Sequence[str]
) -> tuple[Remark, ...]:
    """Each missing place with the most similar unused id, as far as that can be found quickly."""
    spare = {loose(text): text for text in unused}
    affordable = _COMPARISONS // max(1, len(spare))
    remarks = []
    for position, id_ in enumerate(missing):
        name, close = names.get(id_, id_), []
        for text in dict.fromkeys((id_, name) if position < affordable else ()):
            close += difflib.get_close_matches(loose(text)[:60], spare, 1, 0.7)
        remarks.append(Remark(id_, name, spare[close[0]] if close else ""))
    return tuple(remarks)


def describe(matching: Matching, file: str, fate: str, flag: str) -> list[str]:
    """A notice about the places that were not found in a file, if there are any."""
    if not matching.missing:
        return []
    missing = words.quoted([place.id for place in matching.missing])
    if not matching.matched:
        return [
            f"No place was found in {file}: the table has {missing}, and “{matching.column}” has "
            f"{words.quoted(list(matching.unused), 3)}. Choose where the ids are ({flag}), or "
            "another file."
        ]
    text = (
        f"{words.counted(len(matching.missing), 'place')} not found in {file}, {fate}: {missing}."
    )
    if near := [place for place in matching.missing if place.text][:3]:
        text += f" Near misses: {', '.join(f'“{one.id}” and “{one.text}”' for one in near)}."
    if matching.unused:
        text += f" Only in {file}: {words.quoted(list(matching.unused))}."
    return [text]
