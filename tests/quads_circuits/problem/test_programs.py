"""LP, MPS, CNF and WCNF files, edge lists, and the objects of other libraries."""

import bz2
import gzip
import lzma

import dimod
import networkx
import numpy as np
import pytest
from grids import all_codes, assert_means, points_of
from scipy import sparse

from quads_circuits import InputError, Problem, QuadsWarning, compile_circuits, files
from quads_circuits.problem.readers.programs import formulas
from simulate import verify

KNAPSACK = """\\ A comment
Maximize
 worth: 5 x#1 + 4 x#2 + 3 take[0,1] + 7
Subject To
 load: 2 x#1 + 3 x#2
   + take[0,1] <= 5
Lazy Constraints
 either: x#1 - x#2 >= -1
Bounds
 x#1 <= 2
General
 x#1 x#2
Binary
 take[0,1]
End
"""
QUADRATIC = """Minimize
 energy: x + 5 offset + [ 2 c^2 - 4 x * y ] / 2
Subject to
 c1: c + 2 x - [ 4 x * y
   - y ^ 2 ] = 1
Bounds
 c free
 offset = 1
 0 <= y <= 2
General
 y
Binary
 x
End
"""
MPS = """NAME          SMALL
OBJSENSE
    MAX
ROWS
 N  GAIN
 L  LIMIT
COLUMNS
    MARKER    'MARKER'  'INTORG'
    A         GAIN      3   LIMIT   2
    B         GAIN      -1  LIMIT   1
    MARKER    'MARKER'  'INTEND'
RHS
    RHS       LIMIT     6   GAIN    -10
RANGES
    RNG       LIMIT     4
BOUNDS
 UP BND       A         3
 UP BND       B         5
ENDATA
"""


@pytest.fixture
def read(tmp_path):
    def write_and_create(name, text, **options):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return Problem.create(str(tmp_path / name), **options)

    return write_and_create


@pytest.fixture(params=["typed", "tabled"])
def either_form(request, monkeypatch):
    if request.param == "tabled":
        monkeypatch.setattr(formulas, "MOST_TYPED", 0)


@pytest.mark.usefixtures("either_form")
def test_an_lp_file_keeps_its_names_sense_and_constant(read):
    problem = read("model.lp", KNAPSACK)
    assert (problem.names, problem.sign) == (("x#1", "x#2", "take[0,1]"), -1)
    assert problem.domain == ((0, 2), (0, 1), (0, 1))
    assert_means(problem, lambda x: x @ [5, 4, 3] + 7, lambda x: x @ [2, 3, 1] <= 5)
    assert Problem.create(problem.definition) == problem


@pytest.mark.usefixtures("either_form")
def test_a_free_variable_is_bounded_and_made_whole_by_a_quadratic_equality(read):
    problem = read("model.lp", QUADRATIC)
    assert problem.names == ("x", "c", "y") and problem.is_discrete
    assert_means(
        problem,
        lambda p: p[0] + 5 + p[1] ** 2 - 2 * p[0] * p[2],
        lambda p: p[1] + 2 * p[0] - 4 * p[0] * p[2] + p[2] ** 2 == 1,
    )
    assert problem.allows(*all_codes(problem)).sum() == 6


def test_an_mps_file(read):
    assert_means(read("a.mps", MPS), lambda x: 3 * x[0] - x[1] + 10, lambda x: 2 <= x @ [2, 1] <= 6)


def test_pulp_gives_the_sense_in_a_comment(read):
    assert read("a.mps", "*SENSE:Maximize\n" + MPS.replace("OBJSENSE\n    MAX\n", "")).sign == -1


@pytest.mark.parametrize("slack", ["+ s{}", "+ [ x{0} * x9 ] + s{0}", ""])
def test_verify_finds_the_feasible_points_that_a_sample_misses(read, slack):
    weights = np.random.default_rng(0).integers(1, 100, (3, 22))
    rows = (
        " ".join(f"+ {w} x{j}" for j, w in enumerate(row)) + f" {slack.format(i)} = {row[:4].sum()}"
        for i, row in enumerate(weights)
    )
    bits = " ".join(f"x{j}" for j in range(22))
    problem = read("a.lp", "\n".join(["Minimize", "x0 + x1", "st", *rows, "Binary", bits, "End"]))
    assert not np.isfinite(problem.sampled_values).any()
    result = verify(compile_circuits(problem, uniform=True), samples=64)
    assert result.ok and result.marked


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_a_compressed_file_is_read_unless_it_swells(read, module, monkeypatch):
    name = f"model.LP.{ {gzip: 'gz', bz2: 'bz2', lzma: 'xz'}[module] }"
    packed = module.compress(KNAPSACK.encode("utf-16"))
    assert read(name, packed) == read("model.lp", KNAPSACK)
    with pytest.raises(InputError, match="cut short"):
        read(name, packed[:-20])
    monkeypatch.setattr(files, "MAX_BYTES", 10_000)
    with pytest.raises(InputError, match="more than 10,000 bytes"):
        read(name, module.compress(b" " * 20_000))


def program(rows, sections=""):
    return f"Minimize\n obj: - x - y\nSubject To\n {rows}\n{sections}\nEnd\n"


@pytest.mark.parametrize(
    ("text", "feasible"),
    [
        (program("c: x + y >= 0", "Bounds\n x <= 3\n y = 1"), [[0], [1], [2], [3]]),
        (program("a: x - y <= 0\n b: 2 y - x <= 3\n c: y - x <= 0"), [[k, k] for k in range(4)]),
        (program("c: 4 x + y = 4", "Bounds\n y <= 2\nGeneral\n y"), [[0.5, 2], [0.75, 1], [1, 0]]),
        (program("c: y = 0", "Bounds\n 2 <= x <= 3\nSemi-continuous\n x"), [[0], [2], [3]]),
    ],
    ids=["upper end", "bounded by rows together", "quarters", "semi-continuous"],
)
def test_the_grid_holds_what_the_model_allows(read, text, feasible):
    problem = read("model.lp", text, bits=2)
    codes = all_codes(problem)
    assert points_of(problem, codes)[problem.allows(*codes)].tolist() == feasible


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.lp", program("c: x - y <= 1", "Bounds\n x <= 3"), "keep y finite"),
        ("a.lp", program("c: x + y + 2 <= 4"), "cannot be read whole"),
        ("a.lp", program("c: x + 1e-14 y <= 4"), "cannot be read whole"),
        ("a.lp", program("c: x y <= 4"), "cannot be read whole"),
        ("a.lp", program("c: x = 1 -> y <= 4"), "Line 4 has an indicator"),
        ("a.lp", program("c: x + y <= 4", "SOS\n s: S1:: x:1 y:2"), "SOS"),
        ("a.lp", program("c: [ x * y + 3 ] <= 4"), "only products"),
        ("a.lp", program("c: x + y <= 4", "Bounds\n x <= -1"), "x has no possible value"),
        ("a.lp", KNAPSACK[:90], "cut short"),
        ("a.mps", MPS[:-8], "cut short"),
        ("a.mps", MPS.replace("GAIN      3   LIMIT", "GAIN      3   LIMIX"), "LIMIX"),
        ("a.cnf", "p cnf 3 2\n1 2 0\n", "declares 2 clauses, but has 1"),
        ("a.cnf", "p cnf 3 1\n1 4 0\n", "line 2, has the literal 4"),
        ("a.cnf", "p cnf 3 1\nx 1 2 0\n", "'x' where a literal belongs"),
        ("a.cnf", "p cnf 99999999999 1\n1 0\n", "number of variables"),
        ("a.wcnf", "h 0\n", "empty hard clause"),
        ("a.wcnf", "-3 1 0\n", "where a weight or h belongs"),
        ("a.wcnf", "3 1 0\n2 1", "ends within a clause"),
        ("a.col", "p edge 2 1\ne 1 2\n", r"Name it under \[data\]"),
    ],
)
def test_a_file_that_cannot_be_read_whole_is_refused(read, name, text, message):
    with pytest.raises(InputError, match=message):
        read(name, text)


def test_a_cnf_counts_its_unsatisfied_clauses(read):
    problem = read("a.cnf", "c hello\np cnf 4  4\n1 -2 0 2 3\n-1 0\n-3 0\n2 -2 0\n%\n0\n")
    assert problem.dim == 4
    assert_means(problem, lambda x: x[1] * (1 - x[0]) + x[0] * (1 - x[1]) * (1 - x[2]) + x[2])


@pytest.mark.parametrize(
    "text",
    [
        "p wcnf 3 4 99\n99 1 2 0\n100 -1 -2 -3 0\n4 -1 0\n7 3 -2 0\n",
        "h 1 2 0\nh -1 -2 -3 0\n4 -1 0\n7 3 -2 0\n",
    ],
)
def test_hard_clauses_are_conditions(read, text):
    assert_means(
        read("a.wcnf", text),
        lambda x: 4 * x[0] + 7 * (x[1] > x[2]),
        lambda x: x[:2].any() and not x.all(),
    )


def test_without_an_objective_the_feasible_points_are_marked(read):
    circuits = compile_circuits(read("a.wcnf", "h 1 2 0\nh -1 0\n"), uniform=True)
    assert circuits.plan.marks(circuits.threshold, *all_codes(circuits.problem)).tolist() == [
        0,
        1,
        0,
        0,
    ]


def cut(tmp_path, text, **keys):
    (tmp_path / "graph.txt").write_text(text)
    entry = {"file": str(tmp_path / "graph.txt"), **keys}
    return Problem.create(
        {
            "objective": "sum(w*(x[u] != x[v]) for u, v, w in edges)",
            "variables": {"x": {"binary": True, "size": "n"}},
            "data": {"edges": entry, "n": entry | {"count": "nodes"}},
        }
    )


@pytest.mark.parametrize(
    ("text", "keys", "weight"),
    [
        ("c a path\np edge 4 3\ne 1 2\ne 2 4\ne 3 4\n", {}, 1),
        ("4 3\n1 2 1\n2 4 -2.5\n3 4 1\n", {}, -2.5),
        ("source,target,weight\n1,2,1\n2,4,3\n3,4,1\n", {"first": 1}, 3),
        ("0 1\n1 3\n2 3\n", {}, 1),
        ("0 1 {}\n1 3 {'weight': 4.5}\n2 3 {}\n", {}, 4.5),
        ("0 1 {}\n1 3 {'a': {'weight': 2}, 'weight': np.int64(5)}\n2 3 {}\n", {}, 5),
        ("0 1 {}\n1 3 {'weight': Fraction(-1, 4)}\n2 3 {}\n", {}, -0.25),
        ("weight,source,target\n1,0,1\n2,1,3\n1,2,3\n", {}, 2),
        ("Source;Note;Target;Id;Weight\n1;old;2;7;1\n2;;4;8;2,5\n3;a b;4;9;1\n", {"first": 1}, 2.5),
        ("from,to,cost,note\n0,1,1,x\n1,3,6,y\n2,3,1,z\n", {}, 6),
    ],
    ids=[
        "DIMACS",
        "Gset",
        "CSV",
        "plain",
        "NetworkX",
        "NumPy",
        "Fraction",
        "turned",
        "Gephi",
        "notes",
    ],
)
def test_an_edge_list_is_data(tmp_path, text, keys, weight):
    problem = cut(tmp_path, text, **keys)
    assert_means(problem, lambda x: abs(x[[0, 1, 2]] - x[[1, 3, 3]]) @ [1, weight, 1], gates=False)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p edge 4 3\ne 1 2\n", "3 edges, but has 1"),
        ("p edge 2 1\ne 0 1\n", "line 2, has a node outside 1…2"),
        ("4 3\n1 2\n2 3\n3 4\n", "may give the numbers of nodes and edges"),
        ("%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 5\n", "mmread"),
        ("3 2\n1 2 1\n2 3\n", "line 3, must have two nodes"),
        ("0 1 {}\n1 2 {'weight': None}\n", "line 2, has the weight None"),
        ("0 1 {'weight': np.float64(nan)}\n", "where a number"),
        ("0 1 {'weight': <Thing>}\n", "line 1, has the weight"),
        ("0 1 {'weight': 1 2}\n", "line 1, has attributes that cannot be read"),
        ("source,target,cost\n0,1,$5\n1,2,$6\n", "where a number belongs"),
        ("source,target,weight\n0,1,2\n1,2,\n", "row 3, column weight, is empty"),
    ],
)
def test_a_damaged_edge_list_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        cut(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        "weight,source,target\n,0,1\n,1,2\n",
        "edge_id,source,target\n0,0,1\n1,1,2\n",
        "source,target,key\n0,1,0\n1,2,0\n",
        "u,v,weight\n0,1,\n1,2,\n",
        "0 1 {'cost': 3}\n1 2 {}\n",
    ],
)
def test_weights_that_are_taken_as_1_are_announced(tmp_path, text):
    with pytest.warns(QuadsWarning, match="weighs 1|the weight 1"):
        assert cut(tmp_path, text).definition["data"]["edges"] == [[0, 1], [1, 2]]


@pytest.mark.parametrize(
    "text",
    [
        "i,j,J\n0,1,5\n1,2,6\n",
        "source,target,\n0,1,5\n1,2,6\n",
        ",source,target,cost\n0,0,1,5\n1,1,2,6\n",
        "weight,a,b\n5,0,1\n6,1,2\n",
        "source,target\n0,1,5\n1,2,6\n",
        "from node,to node,weight\n0,1,5\n1,2,6\n",
        "# converted from DIMACS to CSV\nu,v,w\n0,1,5\n1,2,6\n",
        "# each line: u v weight\n0 1 5\n1 2 6\n",
        "Distances from depot to shop\n0,1,5\n1,2,6\n",
        "# roads\n0 1 {'weight': 5, 'shape': <LINESTRING (0 0, 1 1)>}\n1 2 {'weight': 6}\n",
    ],
)
def test_weights_are_kept_under_any_heading(tmp_path, text):
    assert cut(tmp_path, text).definition["data"]["edges"] == [[0, 1, 5], [1, 2, 6]]


def test_a_table_that_a_formula_takes_in_its_own_order_keeps_it(tmp_path):
    (path := tmp_path / "edges.csv").write_text("weight,source,target\n5,0,1\n2,1,1\n")
    keys = {"objective": "sum(w*x[u]*x[v] for w, u, v in t)", "data": {"t": {"file": str(path)}}}
    assert Problem.create(keys | {"variables": {"x": {"binary": True, "size": 2}}})([1, 1]) == 7


@pytest.mark.parametrize("first", [0, 1])
def test_a_long_unweighted_list_may_begin_with_its_sizes(tmp_path, first):
    problem = cut(
        tmp_path, "12 10\n" + "".join(f"{k + first} {k + first + 1}\n" for k in range(10))
    )
    assert problem.dim == 12 and problem.definition["data"]["edges"][0] == [0, 1]


def test_a_graph_is_its_maximum_cut_or_is_data():
    graph = networkx.relabel_nodes(
        networkx.wheel_graph(5), dict(enumerate(["hub", "a", "b", "c", "d"]))
    )
    graph["a"]["b"]["weight"] = 2.5
    problem = Problem.create(graph)
    assert (problem.names, problem.sign) == (tuple(graph), -1)
    assert_means(
        problem, lambda x: networkx.cut_size(graph, np.array(graph)[x > 0], weight="weight")
    )
    keys = {"objective": "-sum(x)", "subject_to": "all(x[u] + x[v] <= 1 for u, v in edges)"}
    keys |= {
        "variables": {"x": {"binary": True, "size": 10}},
        "data": {"edges": networkx.petersen_graph()},
    }
    assert Problem.create(keys).feasible_range == (-4, 0)


QUBO = {(0, 0): -1, (0, 1): 2, (1, 1): -3, (2, 0): 0.5}
MODEL = dimod.BQM.from_qubo(QUBO, 4)
FIELDS = np.array([MODEL.to_ising()[0][label] for label in range(3)])


@pytest.mark.parametrize(
    ("given", "offset"),
    [
        (QUBO, 0),
        ((QUBO, 4), 4),
        (MODEL, 4),
        (sparse.dok_array([[-1, 2, 0], [0, -3, 0], [0.5, 0, 0]]), 0),
        (sparse.coo_matrix([[-1, 1, 0.5], [1, -3, 0], [0, 0, 0]]), 0),
    ],
)
def test_a_qubo_in_any_form(given, offset):
    problem = Problem.create(given)
    assert problem.names == ("b[0]", "b[1]", "b[2]")
    assert_means(problem, lambda b: offset + sum(c * b[i] * b[j] for (i, j), c in QUBO.items()))


@pytest.mark.parametrize(
    "given", [MODEL.spin.copy(), MODEL.to_ising(), (FIELDS, *MODEL.to_ising()[1:])]
)
def test_spins_stay_spins(given):
    assert_means(Problem.create(given), lambda s: MODEL.energy(dict(enumerate((s + 1) // 2))))


@pytest.mark.usefixtures("either_form")
def test_a_constrained_model_of_dimod():
    count, bit, spin = dimod.Integer("for"), dimod.Binary(("a", 1)), dimod.Spin("2 s")
    model = dimod.ConstrainedQuadraticModel()
    model.set_objective(count * count - 3 * count * bit + spin + 2)
    model.add_constraint(count + 2 * bit + 1 <= 5)
    model.add_constraint(count * spin >= -1)
    problem = Problem.create(model)

    def sample(x):
        return dict(zip(model.variables, x, strict=True))

    assert problem.names == ("for", "x[a, 1]", "2 s")
    assert_means(
        problem,
        lambda x: model.objective.energy(sample(x)),
        lambda x: model.check_feasible(sample(x)),
    )


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({(0, 1): float("nan")}, "where a finite number belongs"),
        (({0: 1}, 2), "pairs of labels"),
        (sparse.eye_array(10**6), "number of variables"),
        (networkx.DiGraph([(0, 1)]), "undirected"),
        (dimod.Integer("n"), "keep n finite"),
    ],
)
def test_an_object_that_is_no_problem_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        Problem.create(given)
