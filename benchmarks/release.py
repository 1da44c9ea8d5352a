"""Each shipped device's time and motion, beside those of the first release, taken in turns."""

import io
import json
import os
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.timing import REPOSITORY, Row, duration

RELEASE = "46180c0"
FOLDER = REPOSITORY / "results" / "benchmarks" / RELEASE
SCRIPT = "release_side.py"
KINDS = {"wave": "50 regular waves", "steady": "steady response", "sea": "50 waves of a sea"}


def unpack(commit: str, folder: Path) -> None:
    packed = subprocess.check_output(["git", "archive", commit], cwd=REPOSITORY)
    with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
        archive.extractall(folder, filter="data")


def unpacked_release() -> Path:
    """The first release's tree, from git. It keeps its own cache in `cache`."""
    if not FOLDER.exists():
        unpack(RELEASE, FOLDER)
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


def ask(side: subprocess.Popen[str], *case: object) -> Any:
    assert side.stdin and side.stdout
    print(*case, sep="\t", file=side.stdin, flush=True)
    return json.loads(side.stdout.readline())


@contextmanager
def both_sides() -> Iterator[list[subprocess.Popen[str]]]:
    """`release_side.py` on this tree, and on the first release's."""
    cache = str(unpacked_release() / "cache")
    with started(SCRIPT, REPOSITORY) as own, started(SCRIPT, FOLDER, NLFK_CACHE_DIR=cache) as old:
        yield [own, old]


class Turns(NamedTuple):
    """Now, and in the first release."""

    seconds: np.ndarray
    values: np.ndarray

    @property
    def difference(self) -> str:
        new, old = self.values
        return f"{np.abs(new - old).max() / np.abs(old).max():.0e}"


def in_turns(sides: list[subprocess.Popen[str]], *case: object, repeats: int = 9) -> Turns:
    """The least processor time of a case on each side, and what it gives there."""
    runs = [[ask(side, *case) for side in sides] for _ in range(repeats)]
    seconds = np.min([[taken for taken, _ in turn] for turn in runs], axis=0)
    return Turns(seconds, np.array([values for _, values in runs[0]]))


def rows() -> Iterator[Row]:
    with both_sides() as sides:
        names = sorted(file.stem for file in FOLDER.glob("config/devices/*.yaml"))
        for name, model, kind in product(names, ("nlfk", "linear"), KINDS):
            turns = in_turns(sides, "motion", name, model, kind)
            now, before = turns.seconds
            method, times = f"{model}, {KINDS[kind]}", f"{duration(now)}, {duration(before)}"
            yield Row(
                name,
                f"{method}, against {RELEASE}",
                times,
                turns.difference,
                f"{now / before:.2f}x",
            )
