"""Archives, workbooks, MATLAB files, grids and graph files."""

import bz2
import gzip
import io
import lzma
import math
import re
import sys
import zipfile
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pytest
from scipy import sparse
from scipy.io import savemat

from kuratui import limits
from kuratui.errors import InputError
from kuratui.inputs.formats.catalogue import FORMATS

# a pulls b, and b and c pull each other.
PULLS = np.array([[0, 0, 0], [1, 0, 2.5], [0, 4, 0]])
PULLS_TEXT = "0 0 0\n1 0 2.5\n0 4 0\n"
CASE = """function mpc = case4
mpc.baseMVA = 100;
%% bus_i type Pd
mpc.bus = [
  10 3 0 0;
  30 1 50 0;  % a town
  20 2 10 0;
  40 4 99 0;
];
mpc.gen = [
  10 45 0 0 0 1 100 1;
  20 5 0 0 0 1 100 1;
  20 10 0 0 0 1 100 1;
  30 77 0 0 0 1 100 0;
];
mpc.branch = [
  10 30 0.1 0.5 0 0 0 0 0 0 1;
  30 10 0.1 0.5 0 0 0 0 0 0 1;
  30 20 0.1 0.2 0 0 0 0 0 0 1;
  10 20 0.1 0.1 0 0 0 0 0 0 0;
  20 40 0.1 0.1 0 0 0 0 0 0 1;
];
"""


def zipped(members):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def saved(write, *arguments, **options):
    write(stream := io.BytesIO(), *arguments, **options)
    return stream.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


PACKERS = [gzip.compress, bz2.compress, lzma.compress, lambda data: zipped({"x/m.txt": data})]


@pytest.mark.parametrize("pack", PACKERS)
def test_packed_files_are_read_within_the_limit(load, pack, monkeypatch):
    data = pack(PULLS_TEXT.encode() + b"\n" * 5000)
    assert np.array_equal(load(network=data).network.toarray(), PULLS)
    with pytest.raises(InputError, match="damaged"):
        load(network=data[:-12])
    monkeypatch.setattr(limits, "DATA_FILE_BYTES", 1000)
    with pytest.raises(InputError, match="bytes packed"):
        load(network=data)


def test_a_connectivity_of_the_virtual_brain(load):
    data = zipped(
        {
            "brain/weights.txt": PULLS_TEXT,
            "brain/tract_lengths.txt.bz2": bz2.compress(b"0 7 0\n7 0 9\n0 9 0\n"),
            "brain/centres.txt": "lV1 0 0 0\nrV1 1 0 0\nlM1 2 0 0\n",
            "brain/areas.txt": "5\n6\n7\n",
            "__MACOSX/brain/._weights.txt": "?",
        }
    )
    loaded = load(frequencies={"rV1": 1, "lV1": 2, "lM1": 3}, network=data, lengths=data)
    assert np.array_equal(loaded.network.toarray(), PULLS[np.ix_([1, 0, 2], [1, 0, 2])])
    assert loaded.lengths.toarray()[0].tolist() == [0, 7, 9]
    with pytest.raises(InputError, match=r"several files.*`variable"):
        load(frequencies=data)
    assert load(frequencies=(data, {"variable": "areas.txt"})).frequencies.tolist() == [5, 6, 7]


def test_a_workbook(load):
    book = workbook(
        Lasers=[["Run 7"], [], [None, "laser", "tuning"], [None, "b", 0.1], [None, "a", 2]],
        Edges=[["from", "to", "weight"], ["a", "b", 0.5]],
    )
    for cell in ("C4", "C5"):
        book["Lasers"][cell].number_format = '0.0 "kHz"'
    data = saved(book.save)
    with pytest.raises(InputError, match=r"`variable.*'Lasers', 'Edges'"):
        load(frequencies=data)
    loaded = load(frequencies=(data, {"variable": "Lasers"}), network=data)
    assert loaded.frequencies == pytest.approx([math.tau * 100, math.tau * 2000])
    assert (loaded.labels, loaded.network[0, 1]) == (("b", "a"), 0.5)
    with pytest.raises(InputError, match="row 3: a formula has no saved result"):
        load(frequencies=saved(workbook(f=[[1.5], [2], ["=A1+1"]]).save))


def test_a_missing_library_names_the_extra(load, monkeypatch):
    monkeypatch.setitem(sys.modules, "networkx", None)
    with pytest.raises(InputError, match=r"needs networkx.*kuratui\[formats\]"):
        load(network="graph [\n]\n")


def test_matlab_7_3(load, tmp_path):
    def dataset(file, name, array, kind):
        made = file.create_dataset(name, data=np.atleast_2d(array).T)
        made.attrs["MATLAB_class"] = np.bytes_(kind)
        return made

    with h5py.File(tmp_path / "m.mat", "w", userblock_size=512) as file:
        dataset(file, "W", PULLS, "double")
        names = [dataset(file, f"#refs#/{x}", np.uint16([ord(x), 49]), "char").ref for x in "abc"]
        dataset(file, "labels", np.array(names, dtype=h5py.ref_dtype), "cell")
        columns = sparse.csc_array(3 * PULLS)
        group = file.create_group("D")
        group.attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_sparse=np.uint64(3))
        group.update(data=columns.data, ir=np.uint64(columns.indices), jc=np.uint64(columns.indptr))
    with (tmp_path / "m.mat").open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file")
    loaded = load(network="m.mat", lengths="m.mat")
    assert np.array_equal(loaded.network.toarray(), PULLS)
    assert np.array_equal(loaded.lengths.toarray(), 3 * PULLS)
    assert loaded.labels == ("a1", "b1", "c1")


def test_a_field_of_a_structure_and_a_stack_beside_it(load):
    data = saved(savemat, {"study": {"M": PULLS, "SC": np.ones((3, 3, 2))}}, do_compression=True)
    loaded = load(network=data)
    assert np.array_equal(loaded.network.toarray(), PULLS)
    assert "`variable: study.M`" in loaded.warnings[0]


def test_a_mat_file_that_crashes_scipy_is_an_error(load):
    data = bytearray(saved(savemat, {"A": PULLS}))
    # The type of the numbers, which SciPy looks up in a table without checking it.
    assert data[176] == 9
    data[176:178] = b"\xff\x7f"
    with pytest.raises(InputError, match="damaged"):
        load(network=bytes(data))


def test_a_matpower_case(load):
    loaded = load(frequencies=(CASE, {"balance": "even"}), network=(CASE, {"weight_column": "1/x"}))
    assert (loaded.labels, loaded.frequencies.tolist()) == (("10", "30", "20"), [45, -50, 5])
    assert loaded.network.toarray().tolist() == [[0, 4, 0], [4, 0, 5], [0, 5, 0]]
    assert not loaded.warnings
    with pytest.raises(InputError, match="names bus 50"):
        load(network=CASE.replace("20 40", "20 50"))


def graphml(nodes, edges, direction="undirected"):
    return (
        '<graphml xmlns:y="y"><key id="l" for="node" attr.name="label"/>\n'
        f'<graph edgedefault="{direction}">{nodes}{edges}</graph></graphml>'
    )


def test_nodes_go_by_id_or_by_name_as_the_frequencies_do(load):
    nodes = '<node id="7"><data key="l">A</data></node><node id="3"><data key="l">B</data></node>'
    gephi = graphml(nodes, '<edge source="7" target="3"/>', "directed")
    for frequencies in ({"B": 1, "A": 2}, {3: 1, 7: 2}):
        assert load(frequencies=frequencies, network=gephi).network[0, 1] == 1
    assert load(network=(gephi, {"label_column": "label"})).labels == ("A", "B")


def test_a_drawing_of_yed(load):
    drawn = '<data key="d"><y:Shape><y:{0}Label>{1}<y:LabelModel/></y:{0}Label>{2}</y:Shape></data>'
    nodes = "".join(
        f'<node id="n{2 * at}">{drawn.format("Node", x, "")}</node>' for at, x in enumerate("AB")
    )
    line = drawn.format("Edge", "2.5", '<y:Arrows source="none" target="none"/>')
    text = graphml(nodes, f'<edge source="n0" target="n2">{line}</edge>', "directed")
    assert "`directed: false`" in load(network=text).warnings[0]
    loaded = load(network=(text, {"directed": False, "weight_column": "label"}))
    assert (loaded.labels, loaded.network.data.tolist()) == (("A", "B"), [2.5, 2.5])


def test_parallel_edges_add_up_whichever_way_they_are_written(load):
    edges = "".join(f'<edge source="{a}" target="{b}"/>' for a, b in ("ab", "ba", "bc", "bc", "ca"))
    text = graphml("".join(f'<node id="{node}"/>' for node in "abc"), edges)
    assert load(network=text).network.toarray().tolist() == [[0, 2, 1], [2, 0, 2], [1, 2, 0]]


@pytest.mark.parametrize(
    "text",
    [
        '*Vertices 3\n1 "a a" 0.1 0.2\n2 b\n3 c\n*Arcs\n1 2\n2 3 1.5 c Blue\n*Edges\n2 3 2.5\n',
        "*Network x\n*Vertices 3\n*Matrix\n0 1 0\n0 0 4\n0 2.5 0\n",
        'Creator "igraph"\ngraph\n[ directed 1 node [ id 0 ] node [ id 1 ] node [ id 2 ]\n'
        "edge [ source 0 target 1 ] edge [ source 1 target 2 weight 4 ]\n"
        "edge [ source 2 target 1 weight 2 ] edge [ source 2 target 1 weight 5e-01 ] ]\n",
    ],
)
def test_pajek_and_gml(load, text):
    assert np.array_equal(load(network=text).network.toarray(), PULLS)


def test_unsigned_integers_in_matrix_market(load):
    text = "%%MatrixMarket matrix coordinate unsigned-integer symmetric\n2 2 1\n2 1 4\n"
    assert load(network=text).network.data.tolist() == [4, 4]


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"PAR1\x15\x04", "Parquet"),
        (b"\xd0\xcf\x11\xe0\xa1", r"\.xls"),
        (gzip.compress(b"X\n\0\0\0\3", mtime=0), "data file of R"),
        (zipped({"content.xml": "<x/>"}), "office document"),
        ("digraph G {\n a -> b\n}\n", "DOT"),
        ("# name: a\n# type: matrix\n1 2\n# name: b\n# type: matrix\n3 4\n", "Octave"),
    ],
)
def test_an_unsupported_format_is_named(load, content, name):
    with pytest.raises(InputError, match=rf"{name}.*not supported"):
        load(network=content)


def test_the_manual_lists_the_formats_of_the_table():
    manual = (Path(__file__).parents[2] / "docs" / "input-files.md").read_text()

    def first_cells(title):
        table = manual.partition(f"\n| {title} |")[2].partition("\n\n")[0]
        cells = (row.split("|")[1] for row in table.splitlines()[2:])
        return {
            name
            for cell in cells
            for name in re.sub(r"\(.*\)|[\\*`]", "", cell).strip().split(", ")
        }

    assert first_cells("Format") == {each.name for each in FORMATS if each.read}
    assert first_cells("Extension") == {each.suffix for each in FORMATS if each.write}
