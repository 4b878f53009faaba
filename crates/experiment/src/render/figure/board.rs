//! Rankings side by side: a row for each learner, with its ratios on a logarithmic axis.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::axis::{Ruler, Spacing};
use super::{Canvas, INK, WIDTH, render, shorten};
use crate::stats::Interval;

const TOP: i32 = 44;
const ROW: i32 = 14;
/// The widths of the names, and of each of the two columns of numbers.
const NAMES: i32 = 130;
const NUMBERS: i32 = 37;
/// The axis ends at this many times the least value, so that the leaders can be told apart.
const SPAN: f64 = 30.0;
const BLUE: RGBColor = RGBColor(0x2b, 0x8c, 0xd6);
const ORANGE: RGBColor = RGBColor(0xe0, 0x7b, 0x00);
const GREEN: RGBColor = RGBColor(0x00, 0x9e, 0x73);
const RED: RGBColor = RGBColor(0xd5, 0x44, 0x2e);

/// Draws at (x, y).
type Mark = fn(&Canvas<'_>, i32, i32);

#[derive(Debug, Clone)]
pub(crate) struct Board {
    /// Names the file, and is not drawn.
    pub title: String,
    /// For the dot, the tick and the ring.
    pub legend: [&'static str; 3],
    pub footnote: &'static str,
    /// Over the two columns of numbers.
    pub columns: [&'static str; 2],
    pub panels: Vec<Panel>,
}

#[derive(Debug, Clone)]
pub(crate) struct Panel {
    pub title: String,
    pub lanes: Vec<Lane>,
}

#[derive(Debug, Clone)]
pub(crate) struct Lane {
    pub name: String,
    pub stands_out: bool,
    pub dot: f64,
    /// Around the dot.
    pub bar: Interval,
    pub tick: f64,
    pub ring: f64,
    pub numbers: [String; 2],
}

impl Board {
    pub(super) fn to_svg(&self) -> String {
        let rows = self.panels.iter().map(|panel| panel.lanes.len()).max().unwrap_or(0) as i32;
        let (bottom, width) = (TOP + ROW * rows, WIDTH / self.panels.len().max(1) as i32);
        render(bottom + 42, |canvas| {
            for (place, panel) in (0..).zip(&self.panels) {
                panel.draw(canvas, place * width, width, bottom, self.columns);
            }
            let marks: [Mark; 3] = [dot, tick, ring];
            for ((mark, text), x) in marks.into_iter().zip(self.legend).zip([100, 220, 310]) {
                mark(canvas, x, bottom + 32);
                canvas.text(text, (x + 10, bottom + 32), 14, HPos::Left);
            }
            canvas.text(self.footnote, (500, bottom + 32), 14, HPos::Left);
        })
    }
}

impl Panel {
    fn draw(&self, canvas: &Canvas<'_>, left: i32, width: i32, bottom: i32, columns: [&str; 2]) {
        let (start, end) = (left + NAMES + 4, left + width - 2 * NUMBERS - 4);
        let values = || self.lanes.iter().flat_map(|lane| [lane.dot, lane.tick, lane.ring]).chain([1.0]);
        let most =
            (SPAN * self.lanes.iter().map(|lane| lane.dot).fold(f64::MAX, f64::min)).clamp(2.0, f64::MAX);
        let ruler = Ruler::new(Spacing::Log, values().map(|value| value.min(most)));
        let x = |value: f64| start + (f64::from(end - start) * ruler.share(value)) as i32;
        let column = |place: i32| end + NUMBERS * (place + 1);

        canvas.text(&self.title, (left + width / 2, 12), 17, HPos::Center);
        for (place, heading) in (0..).zip(columns) {
            canvas.text(heading, (column(place), TOP - 10), 13, HPos::Right);
        }
        canvas.line(vec![(x(1.0), TOP), (x(1.0), bottom)], INK.mix(0.7).stroke_width(1));
        canvas.text("1", (x(1.0), bottom + 9), 13, HPos::Center);
        let mut last_label = i32::MIN;
        for (value, label) in ruler.ticks() {
            if x(value) - 26 >= last_label && (x(value) - x(1.0)).abs() >= 20 {
                canvas.line(vec![(x(value), TOP), (x(value), bottom)], INK.mix(0.2).stroke_width(1));
                canvas.text(&label, (x(value), bottom + 9), 13, HPos::Center);
                last_label = x(value);
            }
        }
        for (row, lane) in (0..).zip(&self.lanes) {
            let y = TOP + ROW * row + ROW / 2;
            let ink = if lane.stands_out { RED } else { INK };
            canvas.tinted_text(&shorten(&lane.name, 25), (left + NAMES, y), 12, ink, HPos::Right);
            for (place, number) in (0..).zip(&lane.numbers) {
                canvas.tinted_text(number, (column(place), y), 12, ink, HPos::Right);
            }
            if lane.bar.low < lane.bar.high {
                canvas.line(vec![(x(lane.bar.low), y), (x(lane.bar.high), y)], BLUE.mix(0.6).stroke_width(2));
            }
            // What lies beyond the axis is left to the numbers.
            let marks: [(Mark, f64); 3] = [(ring, lane.ring), (tick, lane.tick), (dot, lane.dot)];
            marks
                .into_iter()
                .filter(|(_, value)| *value <= most)
                .for_each(|(mark, value)| mark(canvas, x(value), y));
            if lane.dot > most {
                canvas.area(vec![(end - 5, y - 4), (end + 1, y), (end - 5, y + 4)], BLUE.mix(1.0));
            }
        }
    }
}

fn dot(canvas: &Canvas<'_>, x: i32, y: i32) {
    canvas.dot((x, y), BLUE);
}

fn tick(canvas: &Canvas<'_>, x: i32, y: i32) {
    canvas.line(vec![(x, y - 5), (x, y + 5)], GREEN.stroke_width(2));
}

fn ring(canvas: &Canvas<'_>, x: i32, y: i32) {
    let _ = canvas.area.draw(&Circle::new((x, y), 4, ORANGE.stroke_width(1)));
}
