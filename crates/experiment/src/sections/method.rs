//! The closing sections: the plants, the resolved parameters, the method and the command.

use itertools::Itertools;
use lqrbench_learners::Value;
use lqrbench_learners::internal::{Priming, Safeguard};

use super::MOST_DETAIL_ROWS;
use crate::analysis::{Analysis, Run};
use crate::error::Result;
use crate::grouping::grouped;
use crate::model::{Cell, Conditions, Design, Engine, Model, Regime};
use crate::render::{Document, Table, escape};
use crate::stats::{CAP, TOLERANCE};
use crate::store::Manifest;
use crate::text::{self, row};

const PLAIN_ESTIMATOR: &str = "Regret is Σ(u − K⋆x)ᵀM(u − K⋆x) + x₁ᵀPx₁ − xₜ₊₁ᵀPxₜ₊₁ with M = R + BᵀPB. It has the mean of \
    Σ(cₜ − J⋆) without its √T noise; `summary.csv` has both.";

pub(super) fn sections(analysis: &Analysis, manifest: &Manifest) -> Result<Document> {
    let design = analysis.design();
    let mut page = Document::default();
    page.heading(2, "Plants");
    page.table(plants(&analysis.model)?);

    page.heading(2, "Parameters");
    if let Some(seeds) = design.tuning_seeds {
        page.paragraph(tuning(design, seeds));
    }
    if design.cells.iter().any(guard_follows_warm_up) {
        page.paragraph(
            "Where `x_b_over_warm_up` is shown, the guard is the larger of `x_b` and that multiple of the warm-up's \
             mean ‖x‖².",
        );
    }
    page.table(parameters(analysis));

    page.heading(2, "Method");
    page.paragraph(method(analysis));

    page.heading(2, "Reproduce");
    page.code(&design.command);
    page.paragraph(conditions(manifest));
    Ok(page)
}

fn guard_follows_warm_up(cell: &Cell) -> bool {
    let safeguard = cell.traits.phased.as_ref().map(|phased| phased.safeguard);
    matches!(safeguard, Some(Safeguard::Limits { x_b_multiple, .. }) if x_b_multiple > 0.0)
}

fn plants(Model { design, truths }: &Model) -> Result<Table> {
    let mut rows = Vec::new();
    for (index, (plant_design, truth)) in design.plants.iter().zip(truths).enumerate() {
        let oracle = truth.first(design.longest_on(index))?;
        let plant = &oracle.plant;
        let mut notes = plant_design.notes.clone();
        if truth.depends_on_horizon() {
            notes.push("These figures are for the longest horizon.".to_owned());
        }
        rows.push(row![
            plant_design.label,
            format!("{}, {}", plant.states(), plant.inputs()),
            text::optional(oracle.optimal_cost()),
            text::optional(oracle.cost(&plant_design.system.k0)),
            text::number(plant.nondegeneracy()),
            notes.join(" "),
        ]);
    }
    Ok(Table::new(&["Plant", "d, k", "J⋆", "J(K0)", "λmin(K⋆K⋆ᵀ)", "Notes"], rows))
}

fn tuning(design: &Design, seeds: u64) -> String {
    let choice = if design.tuned_by_plain_mean {
        "are the best by mean regret. They were chosen for each plant and setting".to_owned()
    } else if design.tuning_plants.is_empty() {
        format!(
            "are the best by the capped mean, which holds each seed to {CAP} times the median. They were chosen for \
             each plant, regime and setting"
        )
    } else {
        format!(
            "are the same on every plant. They have the least geometric mean, over {}, of the mean regret, capped at \
             the level of a blow-up. They were chosen for each regime and setting",
            escape(&text::listed(&design.tuning_plants))
        )
    };
    let extension = match design.extend_sweeps {
        true => {
            " A built-in learner's grid was extended for as long as that gained 1%, and across plateaus on which it \
             failed or did not learn."
        }
        false => "",
    };
    let budgets = || design.cells.iter().filter(|cell| cell.known.is_some()).map(|cell| cell.candidates);
    let fewest = budgets().min().unwrap_or(1);
    let most = budgets().max().unwrap_or(1);
    let budget = match fewest == most {
        true => format!("Each learner had {most} candidates."),
        false => format!("The learners had an unequal budget of {fewest} to {most} candidates."),
    };
    format!(
        "Parameters that were swept {choice} on {} seeds under another master seed, which no result here \
         uses.{extension} {budget}",
        text::count(seeds)
    )
}

fn parameters(analysis: &Analysis) -> Table {
    let row = |run: Run<'_>, horizon: String| row![run.name(), run.cell.kind, horizon, resolved(run.cell)];
    let mut rows = Vec::new();
    for (track, longest) in analysis.tracks() {
        let runs = || track.cells.iter().map(|&index| analysis.run(index));
        if track.is_across_horizons() && runs().all(|run| run.cell.resolved == longest.cell.resolved) {
            rows.push(row(longest, "all".to_owned()));
        } else {
            rows.extend(runs().map(|run| row(run, text::count(run.cell.horizon))));
        }
    }
    Table::new(&["Learner", "Kind", "T", "Resolved parameters"], rows)
        .grouped()
        .folded_beyond(MOST_DETAIL_ROWS)
}

fn resolved(cell: &Cell) -> String {
    let shown = |(key, value): (&String, &Value)| match value {
        // As a file would give it.
        Value::Number(x) if value.to_string().len() > 8 => {
            format!("{key} = {}", Value::Number(text::rounded(*x, 4)))
        }
        Value::Matrix(matrix) => format!("{key} = a {} × {} matrix", matrix.rows(), matrix.cols()),
        _ => format!("{key} = {value}"),
    };
    cell.resolved.iter().map(shown).join(", ")
}

/// What regret is measured against, in words. Plants are named only if that differs among them.
pub(crate) fn comparators(analysis: &Analysis) -> String {
    let in_words = |run: Run<'_>| match &run.oracle.scenario {
        Some(scenario) => scenario.comparator_in_words(),
        None => "the optimal gain K⋆ of the true plant".to_owned(),
    };
    let plants =
        grouped(analysis.runs().map(|run| (in_words(run), run.plant_design.label.as_str())).unique());
    let sentence = |(comparator, labels): (&String, &Vec<&str>)| match (plants.len(), labels.len()) {
        (1, _) => format!("Regret is the cost paid beyond that of {comparator}."),
        (_, count @ MOST_DETAIL_ROWS..) => {
            format!("On {count} plants, regret is the cost paid beyond that of {comparator}.")
        }
        _ => format!(
            "On {}, regret is the cost paid beyond that of {comparator}.",
            escape(&text::listed(labels))
        ),
    };
    plants.iter().map(sentence).join(" ")
}

fn method(analysis: &Analysis) -> String {
    let estimator = |run: Run<'_>| match &run.oracle.scenario {
        Some(scenario) => scenario.estimator_in_words(),
        None => PLAIN_ESTIMATOR,
    };
    let estimators = analysis.runs().map(estimator).unique().join(" ");
    let window = match analysis.design().fit_from {
        Some(from) => format!("Fits start at t = {}, as `fit_from` asks.", text::count(from)),
        None => {
            "Fits start at 16 times the length of the transient, and no earlier than t = 256. That length is the \
             longest of the loops' mixing times and of the steps that outweigh the warm-up, priming and the ridge. \
             A run with fewer than four such times is marked short, and gets slopes but no rate."
                .to_owned()
        }
    };
    format!(
        "{estimators} Slopes are fitted seed by seed, at times a whole number of \
         phases apart. The exponent α is that of the increments, R(gt) − R(t) ∝ t^α, and needs three or more that \
         all follow it. A rate is named if α's whole interval is within {TOLERANCE} of 0, ½ or 1, and α is at that value or \
         is shown to be moving towards it. No rate is named that is slower than the learner's exploration is known to \
         cost, and one abort rules out every rate but linear. {window}"
    )
}

fn conditions(Manifest { program_version, design, .. }: &Manifest) -> String {
    let engine = |engine: Engine| if engine == Engine::Leap { "leap engine" } else { "step engine" };
    let primed = |priming: Option<Priming>| {
        priming.map_or(String::new(), |priming| {
            format!(", primed with {} uncharged steps of input noise {}", priming.steps, priming.noise)
        })
    };
    let described = |regime: &Regime| {
        format!("{}: {}{}", escape(&regime.name), engine(regime.engine), primed(regime.priming))
    };
    let regimes =
        design.plants.iter().filter_map(|plant| plant.regime.as_ref()).map(described).dedup().collect_vec();
    let Conditions { seed, priming, .. } = design.conditions;
    let swept = design.plants.iter().find_map(|plant| plant.swept_priming);
    let swept = swept.map_or(String::new(), |priming| {
        format!(" Swept priming is uncharged, with input noise {}.", priming.noise)
    });
    let conditions = match regimes.is_empty() {
        true => format!("{}, master seed {seed}{}", engine(design.conditions.engine), primed(priming)),
        false => format!("master seed {seed}. The regimes are {}", regimes.join("; ")),
    };
    format!(
        "lqrbench {}, {conditions}.{swept} A run also writes `manifest.json`, with every matrix and parameter, and \
         `timings.md`.",
        escape(program_version),
    )
}
