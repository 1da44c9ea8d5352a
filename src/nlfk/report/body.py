"""The HTML of an executed notebook, without its code."""

from functools import cache
from typing import Any

from nbconvert import HTMLExporter


def notebook_html(notebook: Any) -> str:
    return _exporter().from_notebook_node(notebook)[0]


@cache
def _exporter() -> HTMLExporter:
    """Kept, since compiling its templates takes longer than filling them."""
    return HTMLExporter(
        template_name="basic",
        exclude_input=True,
        exclude_input_prompt=True,
        exclude_output_prompt=True,
        exclude_anchor_links=True,
    )
