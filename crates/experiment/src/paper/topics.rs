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
pub(super) const ABOVE_THE_FLOOR: Topic = Topic("above the floor");
pub(super) const PHASES_OVER_THE_FLOOR: Topic = Topic("phases over the floor");
pub(super) const ATTAINS_THE_FLOOR: Topic = Topic("attains the floor");
