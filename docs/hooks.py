"""MkDocs hooks: the home page is the README, and the API pages come from the sources."""

import re
from importlib import import_module
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

import rmsgof

ROOT = Path(__file__).parents[1]
MODULES = ["rmsgof", *(f"rmsgof.{name}" for name in rmsgof._SUBMODULES)]
HEADERS = sorted((ROOT / "cpp" / "include" / "rmsgof").glob("*.hpp"))


def module_page(name: str) -> str:
    module = import_module(name)
    # Functions come before the classes of their results.
    names = sorted(module.__all__, key=lambda x: (not x.islower(), x))
    return f"# {name}\n\n{module.__doc__}\n\n" + "".join(f"::: {name}.{x}\n\n" for x in names)


def headers_page() -> str:
    listings = (f"## {x.name}\n\n```cpp\n{x.read_text(encoding='utf-8')}```\n" for x in HEADERS)
    return "# C++ headers\n\n" + "\n".join(listings)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    pages = {
        "index.md": (ROOT / "README.md").read_text(encoding="utf-8").replace("](docs/", "]("),
        "api/headers.md": headers_page(),
        **{f"api/{name}.md": module_page(name) for name in MODULES},
    }
    for path, text in pages.items():
        files.append(File.generated(config, path, content=text))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Link the overview to the generated pages, which plain Markdown does not have."""
    if page.file.src_uri != "api.md":
        return markdown
    markdown = re.sub(r"^\| (`(rmsgof[.\w]*)`)", r"| [\1](api/\2.md)", markdown, flags=re.M)
    return re.sub(r"`(\w+)\.hpp`", r"[\g<0>](api/headers.md#\1hpp)", markdown)
