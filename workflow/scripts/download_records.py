"""Fetch the validation records that have a public address, and check their checksums."""

from pathlib import Path

from job import running

from nlfk.config.validation import Download
from nlfk.studies.validation.download import download_records

with running(snakemake):
    for download, folder in snakemake.params.downloads:
        for path in download_records(Download(**download), Path(folder)):
            print(f"Downloaded {path}")
