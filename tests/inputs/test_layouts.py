"""Text as R, pandas, NetworkX, Fortran, MATLAB and people lay it out."""

import numpy as np
import pytest

from kuratui.errors import InputError

VALUES = [1.5, -2.0, 3.0, 0.25, 4.0, 7.5]
# The path a - b - c - d.
PATH = np.array([[0, 1, 0, 0], [1, 0, 2.5, 0], [0, 2.5, 0, 3], [0, 0, 3, 0]])


def numbered(pattern):
    return "".join(pattern.format(at, value) for at, value in enumerate(VALUES, 1))


@pytest.mark.parametrize(
    "text",
    [
        '"x"\n' + numbered('"{}" {}\n'),
        "x\n" + numbered("{} {}\n"),
        '"name","freq"\n' + numbered('"{0}","n{0}",{1}\n'),
        "1.5 -2 3 0.25 4\n7.5\n",
        "6\n1.5D0 -2D0 3D0\n2.5D-1 4D0 7.5D0\n",
        "6\n" + numbered("{} {}\n"),
        "[1] 1.50 -2.00 3.00\n[4] 0.25 4.00 7.50\n",
        "omega = np.array([1.5, -2, 3,\n  0.25, np.float64(4), 7.5])\n",
        "w = [1.5 -2 3 0.25 4 7.5]';\n",
        "c(1.5, -2, 3, 0.25, 4, 7.5)\n",
        "a,b,c,d,e,f\n1.5,-2,3,0.25,4,7.5\n",
        "x,site\n" + numbered("{1},h\n"),
        ",0,1,2,3,4,5\n0,1.5,-2,3,0.25,4,7.5\n",
        "Your data:\n```csv\n" + numbered("{},{}\n") + "```\nDone.\n",
        "| id | freq |\n|---|--:|\n" + numbered("| {} | {} |\n"),
        numbered("(0, {}),{}\n"),
    ],
)
def test_values(load, text):
    loaded = load(frequencies=text)
    assert loaded.frequencies.tolist() == VALUES
    assert not loaded.warnings


@pytest.mark.parametrize(
    "text",
    [
        '"from" "to" "weight"\n"1" 1 2 1\n"2" 2 3 2.5\n"3" 3 4 3\n',
        '"","from","to","weight"\n"1",1,2,1\n"2",2,3,2.5\n"3",3,4,3\n"4",4,4,1\n',
        '"1" 1 2 1\n"2" 2 3 2.5\n"3" 3 4 3\n"4" 4 4 1\n',
        "V1 V2 V3 V4\n1 0 1 0 0\n2 1 0 2.5 0\n3 0 2.5 0 3\n4 0 0 3 0\n",
        '"","a","b","c","d"\n"1",0,1,0,0\n"2",1,0,2.5,0\n"3",0,2.5,0,3\n"4",0,0,3,0\n',
        " [,1] [,2] [,3] [,4]\n[1,] 0 1 0 0\n[2,] 1 0 2.5 0\n[3,] 0 2.5 0 3\n[4,] 0 0 3 0\n",
        "1,0,1,0,0\n2,1,0,2.5,0\n3,0,2.5,0,3\n4,0,0,3,0\n",
        "h,i,j,k\n0,1,0,0\n1,0,2.5,0\n0,2.5,0,3\n0,0,3,0\n",
        ",a,b,c,d\n,nS,nS,nS,nS\na,0,1,0,0\nb,1,0,2.5,0\nc,0,2.5,0,3\nd,0,0,3,0\n",
        "99998 99999 1\n99999 1e+05 2.5\n100000 100001 3\n100001 100001 1\n",
        "0,1,{},\n1,2,{'weight': 2.5},\n2,3,{'weight': 3},\n",
        "Run 2\n\n,V2,V1,V3,V4\n1,1,0,0,0\n2,0,1,2.5,0\n3,2.5,0,0,3\n4,0,0,3,0\n",
        ",0,1,2,3\na,0,1,0,0\nb,1,0,2.5,0\nc,0,2.5,0,3\nd,0,0,3,0\n",
        "from,to,weight\n,,-\na,b,1\nb,c,2.5\nc,d,3\n",
        "101,102,103,104\n0,1,0,0\n1,0,2.5,0\n0,2.5,0,3\n0,0,3,0\n",
        "4\n0 1 0 0\n1 0 2.5 0\n0 2.5 0 3\n0 0 3 0\n",
        "4 4\n0 1 1\n1 2 2.5\n2 3 3\n3 3 1\n",
        "0 1 0\n0\n1 0 2.5\n0\n0 2.5 0\n3\n0 0 3\n0\n",
        "0 1 0 0 1\n0 2.5 0 0 2.5\n0 3 0 0 3\n0\n",
        "A = [0 1 0 0; 1 0 2.5 0\n 0 2.5 0 3; 0 0 3 0];\n",
        "[('a', 'b', 1), ('b', 'c', 2.5),\n ('c', 'd', 3)]\n",
        "(0, 0);(0, 1);{}\n(0, 1);(1, 0);{'weight': 2.5}\n(1, 0);(1, 1);{'weight': 3}\n",
        "a:b:{'pos': (1, 2), 'coupling': 1}\nb:c:{'coupling': 2.5}\nc:d:{'coupling': 3}\n",
        "from,to,weight\n-,-,(pu)\n1,2,1\n2,3,2.5\n3,4,3\n",
    ],
)
def test_networks(load, text):
    loaded = load(network=text)
    assert np.array_equal(loaded.network.toarray(), PATH)
    assert not loaded.warnings


@pytest.mark.parametrize(("yes", "no"), [("True", "False"), ("TRUE", "FALSE"), ("T", "F")])
@pytest.mark.parametrize("is_labelled", [False, True])
def test_a_matrix_of_truth_values(load, yes, no, is_labelled):
    rows = [",".join(yes if weight else no for weight in row) for row in PATH]
    if is_labelled:
        rows = [",a,b,c,d", *(f"{name},{row}" for name, row in zip("abcd", rows, strict=True))]
    assert np.array_equal(load(network="\n".join(rows)).network.toarray(), PATH > 0)


@pytest.mark.parametrize(
    ("key", "text", "with_header", "without"),
    [
        ("frequencies", "0\n1.5\n-2.0\n", 2, 3),
        ("frequencies", "3\n1\n2\n4\n", 3, 4),
        ("network", "0,1\n1,2\n2,3\n", 3, 4),
        ("network", "4 3\n0 1\n1 2\n2 3\n", 4, 5),
        ("network", "from to\n1 11 12\n2 11 13\n3 12 13\n4 13 14\n", 4, 7),
    ],
)
def test_a_first_row_with_two_readings_names_its_option(load, key, text, with_header, without):
    assert "`header`" in "".join(load(**{key: text}).warnings)
    for header, n in ((True, with_header), (False, without)):
        settled = load(**{key: (text, {"header": header})})
        assert settled.n == n
        assert "`header`" not in "".join(settled.warnings)


def test_another_input_confirms_or_contradicts_a_first_row(load):
    assert not load(frequencies="0\n1\n2\n3\n", network=PATH).warnings
    with pytest.raises(InputError, match=r"4 nodes.*5 values.*`header"):
        load(frequencies="0\n0\n1\n2\n3\n", network=PATH)


def test_full_rows_of_values_are_read_on_request(load):
    text = "1.5 -2 3\n0.25 4 7.5\n"
    with pytest.raises(InputError, match="or to all"):
        load(frequencies=text)
    assert load(frequencies=(text, {"column": "all"})).frequencies.tolist() == VALUES
    with pytest.raises(InputError, match="row 3: it has 2 cells"):
        load(frequencies="1 2.5 3\n2 3.5 4\n3 4.5\n")


@pytest.mark.parametrize("name", ["Z (ohm)", "x", "voltage_kV", "length", "coupling_delay"])
def test_a_column_that_is_no_weight_is_taken_only_on_request(load, name):
    text = f"from,to,{name}\na,b,1\nb,c,0.4\nc,d,0.5\n"
    unasked = load(network=text)
    assert unasked.network.max() == unasked.network.data.min() == 1
    assert "`weight_column" in unasked.warnings[0]
    assert load(network=(text, {"weight_column": name})).network[1, 2] == 0.4
    assert load(network=(text, {"weight_column": f"1/{name}"})).network[1, 2] == 2.5


def test_inverses_of_parallel_lines_add_up(load):
    options = {"weight_column": "1/x"}
    assert load(network=("from,to,x\na,b,0.5\na,b,0.25\n", options)).network[0, 1] == 6
    with pytest.raises(InputError, match="row 3: 0 has no inverse"):
        load(network=("from,to,x\na,b,0.5\nb,c,0\n", options))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("from,to,rating\na,b,2\nb,c,3\n", "'rating' was taken"),
        ("0 1 {'fibre': 2}\n1 2 {'fibre': 3}\n", "'fibre' went unused"),
        ("0 1 2 1000\n1 2 3 1001\n2 3 1 1002\n", "column 3 was taken"),
        ("from,to,weight,status\na,b,2,1\nb,c,3,0\n", "1 link as absent"),
        ("from,to\na,b\na,b\nb,c\n", "`repeated"),
    ],
)
def test_guesses_about_links_are_warnings(load, text, warning):
    assert warning in load(network=text).warnings[0]


@pytest.mark.parametrize(
    ("key", "text"),
    [
        ("frequencies", "1.5\n2\nTotal 3.5\n"),
        ("frequencies", "name,f\na,1\nb,2\n,3\n"),
        ("frequencies", "id,f,p\n1,1,1\n2,2,2\nGrand total,3,\n"),
        ("network", "from,to,weight\na,b,2\nb,c,3\nTotal,,5\n"),
    ],
)
def test_the_advice_on_a_total_row_works(load, key, text):
    *kept, _ = text.splitlines(keepends=True)
    with pytest.raises(InputError, match=rf"row {len(kept) + 1}: .*rows above\. Remove"):
        load(**{key: text})
    assert load(**{key: "".join(kept)}).n == (2 if key == "frequencies" else 3)
