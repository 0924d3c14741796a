import io
import math
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from scipy.io import savemat

from kuratui import limits
from kuratui.errors import InputError
from kuratui.inputs.oscillators import load_oscillators

VALUES = [1.5, -2.25, 3.0]
NAMES = ("a", "b", "c")


@pytest.fixture
def read(tmp_path):
    def read(content, name="f.csv", **options):
        if content is not None:
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return load_oscillators({"file": name, **options}, base=tmp_path)

    return read


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("1.5\n-2.25\n3\n", None),
        ("1.5, -2.25, 3", None),
        ("1.5 −2.25 3.0D0\n", None),
        ("1,5;-2,25;3", None),
        ("1,5 -2,25 3", None),
        ("omega,1.5,-2.25,3", None),
        ("1,5\n-2,25\n3\n", None),
        ('"1,5"\n"-2,25"\n"3"\n', None),
        ("1.5,\n-2.25,\n3,\n", None),
        ("omega\n1.5\n\n-2.25\n3 # the last\n", None),
        ("Measured frequencies\nomega\n1.5\n-2.25\n3\n", None),
        ("# comment\n% another\n1.5\n-2.25\n3\n", None),
        ("# phase omega\n0 1.5\n0 -2.25\n0.1 3\n", None),
        ("a,b,c\n1.5,-2.25,3\n", NAMES),
        ("a,1.5\nb,-2.25\nc,3\n", NAMES),
        ("a\t1,5\nb\t-2,25\nc\t3\n", NAMES),
        ("name value\na 1,5\nb -2,25\nc 3,0\n", NAMES),
        ("Run 7, May;;\n;;\nname;power;freq\na;9;1,5\nb;9;-2,25\nc;9;3\n", NAMES),
        ("sep=;\nname;x\na;1.5\nb;-2.25\nc;3\n", NAMES),
        (",,\n,name,x\n,a,1.5\n,b,-2.25\n,c,3\n", NAMES),
        (",name,x\n0,a,1.5\n1,b,-2.25\n2,c,3\n", NAMES),
        ('name,"natural\nfrequency",note\na,1.5,\nb,-2.25,"x, y"\nc,3,\n', NAMES),
        (",0\n0,1.5\n1,-2.25\n2,3\n", ("0", "1", "2")),
        ("2 1.5\n3 -2.25\n1 3\n", ("2", "3", "1")),
        ("101,1.5\n102,-2.25\n205,3\n", ("101", "102", "205")),
        ("Bus ID,load\n7,1.5\n3,-2.25\n9,3\n", ("7", "3", "9")),
    ],
)
def test_layouts_give_the_same_values(read, text, labels):
    loaded = read(text)
    assert loaded.frequencies.tolist() == VALUES
    assert loaded.labels == labels


@pytest.mark.parametrize(
    ("text", "option", "settled", "expected"),
    [
        ("1,5\n2,7\n3,1\n", "decimal", {"decimal": ","}, [1.5, 2.7, 3.1]),
        ("1,5\n2,7\n3,1\n", "delimiter", {"delimiter": "comma"}, [5, 7, 1]),
        ("a\t1,234\nb\t2,500\n", "decimal", {"decimal": "."}, [1234, 2500]),
        ("a\t1,234\nb\t2,500\n", "decimal", {"decimal": ","}, [1.234, 2.5]),
        ("a 1,5\nb 2,5\n", "delimiter", {"delimiter": "space"}, [1.5, 2.5]),
        ("x,y\n0.5,2\n0.7,4\n", "column", {"column": "Y"}, [2, 4]),
        ("50 0.1\n49 0.3\n", "column", {"column": 1}, [50, 49]),
    ],
)
def test_ambiguity_names_the_option_that_settles_it(read, text, option, settled, expected):
    with pytest.raises(InputError, match=rf"`{option}"):
        read(text)
    assert read(text, **settled).frequencies.tolist() == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no data"),
        ("name,freq\n", "no "),
        ("NaN\n1\n2\n", "row 1: 'NaN' is not a finite"),
        ("1O.5\n1\n2\n", "row 1: '1O.5'"),
        ("1\n#N/A\n2\n", "row 2: '#N/A'"),
        ("1\n\n2\n1e999\n", "row 4: '1e999'"),
        ("1\n2\n1_0\n", "row 3"),
        ('freq\n1\n""\n2\n', "row 3: a value is missing"),
        ("about 1.5\n1\n2\n", "row 1"),
        ("a,1.5\nb,2.5\nTotal,4\n", "row 3: 'Total' looks like a summary"),
        ("name,freq\na,(1.5)\nb,1\nc,2\n", "row 2: .* is not a finite"),
        ("freq\noops\n1\n2\n", "row 2: 'oops'"),
        ("name,x\na,oops\nb,1\nc,2\n", "row 2: 'oops'"),
        ("a,\nb,1.5\nc,2.5\n", "row 1: a value is missing"),
        ("name,freq\na,1\nb\nc,2\nd,3\n", "row 3: it has 1 cell"),
        ("name,freq\na,1,5\nb,2,5\n", "row"),
        ("name,freq\na,1\nb,2\na,3\n", "row 4: the label 'a' is used twice"),
        ("name,freq\na,1\n,2\nc,3\n", "row 3: the name .* is missing"),
        ("a;1,5\nb;2.5\nc;3,5\n", "row 2: '2.5' does not fit"),
        ('name,freq\n"a,1\nb,2\n', "row 2: a quote"),
    ],
)
def test_bad_cells_name_their_row(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_whole_numbers_in_the_first_column_are_ids_whatever_their_name(read):
    assert read("Generator,P\n30,1.5\n10,2\n", column="P").labels == ("30", "10")
    assert read("Generator,P\n30,1.5\n10,2\n", column="P", label_column="none").labels is None


def test_thousands_are_read_where_the_file_shows_its_convention(read):
    assert read("a;1.234,5\nb;2.000\nc;1 000,25\n").frequencies.tolist() == [1234.5, 2000, 1000.25]
    assert read('a,"1,234.5"\nb,"2,000"\n').frequencies.tolist() == [1234.5, 2000]


def test_units_come_from_the_option_or_the_header(read):
    assert read("1\n2\n", unit="Hz").frequencies.tolist() == [math.tau, 2 * math.tau]
    in_megahertz = read("name,detuning (MHz)\na,1\nb,2\n")
    assert in_megahertz.frequencies == pytest.approx([math.tau * 1e6, math.tau * 2e6])
    assert "converted from MHz" in in_megahertz.notes[0]
    assert read("f_hz\n1\n2\n", unit="rad/s").frequencies.tolist() == [1, 2]
    assert "mentions Hz" in read("# in Hz\n1\n2\n").warnings[0]
    with pytest.raises(InputError, match="not a unit of frequencies"):
        read("1\n2\n", unit="deg")


def test_a_code_page_that_is_not_western_is_flagged(read):
    data = "Омск,1.5\nТверь,2.5\n".encode("cp1251")
    assert "`encoding" in read(data).warnings[0]
    assert read(data, encoding="cp1251").labels == ("Омск", "Тверь")


def test_a_large_offset_keeps_every_digit(read):
    optical = 2e14 + np.random.default_rng(0).normal(0, 1e9, 50)
    assert np.array_equal(read("\n".join(map(repr, optical.tolist()))).frequencies, optical)


def test_phases_meet_frequencies_by_label(tmp_path):
    (tmp_path / "f").write_text("name,freq\na,1\nb,2\n")
    (tmp_path / "p").write_text("name,phase (deg)\nb,180\na,90\n")
    assert load_oscillators("f", initial_phases="p", base=tmp_path).initial_phases.tolist() == [
        math.pi / 2,
        math.pi,
    ]
    (tmp_path / "p").write_text("name,phase\nb,1\nz,2\n")
    with pytest.raises(InputError, match="no value for 'a'"):
        load_oscillators("f", initial_phases="p", base=tmp_path)
    with pytest.raises(InputError, match="3 values, but f has 2"):
        load_oscillators("f", initial_phases=[0, 1, 2], base=tmp_path)


def test_array_files(read, tmp_path):
    np.save(tmp_path / "column.npy", np.array(VALUES)[:, None])
    np.save(tmp_path / "table.npy", np.column_stack([[0.1, 0.2, 0.3], VALUES]))
    np.savez(tmp_path / "f.npz", omega=VALUES, power=[1, 1, 1], labels=NAMES)
    savemat(tmp_path / "f.mat", {"x": VALUES, "y": [0, 1], "names": np.array(NAMES, dtype=object)})
    assert read(None, "column.npy").frequencies.tolist() == VALUES
    assert read(None, "table.npy", column=2).frequencies.tolist() == VALUES
    for loaded in (read(None, "f.npz"), read(None, "f.mat", variable="x")):
        assert (loaded.frequencies.tolist(), loaded.labels) == (VALUES, NAMES)
    with pytest.raises(InputError, match=r"`variable.*'x', 'y'"):
        read(None, "f.mat")


def test_pickles_are_never_loaded(read, tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    np.save(tmp_path / "f.npy", np.array([Trap(), Trap()]))
    np.savez(tmp_path / "f.npz", omega=np.array([Trap(), Trap()]))
    for name in ("f.npy", "f.npz"):
        with pytest.raises(InputError, match="pickled"):
            read(None, name)
    assert not (tmp_path / "sprung").exists()


def test_array_files_that_claim_too_much(read, tmp_path, monkeypatch):
    header = io.BytesIO()
    claim = {"descr": "<f8", "fortran_order": False, "shape": (10**13,)}
    np.lib.format.write_array_header_1_0(header, claim)
    with pytest.raises(InputError, match="too short"):
        read(header.getvalue(), "f.npy")
    with pytest.raises(InputError, match="damaged"):
        read(b"MATLAB 7.3 MAT-file" + bytes(600), "f.mat")
    with zipfile.ZipFile(tmp_path / "f.npz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("omega.npy", bytes(100_000))
    monkeypatch.setattr(limits, "DATA_FILE_BYTES", 10_000)
    with pytest.raises(InputError, match="bytes packed"):
        read(None, "f.npz")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([], "no data"),
        ([1, float("nan")], "row 2"),
        ([1, None], "row 2"),
        ([1j, 2], "complex"),
        (["1", "x"], "text"),
        ([[1, 2], [3]], "equal length"),
        (np.eye(2), "one number per oscillator"),
        ({"file": "f", "colum": 1}, r"frequencies\.colum"),
    ],
)
def test_bad_arguments(given, message):
    with pytest.raises(InputError, match=message):
        load_oscillators(given)


def test_frequencies_alone_do_not_import_scipy():
    script = (
        "import sys;"
        "from kuratui.inputs.oscillators import load_oscillators, weightless_link_warning;"
        "weightless_link_warning(load_oscillators([1, 1, 2])); sys.exit('scipy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
