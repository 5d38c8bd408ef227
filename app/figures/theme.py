"""How figures look in the light and the dark theme."""

import html
from typing import Any

from softregions.app.cartography.themes import THEMES

__all__ = ["FONT", "THEMES", "Spec", "template", "text"]

Spec = dict[str, Any]

FONT = '-apple-system, BlinkMacSystemFont, "Segoe UI", Roboto, "Liberation Sans", Arial, sans-serif'


def template(theme: str = "light") -> Spec:
    """The Plotly template of a theme, for `layout.template`."""
    colours = THEMES[theme]
    axis = {
        "gridcolor": colours["grid"],
        "linecolor": colours["line"],
        "zerolinecolor": colours["line"],
        "ticklabelstandoff": 3,
        "tickfont": {"size": 10, "color": colours["muted"]},
        "title": {"font": {"size": 11, "color": colours["muted"]}, "standoff": 4},
    }
    return {
        "layout": {
            "font": {"family": FONT, "size": 12, "color": colours["text"]},
            "paper_bgcolor": colours["surface"],
            "plot_bgcolor": colours["surface"],
            "colorway": colours["series"],
            "xaxis": axis,
            "yaxis": axis,
            "geo": {"bgcolor": colours["surface"]},
        }
    }


def text(value: object) -> str:
    """A user's text, such that Plotly shows it as it is rather than as markup."""
    return html.escape(str(value), quote=False)
