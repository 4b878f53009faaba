//! The verdict that the exponent of regret allows.

use std::ops::RangeInclusive;

use lqrbench_learners::internal::Rate;

use super::exponent::Exponent;
use super::{Estimate, Interval};

/// A verdict needs the exponent's whole interval within this of 0, ½ or 1.
pub(crate) const TOLERANCE: f64 = 0.15;
/// An exponent is at a rate unless it is shown to be farther off than this. Over six decades of t, so much moves a
/// coefficient by 15%.
const AT: f64 = 0.01;
/// One that is still on its way to a rate must have come this near in the window's second half,
const NEAR: f64 = 0.05;
/// and be shown to have at most this share of the first half's distance left.
const REMAINING: f64 = 2.0 / 3.0;
/// Any two increments follow some power, so it takes a third to test that.
pub(crate) const FEWEST_INCREMENTS: usize = 3;

/// The verdict on how regret grows.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Growth {
    Logarithmic,
    SquareRoot,
    Linear,
    Bounded,
    WarmingUp,
    OnlyK0,
    Diverged,
    Undetermined,
}

impl Growth {
    /// The three verdicts that name a rate, each with its rate.
    const RATES: [(Self, Rate); 3] =
        [(Self::Logarithmic, Rate::LOG), (Self::SquareRoot, Rate::ROOT), (Self::Linear, Rate::LINEAR)];

    /// Whether it says that regret grows more slowly than `rate`.
    pub fn is_slower_than(self, rate: Rate) -> bool {
        self == Self::Bounded || Self::RATES.iter().any(|&(growth, own)| growth == self && own < rate)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Logarithmic => "logarithmic",
            Self::SquareRoot => "square root",
            Self::Linear => "linear",
            Self::Bounded => "bounded",
            Self::WarmingUp => "never left the warm-up",
            Self::OnlyK0 => "only played K0",
            Self::Diverged => "diverged",
            Self::Undetermined => "undetermined",
        }
    }
}

/// The power of t that the increments of regret follow.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Power {
    pub exponent: Estimate,
    /// Whether there are enough increments, and no two neighbours have an exponent that is shown to be
    /// farther than [`TOLERANCE`] from this one.
    pub fits_throughout: bool,
    /// `None` unless the window's parts have exponents of their own.
    course: Option<Course>,
}

/// How the exponent moves within the window.
#[derive(Debug, Clone, Copy)]
struct Course {
    /// The exponent of the window's second half.
    late: Estimate,
    /// Where it would be one fit time after the window, if it moved once more as it last did.
    next: Interval,
    /// (late − q·early)/(1 − q), with q = [`REMAINING`]. A rate lies between `late` and this if and only if `late` has
    /// at most that share of the first half's distance from it. `None` if the two halves share an increment.
    reach: Option<Interval>,
}

impl Course {
    fn new(times: &[u64], columns: &[&[f64]]) -> Option<Self> {
        let last = times.len() - 1;
        if last < FEWEST_INCREMENTS {
            return None;
        }
        let over = |span: RangeInclusive<usize>| Exponent::over(span, times, columns);
        let half = (last / 2).max(2);
        let early = over(0..=half)?;
        let late = over(last - half..=last)?;
        let next = over(last - 2..=last)?.extrapolated(&over(last - 3..=last - 1)?, 1.0);
        let reach = late.extrapolated(&early, REMAINING / (1.0 - REMAINING));
        Some(Self {
            late: late.estimate(columns),
            // It comes from three increments alone, and should not withhold a rate by chance.
            next: next.estimate(columns).interval_among(10),
            reach: (2 * half <= last).then(|| reach.estimate(columns).interval()),
        })
    }

    /// Whether the exponent is not shown to be leaving `rate` again, or to be passing through it.
    fn heads_for(self, rate: f64) -> bool {
        !self.next.misses(rate.min(self.late.value) - AT, rate.max(self.late.value) + AT)
    }

    fn ends_at(self, rate: f64) -> bool {
        !self.late.interval_among(2).misses(rate - AT, rate + AT)
    }

    /// Whether it is near `rate`, and shown to have moved there from `overall`'s side.
    fn closes_in_on(self, rate: f64, overall: f64) -> bool {
        let passes = |reach: Interval| if overall < rate { reach.low >= rate } else { reach.high <= rate };
        let has_come_near = if overall < rate { rate - NEAR..=rate + AT } else { rate - AT..=rate + NEAR };
        (has_come_near.contains(&self.late.value) || self.ends_at(rate)) && self.reach.is_some_and(passes)
    }
}

impl Power {
    /// `columns[j][i]` is seed i's regret at `times[j]`. Where single increments are lost in noise, every
    /// second time is used, or every third, for as long as enough increments remain.
    pub fn fit(times: &[u64], columns: &[&[f64]]) -> Option<Self> {
        let widest = (times.len().saturating_sub(1) / FEWEST_INCREMENTS).max(1);
        (1..=widest).find_map(|stride| Self::at(&thinned(times, stride), &thinned(columns, stride)))
    }

    fn at(times: &[u64], columns: &[&[f64]]) -> Option<Self> {
        let overall = Exponent::new(times, columns)?.estimate(columns);
        let neighbours = times.len() - 2;
        let agrees = |(times, columns): (&[u64], &[&[f64]])| {
            Exponent::new(times, columns).is_some_and(|local| {
                let interval = local.estimate(columns).interval_among(neighbours);
                !interval.misses(overall.value - TOLERANCE, overall.value + TOLERANCE)
            })
        };
        let fits_throughout =
            times.len() > FEWEST_INCREMENTS && times.windows(3).zip(columns.windows(3)).all(agrees);
        Some(Self { exponent: overall, fits_throughout, course: Course::new(times, columns) })
    }

    pub fn growth(self) -> Growth {
        let named = Growth::RATES.into_iter().find(|(_, rate)| self.settles_at(rate.power));
        named.map_or(Growth::Undetermined, |(growth, _)| growth)
    }

    /// Whether the exponent is at `rate`, or is shown to be moving towards it.
    pub fn settles_at(self, rate: f64) -> bool {
        let Some(course) = self.course.filter(|_| self.fits_throughout && self.is_near(rate)) else {
            return false;
        };
        let is_at = self.may_be(rate) && course.ends_at(rate);
        course.heads_for(rate) && (is_at || course.closes_in_on(rate, self.exponent.value))
    }

    /// Whether the exponent settles at `rate`, or is nowhere shown to be above it.
    pub fn stays_within(self, rate: f64) -> bool {
        let is_never_above = |course: Course| {
            let intervals = [self.exponent.interval(), course.late.interval_among(2), course.next];
            intervals.iter().all(|interval| interval.low <= rate + AT)
        };
        self.settles_at(rate) || (self.fits_throughout && self.course.is_some_and(is_never_above))
    }

    /// Whether the exponent is not shown to be off `rate`.
    pub fn may_be(self, rate: f64) -> bool {
        !self.exponent.interval().misses(rate - AT, rate + AT)
    }

    /// Whether the whole interval is within [`TOLERANCE`] of `rate`.
    pub fn is_near(self, rate: f64) -> bool {
        self.exponent.interval().within(rate - TOLERANCE, rate + TOLERANCE)
    }
}

/// Every `stride`th item, counted back from the last.
fn thinned<T: Copy>(items: &[T], stride: usize) -> Vec<T> {
    items.iter().copied().skip(items.len().saturating_sub(1) % stride).step_by(stride).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The fits on every window of 4 to 8 times that starts from 4⁴ to 4¹³, by rising start. The seeds differ by a
    /// factor alone, so each exponent is exact.
    fn fits(curve: impl Fn(f64) -> f64) -> Vec<Power> {
        let fit = |window: std::ops::Range<u32>| {
            let times = Vec::from_iter(window.map(|j| 4u64.pow(j)));
            let columns =
                Vec::from_iter(times.iter().map(|&t| [0.9, 1.0, 1.1].map(|luck| luck * curve(t as f64))));
            Power::fit(&times, &Vec::from_iter(columns.iter().map(|column| &column[..]))).unwrap()
        };
        (4..=13).flat_map(|first| (4..=8).map(move |length| first..first + length)).map(fit).collect()
    }

    #[test]
    fn a_steady_exponent_beside_a_rate_does_not_get_its_name() {
        for exponent in [0.03, 0.12, 0.45, 0.53, 0.61, 0.9] {
            let fits = fits(|t| t.powf(exponent));
            assert!(fits.iter().all(|fit| fit.growth() == Growth::Undetermined && !fit.stays_within(0.0)));
        }
        assert!(fits(|t| 1.0 - t.powf(-0.1)).iter().all(|fit| fit.stays_within(0.0)));
    }

    #[test]
    fn an_exponent_that_closes_in_on_a_rate_gets_its_name_and_one_that_passes_through_does_not() {
        let settling = fits(|t| 100.0 * t.ln() + t.sqrt());
        assert!(settling.iter().any(|fit| fit.growth() == Growth::SquareRoot && fit.exponent.value < 0.45));
        assert!(settling[40..].iter().all(|fit| fit.growth() == Growth::SquareRoot));
        for weight in [100.0, 170.0, 300.0, 1000.0] {
            for exponent in [0.58, 2.0 / 3.0, 1.0] {
                let passing = fits(|t| weight * t.ln() + t.powf(exponent));
                assert!(passing.iter().all(|fit| fit.growth() != Growth::SquareRoot), "{weight}, {exponent}");
            }
        }
    }
}
