"""Follow a worked page of the manual as its reader would, in the current folder."""

import re
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"
WORKED_PAGES = ("lasers.md", "power-grid.md", "connectome.md")
_BLOCK = re.compile(r"(?:`([\w.-]+)`:\n\n)?```(\w+)\n(.*?)```", re.DOTALL)


def follow(page, command):
    """Save each named file, and run the rest. `command` takes the words after `kuratui`.

    Yields each block of text that the page quotes, with what the command before it returned.
    """
    names, printed = {}, ""
    for name, kind, body in _BLOCK.findall((DOCS / page).read_text(encoding="utf-8")):
        if name:
            Path(name).write_text(body, encoding="utf-8")
        elif kind == "python":
            exec(body, names)
        elif kind == "sh":
            for line in body.replace("\\\n", "").splitlines():
                printed = command(line.removeprefix("kuratui "))
        else:
            yield body, printed


def pictures_of(page):
    return re.findall(r"!\[.*\]\((.*)\)", (DOCS / page).read_text(encoding="utf-8"))
