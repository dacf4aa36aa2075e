"""Pieces of a self-contained HTML page. Each escapes the text that it is given."""

import base64
import re
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd

_STYLE = """
body{font:16px/1.5 system-ui,sans-serif;max-width:64em;margin:0 auto;padding:.5em 1em 3em;color:#222;background:#fff;
overflow-wrap:anywhere}
h1{margin:.3em 0;font-size:1.7em}h2{margin-top:1.2em;border-bottom:2px solid #ddd}h3{margin-bottom:.3em}
h4{margin-bottom:0}a{color:#0062a3}nav{display:flex;flex-wrap:wrap;gap:.2em 1.2em}
figure{margin:.5em 0 1.5em}img{max-width:100%;height:auto}figure img{cursor:zoom-in}figure>a{display:inline-block}
figcaption,small{display:block;color:#555;font-size:.9em}
pre{overflow-x:auto;white-space:pre-wrap;background:#f5f5f5;padding:1em;font-size:.85em}.matrix{white-space:pre}
.table{container-type:inline-size;overflow-x:auto;overflow-wrap:normal;font-size:.9em}
table{min-width:min(100%,40em);border-collapse:collapse;font-variant-numeric:tabular-nums}
td,th{padding:.2em 0 .2em 1ch;text-align:right;border-bottom:1px solid #ddd}th{vertical-align:bottom}
td:first-child,th:first-child{text-align:left;padding-left:0}
ul{padding-left:1.2em}li{margin-bottom:.5em}dt{font-weight:bold}dd{margin:0 0 .4em 1.2em}
summary{cursor:pointer;color:#0062a3}
.notice{border-left:4px solid #e69f00;background:#fff8e8;padding:.3em .8em}
dialog{width:100vw;height:100dvh;max-width:none;max-height:none;margin:0;padding:0;border:0;overscroll-behavior:contain}
dialog img{display:block;max-width:none;margin:3em auto 0;cursor:zoom-out}
dialog button{position:fixed;top:.5em;left:.5em;padding:.4em 1em;font:inherit}
"""

# A table that is wider than the window becomes a list of its rows, with each value under its column's name. A container
# query cannot read a width from the element, so there is one rule for each table's width, counted in digits.
_STACKED = """@container (max-width:{width}ch){{
.w{width},.w{width} tbody{{display:block}}.w{width} thead,.w{width} td:empty{{display:none}}
.w{width} tr{{display:flex;flex-wrap:wrap;gap:0 1.5em;padding:.4em 0;border-bottom:1px solid #ddd}}
.w{width} td{{padding:0;border:0;text-align:left;overflow-wrap:anywhere}}
.w{width} td:first-child{{width:100%;font-weight:bold}}
.w{width} td+td::before{{content:attr(data-column);display:block;color:#555;font-size:.85em}}}}
"""

# A picture's link leads to its file. The page may have been sent without that, so a plain click shows its own copy.
_VIEWER = """<dialog aria-label="Enlarged figure" tabindex="0"><button>Close</button></dialog>
<script>
const viewer = document.querySelector("dialog");
viewer.onclick = event => { if (event.target !== viewer) viewer.close(); };
viewer.onclose = () => { if (history.state === "enlarged") history.back(); };
for (const link of document.querySelectorAll("figure > a")) link.onclick = event => {
  if (event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  const small = link.firstChild, large = small.cloneNode();
  large.width = Math.min(small.naturalWidth, 3 * small.width);
  viewer.querySelector("img")?.remove();
  viewer.append(large);
  viewer.showModal();
  history.pushState("enlarged", "");  // so that Back closes the figure, and not the page
  addEventListener("popstate", () => {
    viewer.close();
    setTimeout(() => link.focus({preventScroll: true}));  // going back to a section's anchor drops the focus
  }, {once: true});
  viewer.focus();  // so that the arrow keys scroll it
  viewer.scrollTo(0, 0);
};
</script>
"""
_PIXELS_PER_CSS_PIXEL = 1.6
_MATRIX = re.compile(r"^.*\[\[.*(?:\n +\[.*)+", re.MULTILINE)


def document(title: str, body: str) -> str:
    widths = sorted(set(re.findall(r'<table class="w(\d+)">', body)))
    style = _STYLE + "".join(_STACKED.format(width=width) for width in widths)
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<link rel="icon" href="data:,"><title>{escape(title)}</title><style>{style}</style>'
    )
    viewer = _VIEWER if "<figure>" in body else ""
    return f'<!doctype html>\n<html lang="en">{head}\n<h1>{escape(title)}</h1>\n{body}{viewer}</html>\n'


def heading(text: str, level: int) -> str:
    return f"<h{level}>{escape(text)}</h{level}>\n"


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>\n"


def notice(text: str) -> str:
    return f'<p class="notice">{escape(text)}</p>\n'


def preformatted(text: str) -> str:
    """Lines wrap, except the rows of a matrix. Those may scroll sideways, so the keyboard must be able to reach it."""
    marked = _MATRIX.sub(r'<span class="matrix">\g<0></span>', escape(text))
    return f'<pre tabindex="0">{marked}</pre>\n'


def folded(title: str, html: str) -> str:
    return f"<details><summary>{escape(title)}</summary>\n{html}</details>\n"


def lines(text: str) -> str:
    return f"<p>{'<br>'.join(map(escape, text.splitlines()))}</p>\n"


def points(items: Iterable[tuple[str, str, str]]) -> str:
    """A list. Each item has a lead in bold, its text, and a detail in small print."""
    entries = [
        f"<li><b>{escape(lead)}</b> {escape(text)}\n<small>{escape(detail)}</small></li>\n"
        for lead, text, detail in items
    ]
    return f"<ul>\n{''.join(entries)}</ul>\n" if entries else ""


def definitions(meanings: Iterable[tuple[str, str]]) -> str:
    entries = [f"<dt>{escape(term)}</dt><dd>{escape(meaning)}</dd>\n" for term, meaning in meanings]
    return f"<dl>\n{''.join(entries)}</dl>\n" if entries else ""


def table(caption: str, rows: pd.DataFrame) -> str:
    """A table that fits any window. Lines break only at spaces, so a number is never cut."""
    names = [name if name == "N_c" else name.replace("_", " ") for name in rows.columns]
    cells = [[cell_text(value) for value in row] for row in rows.itertuples(index=False)]
    width = sum(_longest_word(column) + 1 for column in zip(names, *cells, strict=True))
    head = "".join(f"<th>{escape(name)}</th>" for name in names)
    body = "".join(f"<tr>{''.join(map(_cell, names, row))}</tr>\n" for row in cells)
    markup = f'<table class="w{width}"><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table>'
    return f'{paragraph(caption)}<div class="table">{markup}</div>\n'


def _longest_word(texts: Sequence[str]) -> int:
    return max(len(word) for text in texts for word in text.split(" "))


def _cell(column: str, text: str) -> str:
    return f'<td data-column="{escape(column)}">{escape(text)}</td>'


def cell_text(value: Any) -> str:
    return "" if pd.isna(value) else three_digits(value) if isinstance(value, float) else str(value)


def three_digits(value: float) -> str:
    return f"{value:#.3g}".removesuffix(".")


def picture(png: Path, caption: str, page_folder: Path) -> str:
    """The picture is embedded in the page, and is a link to a larger copy."""
    data = png.read_bytes()
    width = round(int.from_bytes(data[16:20]) / _PIXELS_PER_CSS_PIXEL)
    image = (
        f'<img width="{width}" alt="{escape(caption)}" src="data:image/png;base64,{base64.b64encode(data).decode()}">'
    )
    link = f'<a href="{quote(png.relative_to(page_folder).as_posix())}" title="Enlarge">{image}</a>'
    return f"<figure>{link}<figcaption>{escape(caption)}</figcaption></figure>\n"
