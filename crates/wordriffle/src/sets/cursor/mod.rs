//! A place in a set of sentences, after some words.

mod automaton;

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

use smallvec::SmallVec;

use self::automaton::WeightedCut;
pub(crate) use self::automaton::{CompletionBound, SharedAutomaton};
use crate::base::error::Result;
use crate::base::limits::{Budget, Limits};
use crate::base::scores::{NEVER, higher};
use crate::base::words::{Vocabulary, WordId, normalize};
use crate::sets::candidates::Candidates;
use crate::sets::cuts::{Bits, Move, WideBits};
use crate::sets::prepared::Prepared;

/// The first words of a sentence, and what may follow them. It never leads into a dead end.
///
/// A cursor is a value: advancing makes a new one, and cloning takes a few nanoseconds. It is
/// deterministic. Where the words so far fit the expression in several ways, it follows them all.
///
/// ```
/// use wordriffle::{Cursor, Expr, Limits};
///
/// let start = Cursor::new("{the cat} [sleeps]".parse::<Expr>()?, &Limits::default())?;
/// assert_eq!(start.allowed()?, ["the", "cat"]);
/// assert!(start.advance("sleeps")?.is_none());
///
/// let cursor = start.advance("the")?.unwrap().advance("cat")?.unwrap();
/// assert_eq!(cursor.words(), ["the", "cat"]);
/// assert_eq!(cursor.allowed()?, ["sleeps"]);
/// assert!(cursor.may_end());
/// # Ok::<(), wordriffle::Error>(())
/// ```
#[derive(Clone)]
pub struct Cursor(Arc<Position>);

struct Position {
    shared: Arc<Shared>,
    trail: Trail,
    reached: Reached,
}

struct Shared {
    automaton: SharedAutomaton,
    limits: Limits,
    factors: OnceLock<CompletionBound>,
}

/// The cuts that some words reach, each with the weight of the best path there.
#[derive(Clone)]
pub(crate) struct Reached {
    /// Sorted and distinct.
    cuts: SmallVec<[WeightedCut; 1]>,
    /// The weight of ending the sentence here, or -∞.
    ending: f64,
}

/// The words so far, last first. Cursors share the words that they have in common.
#[derive(Clone, Default)]
struct Trail(Option<Arc<(WordId, Trail)>>);

impl Drop for Trail {
    fn drop(&mut self) {
        while let Some((_, mut before)) = self.0.take().and_then(Arc::into_inner) {
            self.0 = before.0.take();
        }
    }
}

impl Cursor {
    /// The cursor before the first word. Fails if the expression is too deep or too large. The
    /// limits on work, time and memory apply to each later call by itself; only a very ambiguous
    /// expression comes near them.
    pub fn new(candidates: impl Into<Candidates>, limits: &Limits) -> Result<Self> {
        let automaton = SharedAutomaton::new(Prepared::new(&candidates.into(), limits)?);
        let (cut, ending) = automaton.start();
        Ok(Self(Arc::new(Position {
            shared: Arc::new(Shared {
                automaton,
                limits: limits.clone(),
                factors: OnceLock::new(),
            }),
            trail: Trail::default(),
            reached: Reached {
                cuts: cut.into_iter().collect(),
                ending,
            },
        })))
    }

    /// The words that may come next, each once, in the order in which the input first has them.
    pub fn allowed(&self) -> Result<Vec<&str>> {
        let words = self.allowed_ids(&mut Budget::new(&self.0.shared.limits))?;
        let spell = |word| self.vocabulary().spelling(word);
        Ok(words.into_iter().map(spell).collect())
    }

    /// The cursor after one more word, or `None` if that word is not allowed here.
    pub fn advance(&self, word: &str) -> Result<Option<Self>> {
        match self.vocabulary().get(&normalize(word)) {
            Some(word) => self.after(word, &mut Budget::new(&self.0.shared.limits)),
            None => Ok(None),
        }
    }

    /// Whether the words so far are a sentence of the set.
    pub fn may_end(&self) -> bool {
        self.final_weight().is_some()
    }

    /// The words so far.
    pub fn words(&self) -> Vec<&str> {
        let spell = |word| self.vocabulary().spelling(word);
        let mut words: Vec<&str> = self.words_backward().map(spell).collect();
        words.reverse();
        words
    }

    /// The last of the words so far, in constant time.
    pub fn last_word(&self) -> Option<&str> {
        Some(self.vocabulary().spelling(self.words_backward().next()?))
    }

    /// The log10 of the factors of the best sentence that starts with the words so far. It is zero
    /// in an expression without factors, and never rises as the cursor advances. A lattice's
    /// scores count as factors.
    pub fn weight(&self) -> f64 {
        let Shared {
            automaton, factors, ..
        } = &*self.0.shared;
        let free = || automaton.completion_bound(&vec![0.0; automaton.vocabulary().iter().len()]);
        let bound = factors.get_or_init(free);
        let best = |(cut, weight): &WeightedCut| weight + automaton.rest(cut, bound).0;
        (self.0.reached.cuts.iter().map(best)).fold(self.0.reached.ending, higher)
    }

    /// The log10 of the factors of the sentence that ends here, if one may.
    pub fn final_weight(&self) -> Option<f64> {
        Some(self.0.reached.ending).filter(|&weight| weight > NEVER)
    }

    pub(crate) fn automaton(&self) -> &SharedAutomaton {
        &self.0.shared.automaton
    }

    pub(crate) fn vocabulary(&self) -> &Vocabulary {
        self.automaton().vocabulary()
    }

    pub(crate) fn words_backward(&self) -> impl Iterator<Item = WordId> {
        let links = std::iter::successors(self.0.trail.0.as_ref(), |link| link.1.0.as_ref());
        links.map(|link| link.0)
    }

    pub(crate) fn reached(&self) -> &Reached {
        &self.0.reached
    }

    pub(crate) fn allowed_ids(&self, budget: &mut Budget) -> Result<Vec<WordId>> {
        let moves = self.moves(None, budget)?;
        let mut words: Vec<WordId> = moves.iter().map(|step| WordId(step.symbol.0)).collect();
        words.sort_unstable();
        words.dedup();
        Ok(words)
    }

    /// The moves out of all cuts, each with the weight of the whole path.
    pub(crate) fn moves(
        &self,
        only: Option<WordId>,
        budget: &mut Budget,
    ) -> Result<Vec<Move<WideBits>>> {
        self.automaton().moves(&self.0.reached.cuts, only, budget)
    }

    pub(crate) fn after(&self, word: WordId, budget: &mut Budget) -> Result<Option<Self>> {
        let moves = self.moves(Some(word), budget)?;
        if moves.is_empty() {
            return Ok(None);
        }
        let mut reached = Reached {
            cuts: SmallVec::new(),
            ending: NEVER,
        };
        for step in moves {
            if step.done {
                reached.ending = higher(reached.ending, step.weight);
            } else {
                reached.cuts.push((step.cut, step.weight));
            }
        }
        (reached.cuts).sort_unstable_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
        reached.cuts.dedup_by(|later, kept| later.0 == kept.0);
        reached.cuts.shrink_to_fit();
        Ok(Some(Self(Arc::new(Position {
            shared: self.0.shared.clone(),
            trail: Trail(Some(Arc::new((word, self.0.trail.clone())))),
            reached,
        }))))
    }
}

impl fmt::Debug for Cursor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Cursor").field(&self.words()).finish()
    }
}

impl Reached {
    pub(crate) fn bytes(&self) -> usize {
        let each = |(cut, _): &WeightedCut| size_of::<WeightedCut>() + cut.heap_bytes();
        size_of::<Position>() + self.cuts.iter().map(each).sum::<usize>()
    }

    /// Each weight less the first.
    fn differences(&self) -> impl Iterator<Item = u64> {
        let weights = self.cuts.iter().map(|cut| cut.1).chain([self.ending]);
        let first = self.cuts.first().map_or(self.ending, |cut| cut.1);
        weights.map(move |weight| (weight - first).to_bits())
    }
}

/// Two are equal if they have the same cuts, and their weights differ by one constant. They then
/// have the same continuations.
impl PartialEq for Reached {
    fn eq(&self, other: &Self) -> bool {
        (self.cuts.iter().map(|cut| &cut.0)).eq(other.cuts.iter().map(|cut| &cut.0))
            && self.differences().eq(other.differences())
    }
}

impl Eq for Reached {}

impl Hash for Reached {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.cuts.iter().for_each(|cut| cut.0.hash(state));
        self.differences().for_each(|bits| bits.hash(state));
    }
}
