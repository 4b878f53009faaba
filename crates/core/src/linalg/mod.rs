//! Dense matrices: plain loops when small, faer's when large or spectral.
//!
//! Learners do millions of operations on matrices of about 3 × 3, where a general library would spend most of the time
//! on allocation and dispatch. So [`Matrix`] is a type of our own, which recycles its storage and unrolls small
//! products. It hands large products, LU factors and eigenvalue problems to faer, and keeps faer's version out of the
//! public interface.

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
