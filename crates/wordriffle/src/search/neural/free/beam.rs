//! One pass of a beam search over tokens.
//!
//! Each prefix offers its likeliest allowed tokens, and the next token of every word of the
//! expression. These are ranked by their score plus the lookahead. The beam is shared out as in grid
//! beam search (Hokamp and Liu 2017): the best prefix for each number of tokens owed has a place, so
//! that even a word which the model dislikes is tried everywhere. The other prefixes pay a penalty
//! for each better one with the same cut, and for each that owes as many tokens.

use rustc_hash::FxHashMap;

use super::Job;
use super::lookahead::Outlook;
use super::results::{length_of, repeats};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::{NEVER, weighted};
use crate::models::token_vocabulary::{is_allowed, tokens_of};
use crate::query::tokens::free::FreeCursor;
use crate::search::neural::token_tree::NodeId;

/// A prefix offers at least so many of its likeliest tokens.
const FEWEST_OFFERS: usize = 8;

/// So many times the width of those offers get a cursor and a lookahead of their own.
const OFFERS_PER_PLACE: usize = 6;

/// When tokens are short, the beam narrows so that it can last so many steps more than it must.
const SPARE_STEPS: u64 = 6;

/// What a prefix pays for each better one in the same bank.
const BANK_PENALTY: f64 = 0.4;

/// What a token pays that repeats a run of this length, since a model finds any loop likely.
const LOOP_PENALTY: (f64, usize) = (1.0, 4);

/// A prefix goes on if it could lead with this much more than its likely score.
const PATIENCE: f64 = 1.0;

pub(super) struct Hypothesis {
    pub(super) node: NodeId,
    pub(super) cursor: FreeCursor,
    outlook: Outlook,
}

/// A hypothesis with one more token.
#[derive(Clone, Copy)]
struct Offer {
    from: usize,
    token: u32,
    /// The token's log10 probability.
    step: f64,
    /// Whether the token goes on with a word of the expression.
    is_named: bool,
}

/// An offer with its cursor.
struct Extension {
    offer: Offer,
    cursor: FreeCursor,
    outlook: Outlook,
    priority: f64,
    bound: f64,
}

pub(super) struct Pass<'a, 'b> {
    job: &'a mut Job<'b>,
    width: usize,
    /// Whether it takes the shortest way to the end, for want of time.
    is_hurried: bool,
    /// The highest bound of anything that was dropped.
    missed: f64,
}

impl<'a, 'b> Pass<'a, 'b> {
    /// Evaluates at most `width` prefixes of each length.
    pub(super) fn run(
        job: &'a mut Job<'b>,
        width: usize,
        is_hurried: bool,
        budget: &mut Budget,
    ) -> Result<()> {
        job.was_narrow = false;
        let mut pass = Self {
            job,
            width,
            is_hurried,
            missed: NEVER,
        };
        let cursor = pass.job.start.clone();
        let outlook = pass.job.lookahead.outlook(&cursor, budget)?;
        let mut beam = vec![Hypothesis {
            node: NodeId::ROOT,
            cursor,
            outlook,
        }];
        pass.job.tokens.request_again(NodeId::ROOT);
        while !beam.is_empty() {
            pass.job.hypotheses_made += beam.len() as u64;
            let offers = pass.evaluate(&beam, budget)?;
            for hypothesis in &beam {
                pass.job.finish(hypothesis, budget)?;
            }
            let extensions = pass.extend(&beam, offers, budget)?;
            let open = extensions.iter().map(|extension| extension.bound);
            pass.job
                .results
                .tighten_upper_bound(open.fold(pass.missed, f64::max));
            beam = pass.choose(&beam, extensions)?;
        }
        pass.job.results.tighten_upper_bound(pass.missed);
        pass.job.rescore(budget)
    }

    /// The model's weighted score of a hypothesis and one more token.
    fn score(&self, from: &Hypothesis, step: f64) -> f64 {
        weighted(
            self.job.tokens.score(from.node) + step,
            self.job.search.model_weight,
        )
    }

    /// Notes that the sentences after this token are dropped.
    fn drop_offer(&mut self, from: &Hypothesis, step: f64) {
        self.job.was_narrow |= self.score(from, step) > NEVER;
        self.missed = self
            .missed
            .max(self.job.bound(self.score(from, step), &from.cursor));
    }

    /// Has the model evaluate the beam, and returns the offers.
    fn evaluate(&mut self, beam: &[Hypothesis], budget: &mut Budget) -> Result<Vec<Offer>> {
        let places = FxHashMap::from_iter(beam.iter().map(|it| it.node).zip(0..));
        let (job, most) = (&mut *self.job, self.width.max(FEWEST_OFFERS));
        let vocabulary = job.start.vocabulary();
        let (mut offers, mut left_out) = (Vec::new(), Vec::new());
        let (mut mask, mut likeliest) = (vec![0; vocabulary.mask_len()], Vec::new());
        let keep = |node, scores: &[f32], budget: &mut Budget| {
            // A limit may have left nodes of an earlier pass pending.
            let Some(&from) = places.get(&node) else {
                return Ok(Vec::new());
            };
            let hypothesis: &Hypothesis = &beam[from];
            mask.fill(0);
            hypothesis.cursor.add_to_mask(&mut mask, budget)?;
            let is_spaced = |token: u32| vocabulary.bytes(token).starts_with(b" ");
            let fits = |token: u32| {
                node != NodeId::ROOT
                    || job
                        .starts_spaced
                        .is_none_or(|spaced| is_spaced(token) == spaced)
            };
            let (first, step) = (offers.len(), |token: u32| {
                f64::from(scores[token as usize].min(0.0))
            });
            let mut named = Vec::new();
            for place in hypothesis.cursor.next_words(budget)? {
                let next = job.lookahead.own_tokens(place).map(|tokens| tokens[0]);
                if let Some(token) = next.filter(|&token| is_allowed(&mask, token) && fits(token)) {
                    named.push(token);
                    if !place.has_begun() && vocabulary.bytes(token) != b" " {
                        job.lookahead.observe(place.word, step(token));
                    }
                }
            }
            named.sort_unstable();
            named.dedup();
            let others = tokens_of(&mask).map(|token| (scores[token as usize], token));
            let is_other = |token: u32| fits(token) && named.binary_search(&token).is_err();
            left_out.extend(
                take_likeliest(others, is_other, most, &mut likeliest)
                    .map(|token| (from, step(token))),
            );
            let tokens = named
                .iter()
                .map(|&token| (token, true))
                .chain(likeliest.iter().map(|it| (it.1, false)));
            offers.extend(tokens.map(|(token, is_named)| Offer {
                from,
                token,
                step: step(token),
                is_named,
            }));
            budget.spend(scores.len() / 8)?;
            budget.check_room(size_of_val(&offers[..]))?;
            Ok(offers[first..].iter().map(|offer| offer.token).collect())
        };
        job.tokens
            .evaluate_in_full(vocabulary.len(), &mut *job.session, budget, keep)?;
        for (from, step) in left_out {
            self.drop_offer(&beam[from], step);
        }
        Ok(offers)
    }

    /// Gives the most promising offers a cursor, and keeps those that could still be results.
    fn extend(
        &mut self,
        beam: &[Hypothesis],
        mut offers: Vec<Offer>,
        budget: &mut Budget,
    ) -> Result<Vec<Extension>> {
        let promise = |offer: &Offer| {
            self.score(&beam[offer.from], offer.step) + beam[offer.from].outlook.score
        };
        offers.sort_by(|a, b| promise(b).total_cmp(&promise(a)));
        self.job.lookahead.forget_totals();
        let (mut places, mut extensions, mut bytes) = (
            self.width
                .max(FEWEST_OFFERS)
                .saturating_mul(OFFERS_PER_PLACE),
            Vec::new(),
            0,
        );
        for offer in offers {
            let from = &beam[offer.from];
            let score = self.score(from, offer.step);
            if score == NEVER || !offer.is_named && places == 0 {
                self.drop_offer(from, offer.step);
                continue;
            }
            places -= usize::from(!offer.is_named);
            let cursor = from
                .cursor
                .advance(offer.token, budget)?
                .expect("an allowed token");
            if cursor.has_dropped() {
                self.drop_offer(from, offer.step);
            }
            let outlook = self.job.lookahead.outlook(&cursor, budget)?;
            let mut tokens = vec![offer.token];
            tokens.extend(self.job.tokens.tokens_backward(from.node));
            budget.spend(10 * tokens.len())?;
            let (bound, length) = (self.job.bound(score, &cursor), length_of(&tokens));
            let (likely, weight) = (score + outlook.score, self.job.search.model_weight);
            if self
                .job
                .results
                .wants_prefix(bound, (likely + weight * PATIENCE, length + outlook.owed))
            {
                let priority =
                    likely - weight * LOOP_PENALTY.0 * repeats(&tokens, LOOP_PENALTY.1) as f64;
                bytes += cursor.bytes();
                budget.check_room(bytes)?;
                extensions.push(Extension {
                    offer,
                    cursor,
                    outlook,
                    priority,
                    bound,
                });
            } else {
                self.missed = self.missed.max(bound);
            }
        }
        Ok(extensions)
    }

    /// The next beam.
    fn choose(
        &mut self,
        beam: &[Hypothesis],
        mut extensions: Vec<Extension>,
    ) -> Result<Vec<Hypothesis>> {
        let left = self.job.tokens_left();
        let needed = |extension: &Extension| extension.outlook.owed as u64;
        let steps = extensions.iter().map(needed).min().unwrap_or(0) + 1;
        let mut width = self
            .width
            .min((left / (steps + SPARE_STEPS)).max(left.min(1)) as usize);
        self.job.lacked_tokens |= width < self.width.min(extensions.len());
        rank(&mut extensions, width, self.job.search.model_weight);
        if self.job.results.is_empty() && (self.is_hurried || left <= steps + 1) {
            extensions.sort_by_key(needed);
            width = width.min(1);
        }
        self.job.was_narrow |= width < extensions.len();
        let dropped = extensions
            .drain(width.min(extensions.len())..)
            .map(|extension| extension.bound);
        self.missed = dropped.fold(self.missed, f64::max);
        let take = |Extension {
                        offer,
                        cursor,
                        outlook,
                        ..
                    }| {
            let node = self
                .job
                .tokens
                .request(beam[offer.from].node, &[offer.token])?;
            self.job.tokens.request_again(node);
            Ok(Hypothesis {
                node,
                cursor,
                outlook,
            })
        };
        extensions.into_iter().map(take).collect()
    }
}

/// Sorts extensions by their claim to a place in a beam of this width.
fn rank(extensions: &mut [Extension], width: usize, model_weight: f64) {
    let by_priority = |a: &Extension, b: &Extension| b.priority.total_cmp(&a.priority);
    extensions.sort_by(by_priority);
    let fewest_owed = extensions.iter().map(|it| it.outlook.owed).min();
    let (mut by_cut, mut by_count) = (
        FxHashMap::<u64, usize>::default(),
        FxHashMap::<usize, usize>::default(),
    );
    // The other half of the beam goes by priority alone. One place is kept for the furthest bank.
    let mut places = width.div_ceil(2).saturating_sub(1).max(1);
    for extension in extensions.iter_mut() {
        let Outlook { cut, owed, .. } = extension.outlook;
        let (alike, as_far) = (
            by_cut.entry(cut).or_default(),
            by_count.entry(owed).or_default(),
        );
        let is_furthest = Some(owed) == fewest_owed && width > 1;
        extension.priority -= model_weight * BANK_PENALTY * (*alike + *as_far) as f64;
        if *as_far == 0 && (is_furthest || places > 0) {
            places -= usize::from(!is_furthest);
            extension.priority = f64::INFINITY;
        }
        (*alike, *as_far) = (*alike + 1, *as_far + 1);
    }
    extensions.sort_by(by_priority);
}

/// Leaves the `most` likeliest of the wanted tokens in `likeliest`, and returns the next likeliest.
fn take_likeliest(
    scored: impl Iterator<Item = (f32, u32)>,
    is_wanted: impl Fn(u32) -> bool,
    most: usize,
    likeliest: &mut Vec<(f32, u32)>,
) -> Option<u32> {
    let better = |a: &(f32, u32), b: &(f32, u32)| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1));
    let mut floor = None;
    likeliest.clear();
    for (score, token) in scored {
        if floor.is_none_or(|floor| score > floor) && is_wanted(token) {
            likeliest.push((score, token));
            if likeliest.len() / 2 > most {
                floor = Some(likeliest.select_nth_unstable_by(most, better).1.0);
                likeliest.truncate(most + 1);
            }
        }
    }
    likeliest.sort_unstable_by(better);
    let next = likeliest.get(most).map(|next| next.1);
    likeliest.truncate(most);
    next
}
