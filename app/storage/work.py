"""Keeping what users own: uploads, drafts, the links that share them, and saved analyses.

Each user has a folder, and an id is only ever looked up in the asker's own. A link is the one way
into another's.
"""

import json
import os
import shutil
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from softregions.app.config import MEGABYTE
from softregions.app.storage.drafts import Draft, Drafts
from softregions.app.storage.files import (
    describe_file,
    files_in,
    flush,
    read_json,
    remove,
    write_json,
)
from softregions.app.storage.records import (
    SavedAnalysis,
    UnavailableError,
    Upload,
    checked_title,
    is_id,
    new_id,
    timestamp,
)
from softregions.app.storage.store import DAY, Store
from softregions.errors import InputError

_NO_TABLE = (
    "This table is not available: it was deleted, its link was revoked, or it belongs to another "
    "browser or user. Ask its owner for a link, or choose an example."
)
_NO_LINK = "This link is not available: it was revoked, or cut short. Ask its owner for another."


class Workspace:
    """One user's work."""

    def __init__(self, store: Store, owner: str) -> None:
        self._store = store
        self._owner = owner
        self._home = store.root / "people" / owner
        self.drafts = Drafts(self._home / "drafts")

    def uploads(self) -> list[Upload]:
        """The user's uploads, newest first."""
        found = [self._upload(record) for record in _records(self._home, "uploads/*/upload.json")]
        return sorted(found, key=lambda upload: upload.created, reverse=True)

    def owns(self, source: str) -> bool:
        """Whether a source is one of the user's own uploads."""
        return is_id("upload", source) and self._record(source).exists()

    def upload(self, source: str) -> Upload:
        """One of the user's own uploads."""
        if not self.owns(source) or (record := read_json(self._record(source))) is None:
            raise UnavailableError(_NO_TABLE)
        return self._upload(record)

    def reach(self, source: str) -> Upload:
        """An upload that the user owns or has the link to. This counts as opening it."""
        holder, name = self._behind(source) or (self, source)
        upload = holder.upload(name)
        if source not in (upload.id, upload.link):
            raise UnavailableError(_NO_TABLE)
        with suppress(OSError):
            os.utime(holder._record(name))
        return upload

    def paths(self, upload: Upload) -> dict[str, Path]:
        """Where the files of one of the user's uploads are, by role."""
        folder = self._record(upload.id).parent
        return {role: folder / role / file["name"] for role, file in upload.files.items()}

    def used(self) -> int:
        """The bytes that count towards the user's quota."""
        return sum(stat.st_size for _, stat in files_in(self._home))

    def check_room(self, size: int) -> None:
        """Refuse so many more bytes if they would pass the user's quota or fill the disk."""
        quota = self._store.config.quota_mb
        if size + self.used() > quota * MEGABYTE:
            raise InputError(
                f"This would take your work past the {quota:,.10g} MB that this server keeps for "
                "each user. Delete an upload under “My work”, then try again."
            )
        self._store.check_room(size)

    def add(
        self,
        files: Mapping[str, Path],
        options: dict[str, Any],
        base: str | None,
        without: Collection[str] = (),
    ) -> Upload:
        """Move staged files into a new upload, which appears whole or not at all.

        It starts as a copy of `base`, with its names and edits, but `without` some roles.
        """
        earlier = self.upload(base) if base else None
        inherited = self.paths(earlier) if earlier else {}
        given = {role: path for role, path in inherited.items() if role not in without} | {**files}
        if "flows" not in given:
            raise InputError("There is no table of flows among these files. Add one.")
        with self._store.scratch() as scratch:
            described = {}
            for role, path in given.items():
                target = scratch / "upload" / role / path.name
                target.parent.mkdir(parents=True)
                (shutil.move if role in files else shutil.copyfile)(path, target)
                flush(target)
                flush(target.parent)
                described[role] = describe_file(target)
            title = earlier.title if earlier and "flows" not in files else given["flows"].name
            upload = Upload(new_id("upload"), self._owner, title, timestamp(), described, options)
            write_json(scratch / "upload" / "upload.json", asdict(upload), durable=True)
            folder = self._record(upload.id).parent
            with self._store.lock("work"):
                self.check_room(upload.size)
                folder.parent.mkdir(parents=True, exist_ok=True)
                (scratch / "upload").rename(folder)
            flush(folder.parent)
        if base and (draft := self.drafts.get(base)).edits:
            self.drafts.put(upload.id, replace(draft, source=upload.id))
        return upload

    def adopt(self, source: str, options: dict[str, Any], places: int) -> None:
        """Record a reading that succeeded."""
        self._change(source, options=options, places=places)

    def rename(self, name: str, title: str) -> None:
        """Give an upload or a saved analysis another title."""
        if is_id("upload", name):
            self._change(name, title=checked_title(title))
            return
        with self._store.lock("work"):
            self._write(replace(self.analysis(name), title=checked_title(title)))

    def revise(self, source: str, change: Callable[[Draft], Draft]) -> None:
        """Change the user's draft of a table. Two tabs that do so at once take turns."""
        with self._store.lock("work"):
            draft = change(self.drafts.get(source))
            self.check_room(len(json.dumps(draft.edits)))
            self.drafts.put(source, replace(draft, changed=timestamp()))

    def shared_draft(self, link: str, source: str) -> Draft:
        """The draft behind a link, if it is about this source."""
        holder, name = self._behind(link) or (None, None)
        if holder is None or name is None or source not in (name, link):
            raise UnavailableError(_NO_LINK)
        return holder.drafts.get(name)

    def link(self, source: str) -> str | None:
        """The link by which the user shares a source, if there is one."""
        link = self.upload(source).link if self.owns(source) else self.drafts.get(source).link
        return link if link and self._link(link).exists() else None

    def share(self, source: str) -> str:
        """The source under which others can see an upload and its draft, until it is revoked."""
        with self._store.lock("work"):
            upload = self.upload(source)
            if upload.link is not None:
                return upload.link
            link = self._new_link(upload=source)
            write_json(self._record(source), asdict(replace(upload, link=link)), durable=True)
        return link

    def share_draft(self, source: str) -> str:
        """A link to the user's draft of a table that is not theirs. It does not open the table."""
        with self._store.lock("work"):
            if link := self.link(source):
                return link
            link = self._new_link(source=source)
            self.drafts.put(source, replace(self.drafts.get(source), link=link))
        return link

    def revoke(self, source: str) -> None:
        """End the link to an upload or a draft. Sharing it again makes another."""
        # Removing the link's file is what counts, and it needs no room on the disk.
        if link := self.link(source):
            remove(self._link(link))
            with suppress(OSError, UnavailableError):
                self._change(source, link=None)

    def delete_draft(self, source: str) -> None:
        """Remove the user's names and edits of a table. An upload keeps its link."""
        if link := self.drafts.get(source).link:
            remove(self._link(link))
        self.drafts.remove(source)

    def delete(self, source: str) -> None:
        """Remove an upload with its link, draft and saved analyses, and all that came of it."""
        with self._store.lock("work"):
            upload = self.upload(source)
            # A rename is atomic and, unlike making a scratch folder, works on a full disk.
            doomed = self._record(source).parent.rename(self._store.root / "scratch" / source)
        shutil.rmtree(doomed, ignore_errors=True)
        if upload.link:
            remove(self._link(upload.link))
            self.delete_draft(upload.link)
        self.delete_draft(source)
        for saved in self.analyses():
            if saved.source in (upload.id, upload.link):
                self.delete_analysis(saved.id)
        self._store.cache.discard_folder(upload.content)

    def analyses(self) -> list[SavedAnalysis]:
        """The user's saved analyses, newest first."""
        found = [SavedAnalysis(**record) for record in _records(self._home, "analyses/*.json")]
        return sorted(found, key=lambda saved: saved.created, reverse=True)

    def analysis(self, name: str) -> SavedAnalysis:
        """One of the user's saved analyses."""
        if not is_id("analysis", name) or (record := read_json(self._saved(name))) is None:
            raise UnavailableError("This saved analysis was deleted, or is not yours.")
        return SavedAnalysis(**record)

    def save(
        self,
        title: str,
        source: str,
        settings: dict[str, Any],
        temperature: float | None,
        names: dict[str, str],
        edits: dict[str, Any] | None = None,
    ) -> SavedAnalysis:
        """Keep a view to come back to. It refers to its source and does not copy it."""
        name = new_id("analysis")
        saved = SavedAnalysis(
            name, checked_title(title), timestamp(), source, settings, temperature, names
        )
        self.check_room(len(json.dumps([saved.to_dict(), edits])))
        if edits:
            self.drafts.put(name, Draft(source, edits, settings, temperature, saved.created))
        self._write(saved)
        return saved

    def delete_analysis(self, name: str) -> None:
        """Remove a saved analysis. Its table stays."""
        remove(self._saved(self.analysis(name).id))
        self.drafts.remove(name)

    def _behind(self, link: str) -> tuple["Workspace", str] | None:
        """Whose a link is, and the source that it shares."""
        target = read_json(self._link(link)) if is_id("link", link) else None
        if not target:
            return None
        return Workspace(self._store, target["owner"]), target.get("upload") or target["source"]

    def _new_link(self, **target: str) -> str:
        link = new_id("link")
        write_json(self._link(link), {"owner": self._owner, **target}, durable=True)
        return link

    def _upload(self, record: dict[str, Any]) -> Upload:
        upload = Upload(**record)
        live = upload.link and self._link(upload.link).exists()
        return upload if live else replace(upload, link=None)

    def _record(self, source: str) -> Path:
        return self._home / "uploads" / source / "upload.json"

    def _link(self, link: str) -> Path:
        return self._store.root / "links" / f"{link}.json"

    def _saved(self, name: str) -> Path:
        return self._home / "analyses" / f"{name}.json"

    def _write(self, saved: SavedAnalysis) -> None:
        write_json(self._saved(saved.id), saved.to_dict(), durable=True)

    def _change(self, source: str, **changes: Any) -> None:
        with self._store.lock("work"):
            changed = replace(self.upload(source), **changes)
            write_json(self._record(source), asdict(changed), durable=True)


def expire(store: Store) -> None:
    """Apply the retention rule, if there is one: delete uploads not opened for `keep_days`."""
    if store.config.keep_days is None:
        return
    for record in list(store.root.glob("people/*/uploads/*/upload.json")):
        with suppress(FileNotFoundError, UnavailableError):
            if record.stat().st_mtime < time.time() - store.config.keep_days * DAY:
                Workspace(store, record.parents[2].name).delete(record.parent.name)


def _records(folder: Path, pattern: str) -> Iterator[dict[str, Any]]:
    return filter(None, map(read_json, folder.glob(pattern)))
