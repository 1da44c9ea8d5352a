"""Users' own notebooks show what they show in Jupyter, and leave the caller alone."""

import os
import subprocess
import sys
import threading
from pathlib import Path

import matplotlib as mpl
import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from nlfk import InputError
from nlfk.report import execute
from nlfk.report.render import render_page


def tagged(code, tag):
    return new_code_cell(code, metadata={"tags": [tag]})


def rendered(folder, *cells, **parameters):
    cells = [new_code_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    nbformat.write(new_notebook(cells=cells), folder / "own.ipynb")
    render_page(folder / "own.ipynb", folder / "own.html", parameters, title="Own")
    return (folder / "own.html").read_text(encoding="utf-8")


@pytest.fixture(autouse=True)
def forking(monkeypatch):
    """Threads of other tests would otherwise decide how the cells are run."""
    monkeypatch.setattr(execute, "_can_fork", lambda: sys.platform == "linux")


@pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork")
@pytest.mark.parametrize("fork", [True, False])
def test_a_page_has_all_kinds_of_output_in_order(tmp_path, monkeypatch, capsys, fork):
    if not fork:
        monkeypatch.setattr(execute, "_can_fork", lambda: False)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own_helper.py").write_text("FACTOR = 6")
    html = rendered(
        tmp_path,
        tagged("count = 1", "parameters"),
        new_markdown_cell("## A *heading*"),
        "%matplotlib inline\nimport os, sys, own_helper, matplotlib.pyplot as plt, pandas as pd",
        "print('<printed> é')\ndisplay('displayed')\ncount * own_helper.FACTOR",
        "!echo from a shell\nos.system('echo from a program');",
        "plt.plot([1, 2]);",
        "%%capture\nprint('captured')",
        tagged("print('skipped')", "skip-execution"),
        "%autosave 60\nlen?",
        "pd.DataFrame([[1.25] * 30])",
        "from IPython.display import clear_output\nprint('cleared')\nclear_output(wait=True)\n"
        "handle = display('stale', display_id=True)",
        "handle.update('updated')\nprint('a doubt', file=sys.stderr)",
        "import asyncio\nawait asyncio.sleep(0, 'awaited')",
        tagged("1 / 0", "raises-exception"),
        "left_open = open('left.txt', 'w')\nleft_open.write('kept')\nsys.exit()",
        "print('after the end')",
        count=7001,
    )
    shown = ["<em>heading</em>", "&lt;printed&gt; é", "displayed", "42006", "from a shell"]
    shown += ["from a program", "data:image/png;base64,iVBOR", "<td>1.25</td>", "<td>...</td>"]
    places = [html.index(text) for text in [*shown, "updated", "awaited", "ZeroDivisionError"]]
    assert places == sorted(places) and html.count("<img ") == 1
    hidden = ["captured", "skipped", "Docstring", "cleared", "stale", "a doubt", "after the end"]
    assert not [text for text in [*hidden, "Line2D", "Out["] if text in html]
    assert "a doubt" in capsys.readouterr().err
    assert (tmp_path / "left.txt").read_text() == "kept"


def test_a_page_leaves_the_caller_and_the_next_page_alone(tmp_path):
    def state():
        return dict(os.environ), Path.cwd(), dict(mpl.rcParams.copy()), sys.modules["__main__"]

    show = "import nlfk\nprint('marked:', hasattr(nlfk, 'mark'))"
    change = "nlfk.mark = 1\n%env MARK=1\n%cd ..\nimport matplotlib\nmatplotlib.rc('font', size=3)"
    mpl.get_backend()
    before = state()
    rendered(tmp_path, show, change)
    assert "marked: False" in rendered(tmp_path, show)
    assert state() == before


@pytest.mark.parametrize(
    ("code", "error", "message"),
    [
        ("masses = {}\nmasses['hull']", RuntimeError, r"(?s)Cell 2 of .*KeyError.*masses\["),
        ("def (", RuntimeError, "SyntaxError"),
        ("%no_such_magic", RuntimeError, "no_such_magic"),
        ("raise SystemExit(2)", RuntimeError, "SystemExit: 2"),
        ("import os\nos._exit(3)", RuntimeError, "died, with status 3"),
        ("open('no such file')", InputError, "no such file"),
        ("import nlfk\nraise nlfk.InputError('Too deep.')", InputError, r"^Too deep\.$"),
    ],
)
def test_a_failed_cell_is_reported_and_gives_no_page(tmp_path, code, error, message):
    with pytest.raises(error, match=message):
        rendered(tmp_path, "1", code)
    assert not (tmp_path / "own.html").exists()


def test_a_caller_with_threads_is_not_forked(monkeypatch):
    monkeypatch.undo()
    done = threading.Event()
    threading.Thread(target=done.wait).start()
    try:
        assert not execute._can_fork()
    finally:
        done.set()


def test_the_warm_up_leaves_a_process_that_can_fork():
    check = "import nlfk.report.warm, threading; assert threading.active_count() == 1"
    done = subprocess.run([sys.executable, "-c", check], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
