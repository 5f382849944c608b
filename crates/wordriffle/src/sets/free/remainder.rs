//! What is left of an expression after some words, as an immutable tree that shares its parts.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use crate::base::scores::NEVER;
use crate::base::stack::recurse;
use crate::base::words::WordId;

/// The sentences that may still follow. Cloning, hashing and comparing take constant time.
#[derive(Clone)]
pub(crate) struct Remainder(Arc<Node>);

struct Node {
    form: Form,
    facts: Facts,
    hash: u64,
    /// Stands for the structure in comparisons, which could otherwise walk huge equal trees.
    digest: u128,
}

pub(super) const NODE_BYTES: usize = size_of::<Node>() + 32;

/// A free word has its number among those of the expression. Equality ignores that number, so that
/// the orders of equal free words are not told apart.
pub(super) enum Form {
    Empty,
    Word(WordId),
    Any(usize),
    Gap(usize),
    /// The first part, and all that follows it.
    Sequence([Remainder; 2]),
    /// The alternatives and their log10 factors.
    Choice(Vec<Remainder>, Vec<f64>),
    /// Two arguments or more, sorted by hash.
    Interleave(Vec<Remainder>),
    Lock(Remainder),
    /// A lock that is under way.
    Locked(Remainder),
}

#[derive(Clone, Copy)]
pub(crate) struct Facts {
    /// The weight of the empty sentence, or -∞.
    pub(crate) skip: f64,
    /// The highest weight of any sentence.
    pub(crate) potential: f64,
    /// The words and tokens of a sentence with the fewest words.
    pub(crate) shortest: (usize, usize),
    /// The tokens and words of a sentence with the fewest tokens.
    pub(crate) cheapest: (usize, usize),
    /// The number of words and operators.
    pub(crate) size: usize,
    /// Whether a lock is under way, so that no outside word may come next.
    pub(super) is_locked: bool,
    /// Whether a gap could take every word.
    pub(super) fits_gap: bool,
}

impl Facts {
    const EMPTY: Self = Self {
        skip: 0.0,
        potential: 0.0,
        shortest: (0, 0),
        cheapest: (0, 0),
        size: 1,
        is_locked: false,
        fits_gap: true,
    };

    fn of_word(tokens: usize, fits_gap: bool) -> Self {
        Self {
            skip: NEVER,
            shortest: (1, tokens),
            cheapest: (tokens, 1),
            fits_gap,
            ..Self::EMPTY
        }
    }

    fn of_both(self, other: Self) -> Self {
        let add = |a: (usize, usize), b: (usize, usize)| {
            (a.0.saturating_add(b.0), a.1.saturating_add(b.1))
        };
        Self {
            skip: self.skip + other.skip,
            potential: self.potential + other.potential,
            shortest: add(self.shortest, other.shortest),
            cheapest: add(self.cheapest, other.cheapest),
            size: self.size + other.size,
            is_locked: self.is_locked || other.is_locked,
            fits_gap: self.fits_gap && other.fits_gap,
        }
    }

    fn of_either(self, other: Self) -> Self {
        Self {
            skip: self.skip.max(other.skip),
            potential: self.potential.max(other.potential),
            shortest: self.shortest.min(other.shortest),
            cheapest: self.cheapest.min(other.cheapest),
            ..self.of_both(other)
        }
    }
}

impl Form {
    pub(super) fn children(&self) -> &[Remainder] {
        match self {
            Self::Empty | Self::Word(_) | Self::Any(_) | Self::Gap(_) => &[],
            Self::Sequence(parts) => parts,
            Self::Choice(parts, _) | Self::Interleave(parts) => parts,
            Self::Lock(inner) | Self::Locked(inner) => std::slice::from_ref(inner),
        }
    }
}

/// Adds a value to a digest. Two digests of 128 bits do not agree by chance.
fn mix(digest: u128, value: u128) -> u128 {
    let round = |bits: u128| {
        let bits = bits.wrapping_mul(0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835);
        bits ^ (bits >> 64)
    };
    round(round(!digest) ^ value)
}

impl Remainder {
    fn new(form: Form, facts: Facts) -> Self {
        let word = if let Form::Word(word) = form {
            word.0
        } else {
            0
        };
        let hash = FxBuildHasher.hash_one((
            std::mem::discriminant(&form),
            word,
            form.children(),
            facts.potential.to_bits(),
        ));
        let mut digest = mix(hash.into(), word.into());
        if let Form::Choice(_, factors) = &form {
            digest = (factors.iter()).fold(digest, |sum, it| mix(sum, it.to_bits().into()));
        }
        let digest = (form.children().iter()).fold(digest, |sum, it| mix(sum, it.0.digest));
        Self(Arc::new(Node {
            form,
            facts,
            hash,
            digest,
        }))
    }

    fn of_all(form: Form) -> Self {
        let children = form.children().iter().map(|child| *child.facts());
        let facts = children.fold(Facts::EMPTY, Facts::of_both);
        let is_locked = facts.is_locked || matches!(form, Form::Locked(_));
        Self::new(form, Facts { is_locked, ..facts })
    }

    pub(super) fn empty() -> Self {
        Self::new(Form::Empty, Facts::EMPTY)
    }

    pub(super) fn word(word: WordId, tokens: usize, fits_gap: bool) -> Self {
        Self::new(Form::Word(word), Facts::of_word(tokens, fits_gap))
    }

    pub(super) fn any(number: usize, tokens: usize) -> Self {
        Self::new(Form::Any(number), Facts::of_word(tokens, true))
    }

    pub(super) fn gap(number: usize) -> Self {
        Self::new(Form::Gap(number), Facts::EMPTY)
    }

    pub(super) fn sequence(first: Self, rest: Self) -> Self {
        match (first.form(), rest.form()) {
            (Form::Empty, _) => rest,
            (_, Form::Empty) | (Form::Gap(_), Form::Gap(_)) => first,
            (Form::Gap(_), Form::Sequence([second, after])) if second.is_gap() => {
                Self::sequence(first, after.clone())
            }
            _ => Self::of_all(Form::Sequence([first, rest])),
        }
    }

    /// Needs at least one alternative.
    pub(super) fn choice(alternatives: Vec<Self>, factors: Vec<f64>) -> Self {
        let weighted = |(alternative, factor): (&Self, &f64)| Facts {
            skip: alternative.facts().skip + factor,
            potential: alternative.facts().potential + factor,
            ..*alternative.facts()
        };
        let all = alternatives.iter().zip(&factors).map(weighted);
        let facts = all.reduce(Facts::of_either).expect("an alternative");
        Self::new(
            Form::Choice(alternatives, factors),
            Facts {
                size: facts.size + 1,
                ..facts
            },
        )
    }

    pub(super) fn interleave(given: impl IntoIterator<Item = Self>) -> Self {
        let mut arguments = Vec::new();
        for argument in given {
            match argument.form() {
                Form::Empty => {}
                Form::Interleave(nested) => arguments.extend_from_slice(nested),
                _ => arguments.push(argument),
            }
        }
        arguments.sort_by_key(Self::fingerprint);
        arguments.dedup_by(|later, kept| later.is_gap() && kept.is_gap());
        match arguments.len() {
            0 => Self::empty(),
            1 => arguments.remove(0),
            _ => Self::of_all(Form::Interleave(arguments)),
        }
    }

    pub(super) fn lock(self) -> Self {
        match self.form() {
            Form::Empty | Form::Word(_) | Form::Any(_) | Form::Lock(_) => self,
            _ => Self::of_all(Form::Lock(self)),
        }
    }

    pub(super) fn locked(self) -> Self {
        match self.form() {
            Form::Empty | Form::Locked(_) => self,
            _ => Self::of_all(Form::Locked(self)),
        }
    }

    pub(super) fn form(&self) -> &Form {
        &self.0.form
    }

    pub(crate) fn facts(&self) -> &Facts {
        &self.0.facts
    }

    /// A hash that is the same on every run, to sort by.
    pub(crate) fn fingerprint(&self) -> u64 {
        self.0.hash
    }

    pub(super) fn is_gap(&self) -> bool {
        matches!(self.form(), Form::Gap(_))
    }

    /// Roughly what it holds beyond the parts that it shares with the whole expression.
    pub(crate) fn bytes(&self) -> usize {
        let own = |part: &Self| NODE_BYTES + size_of_val(part.form().children());
        let changed = std::iter::successors(Some(self), |part| match part.form() {
            Form::Sequence([first, _]) | Form::Locked(first) => Some(first),
            _ => None,
        });
        changed.map(own).sum()
    }

    /// The best weight of a sentence if each word adds a score. A gap stays empty, and `$any` is
    /// scored as `None`. The work is the [size](Facts::size).
    pub(crate) fn best_total(&self, score: &mut impl FnMut(Option<WordId>) -> f64) -> f64 {
        recurse(|| match self.form() {
            Form::Word(word) => score(Some(*word)),
            Form::Any(_) => score(None),
            Form::Choice(alternatives, factors) => (alternatives.iter().zip(factors))
                .map(|(alternative, factor)| alternative.best_total(score) + factor)
                .fold(NEVER, f64::max),
            form => form
                .children()
                .iter()
                .map(|part| part.best_total(score))
                .sum(),
        })
    }
}

impl PartialEq for Remainder {
    fn eq(&self, other: &Self) -> bool {
        self.0.digest == other.0.digest
    }
}

impl Eq for Remainder {}

impl Hash for Remainder {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.0.hash);
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        if self.facts.size > 64 {
            recurse(|| self.form = Form::Empty);
        }
    }
}
