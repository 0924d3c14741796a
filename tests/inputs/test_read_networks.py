import numpy as np
import pytest
from scipy import sparse
from scipy.io import mmwrite, savemat

from kuratui.errors import InputError
from kuratui.inputs.oscillators import load_oscillators, weightless_link_warning

# The path a - b - c - d.
PATH = np.array([[0, 1, 0, 0], [1, 0, 2.5, 0], [0, 2.5, 0, 3], [0, 0, 3, 0]])
ONE_WAY = np.tril(PATH)
MARKET = "%%MatrixMarket matrix coordinate real "


def graphml(edges, default="undirected"):
    nodes = "".join(f'<node id="{node}"/>' for node in "abcd")
    return (
        '<?xml version="1.0"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
        '<key id="d0" for="edge" attr.name="weight"><default>1</default></key>'
        f'<graph edgedefault="{default}">{nodes}\n{edges}</graph></graphml>'
    )


GRAPHML_EDGES = (
    '<edge source="a" target="b"/><edge source="b" target="c"><data key="d0">2.5</data></edge>'
    '<edge source="c" target="d"><data key="d0">3</data></edge>'
)


@pytest.fixture
def read(tmp_path):
    def read(text, frequencies=None, name="n.csv", **options):
        if text is not None:
            (tmp_path / name).write_text(text)
        if isinstance(frequencies, str):
            (tmp_path / "f.csv").write_text(frequencies)
            frequencies = "f.csv"
        return load_oscillators(frequencies, network={"file": name, **options}, base=tmp_path)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "0, 1, 0, 0\n1, 0, 2.5, 0\n0, 2.5, 0, 3\n0, 0, 3, 0\n",
        "Coupling of the array\n\n0;1;0;0\n1;0;2,5;0\n0;2,5;0;3\n0;0;3;0\n",
        "a,b,c,d\n0,1,0,0\n1,0,2.5,0\n0,2.5,0,3\n0,0,3,0\n",
        "a,0,1,0,0\nb,1,0,2.5,0\nc,0,2.5,0,3\nd,0,0,3,0\n",
        ",b,a,c,d\na,1,,0,0\nb,,1,2.5,0\nc,2.5,0,,3\nd,0,0,3,\n",
        '"a" "b" "c" "d"\n"a" 0 1 0 0\n"b" 1 0 2.5 0\n"c" 0 2.5 0 3\n"d" 0 0 3 0\n',
        ",0,1,2,3\n0,0,1,0,0\n1,1,0,2.5,0\n2,0,2.5,0,3\n3,0,0,3,0\n",
        "0,1,2,3\n0,1,0,0\n1,0,2.5,0\n0,2.5,0,3\n0,0,3,0\n",
        "a b 1\nb c 2.5\nc d 3\n",
        "a b 1\nb c 2,5\nc d 3\n",
        ",1,0,0\n1,,2.5,0\n0,2.5,,3\n0,0,3,\n",
        "a,b x,1\nb\u00a0x,c,2.5\nc,d,3\n",
        "% comment\n1 2 1\n# comment\n2 3 2.5\n3 4 3\n4 4 9\n",
        "10,20,1\n20,10,1\n20,35,2.5\n35,20,2.5\n35,90,3\n90,35,3\n",
        "0 1 1\n1 2 1\n1 2 1.5\n2 3 3\n",
        "0 1 {}\n1 2 {'weight': 2.5}\n2 3 {'colour': 'red', 'weight': 3}\n",
        "Links of the grid\nsource\ttarget\tkind\tcount\na\tb\tx\t1\nb\tc\ty\t2.5\nc\td\tx\t3\n",
        "UID,To Bus,From Bus,R,weight\nA1,2,1,9,1\nA2,3,2,9,2.5\nA3,4,3,9,3\n",
        ",one,other,size\n0,a,b,1\n1,b,c,2.5\n2,c,d,3\n",
        "source,target,weight\n0,1,1\n1,2,2.5\n2,3,3\n",
        MARKET + "symmetric\n% comment\n4 4 3\n2 1 1\n3 2 2.5\n4 3 3\n",
        MARKET + "symmetric\n4 4 4\n2 1 1\n1 2 1\n3 2 2.5\n4 3 3\n",
        graphml(GRAPHML_EDGES),
    ],
)
def test_formats_give_the_same_network(read, text):
    loaded = read(text)
    assert np.array_equal(loaded.network.toarray(), PATH)
    assert not loaded.directed
    assert "4 nodes, 3 links, undirected" in loaded.notes[0]
    assert not loaded.warnings


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("a b 1\nb c 2.5\nc d 3\n", {"directed": True}),
        ("pre,post,n\na,b,1\nb,c,2.5\nc,d,3\n", {}),
        ("# Directed graph: x\na b 1\nb c 2.5\nc d 3\n", {}),
        ("Source,Target,Type,Weight\na,b,Directed,1\nb,c,Directed,2.5\nc,d,Directed,3\n", {}),
        (graphml(GRAPHML_EDGES, "directed"), {}),
    ],
)
def test_the_source_pulls_the_target(read, text, options):
    loaded = read(text, **options)
    assert loaded.directed
    assert np.array_equal(loaded.network.toarray(), ONE_WAY)


@pytest.mark.parametrize("matrix", [PATH, ONE_WAY])
def test_what_numpy_and_scipy_save(read, tmp_path, matrix):
    np.save(tmp_path / "dense.npy", matrix)
    np.savez_compressed(tmp_path / "dense.npz", omega=np.arange(4), links=matrix)
    sparse.save_npz(tmp_path / "sparse.npz", sparse.csc_array(matrix))
    savemat(tmp_path / "dense.mat", {"M": matrix, "n": 4}, do_compression=True)
    savemat(tmp_path / "sparse.mat", {"M": sparse.csc_array(matrix)})
    savemat(tmp_path / "old.mat", {"M": matrix}, format="4")
    mmwrite(tmp_path / "dense.mtx", matrix)
    mmwrite(tmp_path / "sparse.mtx", sparse.coo_array(matrix))
    np.savetxt(tmp_path / "dense.txt", matrix)
    for path in sorted(tmp_path.iterdir()):
        assert np.array_equal(read(None, name=path.name).network.toarray(), matrix), path.name
    for form in (np.array, list, sparse.coo_matrix, sparse.dok_array, sparse.lil_array):
        network = load_oscillators(network=form(matrix)).network
        assert isinstance(network, sparse.csr_array)
        assert np.array_equal(network.toarray(), matrix)


def test_an_edge_list_saved_as_an_array(read, tmp_path):
    links = np.array([[0, 1, 1], [1, 2, 2.5], [2, 3, 3], [3, 3, 1]])
    np.save(tmp_path / "n.npy", links)
    np.savetxt(tmp_path / "n.txt", links)
    for name in ("n.npy", "n.txt"):
        assert np.array_equal(read(None, name=name).network.toarray(), PATH)


@pytest.mark.parametrize(
    "text",
    [
        "NODE,A,B,C,D\na,0,0,0,0\nb,1,0,0,0\nc,0,2.5,0,0\nd,0,0,3,0\n",
        "d,c,b,a,node\n0,0,0,0,a\n0,0,0,1,b\n0,0,2.5,0,c\n0,3,0,0,d\n",
        "Rig 2\n,a,b,c,d,note\na,0,0,0,0,ok\nb,1,0,0,0,\nc,0,2.5,0,0,new\nd,0,0,3,0,ok\n",
    ],
)
def test_a_matrix_finds_its_columns_by_name(read, text):
    found = read(text)
    assert found.labels == tuple("abcd")
    assert np.array_equal(found.network.toarray(), ONE_WAY)


def test_a_lost_row_does_not_drop_its_column(read):
    with pytest.raises(InputError, match="square"):
        read("node,a,b,c,d\na,0,1,0,0\nb,1,0,2.5,0\nc,0,2.5,0,3\n")


def test_three_rows_of_three(read):
    triangle = "0 1 1\n1 2 1\n2 0 1\n"
    with pytest.raises(InputError, match="`layout"):
        read(triangle)
    assert read(triangle, layout="edges").network.nnz == 6
    assert read(triangle, layout="matrix").network[1, 2] == 1
    assert read("0 1 0\n1 0 2\n0 2 0\n").network[2, 1] == 2
    assert np.array_equal(read("0 1 1\n1 2 2.5\n2 3 3\n", [1, 2, 3, 4]).network.toarray(), PATH)


def test_a_first_row_that_may_be_a_header(read):
    text = "left,right\na,b\nb,c\n"
    with pytest.raises(InputError, match="`header"):
        read(text)
    assert read(text, header=True).n == 3
    assert read(text, header=False).n == 5
    assert read("u,v\nv,w\nw,x\n").labels == ("u", "v", "w", "x")
    assert read("u,v\na,b\nb,c\n").labels == ("a", "b", "c")


def test_repeats_and_mixed_directions(read):
    parallel = "from,to\na,b\na,b\nb,c\n"
    assert read(parallel).network.max() == 1
    assert read(parallel, repeated="sum").network.max() == 2
    mixed = "a b 1\nb a 3\nb c 1\n"
    assert read(mixed).directed
    assert "read as directed" in read(mixed).warnings[0]
    with pytest.raises(InputError, match=r"row 2.*`repeated"):
        read(mixed, directed=False)
    assert read(mixed, directed=False, repeated="mean").network[0, 1] == 2
    assert read("a b 2\nb a 2\nb c 1\n", directed=False).network[0, 1] == 2
    assert read("from,to,length\na,b,2\nb,c,5\n").network.max() == 1
    assert read("a b 2\nb c 5\n", weight_column="none").network.max() == 1


def test_a_triangular_matrix_is_flagged(read):
    text = "0 0 0\n1 0 0\n2 3 0\n"
    assert "one triangle" in read(text).warnings[0]
    assert read(text, directed=False).network[0, 2] == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a b 1\nb c -2\nc d 1\n", "row 2: the weight from node 'b' to node 'c' is -2"),
        ("a b nan\nb c 2\nc d 1\n", "row 1: 'nan'"),
        ("a b\nb c 2\nc d 1\nd e 1\n", "row 1: it has 2 cells"),
        ("a,b,\nb,c,2\nc,d,1\n", "row 1: a value is missing"),
        ("from,to\na,b\n,c\n", "row 3: the name"),
        ("1,2\n2,NaN\n3,4\n4,1\n", "row 2: 'NaN' is not a node"),
        ("0,1,1\n1,0,\n1,1,0\n", "row 2: a value is missing"),
        ("0 1 1 1\n1 0 1\n1 1 0 1\n1 1 1 0\n", "row 2: it has 3 cells"),
        ("0 1 1 1\n1 0 1 1\n1 1 0 1\n", "must be square"),
        ("NaN,1,2\n1,0,3\n2,3,0\n", "row 1: 'NaN'"),
        (",1,2\n1,,3\n2,3,\n", "`header"),
        ("0 1 1 0 1\n1 0 1 1 1\n", "must be square"),
        ("0.5 0.1\n0.2 0.3\n0.1 0.9\n", "not a node id"),
        ("1 -1 0\n-1 2 -1\n0 -1 1\n", "Laplacian"),
        ("1.5\n2.5\n3.5\n", "one column"),
        (",a,b,c\na,0,1,1\nb,1,0,1\nz,1,1,0\n", "row 4: no column is called 'z'"),
        (MARKET + "general\n99999999999 99999999999 1\n1 2 1\n", "over the limit"),
        (MARKET + "general\n3 3 99999999999\n1 2 1\n", "promises"),
        (MARKET + "general\n3 3 1\n0 2 1\n", "row 3: '0' is not an index"),
        (MARKET + "general\n3 4 1\n1 2 1\n", "square"),
        (MARKET + "skew-symmetric\n3 3 1\n2 1 1\n", "not a network"),
        (graphml('<edge source="a" target="z"/>'), "row 3: the target 'z'"),
        (graphml("<edge"), "XML is broken"),
        ('<!DOCTYPE g [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><graphml>&b;</graphml>', "entity"),
    ],
)
def test_bad_networks(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_sparse_indices_are_not_trusted(read, tmp_path):
    arrays = {"data": [1.0], "indices": [10**6], "indptr": [0, 1, 1]}
    np.savez(tmp_path / "n.npz", format="csr", shape=[2, 2], **arrays)
    with pytest.raises(InputError, match="damaged"):
        read(None, name="n.npz")


def test_nodes_meet_frequencies_by_label(read):
    shuffled = PATH[np.ix_([2, 0, 3, 1], [2, 0, 3, 1])]
    for network, frequencies in [
        ("a b 1\nb c 2.5\nc d 3\n", "c,1.5\na,2\nd,3\nb,4\n"),
        ("7 8 1\n8 20 2.5\n20 31 3\n", "id,f\n20.0,1\n007,2\n31,3\n8,4\n"),
        (MARKET + "symmetric\n4 4 3\n2 1 1\n3 2 2.5\n4 3 3\n", "id,f\n3,1\n1,2\n4,3\n2,4\n"),
    ]:
        assert np.array_equal(read(network, frequencies).network.toarray(), shuffled)


def test_labels_that_disagree_are_not_matched_by_order(read):
    with pytest.raises(InputError, match="no value for 1 node: 'c'"):
        read("a b\nb c\n", "name,f\na,1\nb,2\nz,3\n")
    with pytest.raises(InputError, match="`first_id"):
        read("0 1\n1 2\n", "name,f\na,1\nb,2\nc,3\n")
    assert read("0 1\n1 2\n", "name,f\na,1\nb,2\nc,3\n", first_id=0).labels == ("a", "b", "c")
    assert "first appear" in read("b a\na c\n", [1, 2, 3]).warnings[0]


def test_ids_as_places_among_unlabelled_frequencies(read):
    links = "from,to\n1,2\n2,3\n"
    assert read(links, [1, 2, 3]).network[0, 1] == 1
    with pytest.raises(InputError, match="from 0 or from 1"):
        read(links, [1, 2, 3, 4])
    assert "without a link ('0')" in read(links, [1, 2, 3, 4], first_id=0).warnings[0]
    assert "without a link ('4')" in read(links, [1, 2, 3, 4], first_id=1).warnings[0]
    assert read("from,to\n30,10\n10,20\n", [1, 2, 3]).labels == ("10", "20", "30")
    with pytest.raises(InputError, match="3 nodes, but frequencies has 2"):
        read(links, [1, 2])
    with pytest.raises(InputError, match="4 nodes, but frequencies has 3"):
        load_oscillators([1, 2, 3], network=PATH)


def test_what_prevents_locking_is_named(read):
    assert "2 separate components" in read("from,to\na,b\nc,d\n").warnings[0]
    assert "pulls on 2 nodes" in read("pre,post\na,c\nb,c\n").warnings[0]
    assert "no links" in load_oscillators(network=np.eye(4)).warnings[0]


def test_links_between_equal_frequencies():
    def warning(frequencies, network=None):
        return weightless_link_warning(load_oscillators(frequencies, network=network))

    assert warning([1, 2, 1, 2], PATH) is None
    assert "no. 2–no. 3. Without them the network falls into 2" in warning([1, 2, 2, 3], PATH)
    assert "still join" in warning([1, 1, 2], np.ones((3, 3)))
    assert "No link is left" in warning([1, 1, 1, 1], PATH)
    assert warning([1, 2, 3]) is None
    assert "3 links" in warning([1, 1, 1, 2])
    assert "All frequencies are equal" in warning([1, 1])


def test_a_ring_too_large_to_be_dense(read):
    n = 100_000
    loaded = read("".join(f"{node} {(node + 1) % n}\n" for node in range(n)), np.arange(n))
    assert loaded.network.nnz == 2 * n


def test_messages_hold_no_terminal_commands(read):
    loaded = read("from,to,\x1b[2J\na,b,1\n\x1b[1m,d,1\n")
    assert "\x1b" not in "".join(loaded.notes + loaded.warnings)
