"""Each shipped device's time and motion, beside those of the first release, taken in turns."""

import io
import json
import os
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.timing import REPOSITORY, Row, duration

RELEASE, REPEATS, TARGET = "46180c0", 9, 1.1
FOLDER = REPOSITORY / "results" / "benchmarks" / RELEASE
SCRIPT = "release_side.py"
KINDS = {"wave": "50 regular waves", "steady": "steady response", "sea": "50 waves of a sea"}


def unpacked_release() -> Path:
    """The first release's tree, from git. It keeps its own cache in `cache`."""
    if not FOLDER.exists():
        packed = subprocess.check_output(["git", "archive", RELEASE], cwd=REPOSITORY)
        with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
            archive.extractall(FOLDER, filter="data")
    return FOLDER


def started(script: str, tree: Path, **variables: str) -> subprocess.Popen[str]:
    """A script of this folder, on the nlfk of a tree. It answers each line with one of JSON."""
    return subprocess.Popen(
        [sys.executable, Path(__file__).with_name(script)],
        cwd=tree,
        env=os.environ | variables | {"PYTHONPATH": str(tree / "src"), "OPENBLAS_NUM_THREADS": "1"},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def ask(side: subprocess.Popen[str], *case: str) -> Any:
    assert side.stdin and side.stdout
    print(*case, file=side.stdin, flush=True)
    return json.loads(side.stdout.readline())


def rows() -> Iterator[Row]:
    with ExitStack() as stack:
        released = started(SCRIPT, unpacked_release(), NLFK_CACHE_DIR=str(FOLDER / "cache"))
        sides = [stack.enter_context(side) for side in (started(SCRIPT, REPOSITORY), released)]
        names = sorted(file.stem for file in FOLDER.glob("config/devices/*.yaml"))
        for name, model, kind in product(names, ("nlfk", "linear"), KINDS):
            runs = [[ask(side, name, model, kind) for side in sides] for _ in range(REPEATS)]
            now, before = np.min([[seconds for seconds, _ in turn] for turn in runs], axis=0)
            new, old = (np.array(values) for _, values in runs[0])
            yield Row(
                name,
                f"{model}, {KINDS[kind]}, against {RELEASE}",
                f"{duration(now)}, {duration(before)}",
                f"{np.abs(new - old).max() / np.abs(old).max():.0e}",
                f"{now / before:.2f}x",
                f"at most {TARGET}x",
                now <= TARGET * before,
            )
