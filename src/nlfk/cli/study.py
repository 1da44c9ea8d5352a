"""`nlfk init` and `nlfk run`."""

import argparse
import os
import shlex
import shutil
import sys
from pathlib import Path

from nlfk.errors import InputError
from nlfk.sources import shipped_folder


def write_starter(folder: Path) -> None:
    """Copy the starter study into a folder that holds nothing but hidden files."""
    if folder.exists() and (not folder.is_dir() or any(folder.glob("[!.]*"))):
        raise InputError(f"{folder} exists and is not an empty folder. Choose a new name.")
    starter = shipped_folder() / "examples" / "starter"
    for file in sorted(starter.rglob("*")):
        if file.is_file():
            copy = folder / file.relative_to(starter)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)  # without the modes of a read-only install
    print(f"Wrote a study of one buoy. Next:\n  cd {shlex.quote(str(folder))}")
    print("  nlfk check config/devices/buoy.yaml\n  nlfk run")


def _check_config_files(arguments: list[str]) -> None:
    """Snakemake opens these itself, and meets a missing or misencoded one with a traceback."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", nargs="*", action="extend", default=[])
    for file in parser.parse_known_args(arguments)[0].configfile:
        from nlfk.config.base import read_yaml

        read_yaml(file)
        try:
            Path(file).read_text(encoding="utf-8")
        except UnicodeDecodeError:
            raise InputError(
                f"{file} is not in UTF-8, which Snakemake needs. Save it so."
            ) from None


def run_study(arguments: list[str]) -> None:
    """Become Snakemake on the shipped workflow, so that signals and exit status are its own."""
    _check_config_files(arguments)
    command = [sys.executable, "-m", "snakemake", f"--snakefile={shipped_folder() / 'Snakefile'}"]
    os.execv(sys.executable, command + arguments)
