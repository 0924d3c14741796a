import pytest

from kuratui.errors import InputError
from kuratui.inputs.yaml_source import dump_yaml, parse_yaml


@pytest.mark.parametrize(
    ("text", "data"),
    [
        ("k: [.5e1, -.5E1, '.5e1', =]", {"k": [5, -5, ".5e1", "="]}),
        ("n:\u00a08\nk:\t[1,\u00a02]\t# two", {"n": 8, "k": [1, 2]}),
        ("a:\n\u00a0\u00a0title: Fig.\u00a01", {"a": {"title": "Fig.\u00a01"}}),
    ],
)
def test_yaml_as_the_standard_and_web_pages_have_it(text, data):
    assert parse_yaml(text, "p.yaml").data == data
    assert parse_yaml(dump_yaml(data), "p.yaml").data == data


def test_a_markdown_fence_is_named():
    with pytest.raises(InputError, match=r"line 2: ```yaml is a Markdown fence"):
        parse_yaml("# Copied\n```yaml\nn: 8\n```\n", "p.yaml")
