"""The report's front page: claims, main findings, the pages, and the time that each rule took."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from nlfk.report.render import FINDINGS_FILE, TITLE_FILE, write_html
from nlfk.report.tables import html_table, read_csv


def rule_times(folder: str | Path) -> pd.DataFrame:
    """Jobs and wall time of each rule, from the benchmark files <folder>/<rule>/<job>.tsv."""
    jobs = pd.DataFrame(
        [
            (file.relative_to(folder).parts[0].removesuffix(".tsv"), seconds)
            for file in sorted(Path(folder).rglob("*.tsv"))
            if file.stat().st_size
            for seconds in pd.read_csv(file, sep="\t")["s"]
        ],
        columns=["rule", "seconds"],
    )
    times = jobs.groupby("rule")["seconds"].agg(["count", "sum", "max"]).astype({"sum": float})
    times = times.sort_values("sum", ascending=False).round(1).reset_index()
    return times.set_axis(["rule", "jobs", "total (s)", "longest (s)"], axis="columns")


def write_index(
    path: str | Path,
    *,
    title: str,
    pages: Iterable[str | Path],
    claims: str | Path | None,
    times: pd.DataFrame,
) -> None:
    """Write the front page, beside the pages that it links to."""
    table = read_csv(claims) if claims else pd.DataFrame({"verdict": []})
    write_html(
        path,
        "index.html",
        title=title,
        columns=list(table.columns),
        claims=table.to_dict("records"),
        verdicts=table["verdict"].value_counts().to_dict(),
        pages=[_summary(Path(page)) for page in pages],
        times=html_table(times),
    )


def _summary(page: Path) -> dict[str, Any]:
    folder = page.with_suffix("")
    findings = (folder / FINDINGS_FILE).read_text(encoding="utf-8").splitlines()
    return {
        "name": page.stem,
        "title": (folder / TITLE_FILE).read_text(encoding="utf-8"),
        "findings": [json.loads(line) for line in findings],
    }
