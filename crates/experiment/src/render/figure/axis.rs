//! Axes: their range, their spacing and their ticks.

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Spacing {
    Linear,
    Log,
}

#[derive(Debug, Clone)]
pub(crate) struct Axis {
    pub(super) label: String,
    pub(super) spacing: Spacing,
    pub(super) cuts_blow_ups: bool,
}

impl Axis {
    pub fn linear(label: &str) -> Self {
        Self { label: label.to_owned(), spacing: Spacing::Linear, cuts_blow_ups: false }
    }

    pub fn log(label: &str) -> Self {
        Self { label: label.to_owned(), spacing: Spacing::Log, cuts_blow_ups: false }
    }

    /// For the heights of learners' curves. One that blows up leaves by the top, and does not flatten the others.
    pub fn cutting_blow_ups(self) -> Self {
        Self { cuts_blow_ups: true, ..self }
    }

    /// Logarithmic for positive values that span a factor of ten, and otherwise linear.
    pub fn suiting(label: &str, values: impl Iterator<Item = f64> + Clone) -> Self {
        let finite = values.filter(|value| value.is_finite());
        let (least, most) = (finite.clone().fold(f64::INFINITY, f64::min), finite.fold(0.0, f64::max));
        if least > 0.0 && most >= 10.0 * least { Self::log(label) } else { Self::linear(label) }
    }
}

/// An axis fitted to its data.
pub(super) struct Ruler {
    spacing: Spacing,
    low: f64,
    high: f64,
}

impl Spacing {
    /// Where a value lies along the axis, if it can be drawn at all.
    pub(super) fn place(self, value: f64) -> Option<f64> {
        Some(if self == Self::Log { value.log10() } else { value }).filter(|place| place.is_finite())
    }
}

impl Ruler {
    pub fn new(spacing: Spacing, values: impl Iterator<Item = f64>) -> Self {
        let places = values.filter_map(|value| spacing.place(value));
        let (low, high) = places
            .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), place| (low.min(place), high.max(place)));
        let (low, high) = if low <= high { (low, high) } else { (0.0, 1.0) };
        let margin =
            if high - low > 1e-9 * high.abs() { 0.04 * (high - low) } else { 0.5f64.max(0.1 * high.abs()) };
        Self { spacing, low: low - margin, high: high + margin }
    }

    /// From 0 at the start of the axis to 1 at its end, with values beyond it held at the edge.
    pub fn share(&self, value: f64) -> f64 {
        self.spacing.place(value).map_or(f64::from(value == f64::INFINITY), |place| {
            ((place - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
        })
    }

    /// Round values with their labels.
    pub fn ticks(&self) -> Vec<(f64, String)> {
        let span = self.high - self.low;
        let multiples = |low: f64, high: f64, step: f64| {
            ((low / step).ceil() as i64..=(high / step).floor() as i64).map(move |i| i as f64 * step)
        };
        let values: Vec<f64> = match self.spacing {
            Spacing::Linear => multiples(self.low, self.high, round_step(span)).collect(),
            Spacing::Log if span > 2.5 => {
                multiples(self.low, self.high, (span / 7.0).ceil()).map(|power| 10f64.powf(power)).collect()
            }
            Spacing::Log if span > 0.8 => {
                let decades = multiples(self.low - 1.0, self.high, 1.0)
                    .flat_map(|power| [1.0, 2.0, 5.0].map(|lead| lead * 10f64.powf(power)));
                decades.filter(|value| (self.low..=self.high).contains(&value.log10())).collect()
            }
            Spacing::Log => {
                let (low, high) = (10f64.powf(self.low), 10f64.powf(self.high));
                multiples(low, high, round_step(high - low)).collect()
            }
        };
        values.into_iter().map(|value| (value, label(value))).collect()
    }
}

/// 1, 2 or 5 times a power of ten, for about five ticks.
fn round_step(span: f64) -> f64 {
    let power = 10f64.powf((span / 6.0).log10().floor());
    [1.0, 2.0, 5.0]
        .into_iter()
        .map(|lead| lead * power)
        .find(|step| span / step <= 6.0)
        .unwrap_or(10.0 * power)
}

fn label(value: f64) -> String {
    // Rounding to ten digits drops the error of the tick's own arithmetic.
    let value = crate::text::rounded(value, 10);
    if value == 0.0 || (1e-3..1e5).contains(&value.abs()) {
        format!("{}", value + 0.0)
    } else {
        format!("{value:e}")
    }
}
