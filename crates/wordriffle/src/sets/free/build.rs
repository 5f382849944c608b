//! Turns an expression into its first remainder.

use rustc_hash::FxHashMap;

use super::remainder::{NODE_BYTES, Remainder};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::stack::recurse;
use crate::base::words::{Vocabulary, WordId};
use crate::sets::expr::{ANY, Expr, GAP, Kind};

/// What the job knows of a word of the expression.
#[derive(Clone, Copy)]
pub(crate) struct WordFacts {
    /// Whether it could also be a free word.
    pub(crate) fits_gap: bool,
    /// How many tokens it takes, where those are counted.
    pub(crate) tokens: usize,
}

/// An expression that may have free words.
#[derive(Clone, Debug)]
pub(crate) struct FreeSet {
    expr: Expr,
    pub(crate) vocabulary: Vocabulary,
}

impl FreeSet {
    pub(crate) fn new(expr: Expr, budget: &Budget) -> Result<Self> {
        expr.check_limits(budget.limits())?;
        let mut vocabulary = Vocabulary::default();
        for word in expr.words() {
            vocabulary.add(word);
        }
        Ok(Self { expr, vocabulary })
    }

    pub(crate) fn expr(&self) -> &Expr {
        &self.expr
    }

    /// The remainder before the first word. `facts` gets `None` for `$any`. Unless `is_weighted`,
    /// all factors count as 1, which lets more remainders subsume others.
    pub(crate) fn start(
        &self,
        facts: &dyn Fn(Option<WordId>) -> WordFacts,
        is_weighted: bool,
        budget: &mut Budget,
    ) -> Result<Remainder> {
        let mut builder = Builder {
            vocabulary: &self.vocabulary,
            facts,
            is_weighted,
            free_words: 0,
            done: FxHashMap::default(),
        };
        builder.part(&self.expr, budget)
    }

    /// The name of each free word, in the order of their numbers, which is that of the text.
    pub(crate) fn free_words(&self) -> Vec<&'static str> {
        let (mut names, mut pending) = (Vec::new(), vec![&self.expr]);
        while let Some(part) = pending.pop() {
            match part.kind() {
                Kind::Any => names.push(ANY),
                Kind::Gap => names.push(GAP),
                kind => {
                    let first = pending.len();
                    pending.extend(kind.children().filter(|child| child.has_free_words()));
                    pending[first..].reverse();
                }
            }
        }
        names
    }
}

struct Builder<'a> {
    vocabulary: &'a Vocabulary,
    facts: &'a dyn Fn(Option<WordId>) -> WordFacts,
    is_weighted: bool,
    free_words: usize,
    /// The shared parts without free words. Those with them are numbered anew at each use.
    done: FxHashMap<usize, Remainder>,
}

impl Builder<'_> {
    fn part(&mut self, expr: &Expr, budget: &mut Budget) -> Result<Remainder> {
        if let Some(part) = self.done.get(&expr.identity()) {
            return Ok(part.clone());
        }
        let children = expr
            .kind()
            .children()
            .map(|child| recurse(|| self.part(child, budget)));
        let mut children = children.collect::<Result<Vec<_>>>()?;
        budget.spend(10 + 10 * children.len())?;
        let nodes = if let Kind::Sequence(parts) = expr.kind() {
            parts.len()
        } else {
            1
        };
        budget.hold(NODE_BYTES * nodes + 16 * children.len())?;
        let number = self.free_words;
        self.free_words += usize::from(matches!(expr.kind(), Kind::Any | Kind::Gap));
        let part = match expr.kind() {
            Kind::Empty => Remainder::empty(),
            Kind::Word(word) => {
                let word = self.vocabulary.get(word).expect("a word of the expression");
                let WordFacts { tokens, fits_gap } = (self.facts)(Some(word));
                Remainder::word(word, tokens, fits_gap)
            }
            Kind::Any => Remainder::any(number, (self.facts)(None).tokens),
            Kind::Gap => Remainder::gap(number),
            Kind::Sequence(_) => (children.into_iter()).rfold(Remainder::empty(), |rest, part| {
                Remainder::sequence(part, rest)
            }),
            Kind::Choice(alternatives) => {
                let weight = |factor| {
                    if self.is_weighted {
                        libm::log10(factor)
                    } else {
                        0.0
                    }
                };
                Remainder::choice(
                    children,
                    alternatives.iter().map(|it| weight(it.0)).collect(),
                )
            }
            Kind::Interleave(_) => Remainder::interleave(children),
            Kind::Lock(_) => children.remove(0).lock(),
        };
        if expr.is_shared() && !expr.has_free_words() {
            self.done.insert(expr.identity(), part.clone());
        }
        Ok(part)
    }
}
