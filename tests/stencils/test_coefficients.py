from fractions import Fraction

import pytest

from skeno.stencils._coefficients import face_weights, midpoint_weights


def fractions(text):
    return tuple(map(Fraction, text.split()))


def test_the_papers_tables_with_their_misprints_mended():
    assert midpoint_weights(3, 0) == fractions("3/8 3/4 -1/8")
    assert midpoint_weights(4, 1) == fractions("-1/16 9/16 9/16 -1/16")
    assert face_weights(3, 0) == fractions("11/6 -7/6 1/3")
    assert face_weights(4, 1) == fractions("1/4 13/12 -5/12 1/12")
    assert face_weights(4, 3) == fractions("1/12 -5/12 13/12 1/4")


@pytest.mark.parametrize("order", range(2, 13))
def test_weights_are_exact_on_polynomials(order):
    for power in range(order):
        averages = [
            Fraction((j + 1) ** (power + 1) - j ** (power + 1), power + 1) for j in range(order)
        ]
        for face in range(order + 1):
            assert sum(w * a for w, a in zip(face_weights(order, face), averages)) == face**power
        for shift in range(order - 1):
            value = sum(w * j**power for j, w in enumerate(midpoint_weights(order, shift)))
            assert value == (shift + Fraction(1, 2)) ** power
