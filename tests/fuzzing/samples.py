"""Small, sound inputs for the fuzzer to damage. All are about the oscillators a, b and c."""

import gzip
import io
import lzma
import zipfile

import numpy as np
import openpyxl
from scipy import sparse
from scipy.io import savemat

LINKS = np.array([[0, 1, 0], [1, 0, 2.5], [0, 2.5, 0]])

VALUES = [
    "1.5\n-2\n4e-1\n",
    '# measured\nname,detuning (MHz),note\na,1.5,"x, y"\nb,-2,\nc,0.4,z\n',
    "Lasers\n\nid;Frequenz;unit\n1;1.000,5;Hz\n2;2,25;kHz\n3;4;Hz\n",
    "| node | period |\n|---|---|\n| | h |\n| a | 24 |\n| b | 23.5 |\n| c | 25 |\n",
    "a\tb\tc\n900 MHz\t1 GHz\t1.1 GHz\n",
    '"omega"\n"a" 1\n"b" 2\n"c" 4\n',
    "np.array([1.0, 2.0,\n 4.0])\n",
    "%%MatrixMarket matrix array real general\n3 1\n1\n2\n4\n",
    "name,omega/2π (1/s),freq_std,tags\n#1,1.5,0.1,x;y\nb,-2,0.2,x;z\nc,0.4,0.1,y;z\n",
]
CASE = (
    "function mpc = case3\nmpc.baseMVA = 50/2;\nmpc.bus = [\n1 3 0 0 0 0 1 1 0 11;\n"
    "2 1 50 0 1 0 1 1 0 11;\n3 3 10 0 0 0 1 1 2 11;\n];\n"
    "mpc.gen = [\n1 60 0 0 0 1 100 1 90 0;\n3 5 0 0 0 1 100 1 9 0;\n];\n"
    "mpc.branch = [\n1 2 0.1 0.5 0 0 0 0 0.9 5 1;\n2 1 0 0.7 0 0 0 0 0 0 1;\n"
    "2 3 0.1 -0.2 0 0 0 0 0 0 1;\n];\nmpc.dcline = [1 3 1 4 0 0 0 1 1 0 9 0 0 0 0 0.1 0.01];\n"
    "V = mpc.bus(1, BASE_KV) * 1e3; % volts\nif V, mpc.gen(1, PMAX) = 1; end\n"
    "mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R, ...\n BR_X]) / (V^2 / sqrt(4e16));\n"
)
VALUES.append(CASE)
GRAPHS = [
    CASE,
    "from,to,coupling (MHz),length,lag (deg)\na,b,-1,0 km,30\nb,c,2.5,800 m,\nb,a,2,3 km,0\n",
    "delay (ms),a,b,c\na,Inf,0,NaN\nb,0,0,2.5\nc,NaN,2.5,0\n",
    '*Vertices 3\n*Edges :1 "wire"\n1 2 1\n*Arcs :2 "air"\n2 3 2.5\n1: 3 1\n',
    "0 1 0\n1 0 2.5\n0 2.5 0\n",
    "node,a,b,c\na,,1,0\nb,1,,2.5\nc,0,2.5,\n",
    "source,target,weight,km,type\na,b,1,3,Undirected\nb,c,2.5,4,Undirected\n",
    "# Directed graph\n1 2\n2 3\n3 1\n",
    "a b {'weight': 1.0}\nb c {'weight': 2.5}\n",
    "#made by a script\n# GMT Sun Jan 1\n# \na b c\nb c\nc\n",
    "[[0, 1, 0], [1, 0, 2.5], [0, 2.5, 0]]\n",
    "A = [0 1 0; 1 0 2.5; 0 2.5 0];\n",
    '%%MatrixMarket matrix coordinate real symmetric\n% label 1: "a"\n% label 2: "b"\n'
    '% label 3: "c"\n3 3 2\n2 1 1\n3 2 2.5\n',
    '*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n*Edges\n1 2 1\n*Arcs\n2 3 2.5\n',
    'graph [\n directed 0\n node [ id 0 label "a" ]\n node [ id 1 label "b" ]\n'
    ' node [ id 2 label "c" ]\n edge [ source 0 target 1 weight 2.5 ]\n]\n',
    '<?xml version="1.0" encoding="utf-8"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    '<key id="w" for="edge" attr.name="weight" attr.type="double"><default>1</default></key>\n'
    '<graph edgedefault="undirected">\n<node id="a"/>\n<node id="b"/>\n<node id="c"/>\n'
    '<edge source="a" target="b"/>\n<edge source="b" target="c"><data key="w">2.5</data></edge>\n'
    "</graph>\n</graphml>\n",
    "function mpc = case3\nmpc.bus = [\n1 3 0 0;\n2 1 50 0;\n3 1 10 0;\n];\n"
    "mpc.gen = [\n1 60 0 0 0 1 100 1;\n];\n"
    "mpc.branch = [\n1 2 0.1 0.5 0 0 0 0 0 0 1;\n2 3 0.1 0.2 0 0 0 0 0 0 1;\n];\n",
]
OPTIONS = {
    "column": [1, 2, 9, "all", "omega"],
    "label_column": ["none", "name"],
    "unit": ["nm", "h", "deg", "eV", "MW"],
    "balance": ["even"],
    "signed": [True],
    "comments": [True, False],
    "variable": ["air"],
    "layout": ["matrix", "edges"],
    "source_column": [1, 3],
    "weight_column": [1, "none", "1/weight"],
    "directed": [True, False],
    "first_id": [0, 1],
    "repeated": ["sum", "mean", "max"],
    "encoding": ["utf-16", "cp1251", "idna", "hex"],
    "delimiter": ["tab", "space", ";", "1"],
    "decimal": [".", ","],
    "header": [True, False],
}

SMALL = {"realizations": 2, "t_end": 1, "dt": 0.25}
PRESETS = [
    {
        "title": "Two studies",
        "n": 8,
        "p": [0, {"from": 1, "to": 2, "step": 1}],
        "k_over_kc": [0.5, 2],
        "studies": {"a": {"epsilon": 0.5}, "ramp": {"study": "hysteresis"}},
        "panels": [
            {"study": "a", "overlay": ["exact", "half", "thresholds"], "y_range": [0, 1]},
            {"study": "a", "kind": "heatmap", "y": "p"},
            {"study": "ramp", "where": {"direction": "down"}, "deficit": True},
        ],
    },
    {"frequencies": {"file": "omega.csv", "unit": "Hz"}, "network": "links.csv", "k": [1, 2]}
    | {"study": "frequencies", "initial_phases": [0, 1, 2]},
    {"n": 9, "topology": ["ring", "square"], "degree": 2, "k": 1, "along": "noise"}
    | {"noise": [0, 0.1], "record": ["locked", "metastability"]},
    {
        "frequencies": [1, 2, 4],
        "network": "links.csv",
        "lengths": "links.csv",
        "speed": 10,
        "inertias": [0, 1, 1],
    }
    | {"k": 2, "phase_lag": 0.3, "record": ["trace", "phases", "phase_locking"]},
]
# Values that are right for some key.
SETTINGS = [
    *(0, 1, 2, 4, 0.1, 0.5, 1.5, [0, 1], [0.1, 0.9], [2, 5], True),
    *("sweep", "hysteresis", "frequencies", "theory", "cauchy", "uniform", "aligned", "random"),
    *("small_world", "scale_free", "triangular", "p", "n", "k", "delay", "keep", "r", "r_std"),
    *("runs", "optimum", "trace", "phases", "histogram", "scatter", "omega.csv", "links.csv"),
    *("ring", "square", "lines", "heatmap", "noise", "inertia", "exact", "thresholds", "locked"),
    *(
        "phase_locking",
        "transition",
        "realization",
        "k_over_kc",
        1e-3,
        30,
        1e4,
        [0, 1e-9],
        [1, 1e3],
    ),
]


def write_data_files(folder):
    (folder / "omega.csv").write_text("name,omega\na,1\nb,2\nc,4\n")
    (folder / "links.csv").write_text("source,target,weight\na,b,1\nb,c,2.5\n")


def binary_networks():
    book = openpyxl.Workbook()
    for row in LINKS.tolist():
        book.active.append(row)
    book.active["B1"].number_format = '[>=1000]0.0,"kHz";0\\ \\H\\z'

    def zipped(file):
        with zipfile.ZipFile(file, "w") as archive:
            archive.writestr(zipfile.ZipInfo("weights.txt"), GRAPHS[0])

    writers = [
        lambda file: np.save(file, LINKS),
        lambda file: np.savez(file, weights=LINKS, labels=["a", "b", "c"]),
        lambda file: sparse.save_npz(file, sparse.csr_array(LINKS), compressed=False),
        lambda file: file.write(gzip.compress(GRAPHS[2].encode(), mtime=0)),
        lambda file: file.write(lzma.compress(GRAPHS[2].encode())),
        zipped,
        book.save,
    ]
    for write in writers:
        write(file := io.BytesIO())
        yield file.getvalue()


def mat_file(generator):
    network = generator.choice([LINKS, sparse.csc_array(LINKS)])
    if generator.random() < 0.2:
        savemat(file := io.BytesIO(), {"weights": network}, format="4")
        return file.getvalue()
    named = {"weights": network, "labels": np.array(["a", "b", "c"], dtype=object)}
    savemat(file := io.BytesIO(), generator.choice([named, {"lab": named}]))
    return file.getvalue()
