"""MkDocs hooks: a reference page for each exported name, and the pages outside docs/."""

import importlib
import inspect
import re
from pathlib import Path
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page
from pygments.formatters import HtmlFormatter

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = ("dcast", "dcast_platform")
OUTSIDE = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md"}
REFERENCE_PAGE = """\
---
title: {name}
---
::: {path}
"""
LINK = re.compile(r"(!?\[([^\]]*)\])\((?![a-z]+:|#)([^)#\s]+)(#[^)]*)?\)")


def exported() -> dict[str, Any]:
    """Every public class and function, by the name that it is imported under."""
    found = {}
    for package in map(importlib.import_module, PACKAGES):
        for name in getattr(package, "__all__", ()):
            if callable(value := getattr(package, name)):
                found[f"{package.__name__}.{name}"] = value
    return found


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for source, page in OUTSIDE.items():
        files.append(File.generated(config, page, content=(ROOT / source).read_text("utf-8")))
    for name, value in exported().items():
        text = REFERENCE_PAGE.format(name=name, path=f"{value.__module__}.{value.__name__}")
        files.append(
            File.generated(config, _page(name), content=text, inclusion=InclusionLevel.NOT_IN_NAV)
        )
    colours = HtmlFormatter().get_style_defs(".highlight")
    style = Path(__file__).with_name("style.css").read_text("utf-8")
    files.append(File.generated(config, "style.css", content=style + colours))
    return files


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    if page.file.src_uri == "reference.md":
        return markdown + _index()
    folder = ROOT if page.file.src_uri in OUTSIDE.values() else ROOT / "docs"
    return LINK.sub(lambda link: _within_site(link, folder), markdown)


def _page(name: str) -> str:
    return f"reference/{name}.md"


def _index() -> str:
    """A table of names for each subpackage, under the first clause of its docstring."""
    tables: dict[str, list[str]] = {}
    for name, value in exported().items():
        home = importlib.import_module(".".join(value.__module__.split(".")[:2]))
        row = f"| [`{name}`]({_page(name)}) | {_summary(value)} |"
        tables.setdefault(re.split(r"[:,.]", _summary(home))[0], []).append(row)
    return "".join(
        f"\n\n## {title}\n\n| Name | Summary |\n|---|---|\n" + "\n".join(rows)
        for title, rows in tables.items()
    )


def _summary(value: Any) -> str:
    if not value.__doc__:
        raise ValueError(f"{value.__name__} is public, so it needs a docstring.")
    return inspect.cleandoc(value.__doc__).partition("\n")[0]


def _within_site(link: re.Match[str], folder: Path) -> str:
    """Links are written for the repository. One to a file that the site lacks keeps its text."""
    whole, text, path, anchor = link.groups(default="")
    target = (folder / path).resolve()
    if not target.exists():
        return link[0]  # For the strict build to report.
    if target.parent == ROOT and target.name in OUTSIDE:
        return f"{whole}({OUTSIDE[target.name]}{anchor})"
    if target.is_file() and target.is_relative_to(ROOT / "docs"):
        return f"{whole}({target.relative_to(ROOT / 'docs').as_posix()}{anchor})"
    return text
