"""One message, as each front end spells it."""

import pickle

import pytest

from kuratui.api.keywords import spelling_keywords
from kuratui.cli.flags import FlagSpelling
from kuratui.errors import InputError, Message, Option, Place
from kuratui.studies.validation import BadKey
from kuratui.tui.wording import in_own_words

ADVICE = Message(
    "Set ", Option("directed", "false", of="network"), " or ", Option("t_end", "5"), "."
)


def test_a_message_reads_as_in_a_preset_until_a_front_end_spells_it():
    assert ADVICE == "Set `directed: false` or `t_end: 5`."
    assert in_own_words(ADVICE) == "Set `directed: false` or run length = 5."
    with pytest.raises(InputError) as raised, spelling_keywords():
        raise InputError(ADVICE)
    assert str(raised.value) == "Set network={..., 'directed': False} or t_end=5."


def test_a_command_names_only_the_flags_that_it_has():
    command = FlagSpelling()
    command.flags = frozenset({"--network-directed", "--budget"})
    assert command.spell(ADVICE) == "Set --network-directed false or `t_end: 5`."
    assert command.spell(BadKey(("k",), "too large.").message) == "--budget: too large."


def test_text_that_looks_like_an_option_stays_as_it_is(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    message = Message(Place(str(tmp_path / "t_end.csv"), 3), ": no column t_end (--x)\x1b.")
    assert in_own_words(message) == "t_end.csv, row 3: no column t_end (--x)\\x1b."


@pytest.mark.parametrize("error", [InputError("No. ", ADVICE), BadKey(("t_end",), ADVICE)])
def test_an_error_keeps_its_parts_on_the_way_from_a_worker(error):
    arrived = pickle.loads(pickle.dumps(error))
    assert in_own_words(arrived.message) == in_own_words(error.message) != str(error)
