//! What to tell the user of a learner that can abort or blow up, before a run or after it.

use lqrbench_learners::Value;
use lqrbench_learners::internal::{Safeguard, canonical};

use crate::model::{Cell, Outset};
use crate::risk::outlier_chance;
use crate::text::{self, shell_word};

/// Safe tuning means its input noise to cost about what the process noise does. This many times J⋆ is far off that.
const COSTLY: f64 = 30.0;

const TAKE_AUTO: &str = "Take `auto`, which recovers and never aborts. To keep this learner,";
const AGAINST_OUTLIERS: &str =
    "set `tuning = \"practical\"`, and raise its guard `x_b`. A longer warm-up does not help";

fn safeguard(outset: Outset<'_>) -> Option<Safeguard> {
    outset.cell.traits.phased.as_ref().map(|phased| phased.safeguard)
}

/// The edit that gives a learner safe tuning, which refuses the parameters of the other tunings.
pub(crate) fn how_to_tune_safely(cell: &Cell) -> String {
    const TAKEN: [&str; 7] = ["tuning", "known", "tau0", "growth", "exploration", "a-prior", "b-prior"];
    let refused = cell.given.keys().filter(|key| !TAKEN.contains(&canonical(key).as_str()));
    match Vec::from_iter(refused.map(|key| format!("`{key}`"))) {
        refused if refused.is_empty() => "set `tuning = \"safe\"`".to_owned(),
        refused => format!("replace {} by `tuning = \"safe\"`", refused.join(", ")),
    }
}

/// What to do about aborts or divergence.
pub(crate) fn remedy(outset: Outset<'_>) -> String {
    let Outset { model, cell, .. } = outset;
    let system = &model.design.plant_of(cell).system;
    if system.scenario.is_some() {
        let mend = if system.lacks_k0 {
            "give a K0, or shorten its open-loop warm-up"
        } else {
            "lengthen its warm-up"
        };
        return format!("See that it is meant for such a plant. If it is, {mend}.");
    }
    if system.lacks_k0 {
        return "Lengthen its warm-up or add priming. With a stabilizing K0, you could take `auto`."
            .to_owned();
    }
    if cell.traits.recovers {
        return "It falls back on K0, so check that K0 stabilizes the plant by a margin, and that W is not far too small.".to_owned();
    }
    let meets_outliers = outlier_chance(outset).is_some();
    let mend = match safeguard(outset) {
        Some(Safeguard::Limits { .. }) if meets_outliers => {
            "raise `x_b`, which one large draw of this noise can pass, and `tau0`. Safe tuning would abort too"
        }
        Some(Safeguard::Limits { .. }) => {
            &format!("{}, whose warm-up lasts until the data certifies the gain", how_to_tune_safely(cell))
        }
        Some(Safeguard::Certificate { .. }) if meets_outliers => AGAINST_OUTLIERS,
        Some(Safeguard::Certificate { .. }) => "raise `tau0`: even safe tuning trusted a fit too early",
        None => "lengthen its warm-up or add priming",
    };
    format!("{TAKE_AUTO} {mend}.")
}

/// How to look at one of its seeds, with the arguments that the experiment makes necessary.
pub(super) fn how_to_replay(Outset { model, cell, .. }: Outset<'_>, seed: u64) -> String {
    let design = &model.design;
    let plant = (design.plants.len() > 1).then_some(&design.plant_of(cell).label);
    let horizon = (cell.horizon < design.longest_on(cell.plant)).then_some(cell.horizon);
    if design.is_from_python() {
        let quoted = |label: &str| serde_json::Value::from(label).to_string();
        let mut arguments = vec![quoted(&cell.learner), seed.to_string()];
        arguments.extend(plant.map(|label| format!("plant={}", quoted(label))));
        arguments.extend(horizon.map(|horizon| format!("horizon={horizon}")));
        return format!("To see seed {seed}, call `results.replay({}).plot()`.", arguments.join(", "));
    }
    let mut flags = vec![format!("--learner {}", shell_word(&cell.learner))];
    flags.extend(plant.map(|label| format!("--plant {}", shell_word(label))));
    flags.extend(horizon.map(|horizon| format!("--horizon {horizon}")));
    format!(
        "To see seed {seed}, run `lqrbench replay {} --seed {seed}` in the results folder.",
        flags.join(" ")
    )
}

/// Where safe tuning does not suit the plant. This needs no run.
pub(crate) fn cautions(outset: Outset<'_>) -> Vec<String> {
    let is_plain = outset.model.design.plant_of(outset.cell).system.scenario.is_none();
    if !(is_plain && matches!(safeguard(outset), Some(Safeguard::Certificate { .. }))) {
        return Vec::new();
    }
    [heavy_tails(outset), costly_exploration(outset)].into_iter().flatten().collect()
}

fn heavy_tails(outset: Outset<'_>) -> Option<String> {
    Some(format!(
        "safe tuning sets its guard for Gaussian noise. Under these heavy tails one large draw passes it, and aborts \
         up to about {} of all runs. {TAKE_AUTO} {AGAINST_OUTLIERS}.",
        text::significant(outlier_chance(outset)?, 1)
    ))
}

fn costly_exploration(Outset { cell, plant, .. }: Outset<'_>) -> Option<String> {
    let noise = cell.traits.phased.as_ref()?.noise.covariance(plant.sigma(), plant.inputs());
    let multiple = noise.dot(plant.curvature()) / plant.optimal_cost();
    if !(multiple.is_finite() && multiple > COSTLY) {
        return None;
    }
    Some(format!(
        "safe tuning scales its input noise by R⁻¹, as if the input did not move the state. Here that noise costs {} \
         times J⋆ a step. With `exploration = {}` it would cost about J⋆.",
        text::significant(multiple, 2),
        Value::Number(text::rounded(cell.number("exploration")? / multiple.sqrt(), 1))
    ))
}
