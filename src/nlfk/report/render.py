"""Run a notebook with papermill, and write it as an offline HTML page without its code."""

import ast
import json
import os
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from nlfk.errors import InputError
from nlfk.storage import replacing
from nlfk.text import read_text
from nlfk.version import __version__

FOLDER_VARIABLE = "NLFK_PAGE_FOLDER"
FINDINGS_FILE = "findings.jsonl"
TITLE_FILE = "title.txt"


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
    from nbconvert import HTMLExporter

    known = notebook_parameters(notebook)
    if unknown := [name for name in parameters if name not in known]:
        raise InputError(
            f"{Path(notebook).name} has no parameter {unknown[0]!r}. "
            f"It takes: {', '.join(known) or 'none'}."
        )
    folder = Path(page).with_suffix("").absolute()
    folder.mkdir(parents=True, exist_ok=True)
    (folder / FINDINGS_FILE).write_text("")
    (folder / TITLE_FILE).write_text(title, encoding="utf-8")
    executed = _execute(Path(notebook), parameters, folder)
    for cell in executed.cells:
        for output in cell.get("outputs", ()):
            if output.output_type == "stream" and output.name == "stderr":
                print(output.text, file=sys.stderr)
        if "outputs" in cell:
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
    exporter = HTMLExporter(
        template_name="basic",
        exclude_input=True,
        exclude_input_prompt=True,
        exclude_output_prompt=True,
        exclude_anchor_links=True,
    )
    body, _ = exporter.from_notebook_node(executed)
    write_html(page, "page.html", title=title, body=body, front_page=front_page)


def _execute(notebook: Path, parameters: Mapping[str, Any], folder: Path) -> Any:
    import papermill
    from traitlets.config import Config

    os.environ[FOLDER_VARIABLE] = str(folder)
    try:
        with tempfile.TemporaryDirectory(prefix="nlfk") as scratch:
            # Sockets in a private folder: no port is opened, and parallel jobs cannot clash.
            private = {"transport": "ipc", "ip": f"{scratch}/kernel"} if os.name == "posix" else {}
            # papermill takes braces in a path for parameters, so it is given a plain one.
            copy = Path(scratch, "page.ipynb")
            copy.write_text(read_text(notebook), encoding="utf-8")
            return papermill.execute_notebook(
                copy,
                None,
                json.loads(json.dumps(parameters, default=str)),
                kernel_name="python3",
                language="python",
                progress_bar=False,
                start_timeout=180,
                config=Config({"KernelManager": private}),
                extra_arguments=[
                    "--HistoryManager.enabled=False",
                    "--IPKernelApp.log_level=CRITICAL",  # it logs its own shutdown as an error
                    "--InteractiveShell.colors=nocolor",
                ],
            )
    except papermill.PapermillExecutionError as error:
        if error.ename in ("InputError", "OSError", "FileNotFoundError"):
            raise InputError(error.evalue) from None
        raise
    finally:
        del os.environ[FOLDER_VARIABLE]
