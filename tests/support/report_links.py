"""Follow every link of a report. After a study: python tests/support/report_links.py FOLDER"""

import sys
from pathlib import Path
from urllib.parse import unquote

from bs4 import BeautifulSoup


def parsed(page):
    return BeautifulSoup(Path(page).read_text(encoding="utf-8"), "html.parser")


def broken_links(folder):
    """The addresses whose file is missing, or whose anchor is not there exactly once."""
    pages, broken = {page: parsed(page) for page in Path(folder).glob("*.html")}, []
    for page, html in pages.items():
        for tag in html.select("[href], [src]:not([src^='data:'])"):
            address = tag.get("href") or tag["src"]
            file, _, anchor = map(unquote, address.partition("#"))
            target = page.parent / file if file else page
            if not target.is_file() or (anchor and len(pages[target].find_all(id=anchor)) != 1):
                broken.append(f"{page.name}: {address}")
    return broken


def claim_links(folder):
    """For the text of each claim on the front page, its verdict and its link, if any."""
    return {
        row.td.text: (row.select_one(".verdict").text, row.a and row.a["href"])
        for row in parsed(Path(folder, "index.html")).select(".claims tbody")
    }


if __name__ == "__main__":
    claims = claim_links(sys.argv[1])
    faults = broken_links(sys.argv[1]) + [
        f"No figure shows: {claim}"
        for claim, (verdict, link) in claims.items()
        if verdict != "no data" and not link
    ]
    print(f"{sum(bool(link) for _, link in claims.values())} of {len(claims)} claims are linked.")
    sys.exit("\n".join(faults) or None)
