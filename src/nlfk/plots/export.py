"""A figure as PNG and as vector PDF, laid out once and drawn once for each.

Matplotlib works out the same ticks and measures the same text a dozen times for one figure, and
has no setting against that. Two of its private methods are therefore given a memory while a figure
is saved. If a release renames them, saving is only slower. A test compares the pixels.
"""

import io
from collections.abc import Callable, Hashable
from contextlib import ExitStack
from typing import Any

import matplotlib as mpl
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text

from nlfk.plots.font import in_short_font

DPI = 130


def png_and_pdf(figure: Figure) -> tuple[bytes, bytes]:
    """The two files' contents, which are the same at every run. The layout is then fixed."""
    png, pdf = io.BytesIO(), io.BytesIO()
    with ExitStack() as undo:
        _replace(undo, Axis, "_update_ticks", _remembering(_tick_state))
        _replace(undo, Text, "_get_layout", _remembering(_text_state))
        finest = max(DPI, figure.dpi)  # for what the PDF holds as an image
        undo.callback(figure.set_dpi, figure.dpi)
        figure.set_dpi(DPI)
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        # With any engine, even "none", `savefig` first draws the whole figure to no purpose.
        with mpl.rc_context({"figure.constrained_layout.use": False, "figure.autolayout": False}):
            figure.set_layout_engine(None)
            figure.savefig(png, format="png", dpi=DPI)
            with in_short_font(figure):
                figure.savefig(pdf, format="pdf", dpi=finest, metadata={"CreationDate": None})
    return png.getvalue(), pdf.getvalue()


def _replace(undo: ExitStack, owner: Any, name: str, wrap: Callable[[Any], Any]) -> None:
    if original := getattr(owner, name, None):
        setattr(owner, name, wrap(original))
        undo.callback(setattr, owner, name, original)


def _remembering(state: Callable[..., Hashable]) -> Callable[[Any], Any]:
    """Repeat an artist's last answer while its state stands. A state of None is never trusted."""
    last: dict[Any, tuple[Hashable, Any]] = {}

    def wrap(method: Any) -> Any:
        def remembered(artist: Any, *arguments: Any, **options: Any) -> Any:
            now = None if options else state(artist, *arguments)
            if now is None or last.get(artist, (None,))[0] != now:
                last[artist] = now, method(artist, *arguments, **options)
            return last[artist][1]

        return remembered

    return wrap


def _tick_state(axis: Axis, *_: Any) -> Hashable:
    if axis.axes.name != "rectilinear":  # polar and 3-D axes move their ticks as they draw
        return None
    # Axes that share a scale share its locator, which counts the room on the last of them.
    owner = getattr(axis.get_major_locator(), "axis", None) or axis
    sizes = (each.axes.bbox.bounds for each in (axis, owner) if isinstance(each, Axis))
    return *axis.get_view_interval(), *sizes


def _text_state(text: Text, *renderer: Any) -> Hashable:
    if text.get_wrap():  # which depends on where it stands
        return None
    alignment = text.get_horizontalalignment(), text.get_verticalalignment()
    return renderer, text.get_text(), text.get_rotation(), text.figure.dpi, alignment
