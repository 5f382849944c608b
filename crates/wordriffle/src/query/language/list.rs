//! Lists distinct sentences: a depth-first walk over prefixes, each with the set of its cuts.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::base::error::{Limit, Result};
use crate::base::limits::{Budget, Limits};
use crate::base::words::WordId;
use crate::sets::cuts::{Bits, Move, Normalized, Symbol, Walker, Weights, WideBits};

/// How many next words a prefix works out at first. Each later batch is four times all before it,
/// so a deep walk stays small and a wide choice is not read once for every word.
const FIRST_BATCH: u32 = 4;

/// The fewest cuts kept for one prefix, however little memory there is.
const FEWEST_CUTS: usize = 1024;

/// The cuts kept for one prefix once a sentence has taken an eighth of its work budget.
const CUTS_WHEN_SHORT_OF_WORK: usize = 2;

pub(super) struct Listing {
    expr: Arc<Normalized>,
    weights: Weights,
    budget: Budget,
    /// The batches of all prefixes on the path, end to end, after the cut that starts the walk.
    steps: Vec<Successor>,
    step_bytes: usize,
    path: Vec<Prefix>,
    empty_is_next: bool,
    /// Cuts of one prefix beyond this number are dropped. What is listed is still right and
    /// distinct, but may be incomplete, so the list ends with the error for the limit in `dropped`.
    most_cuts: usize,
    dropped: Option<Limit>,
    ranks: RefCell<Ranks>,
    batch: IndexSet<Successor, FxBuildHasher>,
    moves: Vec<Move<WideBits>>,
}

/// A next word and one cut that it leads to. `None` is the end of the sentence.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Successor {
    word: Symbol,
    cut: Option<WideBits>,
}

struct Prefix {
    /// The steps over its last word.
    cuts: Range<usize>,
    /// Where its own batch starts, and the first step of that batch not yet taken.
    batch: usize,
    cursor: usize,
    /// The rank at which its next batch starts, if there is one.
    next_rank: Option<u32>,
}

/// Numbers the next words of one prefix in the order in which the walker meets them.
struct Ranks {
    of_word: Vec<Option<u32>>,
    /// The words in order, each with the number of cuts that it leads to.
    met: Vec<(Symbol, usize)>,
}

impl Ranks {
    fn rank(&mut self, word: Symbol) -> u32 {
        *self.of_word[word.index()].get_or_insert_with(|| {
            self.met.push((word, 0));
            self.met.len() as u32 - 1
        })
    }

    fn cuts(&mut self, word: Symbol) -> &mut usize {
        let rank = self.rank(word);
        &mut self.met[rank as usize].1
    }

    fn clear(&mut self) {
        for (word, _) in self.met.drain(..) {
            self.of_word[word.index()] = None;
        }
    }
}

impl Listing {
    pub(super) fn new(expr: Arc<Normalized>, limits: &Limits) -> Self {
        let budget = Budget::new(limits);
        let facts = expr.root.node.map(|root| expr.shape.facts(root));
        let start = WideBits::zero(facts.map_or(0, |facts| facts.bits));
        let step_bytes = size_of::<Successor>() + start.heap_bytes();
        let longest = facts.map_or(1, |facts| facts.longest);
        let affordable = budget.free_memory() / (16 * step_bytes) / longest;
        let words = expr.vocabulary.iter().len();
        let root = Prefix {
            cuts: 0..1,
            batch: 1,
            cursor: 1,
            next_rank: Some(0),
        };
        Self {
            weights: Weights::plain(&expr.shape),
            budget,
            steps: vec![Successor {
                word: Symbol(0),
                cut: Some(start),
            }],
            step_bytes,
            path: vec![root],
            empty_is_next: facts.is_none_or(|facts| facts.shortest == 0),
            most_cuts: affordable.max(FEWEST_CUTS),
            dropped: None,
            ranks: RefCell::new(Ranks {
                of_word: vec![None; words],
                met: Vec::new(),
            }),
            batch: IndexSet::default(),
            moves: Vec::new(),
            expr,
        }
    }

    /// Continues to the next prefix that is a sentence, and returns false if there is none.
    fn advance(&mut self) -> Result<bool> {
        while let Some(prefix) = self.path.last_mut() {
            if let Some(first) = self.steps.get(prefix.cursor) {
                let same_word = |step: &&Successor| step.word == first.word;
                let count = self.steps[prefix.cursor..]
                    .iter()
                    .take_while(same_word)
                    .count();
                let cuts = prefix.cursor..prefix.cursor + count;
                prefix.cursor = cuts.end;
                let ends = self.steps[cuts.clone()]
                    .iter()
                    .any(|step| step.cut.is_none());
                let next_rank = (count > usize::from(ends)).then_some(0);
                let batch = self.steps.len();
                self.path.push(Prefix {
                    cuts,
                    batch,
                    cursor: batch,
                    next_rank,
                });
                if ends {
                    return Ok(true);
                }
                continue;
            }
            self.steps.truncate(prefix.batch);
            prefix.cursor = prefix.batch;
            let Some(first) = prefix.next_rank else {
                self.path.pop();
                continue;
            };
            let (cuts, last) = (
                prefix.cuts.clone(),
                FIRST_BATCH.max(first.saturating_mul(5)),
            );
            let more = self.push_batch(cuts, first..last)?;
            let depth = self.path.len() - 1;
            self.path[depth].next_rank = more.then_some(last);
        }
        self.dropped
            .map_or(Ok(false), |limit| Err(self.budget.limits().exceeded(limit)))
    }

    /// Appends the steps out of `cuts` over the words of these ranks. True if more words follow.
    fn push_batch(&mut self, cuts: Range<usize>, ranks: Range<u32>) -> Result<bool> {
        let Some(root) = self.expr.root.node else {
            return Ok(false);
        };
        let walker = Walker::new(&self.expr.shape, &self.weights, root);
        self.ranks.get_mut().clear();
        let (most_cuts, limit) = if self.budget.spent() > self.budget.free_work() / 7 {
            (CUTS_WHEN_SHORT_OF_WORK, Limit::Work)
        } else {
            (self.most_cuts, Limit::Memory)
        };
        for cut in self.steps[cuts].iter().filter_map(|step| step.cut.as_ref()) {
            let eligible = Cell::new(0);
            let most_moves = (most_cuts + 1).saturating_mul(ranks.len());
            let wanted = |word| {
                let mut known = self.ranks.borrow_mut();
                let fits = ranks.contains(&known.rank(word)) && *known.cuts(word) <= most_cuts;
                eligible.set(eligible.get() + usize::from(fits));
                fits && eligible.get() <= most_moves
            };
            walker.paid_moves(cut, &wanted, &mut self.moves, &mut self.budget)?;
            self.budget.spend(8 * self.moves.len())?;
            for Move {
                symbol: word,
                done,
                cut,
                ..
            } in self.moves.drain(..)
            {
                let cuts = self.ranks.get_mut().cuts(word);
                let cut = (!done).then_some(cut);
                if *cuts <= most_cuts {
                    *cuts += usize::from(self.batch.insert(Successor { word, cut }));
                }
                if *cuts > most_cuts || eligible.get() > most_moves {
                    self.dropped = Some(limit);
                }
            }
            if (self.steps.len() + self.batch.len()) * self.step_bytes > self.budget.free_memory() {
                return Err(self.budget.limits().exceeded(Limit::Memory));
            }
        }
        let (start, known) = (self.steps.len(), self.ranks.get_mut());
        self.steps.extend(self.batch.drain(..));
        self.steps[start..].sort_by_key(|step| known.of_word[step.word.index()]);
        Ok(known.met.len() > ranks.end as usize)
    }

    fn sentence(&self) -> Vec<String> {
        let words = self.path[1..]
            .iter()
            .map(|prefix| WordId(self.steps[prefix.cuts.start].word.0));
        words
            .map(|word| self.expr.vocabulary.spelling(word).to_owned())
            .collect()
    }
}

impl Iterator for Listing {
    type Item = Result<Vec<String>>;

    fn next(&mut self) -> Option<Self::Item> {
        if std::mem::take(&mut self.empty_is_next) {
            return Some(Ok(Vec::new()));
        }
        self.budget.renew_work();
        match self.advance() {
            Ok(found) => found.then(|| Ok(self.sentence())),
            Err(error) => {
                self.path.clear();
                self.dropped = None;
                Some(Err(error))
            }
        }
    }
}
