import itertools
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import sympy
from sympy.polys.matrices import DomainMatrix

from constrained_gp.errors import InputError
from constrained_gp.operators import limits
from constrained_gp.operators.derive import METHODS, derive
from constrained_gp.operators.text import as_operator

CURL_AND_DIV = "[[0, d3, -d2], [-d3, 0, d1], [d2, -d1, 0], [d1, d2, d3]]"
TABLE = [
    ("[[d1, d2]]", 1, True),
    ("curl-free", 1, True),
    ("[[d1, d2, d3]]", 3, True),
    ("[[1, 1, -2]]", 2, True),
    ("[[d1, 0, d2], [0, d2, d1]]", 1, True),
    ("stress-equilibrium", 6, True),
    ("[[d2^2, d1^2, -2*d1*d2]]", 2, True),
    ("maxwell", 4, True),
    ("[[d2 - d1^2, -1]]", 1, True),
    ("[[d1^2, d1*d2]]", 1, False),
    ("[[d1]]", 0, False),
    (CURL_AND_DIV, 0, False),
    ("[[0, 0]]", 2, True),
    ("[[3]]", 0, True),
    ("[[0, d1], [0, 0]]", 1, False),
    ("[[d1, d2], [2*d1, 2*d2], [0, 0]]", 1, True),
]


@pytest.mark.parametrize(("text", "columns", "complete"), TABLE)
def test_known_laws_by_both_methods(text, columns, complete, as_matrix):
    F = as_operator(text)
    syzygy, ansatz = derive(F), derive(F, "ansatz")
    assert (syzygy.G.shape, syzygy.complete) == ((F.width, columns), complete)
    assert (ansatz.G, ansatz.complete) == (syzygy.G, complete)
    assert (as_matrix(F) * as_matrix(syzygy.G)).expand().is_zero_matrix
    assert (syzygy.shortfall() is None) == (complete and columns > 0)


@pytest.mark.parametrize(
    ("F", "G"),
    [
        ("[[d1, d2]]", "[[-d2], [d1]]"),  # the paper's example, then the two of its supplement
        ("[[d1, d2, d3]]", "[[0, -d3, d2], [d3, 0, -d1], [-d2, d1, 0]]"),
        ("curl-free", "[[d1], [d2], [d3]]"),
        ("[[-0.001*d1, -0.001*d2]]", "[[-d2], [d1]]"),
        ("[[d1, 0, d2], [0, d2, d1]]", "[[d2^2], [d1^2], [-d1*d2]]"),
        ("[[d2 - 0.013*d1^2, -1]]", "[[1], [d2 - 0.013*d1^2]]"),
        ("[[d1, d2, d3 - 1e-4]]", "[[-d2, 1e-4 - d3, 0], [d1, 0, 1e-4 - d3], [0, d1, d2]]"),
        ("[[d1, 1.2345*d2]]", "[[-d2], [d1/1.2345]]"),
    ],
)
def test_scale_and_sign(F, G):
    assert as_operator(G) == derive(as_operator(F)).G


@pytest.mark.parametrize("dims", [2, 3, 4, 5])
def test_divergence_and_curl_give_isotropic_priors(dims, as_matrix):
    d = sympy.Matrix(sympy.symbols(f"d1:{dims + 1}"))
    G = as_matrix(derive(as_operator("divergence-free", dims)).G)
    assert (G * G.T).expand() == d.dot(d) * sympy.eye(dims) - d * d.T
    assert as_matrix(derive(as_operator("curl-free", dims)).G) == d


def test_beltrami_and_maxwell_have_their_textbook_potentials(as_matrix):
    d1, d2, d3, d4 = sympy.symbols("d1:5")
    g = sympy.Matrix(sympy.symbols("g1:7"))
    curl = sympy.Matrix([[0, -d3, d2], [d3, 0, -d1], [-d2, d1, 0]])
    stress = curl * sympy.Matrix([[g[0], g[5], g[4]], [g[5], g[1], g[3]], [g[4], g[3], g[2]]]) * curl.T
    voigt = sympy.Matrix([stress[k] for k in (0, 4, 8, 5, 2, 1)])
    assert (as_matrix(derive(as_operator("stress-equilibrium")).G) * g).expand() == voigt.expand()
    A, phi = g[:3, :], g[3]
    fields = (-sympy.Matrix([d1, d2, d3]) * phi - d4 * A).col_join(curl * A)
    assert as_matrix(derive(as_operator("maxwell")).G) * g[:4, :] == fields


def test_the_ansatz_stops_at_the_first_columns_and_says_so():
    F = as_operator("[[d1, d2, d3^3]]")
    assert (derive(F).G.width, derive(F).complete) == (3, True)
    ansatz = derive(F, "ansatz")
    assert (str(ansatz.G), ansatz.extra_equations) == ("[[-d2], [d1], [0]]", [["0", "0", "1"]])
    assert "also imposes f3 = 0" in ansatz.shortfall()
    assert "syzygy method" in ansatz.shortfall()


def test_the_ansatz_is_explained_with_the_papers_matrix():
    text = " ".join(derive(as_operator("[[d1, d2]]"), "ansatz").explanation().split())
    assert "d1*d2: c12 + c21 = 0" in text
    assert "A = [[1, 0, 0, 0], [0, 1, 1, 0], [0, 0, 0, 1]] vec(Gamma) = [[0, -1, 1, 0]]" in text


def test_the_ansatz_grows_until_it_has_a_solution():
    derivation = derive(as_operator("stress-equilibrium"), "ansatz")
    assert [len(attempt.solutions) for attempt in derivation.attempts] == [0, 0, 6]
    assert "A, 30 by 36" in derivation.explanation()


def test_shortfalls():
    assert "also imposes d1 f1 + d2 f2 = 0" in derive(as_operator("[[d1^2, d1*d2]]")).shortfall()
    assert "no potential" in derive(as_operator(CURL_AND_DIV)).shortfall()
    assert "f = 0 is its only solution" in derive(as_operator("[[d1], [d1 + 1]]")).shortfall()


def test_inputs_that_the_law_ignores_change_nothing():
    for method in METHODS:
        G = derive(as_operator("[[d1, d2, d3]]", 40), method).G
        assert as_operator(derive(as_operator("[[d1, d2, d3]]")).G, 40) == G


def spans(matrix, vectors, d):
    """Whether the columns of `matrix` generate all of `vectors`, by SymPy's own module class."""
    columns = [list(column) for column in matrix.T.tolist() if any(column)]
    vectors = [list(vector) for vector in vectors if any(vector)]
    if not columns:
        return not vectors
    module = sympy.QQ.old_poly_ring(*d, order="grevlex").free_module(matrix.rows).submodule(*columns)
    return all(module.contains(vector) for vector in vectors)


def kernel_by_brute_force(matrix, d, degree):
    """Every g up to a degree with matrix g = 0, by dense linear algebra and no Gröbner basis."""
    xi = sorted(sympy.itermonomials(d, degree), key=str)
    unknowns = list(itertools.product(range(matrix.cols), xi))
    images = [
        {(i, e): c for i in range(matrix.rows) for e, c in sympy.Poly(matrix[i, j] * m, *d).terms()}
        for j, m in unknowns
    ]
    A = sympy.Matrix([[image.get(key, 0) for image in images] for key in sorted(set().union(*images))])
    for gamma in DomainMatrix.from_Matrix(A).to_field().nullspace().to_Matrix().tolist():
        g = [0] * matrix.cols
        for (j, m), value in zip(unknowns, gamma, strict=True):
            g[j] += value * m
        yield g


@pytest.mark.parametrize("seed", range(60))
def test_random_laws_against_brute_force(seed, random_operator, as_matrix):
    operator = random_operator(seed)
    F, d = as_matrix(operator), sympy.symbols(f"d1:{operator.dims + 1}")
    for method in METHODS:
        derivation = derive(operator, method)
        G, extra = as_matrix(derivation.G), as_matrix(derivation.extra)
        assert (F * G).expand().is_zero_matrix
        assert (extra * G).expand().is_zero_matrix
        assert not any(spans(F.T, [row], d) for row in extra.tolist())
        imposed = kernel_by_brute_force(G.T, d, 2) if G.cols else sympy.eye(F.cols).tolist()
        assert spans(F.col_join(extra).T, imposed, d)
        for j in range(G.cols):
            assert not spans(G[:, :j].row_join(G[:, j + 1 :]), [G[:, j]], d)
    assert spans(as_matrix(derive(operator).G), kernel_by_brute_force(F, d, 2), d)
    assert bool(derive(operator).G.width) == bool(derive(operator, "ansatz").G.width)


def test_one_equation_is_complete_exactly_when_its_entries_share_no_factor(random_operator, as_matrix):
    verdicts = []
    for seed in range(200):
        F = random_operator(seed, rows=1)
        verdicts.append(derive(F).complete)
        assert verdicts[-1] == sympy.gcd_list(list(as_matrix(F))).is_number, F
    assert 20 < sum(verdicts) < 180


@pytest.mark.parametrize("method", METHODS)
def test_columns_are_homogeneous_where_the_law_is(method):
    # With weights 0, 1, 0 and 1 on the components, every term of a row has one degree.
    F = as_operator("[[d1^2 + d2*d3, d2, d3^2, d1 - d3], [d2, 1, d1 + d3, 0]]")
    G = derive(F, method).G
    assert G.width
    for column in G.T.rows:
        assert len({sum(e) - w for entry, w in zip(column, (0, 1, 0, 1), strict=True) for e in entry.terms}) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[d1^9, 1]]", "order is 9"),
        (str([[1] * 25]), "columns is 25"),
        (str([[1]] * 67), "rows is 67"),
        ("+".join(f"d{k}" for k in range(1, 14)), "derivatives is 13"),
        ("[[]]", "empty"),
    ],
    ids=lambda value: value[:16],
)
def test_limits_of_size(text, message):
    with pytest.raises(InputError, match=message):
        derive(as_operator(text))


def test_an_unknown_method():
    with pytest.raises(InputError, match="Did you mean 'ansatz'"):
        derive(as_operator("[[d1]]"), "ansats")


@pytest.mark.parametrize("method", METHODS)
def test_the_time_limit_stops_a_runaway_on_any_thread(method, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SECONDS", 0.2)
    F = as_operator([[f"(d1 + {i + 2}*d2 - {j}*d3 + {i * j + 1})^3 + d4^{j + 1}" for j in range(5)] for i in range(4)])
    threads = threading.active_count()
    with ThreadPoolExecutor(1) as pool, pytest.raises(InputError, match=r"stopped at the limit of 0\.2 s"):
        pool.submit(derive, F, method).result()
    assert threading.active_count() == threads
