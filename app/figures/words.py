"""A table of occupations or brands has no places and no regions, so it is spoken of otherwise."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from softregions import Flows

# Each is replaced in turn, wherever it stands.
_PLAIN = {
    "a place": "an item",
    "place": "item",
    "Place": "Item",
    "region": "group",
    "Region": "Group",
}


def has_geography(flows: Flows) -> bool:
    """Whether any place can be put on a map."""
    positions = flows.places.reindex(columns=["lon", "lat"]).notna().all(axis=1)
    return bool(positions.any() or (flows.boundaries is not None and len(flows.boundaries)))


def replacements(flows: Flows) -> dict[str, str]:
    """The words to say in place of the geographic ones; none where there is a map."""
    return {} if has_geography(flows) else _PLAIN


def worded(text: str, flows: Flows) -> str:
    """One of our own sentences, before any user's text goes in, in words that suit the table."""
    for geographic, plain in replacements(flows).items():
        text = text.replace(geographic, plain)
    return text
