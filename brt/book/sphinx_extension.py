"""What the book adds to Sphinx: generated reference, exercises, alt text and launch buttons."""

import html
import os
import re
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment

from brt.book.exercises import with_directives
from brt.book.rules import RULES
from brt.book.sources import chapters_of, declared_parameters
from brt.files.provenance import hardware, versions

_ALT = re.compile(r' data-alt="([^"]*)"')
# Stands for the files in book/api: those that it names, in that order, and then the rest.
_TASKS = re.compile(r"<!-- tasks\b(.*?)-->", re.DOTALL)


def setup(app: Sphinx) -> dict[str, Any]:
    """Connect the handlers."""
    app.connect("config-inited", _add_repository, priority=100)
    app.connect("config-inited", _drop_top_bar, priority=100)
    app.connect("source-read", _fill_in)
    app.connect("source-read", _mark_exercises)
    app.connect("doctree-resolved", _move_alt_text)
    app.connect("html-page-context", _drop_thebe, priority=900)
    app.connect("env-get-outdated", _everything)
    return {"parallel_read_safe": True}


def repository() -> tuple[str, str] | None:
    """Return the repository's address and revision, if the build's environment names them."""
    variables = os.environ
    address = variables.get("BRT_REPOSITORY_URL")
    if not address and {"GITHUB_SERVER_URL", "GITHUB_REPOSITORY"} <= set(variables):
        address = f"{variables['GITHUB_SERVER_URL']}/{variables['GITHUB_REPOSITORY']}"
    revision = variables.get("BRT_REPOSITORY_REF") or variables.get("GITHUB_SHA") or "HEAD"
    return (address.rstrip("/").removesuffix(".git"), revision) if address else None


def _add_repository(_: Sphinx, config: Config) -> None:
    if found := repository():
        options = config.html_theme_options
        options.update(repository_url=found[0], repository_branch=found[1])
        options["use_repository_button"] = True
        options["launch_buttons"]["binderhub_url"] = "https://mybinder.org"


def _drop_top_bar(_: Sphinx, config: Config) -> None:
    # The base theme's bar repeats the search box, and its hidden menu button takes the click
    # handler that the visible one needs.
    config.html_theme_options["navbar_persistent"] = []


def _fill_in(app: Sphinx, _: str, source: list[str]) -> None:
    if "<!-- parameters -->" in source[0]:
        tables = (_parameter_table(app, chapter) for chapter in chapters_of(app.srcdir))
        source[0] = source[0].replace("<!-- parameters -->", "\n\n".join(tables))
    if marker := _TASKS.search(source[0]):
        present = sorted(path.stem for path in (app.srcdir / "book" / "api").glob("*.md"))
        tasks = dict.fromkeys(name for name in [*marker[1].split(), *present] if name in present)
        includes = (f"```{{include}} api/{name}.md\n```" for name in tasks)
        source[0] = source[0].replace(marker[0], "\n\n".join(includes))
    if "<!-- versions -->" in source[0]:
        rows = "".join(f"| {name} | {version} |\n" for name, version in versions().items())
        table = f"Built on {hardware()}.\n\n| Package | Version |\n|---|---|\n{rows}"
        source[0] = source[0].replace("<!-- versions -->", table)


def _mark_exercises(app: Sphinx, page: str, source: list[str]) -> None:
    if str(app.env.doc2path(page)).endswith(".ipynb"):
        source[0] = with_directives(source[0], re.sub(r"[^a-z0-9]+", "-", page.lower()))


def _parameter_table(app: Sphinx, chapter: str) -> str:
    rows = [
        f"| `{name}` | `{each.default!r}` | {RULES[name].unit if name in RULES else ''} "
        f"| {each.description} |"
        for name, each in declared_parameters(app.srcdir, chapter).items()
    ]
    head = [f"## `{chapter}`", "", "| Name | Default | Unit | Meaning |", "|---|---|---|---|"]
    return "\n".join(head + rows)


def _move_alt_text(_: Sphinx, tree: nodes.document, __: str) -> None:
    image = None
    for node in tree.findall(lambda each: isinstance(each, nodes.image | nodes.raw)):
        if isinstance(node, nodes.image):
            image = node
        elif image is not None and (match := _ALT.search(node.astext())):
            image["alt"] = html.unescape(match[1])


def _drop_thebe(_: Sphinx, __: str, ___: str, context: dict[str, Any], ____: object) -> None:
    # Jupyter Book adds Thebe's scripts even when it is off, one of them twice, which is an error.
    context["script_files"] = [
        script
        for script in context.get("script_files", [])
        if "thebe" not in f"{script.filename} {script.attributes.get('body')}".lower()
    ]


def _everything(_: Sphinx, env: BuildEnvironment, *__: set[str]) -> list[str]:
    # Sphinx cannot see a change to the package or to data, so no page is ever up to date.
    return sorted(env.found_docs)
