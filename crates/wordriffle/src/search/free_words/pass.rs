//! One pass of the beam search, a word at a time.
//!
//! Prefixes that reach the same state and context have the same future, so only the k best are
//! kept. A shorter prefix counts among those too, since it has more room left.

use std::cmp::Reverse;
use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::Problem;
use super::completion::{Completion, StateBound};
use super::states::{Edges, START, States};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::{NEVER, sortable, weighted};
use crate::base::words::WordId;
use crate::models::ngram::automaton::{Context, WordArc};
use crate::search::k_best::{KBest, Scored};

/// The work of looking up a state and a context. Their table soon outgrows the processor's cache.
const PLACE_WORK: usize = 8;

#[derive(Clone, Copy)]
struct Hypothesis {
    state: usize,
    context: Context,
    score: f64,
    /// No sentence that starts with it scores higher.
    bound: f64,
    /// What the beam ranks by.
    priority: f64,
    /// The index of the prefix without its last word, and that word.
    last: (usize, WordId),
}

/// The prefixes of one length, while they are made.
struct Layer {
    hypotheses: Vec<Hypothesis>,
    width: usize,
    k: usize,
    /// What cannot score above this is of no use.
    threshold: f64,
    /// The beam is full down to this priority.
    floor: f64,
    /// The highest bound of any prefix that the beam has dropped, in this layer or before.
    missed: f64,
    /// For each state and context: the k best scores so far, best first.
    best_scores: FxHashMap<(usize, Context), SmallVec<[f64; 1]>>,
}

impl Layer {
    /// Whether a prefix with at most this bound could be kept. If not, it counts as dropped.
    #[inline]
    fn wants(&mut self, bound: f64, optimism: f64) -> bool {
        if bound > self.threshold && bound - optimism <= self.floor {
            self.missed = self.missed.max(bound);
            return false;
        }
        bound > self.threshold
    }

    /// Whether k prefixes have reached this state and context with at least this score.
    fn is_beaten(&self, place: (usize, Context), score: f64) -> bool {
        self.best_scores
            .get(&place)
            .and_then(|scores| scores.get(self.k - 1))
            >= Some(&score)
    }

    fn add(&mut self, new: Hypothesis, budget: &mut Budget) -> Result<()> {
        budget.spend(PLACE_WORK + 8)?;
        let scores = self
            .best_scores
            .entry((new.state, new.context))
            .or_default();
        let place = scores.partition_point(|&known| known >= new.score);
        if place < self.k {
            scores.truncate(self.k - 1);
            scores.insert(place, new.score);
            self.hypotheses.push(new);
            if self.hypotheses.len() / 2 > self.width {
                self.prune();
            }
        }
        budget.check_room(100 * self.best_scores.len() + 2 * size_of_val(&self.hypotheses[..]))
    }

    fn prune(&mut self) {
        let is_among_best =
            |it: &Hypothesis| self.best_scores[&(it.state, it.context)].last() <= Some(&it.score);
        self.hypotheses.retain(is_among_best);
        if self.hypotheses.len() > self.width {
            let better = |a: &Hypothesis, b: &Hypothesis| b.priority.total_cmp(&a.priority);
            self.floor = self
                .hypotheses
                .select_nth_unstable_by(self.width, better)
                .1
                .priority;
            let dropped = self.hypotheses.drain(self.width..).map(|it| it.bound);
            self.missed = dropped.fold(self.missed, f64::max);
        }
    }
}

/// A prefix on its way to take a free word, in its own context or a shorter one.
#[derive(Clone, Copy)]
struct Source {
    index: usize,
    own_context: Context,
    /// With the factors of the free word and the back-off weights.
    score: f64,
}

pub(super) struct Passes<'a> {
    problem: &'a Problem<'a>,
    states: &'a mut States,
    completion: Completion<'a>,
    /// For each context: its free arcs, each with the most that it can add to a bound, best first.
    ranked_arcs: FxHashMap<Context, Rc<[(f64, WordArc)]>>,
    pub(super) hypotheses_made: u64,
}

impl<'a> Passes<'a> {
    pub(super) fn new(
        problem: &'a Problem,
        states: &'a mut States,
        completion: Completion<'a>,
    ) -> Self {
        Self {
            problem,
            states,
            completion,
            ranked_arcs: FxHashMap::default(),
            hypotheses_made: 0,
        }
    }

    fn scaled(&self, score: f64) -> f64 {
        weighted(score, self.problem.lm_weight)
    }

    /// The bound of a state that is reached with so many words, if a sentence then still fits.
    fn bound_of(
        &mut self,
        state: usize,
        words: usize,
        budget: &mut Budget,
    ) -> Result<Option<Rc<StateBound>>> {
        if words.saturating_add(self.states.shortest(state)) > self.problem.max_words {
            return Ok(None);
        }
        self.completion
            .of_state(state, self.states, self.problem, budget)
            .map(Some)
    }

    /// Keeps at most `width` prefixes of each length.
    pub(super) fn run(
        &mut self,
        width: usize,
        k_best: &mut KBest,
        budget: &mut Budget,
    ) -> Result<()> {
        let mut layer = Layer {
            hypotheses: Vec::new(),
            width,
            k: k_best.k(),
            threshold: NEVER,
            floor: NEVER,
            missed: NEVER,
            best_scores: FxHashMap::default(),
        };
        let (context, score) = self.problem.lm.start();
        if let Some(bound) = self.bound_of(START, 0, budget)? {
            let score = self.scaled(score);
            k_best.tighten_upper_bound(score + self.completion.bound(&bound, context));
            self.offer(
                (START, &bound),
                (context, score),
                (0, WordId(0)),
                &mut layer,
                budget,
            )?;
        }
        // The last word of every prefix that was kept. The first entry is the empty prefix.
        let (mut trail, mut words) = (Vec::new(), 0);
        while !layer.hypotheses.is_empty() {
            let (beam, first) = (std::mem::take(&mut layer.hypotheses), trail.len());
            trail.extend(beam.iter().map(|hypothesis| hypothesis.last));
            budget.check_room(2 * size_of_val(&trail[..]))?;
            self.hypotheses_made += beam.len() as u64;
            self.finish(&beam, &trail, k_best, budget)?;
            (layer.threshold, layer.floor, words) = (k_best.threshold(), NEVER, words + 1);
            self.extend((&beam, first), words, &mut layer, budget)?;
            layer.prune();
            let open = layer.hypotheses.iter().map(|it| it.bound);
            k_best.tighten_upper_bound(open.fold(layer.missed, f64::max));
        }
        k_best.tighten_upper_bound(layer.missed);
        Ok(())
    }

    /// Adds the prefixes that are sentences to the k-best list. They are the last of the `trail`.
    fn finish(
        &self,
        beam: &[Hypothesis],
        trail: &[(usize, WordId)],
        k_best: &mut KBest,
        budget: &mut Budget,
    ) -> Result<()> {
        let total = |it: &Hypothesis| {
            it.score
                + self.states.final_weight(it.state)
                + self.scaled(self.problem.lm.end(it.context))
        };
        let mut ends = Vec::from_iter(beam.iter().map(total).zip(trail.len() - beam.len()..));
        ends.retain(|end| end.0 > k_best.last_score());
        ends.sort_by(|a, b| b.0.total_cmp(&a.0));
        let sentence = |(score, index): (f64, usize)| {
            let backward = std::iter::successors(Some(index), |&index| Some(trail[index].0));
            let mut words = Vec::from_iter(
                backward
                    .take_while(|&index| index > 0)
                    .map(|index| trail[index].1),
            );
            words.reverse();
            Scored::plain(words, score)
        };
        k_best.extend(ends.into_iter().take(k_best.k()).map(sentence));
        budget.check_room(200 * k_best.sentences().len())?;
        budget.spend(5 * beam.len() + 10 * k_best.sentences().len())
    }

    fn offer(
        &self,
        (state, of_state): (usize, &StateBound),
        (context, score): (Context, f64),
        last: (usize, WordId),
        layer: &mut Layer,
        budget: &mut Budget,
    ) -> Result<()> {
        let bound = score + self.completion.bound(of_state, context);
        if layer.wants(bound, of_state.optimism) {
            let priority = bound - of_state.optimism;
            layer.add(
                Hypothesis {
                    state,
                    context,
                    score,
                    bound,
                    priority,
                    last,
                },
                budget,
            )?;
        }
        budget.spend(of_state.work())
    }

    /// Makes the prefixes of so many `words`. The beam's first prefix has the index `first`.
    fn extend(
        &mut self,
        (beam, first): (&[Hypothesis], usize),
        words: usize,
        layer: &mut Layer,
        budget: &mut Budget,
    ) -> Result<()> {
        let (problem, threshold) = (self.problem, layer.threshold);
        let mut sources = IndexMap::<(usize, Context), Vec<Source>, FxBuildHasher>::default();
        for (index, from) in (first..).zip(beam).filter(|it| it.1.bound > threshold) {
            let edges = self.states.edges(from.state, problem, budget)?;
            for &(word, (state, factors)) in &edges.words {
                budget.spend(10)?;
                if let Some(bound) = self.bound_of(state, words, budget)? {
                    let (context, score) =
                        problem.lm.step(from.context, problem.words[word.index()]);
                    let score = from.score + factors + self.scaled(score);
                    self.offer(
                        (state, &bound),
                        (context, score),
                        (index, word),
                        layer,
                        budget,
                    )?;
                }
            }
            let mut next = edges
                .free
                .map(|(_, factors)| (from.context, from.score + factors));
            while let Some((context, score)) = next {
                let source = Source {
                    index,
                    own_context: from.context,
                    score,
                };
                sources
                    .entry((from.state, context))
                    .or_default()
                    .push(source);
                next = problem
                    .lm
                    .back_off(context)
                    .map(|(shorter, backoff)| (shorter, score + self.scaled(backoff)));
                budget.spend(10)?;
            }
            budget.check_room(200 * sources.len())?;
        }
        for ((state, context), mut sources) in sources {
            sources.sort_by(|a, b| b.score.total_cmp(&a.score));
            let edges = self.states.edges(state, problem, budget)?;
            self.take_free_words(&edges, (context, &sources), words, layer, budget)?;
        }
        Ok(())
    }

    /// Follows the free arcs of one context, for the prefixes of one state that reach it.
    fn take_free_words(
        &mut self,
        edges: &Edges,
        (context, sources): (Context, &[Source]),
        words: usize,
        layer: &mut Layer,
        budget: &mut Budget,
    ) -> Result<()> {
        let (lm, (state, _)) = (self.problem.lm, edges.free.expect("a free word may follow"));
        let Some(bound) = self.bound_of(state, words, budget)? else {
            return Ok(());
        };
        let here = sources[0].score + self.completion.bound(&bound, context);
        for &(gain, arc) in &*self.ranked_arcs(context, budget)? {
            if !layer.wants(here + gain, bound.optimism) {
                break;
            }
            budget.spend(bound.work())?;
            let rest = self.scaled(arc.score) + self.completion.bound(&bound, arc.to);
            if sources[0].score + rest <= layer.threshold
                || edges.not_free.binary_search(&arc.word).is_ok()
            {
                continue;
            }
            let mut wanted = layer.k;
            budget.spend(PLACE_WORK)?;
            for source in sources {
                let score = source.score + self.scaled(arc.score);
                if wanted == 0
                    || !layer.wants(source.score + rest, bound.optimism)
                    || layer.is_beaten((state, arc.to), score)
                {
                    break;
                }
                budget.spend(10)?;
                // A word backs off only from contexts that have no arc for it.
                let chain =
                    std::iter::successors(Some(source.own_context), |&it| Some(lm.back_off(it)?.0));
                if chain
                    .take_while(|&it| it != context)
                    .all(|longer| lm.arc(longer, arc.word).is_none())
                {
                    let word = self.problem.id_of_free(arc.word);
                    self.offer(
                        (state, &bound),
                        (arc.to, score),
                        (source.index, word),
                        layer,
                        budget,
                    )?;
                    wanted -= 1;
                }
            }
        }
        Ok(())
    }

    fn ranked_arcs(
        &mut self,
        context: Context,
        budget: &mut Budget,
    ) -> Result<Rc<[(f64, WordArc)]>> {
        if let Some(ranked) = self.ranked_arcs.get(&context) {
            return Ok(ranked.clone());
        }
        let (lm, completion) = (self.problem.lm, &self.completion);
        let mut ranked = Vec::with_capacity(lm.arcs(context).len());
        for arc in lm.arcs(context).iter().filter(|arc| lm.is_free(arc.word)) {
            ranked.push((
                self.scaled(arc.score) + completion.most_gain(context, arc.to),
                *arc,
            ));
        }
        ranked.sort_unstable_by_key(|(gain, arc)| (Reverse(sortable(*gain)), arc.word));
        budget.spend(10 + 6 * ranked.len())?;
        budget.hold(64 + size_of_val(&ranked[..]))?;
        Ok(self
            .ranked_arcs
            .entry(context)
            .or_insert(ranked.into())
            .clone())
    }
}
