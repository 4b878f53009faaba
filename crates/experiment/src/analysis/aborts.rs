//! What is known of a cell's chance of an abort, from its seeds and from a search for rare ones.

use std::path::Path;

use super::track::rounding_of_costs;
use super::{CellStats, Need, Run};
use crate::error::Result;
use crate::model::{Cell, Model};
use crate::risk::{self, Assessment, Chance, Effort, Request, Risk, Unsearched};
use crate::store::CellStore;
use crate::text;

/// From this horizon on, rare aborts are looked for unasked.
const SCREENED_FROM: u64 = 100_000_000;
/// Unseen aborts matter if they add this share to the mean regret.
const MATERIAL: f64 = 0.1;
/// With so many aborts among the seeds, counting them is best.
const ENOUGH_TO_COUNT: u64 = 30;

/// The search that a cell's seeds call for, if any.
pub(super) fn request(
    model: &Model,
    cell: &Cell,
    stats: &CellStats,
    needs: &[Need],
) -> Result<Option<Request>> {
    Ok(effort(model, cell, stats, needs)?.map(|effort| Request::new(effort, stats.warm_ups.median_end())))
}

/// What that search found, as `folder` has it.
pub(super) fn stored(
    folder: &Path,
    model: &Model,
    cell: &Cell,
    request: Option<Request>,
) -> Result<Assessment> {
    let Some(request) = request else { return Ok(Err(Unsearched::NotAsked)) };
    let store = CellStore::new(folder, &cell.key);
    if let Some(risk) = store.read_search(&request) {
        return Ok(Ok(risk));
    }
    if let Some(why) = risk::obstacle(model, cell, request.effort)? {
        return Ok(Err(why));
    }
    // Another release or processor words its request otherwise, and its search is of the same learner and plant.
    let is_rough = matches!(request.effort, Effort::Screen { .. });
    let closest = store.searches::<Risk>().into_iter().min_by(|one, other| {
        let misfit = |risk: &Risk| risk.is_rough != is_rough;
        misfit(one).cmp(&misfit(other)).then(one.total.interval.high.total_cmp(&other.total.interval.high))
    });
    Ok(closest.ok_or(Unsearched::NotStored))
}

fn effort(model: &Model, cell: &Cell, stats: &CellStats, needs: &[Need]) -> Result<Option<Effort>> {
    // A search replays the first fits on the step kernel, which knows no scenario.
    if stats.last().aborted >= ENOUGH_TO_COUNT || model.design.plant_of(cell).system.scenario.is_some() {
        return Ok(None);
    }
    if needs.contains(&Need::AbortEstimates) {
        let budget = model.design.abort_budget.unwrap_or(risk::DEFAULT_BUDGET);
        return Ok(Some(Effort::Full { budget: budget as f64 }));
    }
    let is_screened = needs.contains(&Need::AbortScreen) || cell.horizon >= SCREENED_FROM;
    if !is_screened || stats.last().aborted > 0 || cell.traits.phased.is_none() {
        return Ok(None);
    }
    let plant = &model.truth_of(cell).first(cell.horizon)?.plant;
    let excess = plant.excess_cost(&model.design.plant_of(cell).system.k0).unwrap_or(0.0);
    let material = MATERIAL * (stats.last().regret.value / (excess * cell.horizon as f64)).abs();
    if material.is_nan() || material >= stats.abort_interval().high {
        return Ok(None);
    }
    Ok(Some(Effort::screen_for(material)))
}

/// Where a chance of an abort comes from.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Method {
    Count,
    Splitting,
    /// Splitting, which found no abort and gives only an upper end.
    Bound,
}

impl Method {
    pub fn name(self) -> &'static str {
        match self {
            Self::Count => "count",
            Self::Splitting => "splitting",
            Self::Bound => "bound",
        }
    }
}

/// What aborts may add to the expected regret of a run in which no seed met one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum UnseenAborts {
    /// Less than [`MATERIAL`], by the count or by a search.
    Harmless,
    /// A search found that they add about so much.
    Harmful { added: f64 },
    /// A search leaves open that they add up to so much.
    Open { most: f64 },
    /// Only the count is known, and it leaves that much open.
    NotExamined { most: f64, why: Unsearched },
    /// The warm-up is the theorem's own. It is too long to search, and the theorem bounds their chance.
    Assumed,
}

impl UnseenAborts {
    pub fn name(self) -> &'static str {
        match self {
            Self::Harmless => "harmless",
            Self::Harmful { .. } => "harmful",
            Self::Open { .. } => "not ruled out",
            Self::NotExamined { .. } => "not examined",
            Self::Assumed => "assumed harmless",
        }
    }

    /// A clause for a claim's measurement, unless they are harmless.
    pub fn caveat(self) -> Option<String> {
        let rough = |regret: f64| text::significant(regret, 1);
        Some(match self {
            Self::Harmless => return None,
            Self::Harmful { added } => format!("aborts that no seed met add about {}", rough(added)),
            Self::Open { most } => {
                format!("the search for aborts that no seed met leaves open that they add up to {}", rough(most))
            }
            Self::NotExamined { most, why } => format!(
                "aborts that no seed met may add up to {}, and were not examined, because {}",
                rough(most),
                why.reason()
            ),
            Self::Assumed => {
                "that aborts are harmless is assumed from the theorem, since its warm-up is too long to search".to_owned()
            }
        })
    }
}

impl Run<'_> {
    pub fn can_abort(&self) -> bool {
        self.cell.traits.phased.is_some() || self.stats.last().aborted > 0
    }

    /// About what one abort adds to the regret: J(K0) − J⋆ for each step after the first fit.
    pub fn abort_cost(&self) -> f64 {
        let first_fit = self.cell.traits.phased.as_ref().map_or(1, |phased| phased.tau0);
        let steps = self.cell.horizon.saturating_sub(first_fit - 1);
        self.excess_of_k0().unwrap_or(f64::NAN) * steps as f64
    }

    /// Whether K0 is K⋆, to rounding, so that an abort costs nothing.
    pub fn aborts_are_free(&self) -> bool {
        self.excess_of_k0().is_some_and(|excess| excess <= rounding_of_costs(self.oracle))
    }

    /// Counting, if there was no search, or the search did no better or was shown wrong by the count.
    pub fn abort_method(&self) -> Method {
        let Ok(Risk { total, .. }) = self.risk else { return Method::Count };
        let aborted = self.stats.last().aborted;
        let counted = self.stats.abort_interval();
        let is_refuted = total.interval.high < counted.low;
        let is_vaguer = total.interval.low <= counted.low && total.interval.high >= counted.high;
        if is_refuted || (is_vaguer && (aborted > 0 || total.estimate == 0.0)) {
            Method::Count
        } else if total.estimate > 0.0 {
            Method::Splitting
        } else {
            Method::Bound
        }
    }

    /// By [`Self::abort_method`].
    pub fn abort_chance(&self) -> Chance {
        let counted = self.stats.abort_interval();
        let Some(&Risk { mut total, .. }) = self.risk.ok().filter(|_| self.abort_method() != Method::Count)
        else {
            return Chance { estimate: self.stats.share(self.stats.last().aborted), interval: counted };
        };
        // A search that found no upper end takes the count's.
        if total.interval.high >= 1.0 && total.estimate < counted.high {
            total.interval.high = counted.high;
        }
        total
    }

    /// `None` if some seed failed, or the learner is not known to abort.
    pub fn unseen_aborts(&self) -> Option<UnseenAborts> {
        let last = self.stats.last();
        if self.cell.traits.phased.is_none() || last.aborted + last.diverged > 0 {
            return None;
        }
        let material = MATERIAL * last.regret.value.abs();
        let added = self.risk.map_or(0.0, |risk| risk.total.estimate) * self.abort_cost();
        let most =
            self.abort_chance().interval.high.min(self.stats.abort_interval().high) * self.abort_cost();
        Some(match self.risk {
            _ if added > material => UnseenAborts::Harmful { added },
            _ if most <= material || self.aborts_are_free() => UnseenAborts::Harmless,
            Ok(risk) if risk.is_cut_short => UnseenAborts::NotExamined { most, why: Unsearched::LateFits },
            Ok(_) => UnseenAborts::Open { most },
            Err(_) if self.cell.traits.tuned_to_horizon && self.plant.law().is_gaussian() => {
                UnseenAborts::Assumed
            }
            Err(why) => UnseenAborts::NotExamined { most, why },
        })
    }

    /// What aborts would add to the expected regret, if no seed met one and yet that is material.
    pub fn unseen_regret(&self) -> Option<f64> {
        match self.unseen_aborts()? {
            UnseenAborts::Harmful { added } => Some(added),
            _ => None,
        }
    }

    /// Whether a thorough search could settle what the quick one left open.
    pub fn could_search_further(&self) -> bool {
        match self.risk {
            Ok(risk) => risk.is_rough && !risk.is_cut_short,
            Err(Unsearched::LongWarmUp { size, .. }) => size <= risk::LARGEST_RUN,
            Err(_) => false,
        }
    }

    /// As [`Self::unseen_aborts`], but `None` too if they are harmless or no search was asked for.
    pub fn doubt_about_aborts(&self) -> Option<UnseenAborts> {
        let was_asked = !matches!(self.risk, Err(Unsearched::NotAsked));
        self.unseen_aborts().filter(|unseen| was_asked && *unseen != UnseenAborts::Harmless)
    }
}
