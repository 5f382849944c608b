//! Samples one sentence, either uniformly from all that a plan counts, or by the expression's
//! factors.

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use super::plan::{PieceId, Plan, Recipe};
use super::polynomial::Join;
use super::random::{Drawn, Random, fuse};
use super::subsets::START;
use super::table::Table;
use crate::base::stack::recurse;
use crate::base::words::WordId;
use crate::sets::expr::{Expr, Kind};

pub(super) fn from_plan(plan: &Plan, random: &mut Random) -> Vec<WordId> {
    let mut draw = Draw {
        plan,
        random,
        words: Vec::new(),
    };
    draw.piece(plan.root, 0);
    draw.words.into_iter().map(|(word, _)| word).collect()
}

/// A random rank among the sentences of several options.
struct RandomRank(BigInt);

impl RandomRank {
    /// Whether the rank is among the next `count` sentences. If not, it is reduced by `count`.
    fn falls_in(&mut self, count: &BigInt) -> bool {
        self.0 -= count;
        self.0.is_negative()
    }
}

const ADDS_UP: &str = "the counts of the options add up to that of the whole";

struct Draw<'a> {
    plan: &'a Plan,
    random: &'a mut Random,
    words: Vec<Drawn<WordId>>,
}

impl Draw<'_> {
    fn rank(&mut self, count: &BigInt) -> RandomRank {
        RandomRank(self.random.below(count))
    }

    /// Appends a sentence of the piece that has this many units.
    fn piece(&mut self, piece: PieceId, units: usize) {
        let pieces = &self.plan.pieces;
        let count = pieces[piece].counts.coefficient(units);
        recurse(|| match &pieces[piece].recipe {
            Recipe::Word(word) => self.words.push((WordId(word.0), true)),
            Recipe::Join(join, parts) => self.join(*join, parts, units, count),
            Recipe::Union(parts) => {
                let mut rank = self.rank(count);
                let part = parts.iter().find(|&&part| {
                    rank.0 += u8::from(units == 0 && pieces[part].nullable);
                    rank.falls_in(pieces[part].counts.coefficient(units))
                });
                if let Some(&part) = part {
                    self.non_empty(part, units);
                }
            }
            Recipe::Repeat(item) => {
                for _ in 0..units {
                    let start = self.words.len();
                    self.non_empty(*item, 0);
                    fuse(&mut self.words[start..]);
                }
            }
            Recipe::Selection(rows) => {
                let mut rows = rows.clone();
                for _ in 0..units {
                    let chosen = self.random.up_to(rows.len() as u64 - 1) as usize;
                    self.piece(rows.swap_remove(chosen), 1);
                }
            }
            Recipe::Flatten(inner) => {
                let mut rank = self.rank(count);
                let term = pieces[*inner]
                    .counts
                    .terms()
                    .find(|term| rank.falls_in(term.1));
                self.piece(*inner, term.expect(ADDS_UP).0);
            }
            Recipe::Table(table) => self.table(table, units),
            Recipe::Discarded => unreachable!("a plan to draw from keeps its tables"),
        });
    }

    /// Draws until the sentence is not empty. At most half the draws are empty, since the empty
    /// sentence is counted once.
    fn non_empty(&mut self, piece: PieceId, units: usize) {
        let start = self.words.len();
        while self.words.len() == start {
            self.piece(piece, units);
        }
    }

    fn join(&mut self, join: Join, parts: &[PieceId], units: usize, count: &BigInt) {
        let counts = |part: usize| &self.plan.pieces[parts[part]].counts;
        let mut shares: Vec<usize> = (0..parts.len()).map(|part| counts(part).degree()).collect();
        if !(0..parts.len()).all(|part| counts(part).is_monomial()) {
            let mut rank = RandomRank(self.random.below(count));
            let mut orders = BigInt::from(1);
            let second = (0..=units).find(|&second| {
                if join == Join::Shuffled && second > 0 {
                    orders = &orders * (units + 1 - second) / second;
                }
                let pairs = counts(0).coefficient(units - second) * counts(1).coefficient(second);
                !pairs.is_zero() && rank.falls_in(&(pairs * &orders))
            });
            let second = second.expect(ADDS_UP);
            shares = vec![units - second, second];
        }
        let mut starts = Vec::new();
        for (&part, units) in parts.iter().zip(shares) {
            starts.push(self.words.len());
            self.piece(part, units);
        }
        if join == Join::Shuffled {
            self.random.riffle(&mut self.words, &starts);
        }
    }

    fn table(&mut self, table: &Table, mut gaps: usize) {
        let mut row = table.row(START);
        loop {
            let mut rank = self.rank(row.counts.coefficient(gaps));
            let edge = row.edges.iter().find(|edge| {
                let left = gaps.checked_sub(usize::from(edge.after_gap.is_some()));
                left.is_some_and(|left| rank.falls_in(table.row(edge.to).counts.coefficient(left)))
            });
            let Some(edge) = edge else { return };
            self.words
                .push((WordId(edge.word.0), edge.after_gap.is_some()));
            gaps -= usize::from(edge.after_gap.is_some());
            row = table.row(edge.to);
        }
    }
}

/// Takes each alternative with a chance in proportion to its factor.
pub(super) fn by_factors(expr: &Expr, random: &mut Random) -> Vec<String> {
    let mut words = Vec::new();
    append_by_factors(expr, random, &mut words);
    words.into_iter().map(|(word, _)| word.to_owned()).collect()
}

fn append_by_factors<'e>(expr: &'e Expr, random: &mut Random, words: &mut Vec<Drawn<&'e str>>) {
    let parts = match expr.kind() {
        Kind::Word(word) => return words.push((word, true)),
        Kind::Choice(alternatives) => {
            let largest = alternatives
                .iter()
                .map(|alternative| alternative.0)
                .fold(0.0, f64::max);
            let chances = || {
                alternatives
                    .iter()
                    .map(|alternative| alternative.0 / largest)
            };
            let mut rank = random.fraction() * chances().sum::<f64>();
            let chosen = chances().position(|chance| {
                rank -= chance;
                rank < 0.0
            });
            vec![&alternatives[chosen.unwrap_or(alternatives.len() - 1)].1]
        }
        kind => kind.children().collect(),
    };
    let mut starts = Vec::new();
    for part in parts {
        starts.push(words.len());
        recurse(|| append_by_factors(part, random, words));
    }
    match expr.kind() {
        Kind::Lock(_) => fuse(&mut words[starts[0]..]),
        Kind::Interleave(_) => random.riffle(words, &starts),
        _ => {}
    }
}
