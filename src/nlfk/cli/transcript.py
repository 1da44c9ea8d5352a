"""All that this process and its children print, kept from the terminal."""

import os
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

_MARK = b"\0read so far\0\n"


class Transcript:
    """Takes over stderr. It goes through memory, so that a full disk loses no error message."""

    def __init__(self) -> None:
        self._lines: list[bytes] = []
        self._usual = {stream: os.dup(stream) for stream in (1, 2)}
        self._copy: BinaryIO | None = None
        self._lock, self._caught_up = threading.Lock(), threading.Event()
        source, self._sink = os.pipe()
        threading.Thread(target=self._read, args=(source,), daemon=True).start()
        os.dup2(self._sink, 2)

    def take_stdout(self) -> int:
        """Take that over too, and return a descriptor of the real one."""
        sys.stdout.flush()
        os.dup2(self._sink, 1)
        return self._usual[1]

    def save_to(self, file: Path) -> None:
        """Write all that has come and will come, as far as the disk allows."""
        with self._lock, suppress(OSError):
            file.parent.mkdir(parents=True, exist_ok=True)
            self._copy = file.open("wb", buffering=0)
            self._copy.write(b"".join(self._lines))

    def end(self) -> str:
        """Give the streams back, and return the text."""
        sys.stdout.flush()
        sys.stderr.flush()
        for stream, usual in self._usual.items():
            os.dup2(usual, stream)
        os.write(self._sink, _MARK)
        self._caught_up.wait()
        return b"".join(self._lines).decode(errors="replace")

    def release(self) -> None:
        """Print what was kept, and keep no more."""
        sys.stderr.write(self.end())
        self._copy = sys.stderr.buffer  # for a child that still has the pipe

    def _read(self, source: int) -> None:
        for line in os.fdopen(source, "rb"):
            with self._lock, suppress(OSError, ValueError):
                self._lines.append(text := line.removesuffix(_MARK))
                if self._copy:
                    self._copy.write(text)
                    self._copy.flush()
            if line.endswith(_MARK):
                self._caught_up.set()
