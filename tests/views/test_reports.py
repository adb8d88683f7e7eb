import subprocess
import sys

import numpy as np
import pytest
import sympy as sp

import adjustlib as al
from adjustlib.notebook import show, table
from adjustlib.views import formulas
from adjustlib.views.numbers import number
from tests.problems import FIELD_VALUES, SIGMA, START, free_station

a, b = sp.symbols("a b", positive=True)


def test_importing_the_library_and_printing_a_result_loads_nothing_heavy():
    code = (
        "import sys, adjustlib; repr(adjustlib.adjust_mediating([[1], [1]], [1, 2]));"
        "print({'sympy', 'matplotlib', 'pandas', 'IPython', 'ipywidgets'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("value", "text"),
    [(-1e-16, "0.00"), (0.125 + 2e-17, "0.12"), (0.125 - 2e-17, "0.12"), (3, "3"), (None, "–")],
)
def test_numbers_do_not_depend_on_the_last_bit(value, text):
    assert number(value, 2) == text


def test_a_report_with_units():
    r = al.adjust_nonlinear(free_station, FIELD_VALUES, START, sigma=SIGMA, angles=range(3))
    text = " ".join(str(r.report(["gon"] * 3 + ["m"] * 3, ["m", "m", "gon"])).split())
    assert "Model test failed: F = s0²/σ0² = 2.821 > 2.605" in text
    assert "σ a priori s a posteriori x1 181799.9976 m 4.4 mm 7.3 mm" in text
    assert "l3 -10.1 cc 7.0 cc 4.0 cc 0.329 -2.51" in text
    with pytest.raises(al.InputError, match="list of 6"):
        r.report("feet")


@pytest.mark.parametrize(
    ("make", "fragment"),
    [
        (lambda: al.adjust_mediating([[1]], [2]), "there is no s0"),
        (lambda: al.adjust_mediating(al.exact([[1]]), [2]), "uncontrolled"),
        (lambda: al.adjust_mediating([[1], [1]], [2, 2]), "s0 = 0.000"),
        (lambda: al.adjust_mediating([[1], [1]], [1e-6, 3e-6]), "0.00000200"),
        (lambda: al.adjust_mediating([[1], [1]], [a, b]), "(a + b)/2"),
        (lambda: al.adjust_mediating([[1], [1]], al.exact([1, 2]), sigma0=a), "3/2"),
        (lambda: al.adjust_mediating([[1], [1]], al.exact([1, "1e-70"])), "≈ 0.5000"),
        (
            lambda: al.adjust_mediating([[1, 0], [1, 0], [0, 1]], [0, 9, 1]).residual_test(),
            "tested: l3",
        ),
        (lambda: al.adjust_conditional([[1, 1, 1]], [6]), "-2.000"),
        (lambda: al.adjust_conditional([[1, 1, 1]], al.exact([1])), "-1/3"),
        (lambda: al.propagate(sum, [1, 2], sigma=[3, 4]), "64.0 %"),
        (lambda: al.propagate(sum, [1, 2], sigma=0), "3.000"),
        (lambda: al.propagate(a * b, [a, b], sigma=1), "sqrt(a**2 + b**2)"),
        (lambda: al.propagate(sum, [1, 2], sigma=1).monte_carlo(50), "50 simulated draws"),
        (lambda: al.error_ellipse([[1, 0], [0, 4]]), "a = 2.00, b = 1.00, azimuth 100.0 gon"),
        (lambda: al.error_ellipse([[4, -1e-4], [-1e-4, 1]]), "azimuth 0.0 gon"),
        (lambda: al.error_ellipse(al.exact([[1, 0], [0, 4]])), "azimuth pi/2 rad"),
        (lambda: al.error_ellipsoid(np.eye(3)).confidence(dof=4), "a posteriori (redundancy 4)"),
        (lambda: al.Tableau([[3, 1e-9]]).exchange(0, 0), "-3.33e-10"),
    ],
)
def test_results_show_themselves(make, fragment):
    result = make()
    assert fragment in repr(result)
    assert fragment in result._repr_html_()


def test_labels_stay_text_in_html():
    hostile = "<script>x</script>"
    for shown in (
        al.Tableau([[1]], rows=[hostile]),
        al.adjust_mediating([[1], [1]], [0, 9], labels=[hostile, "b"]).residual_test(),
        table({hostile: [hostile]}),
    ):
        assert "<script>" not in shown._repr_html_() and "&lt;script&gt;" in shown._repr_html_()


def test_a_table_with_unequal_columns_is_refused():
    with pytest.raises(al.InputError, match="a: 2, b: 1"):
        table({"a": [1, 2], "b": [1]})


def test_show_sets_vectors_as_columns(monkeypatch):
    shown = []
    monkeypatch.setattr(formulas, "display", lambda bundle, raw: shown.append(bundle))
    show("v", [0.5, -1e-9], "q", al.exact("1/3"), digits=1)
    assert shown[0]["text/plain"] == "v = [0.5, 0.0]\nq = 1/3"
    assert r"{r}0.5 \\ 0.0\end" in shown[0]["text/latex"]
    assert r"\frac{1}{3}" in shown[0]["text/latex"]
    with pytest.raises(al.InputError, match="a name before each value"):
        show([1, 2])
