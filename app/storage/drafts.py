"""A user's names and edits: one draft for each table, and a copy with each saved analysis.

The value itself is `Edits.to_dict()`. Here it is only kept, with the steps that lead back.
"""

import hashlib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from softregions.app.storage.files import read_json, remove, write_json

UNDO_STEPS = 50
Value = dict[str, Any]


@dataclass(frozen=True)
class Draft:
    """The names and edits of one table.

    Attributes:
        settings: `Settings.changes()` of the result on which the last change was made.
        temperature: Likewise its relative temperature.
        changed: When that was, in ISO 8601.
        past: Earlier values, the latest last.
        future: Values that were undone, the next one last.
        link: The token that shares it, unless its table is an upload, which has its own.
    """

    source: str
    edits: Value = field(default_factory=dict)
    settings: Value = field(default_factory=dict)
    temperature: float | None = None
    changed: str = ""
    past: list[Value] = field(default_factory=list)
    future: list[Value] = field(default_factory=list)
    link: str | None = None

    def followed_by(self, edits: Value) -> Self:
        """One step on."""
        if edits == self.edits:
            return self
        return replace(self, edits=edits, past=[*self.past, self.edits][-UNDO_STEPS:], future=[])

    def undone(self) -> Self:
        """One step back, if there is one."""
        if not self.past:
            return self
        *past, edits = self.past
        return replace(self, edits=edits, past=past, future=[*self.future, self.edits])

    def redone(self) -> Self:
        """The step that was last undone, if there is one."""
        if not self.future:
            return self
        *future, edits = self.future
        return replace(self, edits=edits, past=[*self.past, self.edits], future=future)


class Drafts:
    """A user's folder of drafts. A name is a source, or the id of a saved analysis."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def all(self) -> list[Draft]:
        """Those of tables, the latest changed first."""
        found = {path: read_json(path) for path in self._folder.glob("*.json")}
        drafts = [Draft(**r) for path, r in found.items() if r and path == self._path(r["source"])]
        return sorted(drafts, key=lambda draft: draft.changed, reverse=True)

    def get(self, name: str) -> Draft:
        """The draft under a name; an empty one if there is none."""
        record = read_json(self._path(name))
        return Draft(**record) if record else Draft(name)

    def put(self, name: str, draft: Draft) -> None:
        """Keep a draft under a name."""
        write_json(self._path(name), vars(draft), durable=True)

    def remove(self, name: str) -> None:
        """Delete the draft under a name, if there is one."""
        remove(self._path(name))

    def _path(self, name: str) -> Path:
        return self._folder / f"{hashlib.sha256(name.encode()).hexdigest()[:32]}.json"
