"""The manual's links lead somewhere, and the README's example runs."""

import re

import pytest


def pages(repository):
    return [repository / "README.md", *sorted((repository / "docs").glob("*.md"))]


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_links_and_named_files_exist(repository):
    broken = []
    for page in pages(repository):
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page)):
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {file}#{anchor}")
        named = re.findall(r"\btests/[\w/]+\.py", page.read_text(encoding="utf-8"))
        broken += [f"{page.name}: {file}" for file in named if not (repository / file).exists()]
    assert not broken


def test_the_readme_lists_every_page(repository):
    readme, *others = pages(repository)
    assert [page.name for page in others if f"(docs/{page.name})" not in prose(readme)] == []


def test_the_readmes_example_prints_what_it_says(repository, monkeypatch, capsys):
    monkeypatch.chdir(repository)
    code = re.search(r"(?s)```python\n(.*?)```", pages(repository)[0].read_text("utf-8"))[1]
    exec(code, {})
    printed = [float(line) for line in capsys.readouterr().out.split()]
    promised = [1e3 * float(each) for each in re.findall(r"# .*?(\d+) kW", code)]
    assert promised and printed == pytest.approx(promised, abs=500)
