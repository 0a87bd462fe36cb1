"""One description of a result, set as plain text or as HTML."""

import textwrap
from collections.abc import Sequence
from html import escape
from typing import NamedTuple
from unicodedata import combining, east_asian_width

_TEXT_WIDTH = 80
_MOST_ROWS = 10


class Table(NamedTuple):
    """Rows of text under a header. The first column names the row, and the others hold figures."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""


class Summary(NamedTuple):
    """What a result says about itself. Every string is plain text, which `html` escapes."""

    title: str
    #: Pairs of a name and a value.
    fields: Sequence[tuple[str, str]] = ()
    table: Table | None = None
    notes: Sequence[str] = ()

    def text(self) -> str:
        """For a terminal."""
        width = max((len(name) for name, _ in self.fields), default=0)
        lines = [self.title, *(f"  {name:<{width}}  {value}" for name, value in self.fields)]
        if self.table is not None:
            lines += ["", self.table.caption] if self.table.caption else [""]
            lines += _in_columns([self.table.header, *self.table.rows])
        for note in self.notes:
            lines += ["", *textwrap.wrap(note, _TEXT_WIDTH, break_on_hyphens=False)]
        return "\n".join(lines)

    def html(self) -> str:
        """For a notebook."""
        parts = [f"<p><strong>{escape(self.title)}</strong></p>"]
        if self.fields:
            rows = (_cell("th", name) + _cell("td", value) for name, value in self.fields)
            parts.append(f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>")
        if self.table is not None:
            header, body, caption = self.table
            parts += [f"<p>{escape(caption)}</p>"] if caption else []
            parts.append(f"<table><thead>{_row('th', header)}</thead>")
            parts.append(f"<tbody>{''.join(_row('td', row) for row in body)}</tbody></table>")
        parts += [f"<p>{escape(note)}</p>" for note in self.notes]
        # These classes stop notebooks from typesetting a label that has dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def rows_to_show(count: int) -> list[int | None]:
    """The rows of a long table that are printed. None stands for those left out."""
    if count <= _MOST_ROWS:
        return list(range(count))
    return [*range(_MOST_ROWS // 2), None, *range(count - _MOST_ROWS // 2, count)]


def _columns_taken(text: str) -> int:
    return sum(0 if combining(c) else 1 + (east_asian_width(c) in "WF") for c in text)


def _in_columns(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(_columns_taken, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        gaps = [" " * (width - _columns_taken(x)) for x, width in zip(row, widths, strict=True)]
        figures = (gap + x for gap, x in zip(gaps[1:], row[1:], strict=True))
        lines.append("  ".join(["", row[0] + gaps[0], *figures]).rstrip())
    return lines


def _cell(tag: str, text: str, side: str = "left") -> str:
    return f'<{tag} style="text-align: {side}">{escape(text)}</{tag}>'


def _row(tag: str, row: Sequence[str]) -> str:
    return f"<tr>{_cell(tag, row[0])}{''.join(_cell(tag, x, 'right') for x in row[1:])}</tr>"
