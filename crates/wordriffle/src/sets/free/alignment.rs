//! Finds the best path of one sentence through the remainders, by the Viterbi algorithm.

use std::collections::BTreeMap;

use super::moves::Symbol;
use super::remainder::Remainder;
use super::subsumption::drop_subsumed;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::NEVER;
use crate::base::words::WordId;

/// The first attempts keep only so many of the smallest remainders at each position.
const FIRST_WIDTHS: [usize; 2] = [16, 256];

/// How one sentence can be read.
pub(crate) struct Alignment<'a> {
    /// The number of its positions.
    pub(crate) length: usize,
    /// How many positions a word of the expression takes up at a position, if it fits there.
    pub(crate) covers: &'a dyn Fn(WordId, usize) -> Option<usize>,
    /// Whether a free word can take this position.
    pub(crate) is_free: &'a dyn Fn(usize) -> bool,
}

/// What became of a sentence.
pub(crate) enum Path {
    /// Each move's position, symbol and weight; and the weight of the end.
    Whole(Vec<(usize, Symbol, f64)>, f64),
    /// The furthest position that was reached, and the remainders there.
    Broken(usize, Vec<Remainder>),
}

struct Item {
    rest: Remainder,
    weight: f64,
    /// Its last move, as an index into all moves.
    last: Option<usize>,
}

impl Alignment<'_> {
    /// If `is_any_enough`, the path need not be the best, which can be far quicker.
    pub(crate) fn path(
        &self,
        start: &Remainder,
        is_any_enough: bool,
        budget: &mut Budget,
    ) -> Result<Path> {
        let mut within = |width| budget.scoped(|budget| self.within(start, width, budget));
        for width in FIRST_WIDTHS.into_iter().filter(|_| is_any_enough) {
            if let whole @ Path::Whole(..) = within(width)? {
                return Ok(whole);
            }
        }
        within(usize::MAX)
    }

    fn within(&self, start: &Remainder, width: usize, budget: &mut Budget) -> Result<Path> {
        let first = Item {
            rest: start.clone(),
            weight: 0.0,
            last: None,
        };
        let mut pending = BTreeMap::from([(0, vec![first])]);
        // Each move that was made, after the index of the one before it.
        let mut moves = Vec::<(Option<usize>, (usize, Symbol, f64))>::new();
        let (mut position, mut items) = (0, Vec::new());
        while let Some(next) = pending.pop_first() {
            (position, items) = next;
            drop_subsumed(&mut items, |item| (&item.rest, item.weight, 0), budget)?;
            items.truncate(width);
            let mut bytes = 0;
            for item in items.iter().filter(|_| position < self.length) {
                let covers = |word| (self.covers)(word, position);
                for step in item.rest.moves(&|word| covers(word).is_some(), budget)? {
                    let free = || (self.is_free)(position).then_some(1);
                    let Some(taken) = step.symbol.word().map_or_else(free, covers) else {
                        continue;
                    };
                    bytes += 2 * step.to.bytes();
                    budget.check_room(bytes)?;
                    budget.hold(2 * size_of::<(Option<usize>, (usize, Symbol, f64))>())?;
                    pending.entry(position + taken).or_default().push(Item {
                        rest: step.to,
                        weight: item.weight + step.weight,
                        last: Some(moves.len()),
                    });
                    moves.push((item.last, (position, step.symbol, step.weight)));
                }
            }
        }
        let total = |item: &Item| item.weight + item.rest.facts().skip;
        let best = items
            .iter()
            .rev()
            .max_by(|a, b| total(a).total_cmp(&total(b)));
        let Some(best) = best.filter(|best| position == self.length && total(best) > NEVER) else {
            return Ok(Path::Broken(
                position,
                items.into_iter().map(|item| item.rest).collect(),
            ));
        };
        let backward = std::iter::successors(best.last, |&index| moves[index].0);
        let mut path = Vec::from_iter(backward.map(|index| moves[index].1));
        path.reverse();
        Ok(Path::Whole(path, best.rest.facts().skip))
    }
}
