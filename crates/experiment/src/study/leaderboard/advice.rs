//! Which learner to run in one league. The advice is for expected regret, so it never names one that blows up.

use itertools::Itertools;

use super::expectation::Expectation;
use super::league::League;
use crate::analysis::MARGIN;
use crate::model::{Design, ENOUGH_SEEDS};

pub(super) struct Advice<'l, 'a> {
    /// The choice that needs no reason: the best learner that nobody tuned, or else the reference.
    pub plain: &'l Expectation<'a>,
    /// That one, unless another is shown to pay less. While seeds are still being added, it is the next to get them.
    pub leader: &'l Expectation<'a>,
}

/// A plant on which one learner is shown to pay less than another.
pub(super) struct Loss<'a> {
    pub plant: &'a str,
    pub to: &'a str,
    /// The loser's mean over the winner's.
    pub ratio: f64,
}

impl<'l, 'a> Advice<'l, 'a> {
    /// `None` if every learner blows up, or if they were tuned on these plants, as no user's can be.
    pub fn of(design: &Design, league: &'l League<'a>) -> Option<Self> {
        if design.is_tuned_on_its_plants() {
            return None;
        }
        let sound = league.on_offer().filter(|learner| !learner.blows_up());
        let sound = sound.sorted_by(|a, b| a.level().total_cmp(&b.level())).collect_vec();
        let reference =
            sound.iter().find(|learner| Some(learner.name()) == league.reference().map(Expectation::name));
        let untuned = sound.iter().filter(|_| !design.tuning_plants.is_empty()).find(|learner| {
            let learns = learner.entrant.entered().all(|run| run.cell.is_meant_to_learn());
            learns && !learner.entrant.is_tuned() && !learner.entrant.is_guest(design)
        });

        // Many rivals are all but the same learner, so a fixed order, and not luck, decides among them.
        let mut queue =
            untuned.into_iter().chain(reference).chain(&sound).copied().unique_by(|learner| learner.name());
        let is_short =
            |learner: &Expectation<'_>| design.leader_seeds.is_some_and(|wanted| learner.seeds < wanted);
        let plain = queue.next()?;
        let mut leader = plain;
        for challenger in queue {
            if is_short(leader) {
                break;
            }
            let lead = challenger.lead_over(leader);
            let at_least = if is_short(challenger) { lead.value } else { lead.interval().low };
            if at_least > MARGIN.ln_1p() {
                leader = challenger;
            }
        }
        Some(Self { plain, leader })
    }

    /// The leader, if it has met enough seeds to be advised.
    pub fn advised(&self) -> Option<&'l Expectation<'a>> {
        Some(self.leader).filter(|leader| leader.seeds >= ENOUGH_SEEDS)
    }
}

/// For each plant on which `learner` loses, the rival that pays least there and did not blow up there.
pub(super) fn losses<'a>(league: &League<'a>, learner: &Expectation<'a>) -> Vec<Loss<'a>> {
    let claims = league.ranked.len() * league.plants.len();
    let on_plant = |plant: usize| {
        let is_ahead = |rival: &&Expectation<'a>| {
            let lead = rival.lead_on(plant, learner);
            rival.blow_ups[plant].count == 0
                && lead.value > 0.0
                && lead.interval_among(claims).low > MARGIN.ln_1p()
        };
        let mean = |learner: &Expectation<'_>| learner.means[plant].value;
        let winner = league.on_offer().filter(is_ahead).min_by(|a, b| mean(a).total_cmp(&mean(b)))?;
        let label = learner.entrant.runs[plant]?.plant_design.plain_label();
        Some(Loss { plant: label, to: winner.name(), ratio: mean(learner) / mean(winner) })
    };
    (0..league.plants.len()).filter_map(on_plant).collect()
}
