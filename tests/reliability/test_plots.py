import io

import numpy as np
import pytest

from rbdo.errors import InputError
from rbdo.reliability import RandomVector, form, plot_history, plot_limit_state
from tests.reliability.cases import PUBLISHED, normal


def test_histories_of_several_searches():
    case = PUBLISHED["slsqp_pe_1"]
    results = [form(case.g, case.vector, method=method, on_failure="status") for method in ("sqp", "hlrf")]
    figure = plot_history(results)
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["sqp: β = 2.8787", "hlrf: not converged"]
    assert figure.axes[0].lines[0].get_ydata()[[0, -1]] == pytest.approx([0, case.betas[0]], abs=1e-4)


def test_importance_bars_keep_names_as_text():
    vector = RandomVector({"$\\oops{$": normal(10, 1.2), "S": normal(4, 1.6)})
    figure = form(lambda S, **rest: sum(rest.values()) - S, vector).plot()
    figure.savefig(io.BytesIO(), format="png", dpi=30)  # as a formula, the name would raise
    assert [bar.get_width() for bar in figure.axes[0].patches] == pytest.approx([0.64, 0.36])


def test_the_limit_state_and_the_path():
    case = PUBLISHED["r_minus_s"]
    axes = plot_limit_state(case.g, case.vector, space="physical").axes[0]
    boundary = axes.collections[1].get_paths()[0].vertices
    assert boundary[:, 0] == pytest.approx(boundary[:, 1])
    assert axes.lines[0].get_xydata() == pytest.approx(np.array([[4, 2], [3, 3]]))
    with pytest.raises(InputError, match="two random variables"):
        plot_limit_state(PUBLISHED["rp8"].g, PUBLISHED["rp8"].vector)
