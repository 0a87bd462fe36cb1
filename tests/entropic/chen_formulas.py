"""Chen's (2019) formulas, transcribed in exact rationals and in mpmath."""

from collections import Counter
from fractions import Fraction
from itertools import groupby, zip_longest
from math import fsum, perm, prod

import mpmath


def probabilities(ratios):
    ranked = sorted((Fraction(x) for x in ratios if x), reverse=True)
    total = sum(ranked)
    return [x / total for x in ranked]


def eta(p, u):
    return sum(x**u for x in p)


def z(counts, u):
    """(2.3)"""
    n = sum(counts)
    return (
        Fraction(sum(m * perm(y, u) for y, m in Counter(counts).items()), perm(n, u))
        if u <= n
        else 0
    )


def z1(counts, v):
    """(2.10)"""
    n = sum(counts)
    return sum(
        Fraction(y, n) * prod(1 - Fraction(y - 1, n - j) for j in range(1, v + 1)) for y in counts
    )


def linked_pearson(counts, ratios):
    n = sum(counts)
    pairs = zip_longest(sorted(filter(None, counts))[::-1], probabilities(ratios), fillvalue=0)
    return float(sum((y - n * q) ** 2 / (n * q) for y, q in pairs))


def heuristic(counts, ratios):
    """(3.7)"""
    q = Counter(probabilities(ratios))
    letters = max(q.total(), sum(y > 0 for y in counts))
    gaps = (z(counts, u) - sum(m * x**u for x, m in q.items()) for u in range(2, letters + 1))
    return fsum(gap**2 for gap in gaps)


def chi_squares(tables, ratios, digits=60):
    """(3.2) and (3.3) for each table, with the covariance A Sigma A'."""
    exact = probabilities(ratios)
    size, sizes = len(exact) - 1, [len(list(same)) for _, same in groupby(exact)]
    with mpmath.workdps(digits):

        def real(x):
            return mpmath.mpf(x.numerator) / x.denominator

        q, orders = [real(x) for x in exact], range(2, size + 2)
        sigma = mpmath.diag(q[:-1]) - mpmath.matrix(q[:-1]) * mpmath.matrix(q[:-1]).T
        a = mpmath.matrix([[u * (x ** (u - 1) - q[-1] ** (u - 1)) for x in q[:-1]] for u in orders])
        c = mpmath.zeros(len(sizes) - 1, size)
        for i, m in enumerate(sizes[:-1]):
            for j in range(m):
                c[i, sum(sizes[:i]) + j] = mpmath.mpf(1) / m
        b = c * a
        weights = (b * sigma * b.T) ** -1

        moments = mpmath.matrix([eta(q, u) for u in orders])
        found = {"entropic-plugin": [], "entropic": []}
        for counts in tables:
            observed = [real(x) for x in probabilities(counts)]
            plug_in = [eta(observed, u) for u in orders]
            unbiased = [real(z(counts, u)) for u in orders]
            for values, estimates in zip(found.values(), (plug_in, unbiased), strict=True):
                gap = c * (mpmath.matrix(estimates) - moments)
                values.append(float(sum(counts) * (gap.T * weights * gap)[0]))
        return found
