"""YAML 1.2 with line numbers, and with limits on what a small text can expand to."""

import io
import re
import warnings
from dataclasses import dataclass, field
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode
from ruamel.yaml.representer import SafeRepresenter
from ruamel.yaml.resolver import VersionedResolver

from kuratui import limits
from kuratui.errors import InputError
from kuratui.inputs.text import MARKDOWN_FENCE

KeyPath = tuple[str | int, ...]

_FLOAT_FROM_POINT = re.compile(r"[-+]?\.[0-9]+[eE][-+]?[0-9]+")
# A tab in the indentation stays an error, because its width is anyone's guess.
_ODD_BLANK = r"[\xa0\u2002-\u200a\u202f\u3000]|(?<=\S)[ \t]*\t"
# A line's indentation, dashes and key, then a value without quotes that is a list or one word.
_STRUCTURE = re.compile(
    r"^[^\S\n]*+(?:-[^\S\n]++)*+(?:\w++:[^\S\n]*+)?"
    r"(?:[\[{][^\n\"']*+$|[^\s\"']++[^\S\n]*+(?=#|$))?",
    re.MULTILINE,
)
_SHORTEN = "Put long lists in a data file."


@dataclass(frozen=True)
class ParsedYaml:
    """Parsed data that remembers where each key stood."""

    name: str
    data: Any
    lines: dict[KeyPath, int] = field(default_factory=dict)

    def locate(self, path: KeyPath) -> str:
        while path and path not in self.lines:
            path = path[:-1]
        return f"{self.name}, line {self.lines[path]}" if path else self.name


class _Resolver(VersionedResolver):
    """Where ruamel.yaml departs from YAML 1.2, in which .5e1 is a number and = is text."""

    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        if kind is ScalarNode and _FLOAT_FROM_POINT.fullmatch(value):
            value = "0.0"
        return super().resolve(kind, "text" if value == "=" else value, implicit)


def _with_plain_blanks(text: str) -> str:
    """Web pages put no-break spaces, and people tabs, where the parser takes only spaces."""
    return _STRUCTURE.sub(lambda found: re.sub(_ODD_BLANK, " ", found[0]), text)


def parse_yaml(text: str, name: str) -> ParsedYaml:
    yaml = YAML(typ="safe", pure=True)
    yaml.Resolver = _Resolver
    text = _with_plain_blanks(text)
    if (fence := MARKDOWN_FENCE.search(text)) and not fence[0][0].isspace():
        line = 1 + text.count("\n", 0, fence.start())
        raise InputError(
            f"{name}, line {line}: {fence[0].strip()} is a Markdown fence, not YAML. "
            "Keep only what stands between the two fences."
        )
    try:
        # The scanner is quadratic in a run of open brackets, so those are refused unparsed.
        if re.search(rf"(?:[\[{{]\s*+){{{limits.YAML_DEPTH + 1}}}", text):
            raise RecursionError
        # So is an endless list, which would take the parser many seconds to count.
        items = text.count(",") + text.count("- ")
        limits.require(items, limits.YAML_NODES, f"values in {name}", _SHORTEN)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            root = yaml.compose(text)
            if root is None:
                return ParsedYaml(name, None)
            lines = _Survey(name, root).lines
            return ParsedYaml(name, yaml.constructor.construct_document(root), lines)
    except RecursionError:
        raise InputError(
            f"{name}: nesting is over the limit of {limits.YAML_DEPTH} levels. Flatten it."
        ) from None
    except MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        cause = ", ".join(part for part in (error.context, error.problem) if part)
        raise InputError(
            f"{name}, line {mark.line + 1}: not valid YAML ({cause}). Check the brackets and "
            "quotes, indent with spaces, and quote text that holds a colon."
        ) from None
    except InputError:
        raise
    except (YAMLError, ValueError, TypeError, LookupError, OverflowError, AssertionError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"{name}: not valid YAML ({cause}). Remove or quote that.") from None


class _Survey:
    """A walk over the nodes, through aliases, before any of them is built."""

    def __init__(self, name: str, root: Node) -> None:
        self.lines: dict[KeyPath, int] = {}
        self._name = name
        self._seen: set[int] = set()
        self._nodes = self._aliases = 0
        self._visit(root, (), inside_alias=False)

    def _visit(self, node: Node, path: KeyPath, *, inside_alias: bool) -> None:
        if len(path) > limits.YAML_DEPTH:
            raise RecursionError
        aliased = id(node) in self._seen
        self._seen.add(id(node))
        self._nodes += 1
        self._aliases += aliased and not inside_alias
        limits.require(self._aliases, limits.YAML_ALIASES, f"aliases in {self._name}", "Use fewer.")
        limits.require(
            self._nodes,
            limits.YAML_NODES,
            f"values in {self._name}, with its aliases expanded,",
            _SHORTEN,
        )
        if isinstance(node, SequenceNode):
            for index, item in enumerate(node.value):
                self.lines[*path, index] = item.start_mark.line + 1
                self._visit(item, (*path, index), inside_alias=aliased)
        elif isinstance(node, MappingNode):
            for key, value in node.value:
                self._note_key(key, path)
                self._visit(value, (*path, key.value), inside_alias=aliased)

    def _note_key(self, key: Node, path: KeyPath) -> None:
        line = key.start_mark.line + 1
        if not isinstance(key, ScalarNode):
            raise InputError(f"{self._name}, line {line}: a key must be a plain word.")
        if earlier := self.lines.get((*path, key.value)):
            raise InputError(
                f"{self._name}, line {line}: {key.value}: this key is already set on line "
                f"{earlier}. Keep one of the two."
            )
        self.lines[*path, key.value] = line


class _Representer(SafeRepresenter):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_list(self, data: Any) -> Any:
        flat = not any(isinstance(item, dict | list) for item in data)
        return self.represent_sequence("tag:yaml.org,2002:seq", data, flow_style=flat)


_Representer.add_representer(list, _Representer.represent_list)


def dump_yaml(data: Any) -> str:
    yaml = YAML(typ="safe", pure=True)
    yaml.Representer, yaml.Resolver = _Representer, _Resolver
    yaml.default_flow_style = False
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    text = io.StringIO()
    yaml.dump(data, text)
    return text.getvalue()
