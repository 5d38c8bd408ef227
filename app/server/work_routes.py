"""The routes behind “My work”, listed in docs/deploy.md. Each acts only on the asker's own."""

import json
import math
import zipfile
from io import BytesIO
from tempfile import TemporaryFile

from flask import Blueprint, Response, jsonify, send_file

from softregions.app.config import MEGABYTE
from softregions.app.server.routes import as_object, body
from softregions.app.service import service
from softregions.app.storage.files import file_name
from softregions.app.storage.records import UnavailableError
from softregions.errors import InputError
from softregions.settings import Settings

work_api = Blueprint("work", __name__, url_prefix="/api")
_LISTED = ("id", "title", "created", "size", "places", "link")


@work_api.get("/work")
def listing() -> Response:
    work, config = service().work, service().config
    return jsonify(
        uploads=[{name: getattr(upload, name) for name in _LISTED} for upload in work.uploads()],
        analyses=[{**saved.to_dict(), "table": _title(saved.source)} for saved in work.analyses()],
        used=work.used(),
        quota=config.quota_mb * MEGABYTE,
        keep_days=config.keep_days,
        signed_in=bool(config.user_header),
    )


@work_api.patch("/uploads/<name>")
@work_api.patch("/analyses/<name>")
def rename(name: str) -> Response:
    service().work.rename(name, str(body().get("title") or ""))
    return listing()


@work_api.delete("/uploads/<source>")
def delete_upload(source: str) -> Response:
    service().uploads.delete(source)
    return listing()


@work_api.get("/uploads/<source>/files")
def download_upload(source: str) -> Response:
    work = service().work
    upload = work.upload(source)
    archive = TemporaryFile()  # noqa: SIM115 (the response closes it)
    with zipfile.ZipFile(archive, "w", strict_timestamps=False) as bundle:
        for role, path in work.paths(upload).items():
            bundle.write(path, f"{role}/{path.name}")
    archive.seek(0)
    return send_file(archive, as_attachment=True, download_name=file_name(f"{upload.title}.zip"))


@work_api.put("/uploads/<source>/link")
def share(source: str) -> Response:
    service().work.share(source)
    return listing()


@work_api.delete("/uploads/<source>/link")
def revoke(source: str) -> Response:
    work = service().work
    work.revoke(work.upload(source).id)
    return listing()


@work_api.post("/analyses")
def save() -> Response:
    sent = body()
    source, temperature = str(sent.get("source", "")), sent.get("temperature")
    title = service().tables.title(source)
    settings = Settings.from_dict(as_object(sent.get("settings") or {}, "`settings`"))
    names = as_object(sent.get("names") or {}, "`names`")
    if temperature is not None and not (
        type(temperature) in (int, float) and 0 < temperature < math.inf
    ):
        raise InputError("`temperature` must be a number above 0.")
    service().work.save(
        str(sent.get("title") or title),
        source,
        settings.to_dict(),
        None if temperature is None else float(temperature),
        {lineage: str(name) for lineage, name in names.items()},
    )
    return listing()


@work_api.get("/analyses/<name>")
def download_analysis(name: str) -> Response:
    work = service().work
    saved, edits = work.analysis(name), work.drafts.get(name).edits
    record = saved.to_dict() | ({"edits": edits} if edits else {})
    text = json.dumps(record, indent=2, ensure_ascii=False)
    return send_file(
        BytesIO(text.encode()), as_attachment=True, download_name=file_name(f"{saved.title}.json")
    )


@work_api.delete("/analyses/<name>")
def delete_analysis(name: str) -> Response:
    service().work.delete_analysis(name)
    return listing()


def _title(source: str) -> str | None:
    try:
        return service().tables.title(source)
    except UnavailableError:
        return None
