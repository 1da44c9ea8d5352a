"""`nlfk report`."""

from pathlib import Path
from typing import Any

import yaml

from nlfk.cli.output import assignments
from nlfk.errors import InputError
from nlfk.report.render import notebook_parameters, render_page
from nlfk.sources import shipped_folder


def render_notebook(
    name: str, *, results: Path | None, device: Path | None, given: list[str], output: Path | None
) -> None:
    notebook = _find(name)
    page = output or Path("results", "pages", f"{notebook.stem}.html")
    if page.suffix.lower() != ".html":
        raise InputError(f"--output is {page}, but must end in .html.")
    defaults = notebook_parameters(notebook)
    parameters: dict[str, Any] = {}
    if results is not None:
        if not results.is_dir():
            raise InputError(f"--results is {results}, which is not a folder. Check the path.")
        moved = {key: _rerooted(value, results) for key, value in defaults.items()}
        parameters = {key: value for key, value in moved.items() if value != defaults[key]}
    if device is not None:
        parameters["device"] = str(device)
    for key, text in assignments("--parameter", given).items():
        parameters[key] = text if isinstance(defaults.get(key), str) else _parsed(key, text)
    title = notebook.stem.replace("_", " ").capitalize()
    render_page(notebook, page, parameters, title=title, front_page=False)
    print(f"Wrote {page}")


def _find(name: str) -> Path:
    shipped = {file.stem: file for file in (shipped_folder() / "notebooks").glob("*.ipynb")}
    if Path(name).is_file():
        return Path(name)
    if name not in shipped:
        raise InputError(
            f"{name!r} is neither a file nor a shipped notebook. Use one of "
            f"{', '.join(sorted(shipped))}, or the path of an .ipynb file."
        )
    return shipped[name]


def _rerooted(value: Any, results: Path) -> Any:
    if isinstance(value, dict):
        return {key: _rerooted(item, results) for key, item in value.items()}
    if isinstance(value, list):
        return [_rerooted(item, results) for item in value]
    if isinstance(value, str) and Path(value).parts[:1] == ("results",):
        return str(results.joinpath(*Path(value).parts[1:]))
    return value


def _parsed(key: str, text: str) -> Any:
    try:
        return float(text) if not text.lstrip("+-").isdigit() else int(text)
    except ValueError:
        pass
    try:
        return yaml.safe_load(text)
    except yaml.YAMLError:
        raise InputError(
            f"The parameter {key} is {text!r}. Give a number, a word, [a, list] or {{key: value}}."
        ) from None
