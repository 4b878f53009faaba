//! Which learner to start with, as it follows from the standings.

use super::standing::{League, Standing};
use crate::analysis::Analysis;
use crate::model::setting_name;
use crate::text;

pub(super) fn advice(analysis: &Analysis, league: &League<'_>) -> String {
    let setting = setting_name(league.setting);
    let everywhere: Vec<&Standing<'_>> =
        league.standings.iter().filter(|standing| standing.placings.iter().all(Option::is_some)).collect();
    let Some((best, others)) = everywhere.split_first() else {
        return format!("With {setting}, no learner applies to every plant; see each plant's table.");
    };
    let ratio = |value: f64| text::significant(value, 3);
    let mut sentences = vec![format!(
        "With {setting}, start with {}. Over {} plants its mean regret is {} times the least, {} times on its worst \
         plant, and it is first or tied on {}.",
        best.name,
        league.contests.len(),
        ratio(best.mean_ratio()),
        ratio(best.worst_ratio()),
        best.count(|placing| placing.leads)
    )];

    let close = others.iter().filter(|other| other.mean_ratio() <= 1.1 * best.mean_ratio());
    let close: Vec<&str> = close.map(|other| other.name).collect();
    if !close.is_empty() {
        sentences.push(format!("Within 10% of it: {}.", close.join(", ")));
    }

    if let Some(safest) = others.iter().min_by(|a, b| a.worst_ratio().total_cmp(&b.worst_ratio()))
        && safest.worst_ratio() < best.worst_ratio()
    {
        let worst = ratio(safest.worst_ratio());
        sentences
            .push(format!("The best worst case is that of {}, at {worst} times the least.", safest.name));
    }

    let mut winners = Vec::new();
    for (contest, placing) in league.contests.iter().zip(best.entered()) {
        if !placing.leads {
            let winner = analysis.run(contest.members[0]);
            winners.push(format!(
                "{} on {}",
                analysis.design().shown_name(winner.cell),
                winner.plant_design.label
            ));
        }
    }
    if !winners.is_empty() {
        sentences.push(format!("Elsewhere the least mean is that of {}.", winners.join(", ")));
    }
    sentences.join(" ")
}
