"""Run a notebook, and write it as an offline HTML page without its code."""

import ast
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from nlfk.errors import InputError
from nlfk.report.folder import start_folder
from nlfk.storage import replacing
from nlfk.text import read_text
from nlfk.version import __version__


def write_html(path: str | Path, template: str, **values: Any) -> None:
    """Fill one of the package's templates, escaping the values."""
    templates = Environment(
        loader=PackageLoader("nlfk.report"), autoescape=True, undefined=StrictUndefined
    )
    html = templates.get_template(template).render(version=__version__, **values)
    with replacing(path) as scratch:
        scratch.write_text(html, encoding="utf-8")


def notebook_parameters(notebook: str | Path) -> dict[str, Any]:
    """The parameters of a notebook with their defaults; None where that is not a literal."""
    try:
        cells = json.loads(read_text(notebook))["cells"]
        tagged = [cell for cell in cells if "parameters" in cell["metadata"].get("tags", ())]
        statements = ast.parse("\n".join("".join(cell["source"]) for cell in tagged)).body
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, SyntaxError) as error:
        raise InputError(f"{notebook} is not a Python notebook: {error}.") from None
    defaults = {}
    for statement in statements:
        if isinstance(statement, ast.Assign | ast.AnnAssign) and statement.value:
            target = statement.targets[0] if isinstance(statement, ast.Assign) else statement.target
            try:
                defaults[ast.unparse(target)] = ast.literal_eval(statement.value)
            except ValueError:
                defaults[ast.unparse(target)] = None
    return defaults


def render_page(
    notebook: str | Path,
    page: str | Path,
    parameters: Mapping[str, Any],
    *,
    title: str,
    front_page: bool = True,
) -> None:
    """Write `page`, and its figures and tables in the folder of the same name beside it."""
    from nlfk.report.body import notebook_html
    from nlfk.report.execute import execute

    known = notebook_parameters(notebook)
    if unknown := [name for name in parameters if name not in known]:
        raise InputError(
            f"{Path(notebook).name} has no parameter {unknown[0]!r}. "
            f"It takes: {', '.join(known) or 'none'}."
        )
    executed = execute(Path(notebook), parameters, start_folder(page, title))
    write_html(page, "page.html", title=title, body=notebook_html(executed), front_page=front_page)
