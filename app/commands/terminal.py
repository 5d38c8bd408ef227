"""What the command line shows on standard error."""

import codecs
import io
import sys
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SIGNS = {"−": "-", "→": "->", "≤": "<=", "≥": ">=", "≈": "~", "′": "'", "√": "sqrt"}


def spell_what_cannot_be_shown() -> None:
    """Have output in an encoding such as cp1252 say “lambda” for λ, and never fail."""
    codecs.register_error("spelled", _spelled)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spelled")


def _spelled(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    sign = error.object[error.start]
    name = unicodedata.name(sign, "").replace("LAMDA", "LAMBDA").split()
    if name[:1] == ["GREEK"] and len(name) == 4:
        return name[3].title() if sign.isupper() else name[3].lower(), error.start + 1
    plain = (
        _SIGNS.get(sign) or unicodedata.normalize("NFKD", sign).encode("ascii", "ignore").decode()
    )
    return plain or sign.encode("ascii", "backslashreplace").decode(), error.start + 1


def printable(text: str) -> str:
    """Text with no control characters: names from a user's files must not steer the terminal."""
    return "".join(sign if sign.isprintable() else " " for sign in text)


@contextmanager
def progress_bar() -> Iterator[Callable[[float, str], None]]:
    """A function for `analyse(progress=…)`. Where no terminal watches, each stage gets a line."""
    from tqdm import tqdm

    layout, stages = "{percentage:3.0f}% |{bar:30}| {elapsed} {desc}", set()
    with tqdm(total=1, bar_format=layout, leave=False, disable=None, miniters=0) as bar:

        def report(fraction: float, text: str) -> None:
            stage = text.partition(":")[0]
            if not bar.disable:
                bar.set_description_str(text, refresh=stage not in stages)
                bar.update(fraction - bar.n)
            elif stage not in stages:
                print(f"{fraction:4.0%} {stage}", file=sys.stderr)
            stages.add(stage)

        yield report
