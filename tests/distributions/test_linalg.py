import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose

from rmsgof import limit_law, reference
from rmsgof.linalg import jacobi_eigh, projection_matrix

each_solver = pytest.mark.parametrize("solve", [jacobi_eigh, reference.jacobi_eigh])


@each_solver
@pytest.mark.parametrize("size", [0, 1, 2, 7, 24])
@pytest.mark.parametrize("scale", [1e-300, 1, 1e300])
def test_jacobi_agrees_with_lapack(solve, size, scale):
    a = np.random.default_rng(size).normal(size=(size, size))
    a += a.T
    values, vectors = solve(a * scale)
    assert_allclose(values / scale, np.linalg.eigvalsh(a), atol=1e-13)
    assert_allclose(vectors.T @ vectors, np.eye(size), atol=1e-14)
    assert_allclose(a @ vectors, vectors * values / scale, atol=1e-13)


@each_solver
@pytest.mark.parametrize("a", [np.zeros((4, 4)), np.ones((9, 9)), 1 - np.eye(8)])
def test_jacobi_with_repeated_eigenvalues(solve, a):
    assert_allclose(solve(a)[0], np.linalg.eigvalsh(a), atol=1e-14)


@each_solver
def test_jacobi_keeps_small_eigenvalues_of_a_graded_matrix(solve):
    rng = np.random.default_rng(0)
    grades = rng.permutation(np.logspace(0, -20, 8))
    a = np.corrcoef(rng.normal(size=(8, 30)))
    a = (a + a.T) * np.outer(grades, grades)
    with mpmath.workdps(80):
        wanted = sorted(map(float, mpmath.eigsy(mpmath.matrix(a.tolist()), eigvals_only=True)))
    assert_allclose(solve(a)[0], wanted, 1e-13)


@pytest.mark.parametrize(
    "kind", ["definite", "singular", "zero row", "indefinite", "tiny negative"]
)
def test_jacobi_on_matrices_large_enough_to_factor(kind):
    rng = np.random.default_rng(0)
    grades = rng.permutation(np.logspace(0, -20 * (kind not in ("singular", "indefinite")), 20))
    a = np.corrcoef(rng.normal(size=(20, 12 if kind == "singular" else 80)))
    a = (a + a.T - 2.5 * np.eye(20) * (kind == "indefinite")) * np.outer(grades, grades)
    if kind in ("zero row", "tiny negative"):
        a[3] = a[:, 3] = 0
        a[3, 3] = -1e-60 * (kind != "zero row")
    with mpmath.workdps(120):
        wanted = sorted(map(float, mpmath.eigsy(mpmath.matrix(a.tolist()), eigvals_only=True)))
    values, vectors = jacobi_eigh(a)
    assert_allclose(values, wanted, 1e-12, atol=1e-14 if kind == "singular" else 1e-100)
    assert_allclose(vectors.T @ vectors, np.eye(20), atol=1e-14)
    assert_allclose(a @ vectors, vectors * values, atol=1e-13)


@each_solver
@pytest.mark.parametrize("a", [[1, 2], [[1, 2, 3]], [[1, 2], [3, 4]], [[np.nan]]])
def test_jacobi_refuses_bad_matrices(solve, a):
    with pytest.raises(ValueError, match="a must"):
        solve(a)


def test_sizes_past_the_limits_are_refused():
    with pytest.raises(ValueError, match="2000 rows"):
        jacobi_eigh(np.zeros((2001, 2001)))
    with pytest.raises(ValueError, match="limit_law"):
        projection_matrix(np.ones(10_001))


def test_projection_matrix_has_the_published_entries():
    # Perkins, Tygert and Ward (arXiv:1006.0042), equation (6).
    inverse = 1 / np.array([0.1, 0.2, 0.3, 0.4])
    wanted = np.diag(inverse) - np.add.outer(inverse, inverse) / 4 + inverse.sum() / 16
    assert_allclose(projection_matrix([1, 2, 3, 4]), wanted, atol=1e-14)


def test_projection_and_jacobi_give_the_weights_of_the_limit_law():
    rng = np.random.default_rng(1)
    probabilities, scores = rng.uniform(1, 50, 60), rng.normal(size=(60, 2))
    probabilities[5] = 0
    scores = np.column_stack([scores * [1e30, 1], scores.sum(axis=1) + 1])
    values, _ = jacobi_eigh(projection_matrix(probabilities, scores))
    assert_allclose(values[:4], 0, atol=1e-11)
    assert_allclose(1 / values[:3:-1], limit_law(probabilities, scores).weights, 1e-12)


@pytest.mark.parametrize("parameters", [0, 2])
@pytest.mark.parametrize("unweighted", [0, 1, 2, 5, 9])
def test_weighted_projection_matrix_inverts_the_covariance(parameters, unweighted):
    rng = np.random.default_rng(unweighted)
    p, weights = rng.dirichlet(np.full(9, 3)), rng.uniform(0.1, 10, 9)
    weights[:unweighted] = 0
    scores = rng.normal(size=(9, parameters))
    tied = p[:, None] * np.column_stack([np.ones(9), scores])
    covariance = np.diag(p) - tied @ np.linalg.solve(tied.T @ (tied / p[:, None]), tied.T)
    covariance *= np.sqrt(np.outer(weights, weights))
    # A last, impossible bin changes nothing.
    b = projection_matrix([*p, 0], np.vstack([scores, np.ones(parameters)]), [*weights, 1])
    wanted = np.pad(np.linalg.pinv(covariance, rcond=1e-11, hermitian=True), (0, 1))
    assert_allclose(b, wanted, atol=1e-9)


@pytest.mark.parametrize("weights", [[1], [1, -1], [1, np.nan], [1, 1e-310]])
def test_projection_matrix_refuses_bad_weights(weights):
    with pytest.raises(ValueError, match="weights"):
        projection_matrix([1, 2], weights=weights)
