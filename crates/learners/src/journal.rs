//! A Controller that can be saved and resumed.
//!
//! A learner's state follows from what it was shown, so that is what is saved, and no learner needs a stored form of
//! its own. One that plans sees only sums, so the steps between two plans are kept as sums once those are shorter.

use lqrbench_core::Moments;

use crate::{Briefing, ControlError, Controller};

/// A journal that outgrows so many numbers, 256 MiB, is given up.
const MOST_NUMBERS: usize = 1 << 25;

/// Each entry starts with one of these. It is followed by x, u and x⁺,
const PRIMING: f64 = 0.0;
/// by x and the u that was applied,
const STEP: f64 = 1.0;
/// or by t, and the number, the Σzzᵀ and the Σx⁺zᵀ of all transitions before it.
const SUMS: f64 = 2.0;

/// A [`Controller`] with a journal of its calls.
pub struct Journaled {
    /// For what changes nothing that a journal must hold.
    pub controller: Controller,
    states: usize,
    inputs: usize,
    /// `None` once it has been given up.
    journal: Option<Vec<f64>>,
    /// Where the entries since the last plan start.
    since_plan: usize,
}

/// Why a journal cannot be resumed.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "the messages define the variants")]
pub enum ResumeError {
    #[error(
        "the saved controller is damaged, or is from a later release; upgrade lqrbench, or start a new one"
    )]
    Damaged,
    #[error(transparent)]
    Control(#[from] ControlError),
}

impl Journaled {
    /// For a controller that has not been called yet.
    pub fn new(controller: Controller, briefing: &Briefing) -> Self {
        let (states, inputs) = (briefing.states(), briefing.inputs());
        Self { controller, states, inputs, journal: Some(Vec::new()), since_plan: 0 }
    }

    /// What [`Self::resume`] takes. `None` if it grew too long to keep.
    pub fn journal(&self) -> Option<&[f64]> {
        self.journal.as_deref()
    }

    /// Whether it has taken its first step.
    pub fn has_acted(&self) -> bool {
        self.controller.time() > 1
    }

    /// Shows it a transition from before the run, as [`Controller::prime`] does.
    pub fn prime(&mut self, state: &[f64], input: &[f64], next: &[f64]) -> Result<(), ControlError> {
        self.controller.prime(state, input, next)?;
        if !self.condense(1) {
            self.write(&[&[PRIMING], state, input, next]);
        }
        Ok(())
    }

    /// The input for this state, as from [`Controller::act`].
    pub fn act(&mut self, state: &[f64]) -> Result<Vec<f64>, ControlError> {
        let plans = |controller: &Controller| controller.progress().map(|(_, plans)| plans);
        let (t, plans_before) = (self.controller.time(), plans(&self.controller));
        let input = self.controller.act(state)?.to_vec();
        let has_planned = plans(&self.controller) != plans_before;
        if !has_planned {
            self.condense(t);
        }
        self.write(&[&[STEP], state, &input]);
        if has_planned {
            self.since_plan = self.journal().map_or(0, <[f64]>::len);
        }
        Ok(input)
    }

    /// Tells it the input that the plant really got, as [`Controller::applied`] does.
    pub fn applied(&mut self, input: &[f64]) -> Result<(), ControlError> {
        self.controller.applied(input)?;
        if let Some(journal) = &mut self.journal {
            journal.truncate(journal.len() - input.len());
            journal.extend(input);
        }
        Ok(())
    }

    /// Brings a new controller to where the one with this journal was. It must have been built in the same way.
    pub fn resume(&mut self, mut journal: &[f64]) -> Result<(), ResumeError> {
        let (d, k) = (self.states, self.inputs);
        while let Some(&kind) = journal.split_off_first() {
            let mut take = |count: usize| journal.split_off(..count).ok_or(ResumeError::Damaged);
            match kind {
                PRIMING => self.prime(take(d)?, take(k)?, take(d)?)?,
                STEP => {
                    self.act(take(d)?)?;
                    self.applied(take(k)?)?;
                }
                SUMS => {
                    let (t, mut sums) = (take(1)?[0] as u64, Moments::new(d, k));
                    sums.samples = take(1)?[0] as u64;
                    sums.zz.as_mut_slice().copy_from_slice(take((d + k) * (d + k))?);
                    sums.next_z.as_mut_slice().copy_from_slice(take(d * (d + k))?);
                    self.controller.skip_to(t, sums);
                    self.write_sums(t);
                }
                _ => return Err(ResumeError::Damaged),
            }
        }
        Ok(())
    }

    /// Puts the sums before time `t` in the place of the entries since the last plan, if that halves them.
    fn condense(&mut self, t: u64) -> bool {
        let sums_length = (2 * self.states + self.inputs) * (self.states + self.inputs) + 3;
        let is_long = self.journal().is_some_and(|journal| journal.len() - self.since_plan > 2 * sums_length);
        let condenses = is_long && self.controller.progress().is_some();
        if condenses {
            self.write_sums(t);
        }
        condenses
    }

    fn write_sums(&mut self, t: u64) {
        if let (Some(journal), Some((sums, _))) = (&mut self.journal, self.controller.progress()) {
            journal.truncate(self.since_plan);
            journal.extend([SUMS, t as f64, sums.samples as f64]);
            journal.extend(sums.zz.as_slice().iter().chain(sums.next_z.as_slice()));
        }
    }

    fn write(&mut self, parts: &[&[f64]]) {
        let length: usize = parts.iter().map(|part| part.len()).sum();
        self.journal.take_if(|journal| journal.len() + length > MOST_NUMBERS);
        if let Some(journal) = &mut self.journal {
            parts.iter().for_each(|part| journal.extend_from_slice(part));
        }
    }
}
