"""From ``-p`` and ``-f`` to checked values for each chapter."""

import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from brt.book.inputs import check_together
from brt.book.rules import FILES, RULES, checked, is_nothing
from brt.book.sources import CHAPTERS, declared_parameters
from brt.data.checks import check_choice
from brt.errors import InputError, InputWarning
from brt.files.text import (
    decode,
    has_stray_bytes,
    read_bytes,
    resolve_code_page,
    without_stray_bytes,
)

_MAX_BYTES = 1_000_000


class _TextLoader(yaml.BaseLoader):
    """Keeps every value as text, where YAML would read 22:00 as 1320 and 007 as 7."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict:
        mapping: dict[str, Any] = {}
        for key_node, value_node in node.value:
            key = str(self.construct_object(key_node)).strip()
            if key in mapping:
                raise InputError(f"line {key_node.start_mark.line + 1}: {key} is given twice.")
            mapping[key] = self.construct_object(value_node, deep=True)
        return mapping

    def compose_node(self, parent: Any, index: Any) -> Any:
        if self.check_event(yaml.AliasEvent):
            raise InputError("aliases (*name) are not supported. Write the value out.")
        return super().compose_node(parent, index)


def read_parameters(path: Path) -> dict[str, Any]:
    """Return a YAML file's values, with its relative paths taken from the file's own folder."""
    text = decode(path, read_bytes(path, _MAX_BYTES))
    if has_stray_bytes(text):
        # What cannot be read does no harm in a comment, and in a name it is not found.
        lines = text.splitlines()
        text = "\n".join(resolve_code_page(line) or without_stray_bytes(line) for line in lines)
    text = re.sub(r"(?m)^```\w*\s*$", "", text.replace("\xa0", " "))
    try:
        values = yaml.load(text, _TextLoader)
    except (yaml.YAMLError, InputError, RecursionError) as error:
        raise InputError(f"{path}: {' '.join(str(error).split())}") from None
    if values is None:
        warnings.warn(f"{path} sets no parameter.", InputWarning, stacklevel=2)
    elif not isinstance(values, dict):
        raise InputError(f"{path} must hold lines of the form name: value.")
    return _anchored(values or {}, path.parent)


def chapter_values(
    root: Path, chapters: Sequence[str], from_file: Mapping[str, Any], given: Mapping[str, str]
) -> dict[str, dict[str, Any]]:
    """Return the checked values to inject into each chapter.

    In the file, a plain name goes to every chapter that has it, and a chapter's name starts a
    section for that chapter alone. The values `given` on the command line come last.
    """
    declared = {chapter: declared_parameters(root, chapter) for chapter in chapters}
    known = dict.fromkeys(name for parameters in declared.values() for name in parameters)
    sections = {name: value for name, value in from_file.items() if _is_section(name, value)}
    plain = {name: value for name, value in from_file.items() if name not in sections}
    for name in plain:
        # One file can serve the whole book and a single chapter.
        if name not in RULES:
            check_choice("parameter or chapter", name, [*known, *CHAPTERS])
    values = {}
    for chapter, parameters in declared.items():
        section = sections.get(chapter) or {}
        if not isinstance(section, dict):
            raise InputError(f"The section {chapter} must hold lines of the form name: value.")
        own = section | _anchored(given, Path())
        for name in own:
            check_choice(f"parameter of {chapter}", name, parameters)
        shared = {name: value for name, value in plain.items() if name in parameters}
        values[chapter] = _checked_chapter(chapter, shared | own, parameters)
    if unused := [name for name in plain if name in RULES and name not in known]:
        message = f"Not a parameter of {', '.join(chapters)}, so not used: {', '.join(unused)}."
        warnings.warn(message, InputWarning, stacklevel=2)
    return values


def _is_section(name: str, value: Any) -> bool:
    # fleet is both a chapter and a parameter, and a section is the one that holds names.
    return name in CHAPTERS and (name not in RULES or isinstance(value, dict))


def _checked_chapter(chapter: str, values: dict[str, Any], parameters: Mapping) -> dict[str, Any]:
    defaults = {name: parameter.default for name, parameter in parameters.items()}
    try:
        complete = checked(defaults | values)
        check_together(complete)
    except InputError as error:
        raise InputError(f"chapter {chapter}: {error}") from None
    # A parameter that a user added to a copy has no rule, so YAML gives it its type.
    return {
        name: complete[name] if name in RULES or not isinstance(v, str) else yaml.safe_load(v)
        for name, v in values.items()
    }


def _anchored(values: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    anchored = dict(values)
    for name, value in values.items():
        if name in CHAPTERS and isinstance(value, dict):
            anchored[name] = _anchored(value, folder)
        elif name in FILES and isinstance(value, str) and not is_nothing(value):
            path = Path(value).expanduser()
            beside = (folder / path).exists() or not path.exists()
            anchored[name] = str((folder / path if beside else path).absolute())
    return anchored
