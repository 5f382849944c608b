//! The prefix beam search for connectionist temporal classification (CTC).
//!
//! Each frame has a token or the blank, and a token that lasts several frames is written once. A
//! hypothesis is a prefix with the last frame's token. Its probability sums over all paths to it,
//! whatever their tokens and extra spaces. Probabilities are kept relative to the best hypothesis.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::prefixes::{Future, PrefixId, Prefixes};
use super::{Alphabet, Emissions, conclude};
use crate::base::error::{Error, ErrorKind, Limit, Result};
use crate::base::limits::Budget;
use crate::base::message::message;
use crate::base::settings;
use crate::recognition::{Loaded, Recognition, RecognitionOptions};

const DEFAULT_CONFIDENCE: f64 = 0.2;
const DEFAULT_BEAM: usize = 128;
const DEFAULT_FRAMES: usize = 10_000;

/// A full beam keeps no more hypotheses that have the same future. Otherwise the spellings of one
/// wildcard would fill it. A language model needs more of them to choose from.
const MOST_ALIKE: usize = 2;
const MOST_ALIKE_WITH_LM: usize = 8;

/// Paths are followed down to this share of the last hypothesis in the beam, as they may add up.
const SLACK: f64 = 0.5;

/// The likeliest token goes first if it has this much of the probability of the blank.
const LIKELY: f64 = 0.01;

#[derive(Clone, Copy)]
struct Hypothesis {
    prefix: PrefixId,
    token: u32,
    probability: f64,
}

pub(in crate::recognition) fn recognize(
    loaded: &Loaded,
    emissions: &Emissions,
    alphabet: &Alphabet,
    options: &RecognitionOptions,
) -> Result<Recognition> {
    options.check()?;
    let (frames, most) = (
        emissions.frames(),
        options.max_frames.unwrap_or(DEFAULT_FRAMES),
    );
    if frames > most {
        let cause = format!("the speech has {frames} frames, and the limit is {most}");
        let cure = message!(
            "give one command at a time, or raise {}",
            settings::MAX_FRAMES
        );
        return Err(Error::new(ErrorKind::Limit(Limit::Size), cause).with_cure(cure));
    }
    let blank = alphabet.blank_among(emissions.columns())?;
    let (best_path, free) = emissions.best_path();
    let heard = alphabet.spell(&best_path, blank);
    let mut results = Vec::new();
    if !heard.is_empty() && !emissions.is_flat() {
        let budget = &mut Budget::new(&loaded.limits);
        results = loaded.with_automaton(|automaton| {
            let prefixes = Prefixes::new(loaded, automaton, Some(alphabet), options);
            let mut beam = Beam::new(prefixes, (alphabet, blank), options);
            emissions
                .rows()
                .try_for_each(|frame| beam.advance(frame, budget))?;
            let sentences = beam.sentences(budget)?;
            let least = options.min_confidence.unwrap_or(DEFAULT_CONFIDENCE);
            conclude(
                loaded,
                &mut beam.prefixes,
                sentences,
                (free, least),
                options,
                budget,
            )
        })?;
    }
    Ok(Recognition {
        results,
        heard: Some(heard),
    })
}

struct Beam<'a> {
    prefixes: Prefixes<'a>,
    alphabet: &'a Alphabet,
    blank: u32,
    width: usize,
    most_alike: usize,
    live: Vec<Hypothesis>,
    /// The natural log of what a probability of 1 stands for.
    scale: f64,
    /// The hypotheses after the current frame, and where each of them is.
    next: Vec<Hypothesis>,
    indices: FxHashMap<(PrefixId, u32), usize>,
    /// By a prefix and a token, a range in `successors`: the longer prefixes, with their new costs.
    known: FxHashMap<(PrefixId, u32), Range<u32>>,
    successors: Vec<(PrefixId, f64)>,
    alike: FxHashMap<(Future, u32), usize>,
}

impl<'a> Beam<'a> {
    fn new(
        prefixes: Prefixes<'a>,
        (alphabet, blank): (&'a Alphabet, u32),
        options: &RecognitionOptions,
    ) -> Self {
        let start = Hypothesis {
            prefix: Prefixes::EMPTY,
            token: blank,
            probability: 1.0,
        };
        Self {
            prefixes,
            alphabet,
            blank,
            width: options.beam.unwrap_or(DEFAULT_BEAM),
            most_alike: options.lm.map_or(MOST_ALIKE, |_| MOST_ALIKE_WITH_LM),
            live: vec![start],
            scale: 0.0,
            next: Vec::new(),
            indices: FxHashMap::default(),
            known: FxHashMap::default(),
            successors: Vec::new(),
            alike: FxHashMap::default(),
        }
    }

    /// The likely paths go first. They show how likely any other must be to enter the beam.
    fn advance(&mut self, frame: &[f32], budget: &mut Budget) -> Result<()> {
        let live = std::mem::take(&mut self.live);
        budget.spend(frame.len() + 20 * live.len())?;
        let chance = |token: u32| f64::from(frame[token as usize]);
        let mut tokens = Vec::from_iter(self.alphabet.written().filter(|&it| it != self.blank));
        let top = tokens
            .iter()
            .copied()
            .max_by(|&a, &b| chance(a).total_cmp(&chance(b)));
        let top = top.filter(|&top| chance(top) > LIKELY * chance(self.blank));
        for &from in &live {
            self.add(
                from.prefix,
                self.blank,
                from.probability * chance(self.blank),
            );
            if from.token != self.blank {
                self.add(
                    from.prefix,
                    from.token,
                    from.probability * chance(from.token),
                );
            }
            if let Some(top) = top {
                self.extend(from, top, chance(top), budget)?;
            }
        }
        let floor = SLACK * self.least_in_beam();
        tokens.retain(|&token| Some(token) != top && chance(token) > floor);
        tokens.sort_by(|&a, &b| chance(b).total_cmp(&chance(a)));
        for &from in &live {
            let count = tokens.partition_point(|&it| from.probability * chance(it) > floor);
            if count == 0 {
                break;
            }
            let audible = self.prefixes.audible(from.prefix, budget)?;
            for &token in &tokens[..count] {
                let first = self.alphabet.letters(token)[0].into();
                if audible.checked_shr(first).is_none_or(|bits| bits & 1 == 1) {
                    self.extend(from, token, chance(token), budget)?;
                }
            }
        }
        self.prune(floor);
        Ok(())
    }

    fn least_in_beam(&self) -> f64 {
        if self.next.len() < self.width {
            return 0.0;
        }
        let mut all = Vec::from_iter(self.next.iter().map(|it| it.probability));
        *all.select_nth_unstable_by(self.width - 1, |a, b| b.total_cmp(a))
            .1
    }

    fn add(&mut self, prefix: PrefixId, token: u32, probability: f64) {
        if probability > 0.0 {
            let index = *self
                .indices
                .entry((prefix, token))
                .or_insert(self.next.len());
            match self.next.get_mut(index) {
                Some(known) => known.probability += probability,
                None => self.next.push(Hypothesis {
                    prefix,
                    token,
                    probability,
                }),
            }
        }
    }

    /// Writes a token, unless that would only prolong the last.
    fn extend(
        &mut self,
        from: Hypothesis,
        token: u32,
        chance: f64,
        budget: &mut Budget,
    ) -> Result<()> {
        if token == from.token {
            return Ok(());
        }
        budget.spend(4)?;
        let range = match self.known.get(&(from.prefix, token)) {
            Some(range) => range.clone(),
            None => {
                let (first, before) = (self.successors.len(), self.prefixes.log_cost(from.prefix));
                for prefix in
                    self.prefixes
                        .after(from.prefix, self.alphabet.letters(token), budget)?
                {
                    let cost = self.prefixes.log_cost(prefix) - before;
                    self.successors.push((prefix, libm::exp(cost)));
                }
                budget.hold(48)?;
                let range = first as u32..self.successors.len() as u32;
                self.known.insert((from.prefix, token), range.clone());
                range
            }
        };
        for index in range {
            let (prefix, cost) = self.successors[index as usize];
            self.add(prefix, token, from.probability * chance * cost);
        }
        Ok(())
    }

    fn prune(&mut self, floor: f64) {
        let mut next = std::mem::take(&mut self.next);
        self.indices.clear();
        next.retain(|it| it.probability > floor);
        next.sort_unstable_by_key(|it| (!it.probability.to_bits(), it.prefix, it.token));
        if next.len() > self.width {
            self.alike.clear();
            let kept = next.iter().copied().filter(|it| {
                let count = self
                    .alike
                    .entry((self.prefixes.future(it.prefix), it.token))
                    .or_default();
                *count += 1;
                *count <= self.most_alike
            });
            next = kept.take(self.width).collect();
        }
        let best = next.first().map_or(1.0, |it| it.probability);
        next.iter_mut().for_each(|it| it.probability /= best);
        (self.scale, self.live) = (self.scale + libm::log(best), next);
    }

    /// The whole sentences, each with the natural log of its probability.
    fn sentences(&mut self, budget: &mut Budget) -> Result<Vec<(PrefixId, f64)>> {
        let mut sums = FxHashMap::<PrefixId, f64>::default();
        for from in &self.live {
            for whole in self.prefixes.ended(from.prefix, budget)? {
                let cost = self.prefixes.log_cost(whole) - self.prefixes.log_cost(from.prefix);
                *sums.entry(whole).or_default() += from.probability * libm::exp(cost);
            }
        }
        let scored = |(whole, sum)| (whole, self.scale + libm::log(sum));
        Ok(sums
            .into_iter()
            .filter(|it| it.1 > 0.0)
            .map(scored)
            .collect())
    }
}
