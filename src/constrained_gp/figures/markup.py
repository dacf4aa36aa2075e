"""Pieces of a self-contained HTML page. Each escapes the text that it is given."""

import base64
from collections.abc import Iterable
from html import escape
from pathlib import Path

import pandas as pd

_STYLE = """
body{font:16px/1.5 system-ui,sans-serif;max-width:64em;margin:0 auto;padding:.5em 1em 3em;color:#222;background:#fff;
overflow-wrap:anywhere}
h1{margin:.3em 0;font-size:1.7em}h2{margin-top:1.2em;border-bottom:2px solid #ddd}h3{margin-bottom:.3em}
h4{margin-bottom:0}a{color:#0062a3}nav{display:flex;flex-wrap:wrap;gap:.2em 1.2em}
figure{margin:.5em 0 1.5em}img{max-width:100%;height:auto}figcaption,small{color:#555;font-size:.9em}
.wide,pre{overflow-x:auto;overflow-wrap:normal}pre{background:#f5f5f5;padding:1em;font-size:.85em}
table{border-collapse:collapse;font-size:.9em;font-variant-numeric:tabular-nums}
td,th{padding:.2em .7em;text-align:right;border-bottom:1px solid #ddd}td{white-space:nowrap}th{vertical-align:bottom}
td:first-child,th:first-child{text-align:left;padding-left:0;white-space:normal}li{margin-bottom:.3em}
summary{cursor:pointer;color:#0062a3}
.notice{border-left:4px solid #e69f00;background:#fff8e8;padding:.3em .8em}
"""
_PIXELS_PER_CSS_PIXEL = 1.6


def document(title: str, body: str) -> str:
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<link rel="icon" href="data:,"><title>{escape(title)}</title><style>{_STYLE}</style>'
    )
    return f'<!doctype html>\n<html lang="en">{head}\n<h1>{escape(title)}</h1>\n{body}</html>\n'


def heading(text: str, level: int) -> str:
    return f"<h{level}>{escape(text)}</h{level}>\n"


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>\n"


def notice(text: str) -> str:
    return f'<p class="notice">{escape(text)}</p>\n'


def preformatted(text: str) -> str:
    return f"<pre>{escape(text)}</pre>\n"


def folded(title: str, html: str) -> str:
    return f"<details><summary>{escape(title)}</summary>\n{html}</details>\n"


def lines(text: str) -> str:
    return f"<p>{'<br>'.join(map(escape, text.splitlines()))}</p>\n"


def points(items: Iterable[tuple[str, str, str]]) -> str:
    """Each has a bold lead, its text, and small print."""
    entries = [
        f"<li><b>{escape(lead)}</b> {escape(text)}<br><small>{escape(detail)}</small></li>\n"
        for lead, text, detail in items
    ]
    return f"<ul>\n{''.join(entries)}</ul>\n"


def table(caption: str, rows: pd.DataFrame) -> str:
    shown = rows.rename(columns=lambda name: name.replace("_", " ")).rename_axis(columns=None)
    cells = shown.to_html(index=False, border=0, na_rep="", float_format=three_digits)
    return f'{paragraph(caption)}<div class="wide">{cells}</div>\n'


def three_digits(value: float) -> str:
    return f"{value:#.3g}".removesuffix(".")


def picture(png: Path, caption: str) -> str:
    data = png.read_bytes()
    width = round(int.from_bytes(data[16:20]) / _PIXELS_PER_CSS_PIXEL)
    image = (
        f'<img width="{width}" alt="{escape(caption)}" src="data:image/png;base64,{base64.b64encode(data).decode()}">'
    )
    return f"<figure>{image}<figcaption>{escape(caption)}</figcaption></figure>\n"
