//! The closing sections: the plants, the resolved parameters, the method and the command.

use lqrbench_learners::Value;

use crate::Results;
use crate::model::{Cell, Engine};
use crate::render::{Document, Table, escape};
use crate::stats::TOLERANCE;
use crate::text::{self, row};

pub(super) fn write(results: &Results, page: &mut Document) {
    write_plants(results, page);
    write_parameters(results, page);

    page.heading(2, "Method");
    page.paragraph(format!(
        "Regret is Σ(u − K⋆x)ᵀM(u − K⋆x) + x₁ᵀPx₁ − xₜ₊₁ᵀPxₜ₊₁ with M = R + BᵀPB. It has the mean of Σ(cₜ − J⋆) \
         without its √T noise; `summary.csv` has both. Slopes are fitted seed by seed, at times a whole number of \
         phases apart. The exponent α is that of the increments, R(gt) − R(t) ∝ t^α, and a verdict needs its whole \
         interval within {TOLERANCE} of 0, ½ or 1. {}",
        match results.design().fit_from {
            Some(from) => format!("Fits start at t = {}, as `fit_from` asks.", text::count(from)),
            None => "Fits start at 16 times the warm-up's length, and no earlier than t = 256. For Algorithms 1 and 2, \
                     a warm-up step that teaches as much as n optimal steps counts n times. A run too short to have \
                     three such times uses its last three and is marked short: its verdict describes a transient."
                .to_owned(),
        }
    ));

    let (design, hardware) = (results.design(), &results.manifest.hardware);
    page.heading(2, "Reproduce");
    page.code(&design.command);
    page.paragraph(format!(
        "lqrbench {}, {} engine, master seed {}{}. {} with {}, {} cores. `manifest.json` has every matrix and parameter.",
        escape(&results.manifest.program_version),
        if design.conditions.engine == Engine::Leap { "leap" } else { "step" },
        design.conditions.seed,
        design.conditions.priming.map_or(String::new(), |priming| {
            format!(", primed with {} uncharged steps of input noise {}", priming.steps, priming.noise)
        }),
        escape(&hardware.cpu),
        escape(&hardware.instruction_set),
        hardware.cores,
    ));
}

fn write_plants(results: &Results, page: &mut Document) {
    page.heading(2, "Plants");
    let rows = results.design().plants.iter().zip(&results.plants).map(|(design, plant)| {
        row![
            design.label,
            format!("{}, {}", plant.states(), plant.inputs()),
            text::number(plant.optimal_cost()),
            text::optional(plant.cost(&design.system.k0).ok()),
            text::number(plant.nondegeneracy()),
            design.notes.join(" ")
                + if crate::paper::construction::Construction::made(design) {
                    " These figures are for the longest horizon."
                } else {
                    ""
                },
        ]
    });
    page.table(Table::new(&["Plant", "d, k", "J⋆", "J(K0)", "λmin(K⋆K⋆ᵀ)", "Notes"], rows));
}

fn parameters(cell: &Cell) -> String {
    let shown = |(key, value): (&String, &Value)| match value {
        Value::Number(x) if value.to_string().len() > 8 => format!("{key} = {}", text::number(*x)),
        Value::Matrix(matrix) => format!("{key} = a {} × {} matrix", matrix.rows(), matrix.cols()),
        _ => format!("{key} = {value}"),
    };
    cell.resolved.iter().map(shown).collect::<Vec<_>>().join(", ")
}

fn write_parameters(results: &Results, page: &mut Document) {
    let design = results.design();
    page.heading(2, "Parameters");
    if let Some(seeds) = design.tuning_seeds {
        let budgets = || design.cells.iter().filter(|cell| cell.known.is_some()).map(|cell| cell.candidates);
        let (fewest, most) = (budgets().min().unwrap_or(1), budgets().max().unwrap_or(1));
        page.paragraph(format!(
            "Each learner's parameters are the best, by mean regret, of {} candidates. They were chosen for each plant \
             and setting on {} seeds under another master seed, which no result here uses.",
            if fewest == most { most.to_string() } else { format!("an unequal budget of {fewest} to {most}") },
            text::count(seeds)
        ));
    }
    if design.cells.iter().any(|cell| cell.traits.guard_follows_warm_up) {
        page.paragraph("Where `x_b_over_warm_up` is shown, the guard is the larger of `x_b` and that multiple of the warm-up's mean ‖x‖².");
    }
    let mut rows = Vec::new();
    for (track, last, _) in results.each_track() {
        let cells = || track.cells.iter().map(|&index| results.cell(index).0);
        if cells().all(|cell| cell.resolved == last.resolved) {
            let horizon = if track.cells.len() > 1 { "all".to_owned() } else { text::count(last.horizon) };
            rows.push(row![results.describe(last), last.kind, horizon, parameters(last)]);
        } else {
            rows.extend(cells().map(|cell| {
                row![results.describe(cell), cell.kind, text::count(cell.horizon), parameters(cell)]
            }));
        }
    }
    page.table(Table::new(&["Learner", "Kind", "T", "Resolved parameters"], rows).folded_beyond(12));
}
