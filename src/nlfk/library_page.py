"""The library's reference page, generated from the public names and their docstrings."""

import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any, get_args

import nlfk

# Where a class has more members than users need
SHOWN = {
    "Device": ("name", "dofs", "depth", "hull", "ptos", "config", "with_changes", "scaled"),
    "ForceLaw": (),
    "Pto": (),
}


def library_page() -> str:
    """The text of docs/reference.md."""
    names = sorted(set(nlfk.__all__) - {"__version__"}, key=lambda name: (name.islower(), name))
    lines = [
        "# Reference of the library",
        "",
        "Generated from the code by `make schema`. [The library](library.md) has examples.",
        "",
        ", ".join(f"[{name}](#{name.lower()})" for name in names),
    ]
    for name in names:
        item = getattr(nlfk, name)
        built = inspect.isclass(item) and (name == "Device" or issubclass(item, Exception))
        lines += ["", f"## {name}", ""]
        lines += [] if built else ["```text", _call(name, item), "```", ""]
        lines.append(_text(item))
        if inspect.isclass(item) and (members := list(_members(item))):
            lines += ["", *members]
    return "\n".join(lines) + "\n"


def _members(owner: type) -> Iterator[str]:
    inherited = {name for base in owner.__bases__ for name in dir(base)}
    own = [name for name in vars(owner) if not name.startswith("_") and name not in inherited]
    for name in SHOWN.get(owner.__name__, own):
        member = getattr(owner, name)
        is_value = isinstance(member, property | cached_property)
        if (is_value or inspect.isroutine(member)) and member.__doc__:
            label = name if is_value else _call(name, member)
            yield f"- `{label}`: {' '.join(_text(member).split())}"


def _call(name: str, function: Any) -> str:
    """Without types, which an editor shows, and which read differently in each version of NumPy."""
    parameters, keys = [], []
    for each in inspect.signature(function).parameters.values():
        if each.kind is each.VAR_KEYWORD and (kinds := get_args(each.annotation)):
            keys = [f"{key}=..." for key in kinds[0].__annotations__]
        elif each.name != "self":
            parameters.append(each.replace(annotation=each.empty))
    listed = str(inspect.Signature(parameters))[1:-1].replace("<factory>", "...")
    return f"{name}({', '.join(filter(None, [listed, *keys]))})"


def _text(item: Any) -> str:
    """The docstring, with NumPy's headings and lists of parameters in Markdown."""
    text = re.sub(r"(?m)^(\w+)\n-{3,}$", r"**\1**\n", inspect.getdoc(item) or "")
    return re.sub(r"(?m)^([\w, ]+)\n {4}", r"- `\1`: ", text)
