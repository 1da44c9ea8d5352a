"""What a notebook shows: figures, tables, text and findings. All text is escaped.

While a page is rendered, figures and tables are also saved in the page's folder. In Jupyter they
are only shown.
"""

import base64
import io
import json
import os
import re
from html import escape
from pathlib import Path
from urllib.parse import quote

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import HTML, display
from matplotlib.figure import Figure

from nlfk.plots.style import use_style
from nlfk.report.render import FINDINGS_FILE, FOLDER_VARIABLE
from nlfk.report.tables import html_table, write_csv
from nlfk.storage import replacing

use_style()


def show_figure(figure: Figure, name: str, caption: str, paper: str | None = None) -> None:
    """Show a figure, and save it as <name>.png and <name>.pdf.

    `paper` is the figure that it answers, such as "Giorgi et al. 2021, Fig. 4".
    """
    png, pdf = io.BytesIO(), io.BytesIO()
    figure.savefig(png, format="png", dpi=130)
    figure.set_layout_engine("none")  # the first save has laid it out
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    plt.close(figure)
    links = ""
    for suffix, content in (("png", png), ("pdf", pdf)):
        if path := _path(name, suffix):
            with replacing(path) as scratch:
                scratch.write_bytes(content.getvalue())
            links += _link(path)
    image = base64.b64encode(png.getvalue()).decode()
    _show(
        f'<figure><img alt="{escape(caption)}" src="data:image/png;base64,{image}">'
        f"{_caption(caption, paper, links)}</figure>"
    )


def show_animation(film: bytes, name: str, caption: str) -> None:
    """Show a GIF, and save it as <name>.gif."""
    links = ""
    if path := _path(name, "gif"):
        with replacing(path) as scratch:
            scratch.write_bytes(film)
        links = _link(path)
    _show(
        f'<figure><img alt="{escape(caption)}" src="data:image/gif;base64,'
        f'{base64.b64encode(film).decode()}">{_caption(caption, None, links)}</figure>'
    )


def show_table(
    frame: pd.DataFrame, name: str, caption: str, paper: str | None = None, digits: int = 3
) -> None:
    """Show a table, and save it as <name>.csv. Put units in the column names."""
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(names=[level or "" for level in frame.index.names])
    links = ""
    if path := _path(name, "csv"):
        write_csv(frame, path)
        links = _link(path)
    _show(
        f'<figure class="table">{_caption(caption, paper, links)}'
        f"{html_table(frame, digits)}</figure>"
    )


def show_text(text: str) -> None:
    """Show a paragraph."""
    _show(f"<p>{escape(text)}</p>")


def show_heading(text: str) -> None:
    """Show a section heading that depends on the data."""
    _show(f"<h2>{escape(text)}</h2>")


def show_finding(text: str, figure: str | None = None) -> None:
    """Show a main finding. The front page repeats it, with the figure of that name if given."""
    _show(f'<p class="finding">{escape(text)}</p>')
    if folder := os.environ.get(FOLDER_VARIABLE):
        image = _path(figure, "png") if figure else None
        with (Path(folder) / FINDINGS_FILE).open("a", encoding="utf-8") as stream:
            print(json.dumps({"text": text, "figure": image and image.name}), file=stream)


def _path(name: str, suffix: str) -> Path | None:
    folder = os.environ.get(FOLDER_VARIABLE)
    stem = re.sub(r"[^\w-]+", "_", name)
    return Path(folder) / f"{stem}.{suffix}" if folder else None


def _link(path: Path) -> str:
    address = quote(f"{path.parent.name}/{path.name}")
    return f' <a href="{address}">{path.suffix[1:].upper()}</a>'


def _caption(caption: str, paper: str | None, links: str) -> str:
    answers = f' <span class="paper">Answers {escape(paper)}.</span>' if paper else ""
    return f"<figcaption>{escape(caption)}{answers}{links}</figcaption>"


def _show(html: str) -> None:
    display(HTML(html))
