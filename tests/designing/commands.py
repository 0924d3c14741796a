"""The commands, run in this process."""

import json
import shlex
from dataclasses import dataclass

import pytest

from kuratui.cli.app import command_tree
from kuratui.cli.flags import COMMAND_LINE
from kuratui.errors import InputError


@dataclass
class Output:
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"{word} in JSON"))


class Commands:
    def __init__(self, capsys):
        self._capsys = capsys

    def __call__(self, line):
        self._capsys.readouterr()
        with pytest.raises(SystemExit) as leaving:
            command_tree()(shlex.split(line), prog_name="kuratui")
        output = Output(*self._capsys.readouterr())
        assert leaving.value.code == 0, output.err
        return output

    def refusal(self, line):
        with pytest.raises(InputError) as refused:
            command_tree()(shlex.split(line), prog_name="kuratui")
        return COMMAND_LINE.spell(refused.value.message)
