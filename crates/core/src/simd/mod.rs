//! The instruction sets, and packs of SIMD registers with arithmetic operators.
//!
//! Everything here is `#[inline(always)]`, so that it compiles inside [`Isa::run`] with that
//! instruction set's features. For the same reason the kernels use plain loops and no closures.

mod dispatch;
mod gaussian;
mod isa;
pub(crate) mod laws;
mod pack;

pub use dispatch::InstructionSet;
pub(crate) use dispatch::{Token, dispatch};
pub(crate) use gaussian::BoxMuller;
pub(crate) use isa::Isa;
pub(crate) use pack::{Bits, Pack, Row};
