"""Figures and tables for a paper, and the field's settings."""

import io
import shutil
import subprocess
from contextlib import redirect_stdout

import matplotlib
import pytest

import lqrbench
from lqrbench._latex_text import as_latex

matplotlib.use("Agg")

ODD = r'_[a] $x^2$ & \input{no} 5% #1 ~ <τ₀> "é" 雪 10⁻³ θ̂ K̄ H∞ ½ ≤ ’ -- ç'
PLANT = {"name": "random", "states": [1, 2], "seed": [0, 1, 2]}


@pytest.fixture(scope="module")
def results():
    learners = [{"kind": "greedy", "name": ODD}, {"kind": "cec", "known": ["a", "b"]}, "optimal"]
    return lqrbench.run({"horizon": 500, "seeds": 50, "plant": PLANT, "learner": learners}, progress=False)


@pytest.mark.filterwarnings("ignore:Glyph")
def test_a_plot_draws_the_table_and_keeps_names_as_text(results, tmp_path):
    plant = results.final["plant"][0]
    ax = results.plot(plant=plant, learner=ODD, band=(0.05, 0.95))
    own = results.curves.filter(plant=plant, learner=ODD)
    assert ax.get_lines()[0].get_ydata().tolist() == own["median"].to_list()
    assert ax.collections[0].get_paths()[0].vertices[:, 1].max() == own["q95"].max()
    assert [text.get_text() for text in ax.get_legend().get_texts()] == [ODD] and ax.get_yscale() == "log"
    ax.figure.savefig(tmp_path / "regret.pdf")

    axes = results.plot(statistic="mean")
    assert len(axes) == 6 and axes[0].get_yscale() == "linear"
    line = results.plot(against="states", learner=ODD).get_lines()[0]
    assert line.get_ydata().tolist() == results.pooled.filter(learner=ODD)["regret"].to_list()
    ax = results.plot(against="states", statistic="median", learner=ODD)
    assert ax.get_lines()[0].get_ydata().tolist() == results.pooled.filter(learner=ODD)["median"].to_list()
    assert "median plant" in ax.get_ylabel()


@pytest.mark.parametrize("wrong", [{"quantity": "gain_error"}, {"plant": "x"}, {"band": (0, 1)}, {"against": "c"}])
def test_what_cannot_be_drawn_is_refused(results, wrong):
    with pytest.raises(lqrbench.InputError):
        results.plot(**wrong)


def test_swept_values_have_their_types(results):
    assert results.final.select("states", "seed", "known").row(-2) == (2, 2, "b")


def test_the_table_has_a_row_for_each_run_and_no_live_markup(results):
    table = results.to_latex()
    assert table.isascii() and r"\input" not in table and table.count(r" \\") == 1 + len(results.final)
    assert table.count(r"\midrule") == 6 and r"\textbackslash{}input\{no\} 5\% \#1" in table


@pytest.mark.parametrize(
    ("name", "latex"),
    [
        ("10⁻³", r"10\textsuperscript{$-$3}"),
        ("τ₀²", r"$\tau$\textsubscript{0}\textsuperscript{2}"),
        ("1½", r"1$\frac{1}{2}$"),
        ("H∞’s", r"H$\infty$'s"),
        ("θ̂ K̂ é", r"$\hat{\theta}$ \^{K} \'{e}"),
        ("a---b 雪", "a-{}-{}-b (U+96EA)"),
    ],
)
def test_a_name_keeps_its_meaning_in_latex(name, latex):
    assert as_latex(name) == latex


def test_no_two_lines_on_one_axes_look_alike():
    spec = {"horizon": 20, "seeds": 2, "plant": {"name": "two-state", "sigma": [1, 2]}}
    many = lqrbench.run({**spec, "learner": {"kind": "known-b", "tau0": list(range(1, 46))}}, progress=False)
    first, second = many.plot()
    many.plot(plant=many.final["plant"][0], ax=first)
    for ax, count in [(first, 90), (second, 45), (many.plot(against="sigma"), 45)]:
        colour = matplotlib.colors.to_hex
        assert len({(colour(line.get_color()), line.get_ls(), line.get_marker()) for line in ax.get_lines()}) == count


@pytest.mark.parametrize(("encoding", "sign"), [("cp1252", "±"), ("ascii", "+/-"), ("utf-8", "雪")])
def test_results_print_in_any_encoding(results, encoding, sign):
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), encoding)) as out:
        print(results, flush=True)
    assert sign in out.buffer.getvalue().decode(encoding)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_table_compiles(results, tmp_path):
    text = r"\documentclass{article}\usepackage{booktabs}\begin{document}" + f"\n{results.to_latex()}\\end{{document}}"
    (tmp_path / "a.tex").write_text(text)
    subprocess.run(["pdflatex", "-halt-on-error", "a.tex"], cwd=tmp_path, check=True, capture_output=True)


def test_a_class_is_told_that_it_has_no_gain_or_declares_that_it_needs_one():
    class Idle:
        def __init__(self, briefing):
            assert not briefing.has_stabilizing_gain and not briefing.K0.any()

        def act(self, t, x):
            return 0 * x

    class Needs(Idle):
        needs_K0 = True

    plant = {"name": "laplacian", "K0": "none", "noise": {"law": "student-t", "dof": 5}}
    results = lqrbench.run({"horizon": 9, "seeds": 2, "plant": plant, "learner": [Idle, Needs]}, progress=False)
    assert results.final["learner"].to_list() == ["Idle"]
