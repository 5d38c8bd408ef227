"""Moved to `app.export.payload`."""

from softregions.app.export.payload import encode, payload, shapes

__all__ = ["encode", "payload", "shapes"]
