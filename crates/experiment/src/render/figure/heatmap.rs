//! A grid of coloured, labelled tiles.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::{INK, WIDTH, render, shorten};

/// Light blue, through sand, to salmon. Dark text reads on all of it.
const RAMP: [[f64; 3]; 3] = [[125.0, 185.0, 235.0], [240.0, 220.0, 150.0], [235.0, 130.0, 105.0]];
const ROW: i32 = 28;
const LEFT: i32 = 176;
const TOP: i32 = 76;

#[derive(Debug, Clone)]
pub(crate) struct Tile {
    /// Its colour, from 0 to 1. A tile without one is left grey.
    pub shade: Option<f64>,
    pub text: String,
    /// Whether it gets a frame.
    pub marked: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct Heatmap {
    pub title: String,
    pub caption: String,
    /// A heading can have two lines.
    pub columns: Vec<String>,
    /// Each row's name and tiles.
    pub rows: Vec<(String, Vec<Tile>)>,
}

impl Heatmap {
    pub(super) fn to_svg(&self) -> String {
        let width = ((WIDTH - LEFT - 8) / self.columns.len().max(1) as i32).max(1);
        let bottom = TOP + ROW * self.rows.len() as i32;
        let dark = RGBColor(0x1f, 0x23, 0x28);
        let size = if width < 44 { 12 } else { 15 };
        render(bottom + 34, |canvas| {
            canvas.text(&shorten(&self.title, 110), (WIDTH / 2, 18), 18, HPos::Center);
            canvas.text(&self.caption, (WIDTH / 2, bottom + 20), 15, HPos::Center);
            for (j, column) in (0..).zip(&self.columns) {
                let middle = LEFT + width * j + width / 2;
                if let Some((upper, lower)) = column.split_once('\n') {
                    for (line, y) in [(upper, TOP - 28), (lower, TOP - 12)] {
                        canvas.text(
                            &shorten(line, (width as usize / 5).max(4)),
                            (middle, y),
                            13,
                            HPos::Center,
                        );
                    }
                    continue;
                }
                // Long headings alternate between two lines.
                let crowded = self.columns.iter().any(|column| 8 * column.chars().count() as i32 > width);
                let within = middle.min(WIDTH - 4 * column.chars().count().min(width as usize / 3) as i32);
                let at = (within, TOP - if crowded && j % 2 == 0 { 28 } else { 12 });
                canvas.text(&shorten(column, (width as usize / 3).max(4)), at, size, HPos::Center);
            }
            for (i, (name, tiles)) in (0..).zip(&self.rows) {
                canvas.text(&shorten(name, 25), (LEFT - 8, TOP + ROW * i + ROW / 2), 15, HPos::Right);
                for (j, tile) in (0..).zip(tiles) {
                    let (x, y) = (LEFT + width * j, TOP + ROW * i);
                    let outline = vec![
                        (x + 1, y + 1),
                        (x + width - 1, y + 1),
                        (x + width - 1, y + ROW - 1),
                        (x + 1, y + ROW - 1),
                    ];
                    canvas.area(outline, tile.shade.map_or(INK.mix(0.15), |shade| colour(shade).mix(1.0)));
                    if tile.marked {
                        let (right, low) = (x + width - 4, y + ROW - 4);
                        canvas.line(
                            vec![(x + 4, y + 4), (right, y + 4), (right, low), (x + 4, low), (x + 4, y + 4)],
                            dark.stroke_width(1),
                        );
                    }
                    let ink = if tile.shade.is_some() { dark } else { INK };
                    canvas.tinted_text(&tile.text, (x + width / 2, y + ROW / 2), size, ink, HPos::Center);
                }
            }
        })
    }
}

fn colour(shade: f64) -> RGBColor {
    let place = 2.0 * shade.clamp(0.0, 1.0);
    let stop = usize::from(place >= 1.0);
    let channel =
        |c: usize| (RAMP[stop][c] + (place - stop as f64) * (RAMP[stop + 1][c] - RAMP[stop][c])) as u8;
    RGBColor(channel(0), channel(1), channel(2))
}
