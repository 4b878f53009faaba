//! Line charts with bands, side by side over one legend.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::axis::Ruler;
use super::{Axis, Canvas, INK, Pixel, WIDTH, render, shorten};
use crate::stats::Estimate;

/// After Okabe and Ito's palette for colour-blind readers, without its black and yellow, then extended.
const PALETTE: [u32; 10] =
    [0x2b8cd6, 0xe07b00, 0x009e73, 0xcc79a7, 0xd5442e, 0x56b4e9, 0x9a7fd9, 0xa89a1c, 0x8c6d52, 0x7d8590];
const TOP: i32 = 40;
const BOTTOM: i32 = 330;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Stroke {
    Solid,
    /// A solid line with a dot and an error bar at each point.
    Marked,
    Dashed,
    Dotted,
}

#[derive(Debug, Clone)]
pub(crate) struct Series {
    name: String,
    colour: usize,
    stroke: Stroke,
    /// x, y, and the two ends of y's interval.
    points: Vec<[f64; 4]>,
}

impl Series {
    /// Means with their 95% intervals.
    pub fn measured(name: &str, colour: usize, points: impl IntoIterator<Item = (f64, Estimate)>) -> Self {
        let point = |(x, y): (f64, Estimate)| {
            let interval = y.interval();
            if y.se.is_finite() {
                [x, y.value, interval.low, interval.high]
            } else {
                [x, y.value, y.value, y.value]
            }
        };
        let points: Vec<[f64; 4]> = points.into_iter().map(point).collect();
        Self {
            name: name.to_owned(),
            colour,
            stroke: if points.len() <= 12 { Stroke::Marked } else { Stroke::Solid },
            points,
        }
    }

    pub fn line(
        name: &str,
        colour: usize,
        stroke: Stroke,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        Self {
            name: name.to_owned(),
            colour,
            stroke,
            points: points.into_iter().map(|(x, y)| [x, y, y, y]).collect(),
        }
    }

    fn rgb(&self) -> RGBColor {
        let [_, red, green, blue] = PALETTE[self.colour % PALETTE.len()].to_be_bytes();
        RGBColor(red, green, blue)
    }

    fn stroke_along(&self, canvas: &Canvas<'_>, path: Vec<Pixel>) {
        let style = self.rgb().stroke_width(2);
        match self.stroke {
            Stroke::Dashed => canvas.dashes(path, (9, 6), style),
            Stroke::Dotted => canvas.dashes(path, (2, 4), style),
            // Beyond the palette, colours repeat with a thinner line.
            _ => canvas.line(path, if self.colour < PALETTE.len() { style } else { style.stroke_width(1) }),
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Chart {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
}

/// The charts in a row, as one SVG.
pub(crate) fn charts(panels: &[Chart]) -> String {
    let mut legend: Vec<&Series> = Vec::new();
    for series in panels.iter().flat_map(|panel| &panel.series) {
        if legend.iter().all(|listed| listed.name != series.name) {
            legend.push(series);
        }
    }
    let (width, legend_top) = (WIDTH / panels.len() as i32, BOTTOM + 66);
    render(legend_top + 22 * legend.len().div_ceil(3) as i32, |canvas| {
        for (left, panel) in (0..).step_by(width as usize).zip(panels) {
            panel.draw(canvas, left + 78, left + width - 18);
        }
        for (i, series) in (0..).zip(legend) {
            let (x, y) = (40 + 280 * (i % 3), legend_top + 22 * (i / 3));
            series.stroke_along(canvas, vec![(x, y), (x + 26, y)]);
            canvas.text(&shorten(&series.name, 36), (x + 33, y), 16, HPos::Left);
        }
    })
}

impl Chart {
    fn draw(&self, canvas: &Canvas<'_>, left: i32, right: i32) {
        let drawable = |point: &&[f64; 4]| self.x.1.place(point[0]).and(self.y.1.place(point[1])).is_some();
        let points = || self.series.iter().flat_map(|series| &series.points).filter(drawable);
        let across = Ruler::new(self.x.1, points().map(|point| point[0]));
        let up = Ruler::new(
            self.y.1,
            points().flat_map(|point| {
                [point[1], point[3]]
                    .into_iter()
                    .chain((self.y.1 == super::Spacing::Linear).then_some(point[2]))
            }),
        );
        let x = |value| left + (f64::from(right - left) * across.share(value)).round() as i32;
        let y = |value| BOTTOM - (f64::from(BOTTOM - TOP) * up.share(value)).round() as i32;

        let grid = INK.mix(0.22).stroke_width(1);
        for (value, label) in across.ticks() {
            canvas.line(vec![(x(value), TOP), (x(value), BOTTOM)], grid);
            canvas.text(&label, (x(value), BOTTOM + 14), 15, HPos::Center);
        }
        for (value, label) in up.ticks() {
            canvas.line(vec![(left, y(value)), (right, y(value))], grid);
            canvas.text(&label, (left - 6, y(value)), 15, HPos::Right);
        }
        canvas.line(vec![(left, TOP), (left, BOTTOM), (right, BOTTOM)], INK.stroke_width(1));
        canvas.text(
            &shorten(&self.title, (right - left) as usize / 7),
            ((left + right) / 2, TOP / 2),
            18,
            HPos::Center,
        );
        canvas.text(self.x.0, ((left + right) / 2, BOTTOM + 36), 16, HPos::Center);
        canvas.upright_text(self.y.0, (left - 64, (TOP + BOTTOM) / 2));

        for series in &self.series {
            let points: Vec<&[f64; 4]> = series.points.iter().filter(drawable).collect();
            let edge = |which: usize| points.iter().map(move |point| (x(point[0]), y(point[which])));
            match series.stroke {
                Stroke::Solid if !points.is_empty() => {
                    canvas.area(edge(2).chain(edge(3).rev()).collect(), series.rgb().mix(0.25))
                }
                Stroke::Marked => {
                    edge(2)
                        .zip(edge(3))
                        .for_each(|(low, high)| canvas.line(vec![low, high], series.rgb().stroke_width(2)));
                    edge(1).for_each(|at| canvas.dot(at, series.rgb()));
                }
                _ => {}
            }
            if points.len() > 1 {
                series.stroke_along(canvas, edge(1).collect());
            }
        }
    }
}
