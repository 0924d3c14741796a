"""Ordinary files that invite a wrong column, unit or separator, lost rows, or all the memory."""

import io
import math
import tracemalloc
import zipfile

import openpyxl
import pytest
from scipy import sparse

from kuratui.errors import InputError
from kuratui.inputs.units.headings import read_heading


def workbook(cells, number_format="General"):
    book = openpyxl.Workbook()
    for place, value in cells.items():
        book.active[place] = value
        book.active[place].number_format = number_format
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize(
    ("header", "warns"),
    [
        ("peak (Hz),frequency uncertainty (Hz)", False),
        ("peak frequency,sampling frequency", False),
        ("rate (Hz),linewidth (Hz)", False),
        ("fitted,freqErr", True),
        ("average,omega_sd", True),
        ("best,± (Hz)", True),
        ("peak,frequency uncertainties", True),
        ("peak,freq_iqr", True),
        ("peak,fs (Hz)", True),
        ("peak,frame rate (Hz)", True),
        ("peak,frequency noise (Hz)", True),
        ("frequency (Hz) ± 0.1,power", False),
        ("noise-free frequency,power", False),
        ("Kerr frequency (GHz),power", False),
    ],
)
def test_errors_spreads_and_sampling_rates_are_not_the_values(load, header, warns):
    loaded = load(frequencies=f"name,{header}\na,2.5,0.1\nb,7.5,0.1\n")
    assert loaded.frequencies[1] / loaded.frequencies[0] == pytest.approx(3)
    assert ["`column`" in warning for warning in loaded.warnings] == [True] * warns


def test_a_lone_column_of_errors_is_taken_with_a_warning(load):
    assert "`column`" in load(frequencies="id,freq_std\n1,0.5\n2,0.7\n").warnings[0]


def test_a_lone_bandwidth_is_the_weight_with_a_warning(load):
    loaded = load(network="from,to,bandwidth\na,b,2\nb,c,5\n")
    assert loaded.network[1, 2] == 5 and "`weight_column`" in loaded.warnings[0]


@pytest.mark.parametrize(("near", "far"), [("2km", "3km"), ("2 km", "3000 m")])
def test_the_cells_of_a_matrix_may_have_units(load, near, far):
    loaded = load(lengths=f",a,b,c\na,0,{near},{far}\nb,{near},0,{far}\nc,{far},{far},0\n")
    assert loaded.lengths.toarray().tolist() == [[0, 2, 3], [2, 0, 3], [3, 3, 0]]
    assert loaded.units["lengths"].symbol == "km"


def test_femtoseconds_are_no_sampling_rate(load):
    loaded = load(lengths="from,to,weight,delay (fs)\na,b,2,4\n")
    assert loaded.lengths[0, 1] * 1e15 == pytest.approx(4) and not loaded.warnings


def test_errors_are_not_the_numbers_of_links(load):
    text = "from,to,mean weight,weight std,length error,tract length\na,b,2,0.1,0.3,7\n"
    loaded = load(network=text, lengths=text)
    assert (loaded.network[0, 1], loaded.lengths[0, 1]) == (2, 7)


@pytest.mark.parametrize(
    ("heading", "size"),
    [
        ("ω/2π [s^-1]", math.tau),
        ("ω/(2π) [1/ns]", math.tau * 1e9),
        (r"$\Delta/2\pi$ (GHz)", math.tau * 1e9),
        ("omega_over_2pi", math.tau),
        ("omega/2/pi (Hz)", math.tau),
        ("omega/(2*np.pi)", math.tau),
        ("omega/pi (1/s)", math.pi),
        ("detuning (2π/ms)", math.tau * 1e3),
        ("f (x2pi Hz)", math.tau),
        ("2*pi*f (1/s)", 1),
        ("2πf (MHz)", None),
        ("omega/pi (Hz)", None),
        ("f/1000", None),
        ("phase / (2*pi)", math.tau),
        ("phase (2π rad)", math.tau),
        ("phase in units of 2pi", math.tau),
        ("phase/π", math.pi),
        ("phase (pi rad)", math.pi),
        ("phase mod 2π", 1),
        ("phase [0, 2π)", 1),
        ("phase (-π to π)", 1),
        ("phase/2pi (deg)", None),
    ],
)
def test_a_factor_of_pi_in_a_heading(heading, size):
    found = read_heading(heading, expects="angle" if heading.startswith("phase") else "rate")
    assert (None if found.unknown else found.unit.size if found.unit else 1) == pytest.approx(size)


@pytest.mark.parametrize(
    ("number_format", "hertz_in_one"),
    [
        ('0.0,"kHz"', 1),
        ('#,##0,,.00" MHz"', 1),
        ('#,##0.0 "kHz"', 1e3),
        (r"0.00\ \k\H\z", 1e3),
        (r'0.0_-\G"Hz";[Red]\(0.0\ \G"Hz"\)', 1e9),
        ('[>=1000000]0.0,,"MHz";[>=1000]0.0,"kHz";0"Hz"', 1),
        ("0.0 [$MHz-409]", 1e6),
        ('General" mHz"', 1e-3),
    ],
)
def test_a_cell_of_a_workbook_means_what_it_shows(load, number_format, hertz_in_one):
    held = {"A1": 2500000, "A2": 1500, "A3": -20}
    found = load(frequencies=workbook(held, number_format)).frequencies
    assert found / math.tau == pytest.approx([hertz_in_one * value for value in held.values()])


def test_cells_that_are_scaled_without_a_unit_are_warned_of(load):
    loaded = load(frequencies=workbook({"A1": "f (kHz)", "A2": 1500, "A3": 2500}, "0.0,"))
    assert "1,000 times smaller" in loaded.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "name,omega,tags\na,1.5,red;old\nb,2.5,blue;new\n",
        "name,omega,tags\na,1.5,1|2\nb,2.5,3|4\n",
        "name|omega|tags\na|1.5|x;y\nb|2.5|x;z\n",
        "c,0.5,x;y\nd,0.5,x;y\na,1.5,x;y;z\nb,2.5,x;y\n",
        "name;omega\nOst, Nord;1,5\nOst, Süd;2,5\n",
        "name;omega, rad/s\na;1,5\nb;2,5\n",
        "name;omega\nLine 1,2;1.5\nLine 1,3;2.5\n",
    ],
)
def test_a_separator_inside_cells_does_not_split_them(load, text):
    assert load(frequencies=text).frequencies.tolist()[-2:] == [1.5, 2.5]


def test_two_separators_without_a_header_need_the_option(load):
    text = "a,1.5,380;220\nb,2.5,220;110\n"
    with pytest.raises(InputError, match="`delimiter`"):
        load(frequencies=text)
    assert load(frequencies=(text, {"delimiter": ","})).frequencies.tolist() == [1.5, 2.5]


@pytest.mark.parametrize(
    ("key", "text", "labels", "warns"),
    [
        ("frequencies", "laser,f\nref,1\n#7,2\n", "ref #7", True),
        ("frequencies", "laser,f\n#1,1\n#2,2\n", "#1 #2", True),
        ("frequencies", "#1 1.5\n#2 2.5\n", "#1 #2", True),
        ("frequencies", "laser,f\na,1\n#b,2\nc,3\n", "a c", True),
        ("frequencies", "laser,f\na,1\n# b,2\n#see log\nc,3\n", "a c", False),
        ("frequencies", "id,f\n1,1.5\n#2,2.5\n3,3.5\n", "1 3", False),
        ("network", "from,to\nhub,#1\n#1,#2\n", "hub #1 #2", True),
        ("network", ",#1,#2\n#1,0,1\n#2,1,0\n", "#1 #2", True),
        ("network", "a b {'weight': 1}\n#1 b {'weight': 2}\n", "a b #1", True),
    ],
)
def test_a_row_that_may_be_a_comment_never_goes_without_a_word(load, key, text, labels, warns):
    loaded = load(**{key: text})
    assert loaded.labels == tuple(labels.split())
    assert ["`comments`" in warning for warning in loaded.warnings] == [True] * warns


def test_a_slip_does_not_turn_a_row_into_a_comment(load):
    with pytest.raises(InputError, match="row 3"):
        load(frequencies="laser,f\na,1\n#2,3.5-\nb,2\n")


def test_the_option_comments_settles_it(load):
    for comments, count in ((True, 2), (False, 4)):
        loaded = load(frequencies=("a,1\n#b,2\n#3,2\n# a remark\nc,3\n", {"comments": comments}))
        assert (loaded.n, loaded.warnings) == (count, ())


def test_the_relations_of_a_pajek_file_are_chosen_or_merged_on_request(load):
    text = '*Vertices 2\n*Edges :1 "wire"\n1 2 3\n*Edges :2 "air"\n1 2 4\n*Edges\n2: 1 2 1\n'
    with pytest.raises(InputError, match=r"several relations.*`variable`.*'wire', 'air'"):
        load(network=text)
    for options, weight in (
        ({"variable": "wire"}, 3),
        ({"variable": 2}, 5),
        ({"repeated": "sum"}, 8),
    ):
        assert load(network=(text, options)).network[0, 1] == weight


@pytest.mark.parametrize("start", ['Creator "a graph [ tool" Version 2.1 ', 'Creator "x"\n', ""])
def test_gml_needs_no_line_breaks(load, start):
    edge = "edge [ source 0 target 1 weight 2 ]"
    assert (
        load(network=f"{start}graph [ node [ id 0 ] node [ id 1 ] {edge} {edge} ]\n").network[0, 1]
        == 4
    )


@pytest.mark.parametrize("line", ['"left {}" 1 2 3', "'left {}' 1 2 3", "left {} 1.5 -2 3e1"])
def test_names_of_regions_may_hold_blanks(load, line):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("weights.txt", "0 1\n1 0\n")
        archive.writestr("centres.txt", "\n".join(map(line.format, ("pole", "horn"))))
    assert load(network=file.getvalue()).labels == ("left pole", "left horn")


def test_a_blank_far_from_the_table_is_passed_over(load):
    assert load(frequencies=workbook({"A1": 1.5, "A2": 2.5, "XFD90000": " "})).n == 2


def empty_matrix(n):
    sparse.save_npz(file := io.BytesIO(), sparse.coo_array(([1.0], ([0], [1])), shape=(n, n)))
    return file.getvalue()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (lambda: "*Vertices 5000000\n*Arcs\n1 2\n", "5,000,000 nodes"),
        (
            lambda: "%%MatrixMarket matrix coordinate pattern general\n5000000 5000000 1\n1 2\n",
            "5,000,000 nodes",
        ),
        (lambda: empty_matrix(5_000_000), "5,000,000 nodes"),
        (lambda: ("from,to\n0,4999999\n", {"first_id": 0}), "5,000,000 nodes"),
        (lambda: workbook({f"A{row}": 1 for row in range(1, 400)} | {"XFD7": "x"}), "row 7.*far"),
    ],
)
def test_a_small_file_that_declares_much_is_refused_before_it_takes_memory(load, given, message):
    network = given()
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            load(network=network)
        assert tracemalloc.get_traced_memory()[1] < 15e6
    finally:
        tracemalloc.stop()
