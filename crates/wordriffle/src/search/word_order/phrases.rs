//! Solves each phrase once for each state that it is entered in, and bounds what pruning loses.
//!
//! The *gap* of a phrase is the most that a sentence can gain by using a dropped order of the
//! phrase in place of the best kept one. It is negative if every dropped order is worse. Any
//! sentence becomes a kept one if its phrases are replaced in the order in which they end, so the
//! best kept score plus the gaps is an upper bound.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::layers::{Goal, Layers, Transitions};
use super::ngram_scores::NgramScores;
use super::pair_scores::PairScores;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::stack::recurse;
use crate::models::ngram::contexts::State;
use crate::search::forest::{Forest, ItemId, Join};
use crate::search::ngram::blocks::Ending;
use crate::sets::cuts::Symbol;
use crate::sets::dependency::{DependencyTree, Piece};

/// Up to this many pieces, trying every order is quicker than bounding them.
const FEW_PIECES: usize = 3;

/// The width of the heuristic pass that finds an order to beat.
const HEURISTIC_WIDTH: usize = 2;

/// How much one pass keeps.
#[derive(Clone, Copy)]
pub(super) struct Pruning {
    /// The most hypotheses in a layer.
    pub(super) width: usize,
    /// How far below the best a sentence may score and still be wanted.
    pub(super) margin: f64,
    pub(super) keeps_alternatives: bool,
}

pub(super) struct Phrases<'a, 'm> {
    tree: &'a DependencyTree,
    pair_scores: &'a PairScores,
    ngram_scores: &'a mut NgramScores<'m>,
    pruning: Pruning,
    layers: Layers,
    /// For each phrase and entry state: the back-off weights to add, and the range of its endings.
    solutions: FxHashMap<(usize, State), (f64, Range<usize>)>,
    endings: Vec<Ending>,
    /// The gap of each phrase, by its head.
    gaps: Vec<f64>,
    /// The log10 of each form's factor.
    form_scores: Vec<f64>,
    hit_width: bool,
}

impl<'a, 'm> Phrases<'a, 'm> {
    pub(super) fn new(
        tree: &'a DependencyTree,
        pair_scores: &'a PairScores,
        ngram_scores: &'a mut NgramScores<'m>,
        pruning: Pruning,
    ) -> Self {
        let form_scores = Vec::from_iter(tree.all_forms().map(|form| form.score()));
        Self {
            tree,
            pair_scores,
            ngram_scores,
            pruning,
            layers: Layers::new(Forest::new(form_scores.len(), pruning.keeps_alternatives)),
            solutions: FxHashMap::default(),
            endings: Vec::new(),
            gaps: vec![f64::NEG_INFINITY; tree.nodes().len()],
            form_scores,
            hit_width: false,
        }
    }

    /// The forest whose leaves are the forms.
    pub(super) fn forest(&self) -> &Forest {
        &self.layers.forest
    }

    pub(super) fn steps(&self) -> u64 {
        self.layers.steps
    }

    /// Whether any hypothesis was dropped for the width.
    pub(super) fn hit_width(&self) -> bool {
        self.hit_width
    }

    /// The most by which a dropped sentence can beat the best kept one. If no gap is positive, this
    /// is the largest gap, because a dropped sentence contains at least one dropped order.
    pub(super) fn total_gap(&self) -> f64 {
        let gaps = self.gaps.iter().copied();
        match gaps.clone().fold(f64::NEG_INFINITY, f64::max) {
            loss if loss <= 0.0 => loss,
            _ => gaps.map(|gap| gap.max(0.0)).sum(),
        }
    }

    /// The item of all the orders that were kept, if any is possible.
    pub(super) fn solve_sentence(&mut self, budget: &mut Budget) -> Result<Option<ItemId>> {
        let start = self.ngram_scores.start();
        let endings = self.solve(0, start.state, budget)?;
        let base = start.score + self.pair_scores.upper_bound();
        let sentences = endings.into_iter().map(|ending| Join {
            left: ending.item,
            right: ItemId::EMPTY,
            score: base + ending.score + self.ngram_scores.end(ending.state),
        });
        let sentences = sentences.collect();
        Ok(self.layers.forest.add_any(sentences))
    }

    /// Appends the endings of a piece that is entered in `state`.
    fn traverse(
        &mut self,
        piece: Piece,
        state: State,
        endings: &mut Vec<Ending>,
        budget: &mut Budget,
    ) -> Result<()> {
        match piece {
            Piece::Word(node) => {
                for form in self.tree.forms_of(node..node + 1) {
                    let step = self.ngram_scores.step(state, form);
                    endings.push(Ending {
                        state: step.state,
                        item: ItemId::of_word(Symbol(form as u32)),
                        score: step.score + self.form_scores[form],
                    });
                }
            }
            Piece::Phrase(head) => {
                let (backoff, range) = self.enter(head, state, budget)?;
                endings.extend(self.endings[range].iter().map(|ending| Ending {
                    score: backoff + ending.score,
                    ..*ending
                }));
            }
        }
        Ok(())
    }

    /// Returns the solution of a phrase from `state`, and computes it on first use. It first backs
    /// off as far as the phrase's words allow, so that many states share one solution.
    fn enter(
        &mut self,
        head: usize,
        state: State,
        budget: &mut Budget,
    ) -> Result<(f64, Range<usize>)> {
        if let Some(solution) = self.solutions.get(&(head, state)) {
            return Ok(solution.clone());
        }
        let size = self.tree.nodes()[head].size;
        budget.spend(8 + size / 2)?;
        let shortened = self.ngram_scores.shorten(state, head..head + size);
        let solution = if shortened.state == state {
            let endings = recurse(|| self.solve(head, state, budget))?;
            budget.hold(2 * size_of_val(&endings[..]))?;
            let first = self.endings.len();
            self.endings.extend(endings);
            (0.0, first..self.endings.len())
        } else {
            (
                shortened.score,
                self.enter(head, shortened.state, budget)?.1,
            )
        };
        budget.hold(80)?;
        self.solutions.insert((head, state), solution.clone());
        Ok(solution)
    }

    /// Orders one phrase from one entry state, and updates its gap. For a large phrase, a narrow
    /// pass first finds an order that sets the threshold.
    fn solve(&mut self, head: usize, entry: State, budget: &mut Budget) -> Result<Vec<Ending>> {
        let losses = self.pair_scores.phrase(head);
        let pieces = &losses.pieces;
        let transitions =
            Transitions::explore(pieces.len(), entry, budget, |at, state, endings, budget| {
                self.traverse(pieces[at], state, endings, budget)?;
                self.ngram_scores.pay(budget)
            })?;
        let mut goal = Goal {
            threshold: f64::NEG_INFINITY,
            width: usize::MAX,
            known: Vec::new(),
        };
        // The bound on the rest of the sentence after a partial order, whose final state is
        // unknown.
        let mut rest_bound = f64::NEG_INFINITY;
        let mut guaranteed = f64::NEG_INFINITY;
        if pieces.len() > FEW_PIECES {
            for state in transitions.exits() {
                rest_bound = rest_bound.max(self.rest_bound(head, state, budget)?);
            }
            goal.width = HEURISTIC_WIDTH;
            goal.known = self
                .layers
                .pass(losses, &transitions, &goal, budget)?
                .endings;
            guaranteed = self.guaranteed(head, &goal.known, budget)?;
            let threshold = guaranteed - rest_bound - self.pruning.margin;
            (goal.threshold, goal.width) = (goal.threshold.max(threshold), self.pruning.width);
        }
        let outcome = self.layers.pass(losses, &transitions, &goal, budget)?;
        budget.release(transitions.held_bytes());
        self.hit_width |= outcome.hit_width;

        let guaranteed = guaranteed.max(self.guaranteed(head, &outcome.endings, budget)?);
        let mut pruned_bound = f64::NEG_INFINITY.max(outcome.pruned_bound + rest_bound);
        let mut endings = Vec::with_capacity(outcome.endings.len());
        for ending in outcome.endings {
            let upper_bound = ending.score + self.rest_bound(head, ending.state, budget)?;
            if upper_bound < guaranteed - self.pruning.margin {
                pruned_bound = pruned_bound.max(upper_bound);
            } else {
                endings.push(ending);
            }
        }
        self.gaps[head] = self.gaps[head].max(pruned_bound - guaranteed);
        Ok(endings)
    }

    /// An upper bound on the rest of the sentence after a phrase that ends in `state`. It is
    /// relative to the score of the same words after the empty context. For the root it is the
    /// exact score of `</s>`.
    fn rest_bound(&mut self, head: usize, state: State, budget: &mut Budget) -> Result<f64> {
        match head {
            0 => Ok(self.ngram_scores.end(state)),
            _ => self.ngram_scores.max_advantage(state, State::BLANK, budget),
        }
    }

    /// A lower bound on the best of `endings` plus the rest of the sentence, on the same relative
    /// scale as `rest_bound`.
    fn guaranteed(&mut self, head: usize, endings: &[Ending], budget: &mut Budget) -> Result<f64> {
        let Some(first) = endings.iter().max_by(|a, b| a.score.total_cmp(&b.score)) else {
            return Ok(f64::NEG_INFINITY);
        };
        Ok(match head {
            0 => first.score + self.ngram_scores.end(first.state),
            _ => {
                first.score
                    - self
                        .ngram_scores
                        .max_advantage(State::BLANK, first.state, budget)?
            }
        })
    }
}
