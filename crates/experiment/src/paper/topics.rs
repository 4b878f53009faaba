//! The kinds of claim that the front page quotes.

use crate::study::Topic;

pub(super) const RATE: Topic = Topic("rate");
pub(super) const HARDEST_PLANT: Topic = Topic("hardest plant");
pub(super) const TAIL: Topic = Topic("tail");
pub(super) const PSEUDO_REGRET: Topic = Topic("pseudo-regret");
pub(super) const CROSSING: Topic = Topic("crossing");
pub(super) const PHASE_GROWTH: Topic = Topic("phase growth");
pub(super) const ONSET: Topic = Topic("onset");
pub(super) const SHARE_OF_BOUNDS: Topic = Topic("share of the bounds");
pub(super) const HARM_OF_ABORTS: Topic = Topic("harm of aborts");
