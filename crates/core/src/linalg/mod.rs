//! Dense matrices: plain loops when small, faer's when large or spectral.

mod buffer;
mod dense;
mod factor;
mod matrix;
mod product;
mod spectrum;
mod square;
mod wide;

pub(crate) use dense::Dense;
pub use matrix::Matrix;
pub(crate) use square::{Square, with_square};
pub(crate) use wide::Wide;
