//! The example of `docs/extending.md`: a model that is searched without a change to any engine.

use super::lattice::LatticeSearch;
use crate::base::answer::Status;
use crate::base::limits::Limits;
use crate::base::words::{Vocabulary, WordId};
use crate::models::scorer::{Scorer, ScorerTask};
use crate::sets::candidates::Candidates;
use crate::sets::expr::Expr;
use crate::sets::lattice::Lattice;
use crate::sets::prepared::Prepared;

/// A word costs 1 unless it begins with the last letter of the word before it.
struct WordChain<'a> {
    words: &'a Vocabulary,
}

impl Scorer for WordChain<'_> {
    /// The last letter so far.
    type State = Option<char>;

    fn start(&mut self) -> (Self::State, f64) {
        (None, 0.0)
    }

    fn step(&mut self, last: Self::State, word: WordId, mut visit: impl FnMut(Self::State, f64)) {
        let word = self.words.spelling(word);
        let is_chained = last.is_none_or(|letter| word.starts_with(letter));
        visit(word.chars().last(), if is_chained { 0.0 } else { -1.0 });
    }

    fn end(&mut self, _: Self::State) -> f64 {
        0.0
    }

    fn upper_bound(&self, _: Option<WordId>) -> f64 {
        0.0
    }
}

/// The best sentence under that model, if it is proven.
fn best_chain(candidates: impl Into<Candidates>) -> Option<String> {
    let limits = Limits::default();
    let input = Prepared::new(&candidates.into(), &limits).ok()?;
    let words = input.vocabulary();
    let answer = LatticeSearch::new(&input, &limits).run(WordChain { words });
    (answer.status() == Status::Optimal).then(|| answer.results()[0].sentence())
}

#[test]
fn it_orders_a_bag() {
    let bag: Expr = "{tiger cat dog red}".parse().unwrap();
    assert_eq!(best_chain(bag).unwrap(), "cat tiger red dog");
}

#[test]
fn it_proves_a_bag_with_too_many_cuts_to_visit() {
    let letters = Vec::from_iter('a'..='z');
    let chain = Vec::from_iter(letters.windows(2).map(String::from_iter));
    let bag = Expr::interleave(chain.iter().rev().map(String::as_str));
    assert_eq!(best_chain(bag).unwrap(), chain.join(" "));
}

#[test]
fn it_rescores_a_lattice() {
    let arcs = [
        (0, 1, "cat", 0.0),
        (1, 2, "dog", -0.1),
        (1, 2, "toad", -0.5),
    ];
    let lattice = Lattice::new(arcs, [(2, 0.0)]).unwrap();
    assert_eq!(best_chain(lattice).unwrap(), "cat toad");
}
