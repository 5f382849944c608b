//! The prefix beam search for connectionist temporal classification (CTC).
//!
//! Each frame has a token or the blank, and a token that lasts several frames is written once. A
//! hypothesis is a prefix with the last frame's token. Its probability sums over all paths to it,
//! whatever their tokens and extra spaces. Probabilities are kept relative to the best hypothesis.
//!
//! A wildcard fits any sound, so it would crowd out a command whose start the model mishears.
//! Hypotheses with a wildcard therefore have a lane of their own, a quarter as wide as the beam.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Alphabet;
use super::prefixes::{Future, PrefixId, Prefixes};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::recognition::RecognitionOptions;

const DEFAULT_BEAM: usize = 96;

/// A full lane keeps no more hypotheses that have the same future. Otherwise the spellings of one
/// wildcard would fill it. A language model needs more of them to choose from.
const MOST_ALIKE: usize = 2;
const MOST_ALIKE_WITH_LM: usize = 8;

/// Paths are followed down to this share of the last hypothesis in a lane, as they may add up.
const SLACK: f64 = 0.5;

/// The likeliest token goes first if it has this much of the probability of the blank.
const LIKELY: f64 = 0.01;

const HYPOTHESIS_BYTES: usize = 120;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct HypothesisId(u32);

#[derive(Clone, Copy)]
struct Hypothesis {
    prefix: PrefixId,
    token: u32,
    lane: u8,
    /// The factor in its probability that is for wildcards and skip words.
    cost: f64,
    /// These are found once it first needs them: the same prefix after a blank, and its index in
    /// [`Beam::alike`].
    after_blank: Option<HypothesisId>,
    kind: Option<u32>,
    /// What the paths of the current frame have added up to.
    sum: f64,
}

/// Hypotheses with their probabilities.
type Lane = Vec<(HypothesisId, f64)>;

/// Most costs are none, and need no exponential.
fn factor(log: f64) -> f64 {
    if log == 0.0 { 1.0 } else { libm::exp(log) }
}

pub(super) struct Beam<'a> {
    pub(super) prefixes: Prefixes<'a>,
    alphabet: &'a Alphabet,
    blank: u32,
    widths: [usize; 2],
    most_alike: usize,
    all: Vec<Hypothesis>,
    ids: FxHashMap<(PrefixId, u32), HypothesisId>,
    /// Without a wildcard and with one, each best first.
    live: [Lane; 2],
    /// The natural log of what a probability of 1 stands for.
    scale: f64,
    /// In each lane, those that the current frame has reached.
    reached: [Vec<HypothesisId>; 2],
    /// By a prefix and a token, a range in `successors`: what follows, with its new costs.
    known: FxHashMap<(PrefixId, u32), Range<u32>>,
    successors: Vec<(HypothesisId, f64)>,
    /// For each future and token, how many hypotheses the lane has kept.
    alike: Vec<usize>,
    kinds: FxHashMap<(Future, u32), u32>,
}

impl<'a> Beam<'a> {
    pub(super) fn new(
        prefixes: Prefixes<'a>,
        (alphabet, blank): (&'a Alphabet, u32),
        options: &RecognitionOptions,
    ) -> Self {
        let width = options.beam.unwrap_or(DEFAULT_BEAM);
        let mut beam = Self {
            prefixes,
            alphabet,
            blank,
            widths: [width, width.div_ceil(4)],
            most_alike: options.lm.map_or(MOST_ALIKE, |_| MOST_ALIKE_WITH_LM),
            all: Vec::new(),
            ids: FxHashMap::default(),
            live: Default::default(),
            scale: 0.0,
            reached: Default::default(),
            known: FxHashMap::default(),
            successors: Vec::new(),
            alike: Vec::new(),
            kinds: FxHashMap::default(),
        };
        beam.live[0] = vec![(beam.id(Prefixes::EMPTY, blank), 1.0)];
        beam
    }

    fn get(&mut self, id: HypothesisId) -> &mut Hypothesis {
        &mut self.all[id.0 as usize]
    }

    fn id(&mut self, prefix: PrefixId, token: u32) -> HypothesisId {
        *self.ids.entry((prefix, token)).or_insert_with(|| {
            self.all.push(Hypothesis {
                prefix,
                token,
                lane: self.prefixes.has_wildcard(prefix).into(),
                cost: factor(self.prefixes.log_cost(prefix)),
                after_blank: None,
                kind: None,
                sum: 0.0,
            });
            HypothesisId(self.all.len() as u32 - 1)
        })
    }

    /// The likely paths go first. They show how likely any other must be to enter the beam.
    ///
    /// A hypothesis is dropped if the natural log of its probability, costs aside, falls to `hopeless`.
    pub(super) fn advance(
        &mut self,
        frame: &[f32],
        hopeless: f64,
        budget: &mut Budget,
    ) -> Result<()> {
        let hopeless = libm::exp(hopeless - self.scale);
        let live = std::mem::take(&mut self.live);
        budget.spend(frame.len() + 10 * (live[0].len() + live[1].len()))?;
        let chance = |token: u32| f64::from(frame[token as usize]);
        let mut tokens = Vec::from_iter(self.alphabet.written().filter(|&it| it != self.blank));
        let top = (tokens.iter().copied()).max_by(|&a, &b| chance(a).total_cmp(&chance(b)));
        let top = top.filter(|&top| chance(top) > LIKELY * chance(self.blank));
        for &(id, probability) in live.iter().flatten() {
            let from = *self.get(id);
            let after_blank =
                (from.after_blank).unwrap_or_else(|| self.id(from.prefix, self.blank));
            self.get(id).after_blank = Some(after_blank);
            self.add(after_blank, probability * chance(self.blank));
            if from.token != self.blank {
                self.add(id, probability * chance(from.token));
            }
            if let Some(top) = top {
                self.extend(from, top, probability * chance(top), budget)?;
            }
        }
        let floors = [0, 1].map(|lane| {
            let costs = live[lane].iter().map(|it| self.all[it.0.0 as usize].cost);
            let least = hopeless * costs.fold(1.0, f64::min);
            SLACK * self.least_in_lane(lane).max(least)
        });
        let is_worth = |token: u32, lane: usize| {
            (live[lane].first()).is_some_and(|best| best.1 * chance(token) > floors[lane])
        };
        tokens.retain(|&token| Some(token) != top && (is_worth(token, 0) || is_worth(token, 1)));
        tokens.sort_by(|&a, &b| chance(b).total_cmp(&chance(a)));
        for (lane, floor) in live.iter().zip(floors) {
            for &(id, probability) in lane {
                let count = tokens.partition_point(|&it| probability * chance(it) > floor);
                if count == 0 {
                    break;
                }
                let from = *self.get(id);
                let audible = self.prefixes.audible(from.prefix, budget)?;
                for &token in &tokens[..count] {
                    let first = self.alphabet.letters(token)[0].into();
                    if audible.checked_shr(first).is_none_or(|bits| bits & 1 == 1) {
                        self.extend(from, token, probability * chance(token), budget)?;
                    }
                }
            }
        }
        self.live = [0, 1].map(|lane| self.pruned(lane, floors[lane], hopeless));
        let bests = self.live.iter().filter_map(|lane| Some(lane.first()?.1));
        let best = bests.reduce(f64::max).unwrap_or(1.0);
        self.live.iter_mut().flatten().for_each(|it| it.1 /= best);
        self.scale += libm::log(best);
        Ok(())
    }

    fn least_in_lane(&self, lane: usize) -> f64 {
        let (reached, width) = (&self.reached[lane], self.widths[lane]);
        if reached.len() < width {
            return 0.0;
        }
        // The bits of positive floats are in the order of their values.
        let bits = |id: &HypothesisId| !self.all[id.0 as usize].sum.to_bits();
        let mut all = Vec::from_iter(reached.iter().map(bits));
        f64::from_bits(!*all.select_nth_unstable(width - 1).1)
    }

    #[inline]
    fn add(&mut self, id: HypothesisId, probability: f64) {
        let hypothesis = &mut self.all[id.0 as usize];
        if hypothesis.sum == 0.0 && probability > 0.0 {
            self.reached[usize::from(hypothesis.lane)].push(id);
        }
        hypothesis.sum += probability;
    }

    /// Writes a token, unless that would only prolong the last.
    fn extend(
        &mut self,
        from: Hypothesis,
        token: u32,
        probability: f64,
        budget: &mut Budget,
    ) -> Result<()> {
        if token == from.token {
            return Ok(());
        }
        budget.spend(3)?;
        let range = match self.known.get(&(from.prefix, token)) {
            Some(range) => range.clone(),
            None => self.find_successors(from.prefix, token, budget)?,
        };
        for index in range {
            let (id, cost) = self.successors[index as usize];
            self.add(id, probability * cost);
        }
        Ok(())
    }

    fn find_successors(
        &mut self,
        from: PrefixId,
        token: u32,
        budget: &mut Budget,
    ) -> Result<Range<u32>> {
        let (first, before) = (self.successors.len() as u32, self.prefixes.log_cost(from));
        for prefix in (self.prefixes).after(from, self.alphabet.letters(token), budget)? {
            let cost = self.prefixes.log_cost(prefix) - before;
            let id = self.id(prefix, token);
            self.successors.push((id, factor(cost)));
        }
        let range = first..self.successors.len() as u32;
        budget.hold(48 + HYPOTHESIS_BYTES * range.len())?;
        self.known.insert((from, token), range.clone());
        Ok(range)
    }

    /// The best of those that the frame has reached in a lane.
    fn pruned(&mut self, lane: usize, floor: f64, hopeless: f64) -> Lane {
        let mut next = Lane::with_capacity(self.reached[lane].len());
        for id in self.reached[lane].drain(..) {
            let hypothesis = &mut self.all[id.0 as usize];
            let sum = std::mem::take(&mut hypothesis.sum);
            if sum > floor && sum > hopeless * hypothesis.cost {
                next.push((id, sum));
            }
        }
        next.sort_unstable_by_key(|it| !it.1.to_bits());
        if next.len() <= self.widths[lane] {
            return next;
        }
        let mut kept = Lane::with_capacity(self.widths[lane]);
        for (id, probability) in next {
            let kind = self.kind(id);
            if self.alike[kind] < self.most_alike {
                self.alike[kind] += 1;
                kept.push((id, probability));
            }
            if kept.len() == self.widths[lane] {
                break;
            }
        }
        for &(id, _) in &kept {
            let kind = self.kind(id);
            self.alike[kind] = 0;
        }
        kept
    }

    fn kind(&mut self, id: HypothesisId) -> usize {
        let hypothesis = &mut self.all[id.0 as usize];
        *hypothesis.kind.get_or_insert_with(|| {
            let key = (self.prefixes.future(hypothesis.prefix), hypothesis.token);
            *self.kinds.entry(key).or_insert_with(|| {
                self.alike.push(0);
                self.alike.len() as u32 - 1
            })
        }) as usize
    }

    /// The whole sentences, each with the natural log of its probability.
    pub(super) fn sentences(&mut self, budget: &mut Budget) -> Result<Vec<(PrefixId, f64)>> {
        let mut sums = FxHashMap::<PrefixId, f64>::default();
        for &(id, probability) in self.live.iter().flatten() {
            let prefix = self.all[id.0 as usize].prefix;
            for whole in self.prefixes.ended(prefix, budget)? {
                let cost = self.prefixes.log_cost(whole) - self.prefixes.log_cost(prefix);
                *sums.entry(whole).or_default() += probability * libm::exp(cost);
            }
        }
        let scored = |(whole, sum)| (whole, self.scale + libm::log(sum));
        Ok(Vec::from_iter(
            sums.into_iter().filter(|it| it.1 > 0.0).map(scored),
        ))
    }
}
