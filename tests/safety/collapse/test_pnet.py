import numpy as np
import pytest
from scipy.special import ndtr

from rbdo.errors import InputError
from rbdo.safety.collapse.pnet import pnet

# Neighbours are correlated by cos 36.87° = 0.8, and the outer two by 0.28.
ANGLES = np.arccos(0.8) * np.arange(3)
ALPHAS = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])


@pytest.mark.parametrize(
    ("betas", "rho0", "representatives"),
    [
        ([1, 2, 1.5], 0.7, [1, 1.5]),
        ([2, 1, 1.5], 0.7, [1]),
        ([1, 1.5, 2], 0.7, [1, 2]),  # a margin that is represented stands for no other
        ([1, 2, 1.5], 0.9, [1, 2, 1.5]),
        ([1, 2, 1.5], 0.2, [1]),
    ],
)
def test_representatives_count_as_independent(betas, rho0, representatives):
    assert pnet(np.array(betas, dtype=float), ALPHAS, rho0) == pytest.approx(1 - ndtr(representatives).prod())


def test_small_probabilities_keep_their_digits():
    assert pnet(np.array([10.0, 10.0]), np.eye(2), 0.7) == pytest.approx(2 * ndtr(-10), rel=1e-9, abs=0)


def test_no_margins():
    assert pnet(np.zeros(0), np.zeros((0, 3)), 0.7) == 0


def test_rho0_is_checked():
    with pytest.raises(InputError, match="rho0"):
        pnet(np.ones(3), ALPHAS, 1.5)
