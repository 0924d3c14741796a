"""Damage for bytes, for text, and for trees of keys and values."""

import copy
import itertools
import math

# fmt: off
WORDS = [
    "", " ", "\t", "\n", "\r", "\r\n", "\0", "\x1b[2J", "\x85", "\u2028", "\ufeff", "é", "²",
    "٣", "−1", "<", ">", "\\", "/", "=", ".", "---", "&amp;", "0", "1", "-1", "007",
    ",", ";", ":", "|", '"', "'", "#", "%", "[", "]", "(", ")", "{", "}",
    "-", "*a", "&a", "<<", "!!binary", "!!set", "!!int", "? ",
    "1.5", "1,5", "1e308", "1e-320", "1e999", "nan", "inf", "1j", "0x1F", "1_0", "4294967296",
    "19999999", "9223372036854775808", "2026-02-30", "true", "null", "MHz", "nm", "(s)", "1/x",
    "source", "target", "weight", "name", "omega", "Total", "Directed",
]
NUMBERS = ["0", "1", "2", "3", "4", "00", "99", "1e30", "1e308", "1e-320", "9" * 20, "9" * 400]
VALUES = [
    None, True, False, 0, 1, 2, 3, -1, 0.5, 1e-9, 1e-300, 1e6, 1e300, 2**63, 10**400, math.inf,
    math.nan, "", "x", "1", "..", "/", "\0", "\x1b[2J", "[bold", "$\\", "\ud800", "a" * 300, [], {},
    [[]], [None], [0, 0], [2, 1], [0, 1, 2], [1, "x"], [-1e308, 1e308], {"from": 0, "to": 1},
    {"from": 1, "to": 0, "step": 0.5}, {"from": 0, "to": 1e9, "step": 1e-9}, {"file": "."}, {1: 2},
]
# fmt: on


def damaged_bytes(data, generator):
    data = bytearray(data)
    for _ in range(generator.choice([1, 1, 2, 8])):
        at, size = generator.randrange(len(data) + 1), generator.choice([1, 1, 2, 4, 8, 512])
        kept = len(data[at : at + size])
        ways = [
            bytes(kept),
            b"\xff" * kept,
            generator.randbytes(kept),
            b"",
            data[at : at + size] * 2,
        ]
        data[at : at + size] = generator.choice(ways)
    return bytes(data[: generator.randrange(len(data) + 1)] if generator.random() < 0.1 else data)


def damaged_text(text, generator):
    """Long repeats find recursion, and patterns whose time grows faster than their text."""
    for _ in range(generator.choice([1, 1, 1, 2, 4])):
        pieces = text.splitlines(keepends=True) if generator.random() < 0.25 else _words(text)
        at = generator.randrange(len(pieces) + 1)
        old, word = "".join(pieces[at : at + 1]), generator.choice(WORDS)
        word = generator.choice(NUMBERS) if old.isdecimal() and generator.random() < 0.7 else word
        other = generator.choice(pieces or [""])
        new = generator.choice(["", word, word, old + word, word + old, other, old + other])
        if generator.random() < 0.04 and new:
            new *= generator.choice([100, 5000, 100_000]) // len(new)
        text = "".join([*pieces[:at], new, *pieces[at + 1 :]])
    return text


def _words(text):
    return ["".join(run) for _, run in itertools.groupby(text, str.isalnum)]


def damaged_tree(tree, generator, keys=(), values=()):
    """Drops, replaces and adds entries. `keys` and `values` are ones that make sense somewhere."""
    tree = copy.deepcopy(tree)
    for _ in range(generator.choice([1, 1, 2, 3])):
        node = generator.choice(list(_containers(tree)))
        places = list(node) if isinstance(node, dict) else range(len(node))
        value = copy.deepcopy(generator.choice(generator.choice([VALUES, values or VALUES])))
        way = generator.random()
        if way < 0.1 and places:
            del node[generator.choice(places)]
        elif way < 0.6 and places:
            node[generator.choice(places)] = value
        elif isinstance(node, dict):
            node[generator.choice(keys if keys and way < 0.95 else WORDS)] = value
        else:
            node.append(value)
    return tree


def _containers(node):
    if isinstance(node, dict | list):
        yield node
        for child in node.values() if isinstance(node, dict) else node:
            yield from _containers(child)
