"""Figures and tables for a paper, and the field's settings."""

import io
import shutil
import subprocess
from contextlib import redirect_stdout

import matplotlib
import numpy as np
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


@pytest.fixture(scope="module")
def board():
    learners = [{"kind": "epsilon-greedy", "name": r"$\epsilon_t$-greedy_1"}, "auto", "greedy", "lspi"]
    spec = {"horizon": 1000, "seeds": 100, "plant": ["laplacian", "two-state"], "learner": learners}
    return lqrbench.run({**spec, "studies": ["leaderboard"]}, progress=False)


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


def test_the_floor_is_drawn_once_for_each_setting_that_has_one(results):
    learners = [{"kind": "auto", "known": ["b", "none"]}, "known-b", "fixed"]
    run = lqrbench.run({"horizon": [500, 2000], "seeds": 16, "plant": "two-state", "learner": learners}, progress=False)
    floor = lqrbench.plant("two-state").floor
    with_b, with_neither = run.plot(floor=True).get_lines()[4:]
    assert with_b.get_xdata()[-1] == 2000 and with_b.get_label().endswith("ln t")
    assert with_b.get_ydata() == pytest.approx(floor.b * np.log(with_b.get_xdata()))
    assert with_neither.get_ydata() == pytest.approx(floor.none * np.sqrt(with_neither.get_xdata()))
    assert len(run.plot().get_lines()) == 4 and len(run.plot(floor=True, learner="fixed").get_lines()) == 1
    assert len(results.plot(floor=True)) == 6


@pytest.mark.parametrize(
    "wrong",
    [
        {"quantity": "gain_error"},
        {"plant": "x"},
        {"band": (0, 1)},
        {"against": "c"},
        {"against": "states", "floor": True},
    ],
)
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


@pytest.mark.parametrize(("encoding", "sign"), [("cp1252", "±"), ("ascii", "\\xb1"), ("utf-8", "雪")])
def test_results_print_in_any_encoding(results, encoding, sign):
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), encoding)) as out:
        print(results, flush=True)
    assert sign in out.buffer.getvalue().decode(encoding)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_tables_compile(results, board, tmp_path):
    tables = [results.to_latex(statistic=statistic) for statistic in ("mean", "median", "iqm")]
    tables += [results.to_latex(results.final.columns), board.to_latex(math=True)]
    tables += [board.to_latex(ranks=True, statistic=measure, math=True) for measure in set(board.standings["measure"])]
    tables += [board.to_latex(board.standings.columns, ranks=True)]
    text = "\n\n".join([r"\documentclass{article}\usepackage{booktabs}\begin{document}", *tables, r"\end{document}"])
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


def test_the_table_takes_columns_a_statistic_and_mathematics(board):
    lines = board.to_latex(["learner", "regret", "q95"], statistic="median", math=True).splitlines()
    assert lines[1] == r"\begin{tabular}{lrr}" and lines[3] == r"Learner & Median regret [quartiles] & Q95 \\"
    row = board.final.row(1, named=True)
    assert lines[5].startswith(r"$\epsilon_t$-greedy\_1 & ") and r"\$\textbackslash{}epsilon" in board.to_latex()
    median, low, high = (f"{round(row[name], -1):,.0f}".replace(",", "{,}") for name in ("median", "q25", "q75"))
    assert lines[6].startswith(f"auto & ${median}$ [${low}$, ${high}$]")
    for wrong in (
        {"columns": ["regrets"]},
        {"columns": []},
        {"statistic": "mode"},
        {"ranks": True, "statistic": "mean"},
    ):
        with pytest.raises(lqrbench.InputError):
            board.to_latex(**wrong)


def test_the_table_of_ranks_has_the_best_first(results, board):
    rows = [line.split(" & ") for line in board.to_latex(["learner", "rank"], ranks=True).splitlines()[5:-2]]
    ranked = board.standings.filter(measure="capped_mean").sort("value").to_dicts()
    assert [row[0] for row in rows] == [as_latex(row["learner"]) for row in ranked] and len(rows) == 4
    for (_, ranks), row in zip(rows, ranked, strict=True):
        assert ranks.startswith(str(row["best_rank"])) and ranks.endswith(rf"{row['worst_rank']} \\")
    with pytest.raises(lqrbench.InputError, match="no ranks"):
        results.to_latex(ranks=True)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("statistic", ["median", "mean"])
def test_a_blow_up_is_marked_and_does_not_set_the_axis(statistic, tmp_path):
    spec = {"horizon": 1000, "seeds": 128, "priming": {"steps": 100}, "plant": "laplacian"}
    results = lqrbench.run({**spec, "learner": ["auto", "lspi"]}, progress=False)
    ax = results.plot(statistic=statistic)
    ax.figure.savefig(tmp_path / "regret.png")
    (low, high), calm = ax.get_ylim(), ax.get_lines()[0].get_ydata()
    assert low < calm[calm > 0].min() and calm.max() < high < 1e9
    assert [text.get_text()[:9] for text in ax.get_legend().get_texts()] == ["auto", "lspi (to "]
    # Where regret is negative the line has a gap, and does not plunge.
    assert calm[0] < 0 and not np.isfinite(ax.transData.transform([(1, calm[0])])).all()
    assert len(ax.collections[-1].get_offsets()) > 0


@pytest.mark.filterwarnings("error")
def test_given_axes_keep_their_scale_and_a_line_without_a_place_says_so():
    spec = {"horizon": 500, "seeds": 24, "plant": "two-state", "learner": ["auto", "optimal"]}
    results = lqrbench.run(spec, progress=False)
    limited = results.plot(learner="optimal").figure.add_subplot(ylim=(0, 100))
    assert results.plot(learner="auto", ax=limited).get_yscale() == "linear" and limited.get_ylim() == (0, 100)
    assert results.plot(learner="auto", ax=results.plot(learner="optimal")).get_yscale() == "linear"
    legend = results.plot(learner="optimal", ax=results.plot(learner="auto")).get_legend()
    assert legend.get_texts()[1].get_text() == "optimal (never positive)"
    matplotlib.pyplot.close("all")


@pytest.mark.parametrize("quantity", ["realized", "estimate_error"])
def test_what_only_the_seeds_hold_can_be_plotted(results, quantity):
    plant = results.final["plant"][0]
    values = results.runs.filter(plant=plant, learner=ODD, t=500)[quantity].to_numpy()
    for statistic in ("median", "mean"):
        line = results.plot(quantity, statistic=statistic, plant=plant, learner=ODD).get_lines()[0]
        assert line.get_ydata()[-1] == pytest.approx(getattr(np, statistic)(values))


def test_a_sweep_of_priming_gives_the_share_of_stabilizing_gains_and_their_suboptimality():
    plant, steps = lqrbench.plant("laplacian"), [8, 12, 200]
    learner = {"kind": "greedy", "tau0": 0}
    spec = {"horizon": 1, "seeds": 100, "priming": {"steps": steps, "noise": 0.3}, "plant": plant, "learner": learner}
    results = lqrbench.run(spec, progress=False)
    radii = [
        [results.replay("greedy", seed, plant=f"laplacian (priming={count})").spectral_radius[0] for seed in range(100)]
        for count in steps
    ]
    line = results.plot("stabilizing", against="priming").get_lines()[0]
    assert line.get_xdata().tolist() == steps and line.get_ydata().tolist() == np.less(radii, 1).mean(axis=1).tolist()
    assert line.get_ydata()[0] < line.get_ydata()[2] == 1
    line = results.plot("suboptimality", against="priming").get_lines()[0]
    assert line.get_ydata()[-1] == pytest.approx(
        results.runs.filter(plant="laplacian (priming=200)")["suboptimality"].median()
    )
    assert len(results.plot(against="priming").get_lines()) == 1


def test_the_share_of_stabilizing_gains_is_over_all_seeds():
    class Half:
        one_seed = True

        def __init__(self, briefing):
            self.gain = np.array([[-0.5]]) if briefing.rng.random() < 0.25 else None

        def act(self, t, x):
            return 0 * x

        def report(self):
            return {"gain": self.gain}

    plant = {"A": 1.1, "B": 1, "Q": 1, "R": 1}
    spec = {"horizon": 1, "seeds": 200, "priming": {"steps": [5, 10]}, "plant": plant, "learner": Half}
    results = lqrbench.run(spec, progress=False)
    share = results.runs["suboptimality"].is_finite().mean()
    assert 0.15 < share < 0.35 and f"| Half | 5 | {share:.1%} |" in results.report
    (line,) = results.plot("stabilizing", against="priming").get_lines()
    assert line.get_ydata() == pytest.approx([share, share])
