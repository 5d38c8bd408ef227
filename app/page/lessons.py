"""The guided lessons and the small matrix to edit, described here and built by `assets/teach`."""

from __future__ import annotations

import json
from typing import Any

from dash import Dash, html

from softregions.data import sketch
from softregions.data.lessons import Step, course


def layout() -> html.Div:
    """The button that opens the lessons. It carries them, so turning a page waits for nothing."""
    attributes: dict[str, Any] = {"aria-controls": "guide", "data-lessons": json.dumps(_content())}
    return html.Div(html.Button("Lessons", id="open-lessons", className="button", **attributes))


def register(app: Dash) -> None:
    """The panel has no callbacks: a lesson makes the same requests as the controls."""


def _content() -> dict[str, Any]:
    taught = course()
    return {
        "lessons": [
            vars(lesson) | {"steps": [_step(step) for step in lesson.steps]}
            for lesson in taught.lessons
        ],
        "starters": [{"label": title, "source": name} for title, name in taught.matrices.items()],
        "sandbox": taught.plain.changes(),
        "sketch": {
            "prefix": sketch.PREFIX,
            "fewest": sketch.FEWEST,
            "most": sketch.MOST,
            "largest": sketch.LARGEST_COUNT,
        },
    }


def _step(step: Step) -> dict[str, Any]:
    request = {
        "source": step.source,
        "settings": step.settings.changes(),
        "temperature": step.temperature,
    }
    words = {name: getattr(step, name) for name in ("text", "notice", "look", "numbers")}
    return words | {"request": request}
