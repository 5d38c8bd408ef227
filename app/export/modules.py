"""ES modules of `assets/` as one plain script, for a single request or a single file.

It takes named imports from relative paths, and `export` before a declaration. Each module keeps a
scope of its own, and runs once, after those that it imports.
"""

import posixpath
import re
from importlib.resources import files

_IMPORT = re.compile(r'^import (?:(\{[^}]*\}) from )?"(\.[^"]+)";', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:async )?(?:function|const|class) (\w+))", re.MULTILINE)
_LEFT_OVER = re.compile(r"^(?:import|export)\b.*", re.MULTILINE)


def linked(*entries: str) -> str:
    """The modules at these paths, such as `stage/dash.js`, with all that they import."""
    done: dict[str, str] = {}
    for entry in entries:
        _link(entry, done, ())
    return f'(() => {{\n"use strict";\nconst $modules = {{}};\n{"".join(done.values())}}})();\n'


def _link(path: str, done: dict[str, str], importers: tuple[str, ...]) -> None:
    if path in importers:
        raise ValueError(f"These modules import each other: {' → '.join([*importers, path])}")
    if path in done:
        return

    def imported(found: re.Match[str]) -> str:
        other = posixpath.normpath(posixpath.join(posixpath.dirname(path), found[2]))
        _link(other, done, (*importers, path))
        return f'const {found[1].replace(" as ", ": ")} = $modules["{other}"];' if found[1] else ""

    source = (files("softregions.assets") / path).read_text(encoding="utf-8")
    names = ", ".join(name for _, name in _EXPORT.findall(source))
    body = _EXPORT.sub(r"\1", _IMPORT.sub(imported, source))
    if unknown := _LEFT_OVER.search(body):
        raise ValueError(f"{path}: this form cannot be linked: {unknown[0]}")
    done[path] = f'$modules["{path}"] = (() => {{\n{body}return {{ {names} }};\n}})();\n'
