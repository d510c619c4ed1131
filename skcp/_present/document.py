"""A report that is plain text to a program, and a few small tables in a notebook."""

from html import escape
from textwrap import fill
from typing import Any, NamedTuple, Self

import pandas as pd

WIDTH = 88
# A notebook typesets text between dollar signs as mathematics, except in these classes.
_NO_MATHEMATICS = "tex2jax_ignore mathjax_ignore"
_CELL = "padding:0.2em 0.6em;text-align:right;white-space:nowrap"


class Grid(NamedTuple):
    columns: dict[str, Any]  # one that is None is left out
    footnotes: list[str]

    def text(self) -> str:
        frame = self._frame()
        table = frame.to_string(index=False, col_space={name: len(name) + 1 for name in frame})
        return "\n".join([table, *(f"({note})" for note in self.footnotes)])

    def html(self) -> str:
        frame = self._frame()
        head = _row("th", frame.columns, f"{_CELL};border-bottom:1px solid #999")
        body = "".join(_row("td", row, _CELL) for row in frame.itertuples(index=False))
        notes = "".join(f"<div><small>({escape(note)})</small></div>" for note in self.footnotes)
        return (
            '<div style="overflow-x:auto;margin-top:0.8em">'
            '<table style="border-collapse:collapse;margin:0;width:auto;table-layout:auto">'
            f"<thead>{head}</thead><tbody>{body}</tbody></table></div>{notes}"
        )

    def _frame(self) -> pd.DataFrame:
        return pd.DataFrame({name: v for name, v in self.columns.items() if v is not None})


class Lines(NamedTuple):
    lines: list[tuple[str, str]]  # each a label and a sentence

    def text(self) -> str:
        return "\n".join(f"{label}: {sentence}" for label, sentence in self.lines)

    def html(self) -> str:
        items = (f"<li><strong>{escape(a)}</strong>: {escape(b)}</li>" for a, b in self.lines)
        return f'<ul style="margin:0.8em 0 0;padding-left:1.2em">{"".join(items)}</ul>'


Block = Grid | Lines | str  # a string is a paragraph


class Report(str):
    _html: str

    @classmethod
    def of(cls, heading: str, verdict: str, blocks: list[Block]) -> Self:
        texts = [fill(b, WIDTH) if isinstance(b, str) else b.text() for b in blocks]
        report = cls("\n\n".join([f"{heading}\n{verdict}", *texts]))
        parts = [_paragraph(b) if isinstance(b, str) else b.html() for b in blocks]
        report._html = (
            f'<div class="{_NO_MATHEMATICS}" style="overflow-wrap:anywhere">'
            f"<div><strong>{escape(heading)}</strong></div><div>{escape(verdict)}</div>"
            f"{''.join(parts)}</div>"
        )
        return report

    def _repr_html_(self) -> str:
        return self._html

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def __reduce__(self) -> tuple[type, tuple[str]]:
        """A copy is a plain string, so that no pickle names this private class."""
        return str, (str(self),)


def _row(tag: str, cells: Any, style: str) -> str:
    return f"<tr>{''.join(f'<{tag} style={style!r}>{escape(str(c))}</{tag}>' for c in cells)}</tr>"


def _paragraph(text: str) -> str:
    return f'<p style="margin:0.8em 0 0;max-width:48em">{escape(text)}</p>'
