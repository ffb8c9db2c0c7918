import json
import math
import re
from fractions import Fraction
from random import Random

import pytest

# As printed in section 2 of Yuasa et al., Comput. Phys. Commun. 183 (2012) 2136: C, and what D subtracts from C Σ x m².
PRINTED = {
    "planar": (
        "(x1 + x2 + x3 + x4)*(x4 + x5 + x6 + x7) - x4^2",
        """s*(x1*x2*(x4 + x5 + x6 + x7) + x5*x6*(x1 + x2 + x3 + x4) + x1*x4*x6 + x2*x4*x5) + t*x3*x4*x7
        + p1^2*x3*(x1*x4 + x1*x5 + x1*x6 + x1*x7 + x4*x5) + p2^2*x3*(x2*x4 + x2*x5 + x2*x6 + x2*x7 + x4*x6)
        + p3^2*x7*(x1*x4 + x1*x5 + x2*x5 + x3*x5 + x4*x5) + p4^2*x7*(x1*x6 + x2*x4 + x2*x6 + x3*x6 + x4*x6)""",
    ),
    "nonplanar": (
        "(x1 + x2 + x3 + x4 + x5)*(x1 + x2 + x3 + x6 + x7) - (x1 + x2 + x3)^2",
        """s*(x1*x2*x4 + x1*x2*x5 + x1*x2*x6 + x1*x2*x7 + x1*x5*x6 + x2*x4*x7 - x3*x4*x6) + t*x3*(-x4*x6 + x5*x7)
        + p1^2*x3*(x1*x4 + x1*x5 + x1*x6 + x1*x7 + x4*x6 + x4*x7)
        + p2^2*x3*(x2*x4 + x2*x5 + x2*x6 + x2*x7 + x4*x6 + x5*x6)
        + p3^2*(x1*x4*x5 + x1*x5*x7 + x2*x4*x5 + x2*x4*x6 + x3*x4*x5 + x3*x4*x6 + x4*x5*x6 + x4*x5*x7)
        + p4^2*(x1*x4*x6 + x1*x6*x7 + x2*x5*x7 + x2*x6*x7 + x3*x4*x6 + x3*x6*x7 + x4*x6*x7 + x5*x6*x7)""",
    ),
}
PARAMETERS = [f"x{line}" for line in range(1, 8)]
SEVEN_MASSES = [f"m{line}" for line in range(1, 8)]


def value_of(formula, values):
    """In exact arithmetic."""
    exact = re.sub(r"(?<![\w^.])\d+(\.\d+)?", lambda number: f"Fraction('{number[0]}')", formula)
    return eval(f"({exact.replace('^', '**')})", {"Fraction": Fraction}, dict(values))


def random_values(names, seed=0):
    """Two polynomials of low degree that agree at such a point are the same."""
    random = Random(seed)
    return {name: Fraction(random.randrange(1, 10**12), 10**12) for name in names}


@pytest.fixture
def shown(dcm):
    def record(*arguments, input=None):
        result = dcm("show", *arguments, "--json", input=input)
        assert result.exit_code == 0, result.stderr
        return json.loads(result.stdout)

    return record


def seven_mass_box(name):
    masses = "".join(f"{mass} = {index}\n" for index, mass in enumerate(SEVEN_MASSES, start=1))
    kinematics = "p_sq = [0.1, 0.2, 0.3, 0.4]\ns = 1.5\nt = -2.5"
    return f'[diagram]\nname = "{name}"\nmasses = {SEVEN_MASSES}\n[masses]\n{masses}[kinematics]\n{kinematics}'


@pytest.mark.parametrize("name", PRINTED)
def test_c_and_d_from_the_graph_equal_the_printed_ones(shown, name):
    record = shown("-", input=seven_mass_box(name))
    values = random_values([*PARAMETERS, *SEVEN_MASSES, "s", "t", "p1", "p2", "p3", "p4"])
    c, momenta = (value_of(formula, values) for formula in PRINTED[name])
    masses = sum(values[x] * values[mass] ** 2 for x, mass in zip(PARAMETERS, SEVEN_MASSES, strict=True))
    assert value_of(record["C"], values) == c
    assert value_of(record["D"], {**values, "C": c}) == c * masses - momenta


@pytest.mark.parametrize("name", ["planar", "nonplanar", "tadpole", "sunrise", "pentagon", "nonplanar-vertex"])
def test_the_symbolic_d_equals_the_one_that_is_integrated(shown, configs, name):
    record = shown(configs / f"{name}.toml")
    x = random_values(PARAMETERS[: len(record["lines"])])
    formula = record["D"]
    for symbol, value in record["values"].items():
        formula = re.sub(rf"\b{re.escape(symbol)}\b", f"({value})", formula)
    terms = record["terms"]["D"]
    expected = sum(Fraction(term["re"]) * math.prod(map(pow, x.values(), term["powers"])) for term in terms)
    assert value_of(formula, {**x, "C": value_of(record["C"], x)}) == expected


@pytest.mark.parametrize("name", PRINTED)
@pytest.mark.parametrize("on_shell", [True, False])
def test_the_quadratic_form_is_minus_d_over_rho(shown, configs, name, on_shell):
    record = shown(configs / f"{name}.toml") if on_shell else shown("-", input=seven_mass_box(name))
    form = record["quadratic_form"]
    values = random_values(["rho", "xi", "u1", "u2", "u3", "u4", "m", "M", *SEVEN_MASSES, "s", "t"])
    values |= random_values(["p1", "p2", "p3", "p4"], seed=1)
    values |= {leg.removesuffix("^2"): values[mass.removesuffix("^2")] for leg, mass in form["on_shell"].items()}
    values |= {x: value_of(formula, values) for x, formula in form["parameters"].items()}
    values["C"] = value_of(record["C"], values)
    terms = [f"({entry})*u{i}*u{j}" for i, row in enumerate(form["A"], 1) for j, entry in enumerate(row, 1)]
    terms += [f"({entry})*u{i}" for i, entry in enumerate(form["B"], 1)]
    assert len(form["on_shell"]) == 4 * on_shell
    assert value_of(" + ".join([*terms, form["c"]]), values) == -value_of(record["D"], values) / values["rho"]
    assert value_of(form["C_over_rho"], values) == values["C"] / values["rho"]


@pytest.mark.parametrize(
    ("name", "settings", "expected"),
    [
        ("planar", [], [4, 14.44]),
        ("nonplanar", [], [4, 14.44, -6.44]),
        # (2 m + M)² = 25 m², and u = 4 m² − s − t
        ("nonplanar", ["--set", "masses.M=150", "--set", "kinematics.t=-5000"], [4, 25, -19]),
    ],
)
def test_thresholds_in_f_s_come_from_the_cuts(shown, configs, name, settings, expected):
    thresholds = shown(configs / f"{name}.toml", *settings)["thresholds"]
    assert [threshold["f_s"] for threshold in thresholds if threshold["f_s"] is not None] == expected


@pytest.mark.parametrize(
    ("f_s", "region"),
    [(-6.45, "physical"), (-6.44, "threshold"), (0, "unphysical"), (4, "threshold"), (4.000001, "physical")],
)
def test_region(shown, configs, f_s, region):
    assert shown(configs / "nonplanar.toml", f"--fs={f_s}")["region"] == region


def test_an_anomalous_threshold_is_named(dcm):
    triangle = '[diagram]\nname = "triangle"\n[masses]\nm = 1\n[kinematics]\np_sq = [3, 3, {}]'
    assert "anomalous" in dcm("show", "-", input=triangle.format(3.1)).stdout
    assert "unphysical" in dcm("show", "-", input=triangle.format(2.9)).stdout


def test_a_divergent_integral_is_described_rather_than_refused(shown):
    record = shown("-", input="[diagram]\nlines = [[1, 2, 1], [1, 2, 0]]\nlegs = [1, 2]\n[kinematics]\ns = -1")
    assert record["convergence"] == "divergent"
    assert record["divergences"] == [{"kind": "ultraviolet", "lines": [1, 2], "degree": 0}]
    assert shown("-", input="[diagram]\nlines = [[1, 1, 0]]")["convergence"] == "scaleless"


HOSTILE = r"""
[diagram]
lines = [[1, 2, '\input{x} $_%'], [2, 3, "s"], [3, 1, "m_W"]]
legs = [1, 2, 3]
[masses]
'\input{x} $_%' = 1
s = { mass = 2, width = 0.25 }
m_W = 80.4
[kinematics]
p_sq = [0, 0, 1e-30]
"""


def test_names_of_masses_stay_text(dcm, tmp_path):
    text = dcm("show", "-", "--draw", tmp_path / "diagram.png", input=HOSTILE).stdout
    assert '"s"^2 = 4 - 0.5*I' in text
    assert "m_W^2 = 6464.16" in text
    assert "p3^2 = 1e-30" in text
    latex = dcm("show", "-", "--format", "latex", input=HOSTILE).stdout
    assert r"\text{\textbackslash{}input\{x\} \$\_\%}^{2}" in latex
    assert r"m_{\mathrm{W}}^{2}" in latex
    assert r"\input" not in latex


def test_latex_of_a_box_is_balanced_ascii(dcm, configs):
    latex = dcm("show", configs / "nonplanar.toml", "--format", "latex").stdout
    assert latex.isascii()
    assert latex.count("{") == latex.count("}")
    assert r"x_{3} = (1 - \rho)\,(1 - u_{1} - u_{2})" in latex
    assert r"A_{33} &= -m^{2}\,\rho\,\xi^{2}\,(1 - \rho\,\xi)" in latex


def test_drawing_is_saved_and_a_bad_name_refused_first(dcm, configs, tmp_path):
    assert dcm("show", configs / "sunrise.toml", "--draw", tmp_path / "sunrise.svg").exit_code == 0
    assert "$x_{3}$" in (tmp_path / "sunrise.svg").read_text()
    refused = dcm("show", configs / "sunrise.toml", "--draw", tmp_path / "sunrise.doc")
    assert (refused.exit_code, refused.stdout) == (2, "")
