import csv
import inspect
import math
import os
import re
import shlex
import signal
import subprocess
import sys
import textwrap
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import kuratui
from kuratui.designing.request import Request
from kuratui.studies.dynamics import DYNAMICS_AXES
from tests.theory.samples import quantiles

DOCS = Path(__file__).parents[2] / "docs" / "design.md"
OMEGA = {"e": 0.9, "=b": -1.3, "10": 0.1, "2": -0.4, "a, z": 1.6}
LINKS = 'source,target\n2,e\n=b,e\n10,=b\n"a, z",=b\n2,"a, z"\n2,10\n'


@pytest.mark.parametrize("suffix", [".csv", ".mtx", ".npy"])
@pytest.mark.parametrize("labelled", [True, False])
def test_the_printed_preset_reproduces_the_design(cli, suffix, labelled):
    with Path("omega.csv").open("w", newline="") as file:
        rows = [("name", "omega"), *OMEGA.items()] if labelled else [[w] for w in OMEGA.values()]
        csv.writer(file).writerows(rows)
    Path("links.csv").write_text(LINKS)
    network = "--network links.csv" if labelled else ""
    output = cli(f"design omega.csv {network} --budget 2.5 --realizations 2 --json --out k{suffix}")
    Path("check.yaml").write_text(textwrap.dedent(output.err.split("kuratui run:\n")[1]))
    r = kuratui.run("check.yaml", out="results").table()["r_mean"][0]
    assert r == pytest.approx(output.json["r_from_random"], abs=1e-6)
    assert r == pytest.approx(output.json["r_locked"], abs=1e-5)


@pytest.mark.parametrize(
    ("options", "k"),
    [("", "225.0"), ("--budget 25 --reinforce", "250.0"), ("--budget 1Hz", repr(math.tau))],
)
def test_the_printed_preset_has_no_rounding_noise_in_its_budget(cli, options, k):
    np.savetxt("omega.txt", [120, 60, 20, -110, -60, -30])
    links = "0,2,100\n0,3,50\n0,4,125\n1,3,100\n1,4,100\n2,5,100\n3,5,100\n"
    Path("links.csv").write_text(f"source,target,weight\n{links}")
    line = (
        f"design omega.txt --network links.csv {options} --realizations 1 --t-end 0.1 --out k.csv"
    )
    assert f"  k: {k}\n" in cli(line).err


def test_the_command_and_the_function_ask_for_the_same(cli, monkeypatch):
    """Each spells out the keywords of `Request`, so that its signature can be read."""

    class Asked(Exception):
        pass

    def asked_by(call):
        def note(*arguments, **keywords):
            raise Asked(signature.bind(*arguments, **keywords).arguments)

        with monkeypatch.context() as patch, pytest.raises(Asked) as asked:
            for module in ("api.coupling", "designing.request"):
                patch.setattr(f"kuratui.{module}.Request", note)
            call()
        return asked.value.args[0] | {"problem": None}

    signature = inspect.signature(Request)
    own = [*signature.parameters.keys() - {"problem", "dynamics", "topology"}, *DYNAMICS_AXES]
    texts = ("budget", "error", "t_end", "max_weight", "initial_velocities", *DYNAMICS_AXES)
    # All differ, so that two which changed places would show.
    keys = {key: number for number, key in enumerate([*own, "degree", "rewire"], 1)}
    keys |= {key: str(keys[key]) for key in texts} | {"method": "all", "topology": "ring"}
    switches = [key for key, each in signature.parameters.items() if each.default is False]
    for switch in switches:
        given = {key: value for key, value in keys.items() if key not in switches}
        flags = " ".join(f"--{key} {value}" for key, value in given.items()) + f" --{switch}"
        by_command = asked_by(partial(cli, f"design three.txt {flags.replace('_', '-')}"))
        assert by_command.keys() == signature.parameters.keys()
        assert by_command["dynamics"] == {key: given[key] for key in DYNAMICS_AXES}
        assert by_command == asked_by(
            partial(kuratui.design, "three.txt", **given, **{switch: True})
        )


def test_the_file_holds_the_coupling_at_the_budget_in_the_users_order(cli):
    Path("omega.csv").write_text("name,omega\nz,1\na,-1\nm,0.25\n")
    found = cli("design omega.csv --budget 3 --realizations 1 --json --out new/k.csv").json
    header, *rows = csv.reader(Path("new/k.csv").read_text().splitlines())
    assert header[1:] == [row[0] for row in rows] == ["z", "a", "m"]
    weights = np.abs(np.subtract.outer([1, -1, 0.25], [1, -1, 0.25])) ** found["p"]
    assert np.array(rows)[:, 1:].astype(float) == pytest.approx(9 * weights / weights.sum())
    assert [row["name"] for row in found["rows"]] == ["uniform", "proportional", "best p"]


@pytest.mark.parametrize("method", ["power", "optimize"])
def test_if_nothing_locks_the_budget_that_is_named_does(cli, method):
    np.savetxt("omega.txt", quantiles(10))
    design = f"design omega.txt --method {method} --realizations 1 --t-end 10 --json --budget"
    output = cli(f"{design} 0.5 --out k.npy")
    assert output.json["locks"] is False
    assert output.json["r_locked"] is None
    assert "k.npy" in next(line for line in output.err.splitlines() if "NOT lock" in line)
    needed = float(re.search(r"A budget of (\S+) rad/s would", output.err)[1])
    assert cli(f"{design} {needed}").json["locks"]
    assert not cli(f"{design} {0.99 * needed}").json["locks"]


def test_a_network_that_cannot_lock_is_an_answer(cli):
    np.save("links.npy", [[0, 1, 0], [1, 0, 0], [0, 0, 0]])
    output = cli("design three.txt --network links.npy --budget 9 --method optimize")
    assert "at this or any budget" in output.out


def test_the_unit_of_the_budget_is_never_left_in_doubt(cli):
    design = "design three.txt --unit GHz --realizations 1 --budget"
    assert "write --budget 2GHz" in cli(f"{design} 2").err
    output = cli(f"{design} 2GHz --error '10 MHz' --json")
    assert output.json["budget"] == pytest.approx(2e9 * math.tau)
    assert output.json["error"] == pytest.approx(1e7 * math.tau)
    assert "Warning" not in output.err
    text = cli(f"{design} 2GHz").out
    assert "budget 2 GHz" in text
    assert max(map(len, text.splitlines())) <= 80


@pytest.mark.parametrize(
    ("out", "message"),
    [
        ("omega.csv", "an input"),
        ("alias.csv", "an input"),
        ("new/../links.csv", "an input"),
        ("k.xlsx", ".csv, .mtx or .npy"),
        ("three.txt/k.csv", "no file can be made"),
    ],
)
def test_a_bad_place_to_write_is_refused(cli, out, message):
    inputs = {"omega.csv": "1\n2\n", "links.csv": "0,1\n1,0\n"}
    for name, text in inputs.items():
        Path(name).write_text(text)
    os.link("omega.csv", "alias.csv")
    assert message in cli.refusal(f"design omega.csv --network links.csv --budget 2 --out {out}")
    assert {name: Path(name).read_text() for name in inputs} == inputs


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_python_does_not_overwrite_an_input_either(cli, monkeypatch):
    path = Path("three.txt").rename("omega.csv").absolute()
    design = kuratui.design({"file": "omega.csv", "unit": "Hz"}, "3 Hz", realizations=1)
    monkeypatch.chdir("..")
    with pytest.raises(kuratui.InputError, match="an input"):
        design.save(path)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_exits_130_and_writes_nothing(cli):
    np.savetxt("omega.txt", [0, 0, 1, 3])
    line = "design omega.txt --budget 0.1 --t-end 1e8 --realizations 1000 --out k.csv"
    command = [sys.executable, "-m", "kuratui", *line.split()]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            # This warning is the last thing said before the work starts.
            next(said for said in process.stderr if "same frequency" in said)
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 130
            assert "Traceback" not in process.stderr.read()
        finally:
            process.kill()
    assert not Path("k.csv").exists()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_walk_in_the_docs_works(cli):
    page = DOCS.read_text()
    for name, text in re.findall(r"`(\S+)`:\n\n```(?:csv|yaml)\n(.*?)```", page, re.DOTALL):
        Path(name).write_text(text)
    lines = "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL)).splitlines()
    assert {shlex.split(line)[1] for line in lines} == {"thresholds", "design", "run"}
    printed = "".join(cli(line.removeprefix("kuratui ")).out for line in lines)
    (table,) = re.findall(r"```text\n(.*?)```", page, re.DOTALL)
    # The optimiser's last digits depend on the BLAS library.
    for row in table.splitlines()[1:-1]:
        assert row.split() in [line.split() for line in printed.splitlines()]
    chosen = float(re.search(r"locks with r = (\S+)\.", printed)[1])
    assert chosen == pytest.approx(float(table.splitlines()[-1].split()[2]), abs=1e-3)
    assert kuratui.load("check").table()["r_mean"][0] == pytest.approx(chosen, abs=1e-4)

    names = {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    assert names["design"].chosen.r_locked == pytest.approx(chosen, abs=1e-5)
    for key in (
        cli("design three.txt --budget 2 --json").json | cli("thresholds three.txt --json").json
    ):
        assert f"`{key}`" in page
