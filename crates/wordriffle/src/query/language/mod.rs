//! Lists, counts, samples and matches the sentences of a set, without a model.
//!
//! One sentence can have many paths through the cuts, and everything here is about distinct
//! sequences of words. Counting and uniform sampling share a [`plan`], which decomposes an
//! expression into pieces whose counts are [`polynomial`]s. These count sentences by their number
//! of *units*. A unit is a maximal piece of a sentence that no outside word may enter, such as a
//! locked phrase or a single word. [`list`] and [`matching`] walk the cuts directly, [`paths`]
//! handles lattices, and [`fillers`] matches free words. A template is taken as its [`characters`].

mod ambiguity;
mod characters;
mod count;
mod draw;
mod fillers;
mod list;
mod matching;
mod paths;
mod plan;
mod polynomial;
mod random;
mod sample;
mod slots;
mod spellings;
mod subsets;
mod subsumption;
mod table;
#[cfg(test)]
mod tests;

use std::fmt;
use std::sync::Arc;

pub use count::Count;
pub use fillers::Filler;
pub use matching::Mismatch;
pub(crate) use random::Random;
pub use sample::{Distribution, Samples};

use self::characters::Characters;
use crate::base::error::{Error, ErrorKind, Limit, Result};
use crate::base::limits::Limits;
use crate::sets::candidates::Candidates;
use crate::sets::cuts::Normalized;
use crate::sets::expr::Expr;
use crate::sets::lattice::Lattice;
use crate::sets::prepared::Prepared;

/// The set of sentences that an expression or a lattice stands for. No operation expands the set first.
///
/// ```
/// use wordriffle::{Expr, Language, Limits};
///
/// let language = Language::new("{to be or not to be}".parse::<Expr>()?, &Limits::default())?;
/// assert_eq!(language.count()?.exact().unwrap().to_string(), "180");
/// assert_eq!(language.sentences().next().unwrap()?.len(), 6);
/// assert!(language.mismatch("not to be or to be")?.is_none());
/// assert_eq!(language.mismatch("to be be be")?.unwrap().position(), 3);
/// for sentence in language.samples(7).take(3) {
///     println!("{}", sentence?.join(" "));
/// }
/// # Ok::<(), wordriffle::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Language {
    set: Set,
    limits: Limits,
    ignore_case: bool,
    tables: Arc<matching::Tables>,
}

#[derive(Clone, Debug)]
enum Set {
    /// As written, and in normal form.
    Expr(Expr, Arc<Normalized>),
    Lattice(Lattice),
    /// With free words or a limit on words. It can only be matched; the error tells other jobs why.
    Free(Arc<fillers::FreeMatcher>, Error),
    Characters(Arc<Characters>),
}

impl Language {
    /// Fails if the expression is too deep or too large. The limits on work, time and memory apply
    /// to each later operation by itself. With [free words](Expr::has_free_words), all operations
    /// but matching fail.
    pub fn new(candidates: impl Into<Candidates>, limits: &Limits) -> Result<Self> {
        let set = match candidates.into() {
            Candidates::Template(it) => Set::Characters(Arc::new(Characters::new(it))),
            other => match other.check_finite(limits) {
                Ok(()) => match Prepared::new(&other, limits)? {
                    Prepared::Expr(written, normal) => Set::Expr(written, Arc::new(normal)),
                    Prepared::Lattice(lattice) => Set::Lattice(lattice),
                },
                Err(refusal) => Set::Free(
                    Arc::new(fillers::FreeMatcher::new(&other, limits)?),
                    refusal,
                ),
            },
        };
        Ok(Self {
            set,
            limits: limits.clone(),
            ignore_case: false,
            tables: Arc::default(),
        })
    }

    /// Whether [`mismatch`](Self::mismatch) takes upper and lower case for the same.
    #[must_use]
    pub fn ignore_case(mut self, ignore: bool) -> Self {
        self.ignore_case = ignore;
        self.tables = Arc::default();
        self
    }

    /// The same set as words, for a job that has met this error on the characters of a template.
    /// Some sets, such as long permutations, are far smaller in that form.
    fn expanded(&self, characters: &Characters, error: Error) -> Result<Self> {
        if !matches!(error.kind(), ErrorKind::Limit(Limit::Work | Limit::Memory)) {
            return Err(error);
        }
        let expr = characters.template.to_expr(&self.limits);
        let language = expr.and_then(|expr| Self::new(expr, &self.limits));
        Ok(language.map_err(|_| error)?.ignore_case(self.ignore_case))
    }

    /// Each distinct sentence once, lazily, in memory that does not grow with their number.
    ///
    /// The order is fixed for a given expression. The work budget applies to each sentence, a
    /// timeout to the whole list. If a limit leaves the list incomplete, its last item is an error.
    pub fn sentences(&self) -> Sentences {
        let refused = |error| Box::new(std::iter::once(Err(error)));
        Sentences(match &self.set {
            Set::Expr(_, normal) => Box::new(list::Listing::new(normal.clone(), &self.limits)),
            Set::Lattice(lattice) => Box::new(paths::Listing::new(lattice, &self.limits)),
            Set::Free(_, refusal) => refused(refusal.clone()),
            Set::Characters(it) => match it.lattice(&self.limits) {
                Ok(lattice) => {
                    let paths = paths::Listing::new(&lattice, &self.limits);
                    Box::new(paths.map(|path| path.map(characters::joined)))
                }
                Err(error) => match self.expanded(it, error) {
                    Ok(words) => return words.sentences(),
                    Err(error) => refused(error),
                },
            },
        })
    }

    /// How many distinct sentences there are, or an upper bound where ambiguity puts the exact
    /// number beyond the limits. Fails only if even the bound is too large to work out.
    pub fn count(&self) -> Result<Count> {
        match &self.set {
            Set::Expr(_, normal) => count::count(normal, &self.limits),
            Set::Lattice(lattice) => count::count_lattice(lattice, &self.limits),
            Set::Characters(it) => match it.lattice(&self.limits) {
                Ok(lattice) => count::count_lattice(&lattice, &self.limits),
                Err(error) => self.expanded(it, error)?.count(),
            },
            Set::Free(_, refusal) => Err(refusal.clone()),
        }
    }

    /// Endless independent draws, the same for one seed on every machine.
    ///
    /// Every distinct sentence is equally likely where the limits allow, and factors play no part.
    /// [`Samples::distribution`] says what was achieved.
    pub fn samples(&self, seed: u64) -> Samples {
        match &self.set {
            Set::Expr(written, normal) => Samples::uniform(written, normal, &self.limits, seed),
            Set::Lattice(lattice) => Samples::of_lattice(lattice, Some(&self.limits), seed),
            Set::Characters(it) => match it.lattice(&self.limits) {
                Ok(lattice) => Samples::of_characters(&lattice, &self.limits, seed),
                Err(error) => match self.expanded(it, error) {
                    Ok(words) => words.samples(seed),
                    Err(error) => Samples::of_choices(it, &self.limits, Some(error), seed),
                },
            },
            Set::Free(_, refusal) => Samples::refused(refusal),
        }
    }

    /// Endless independent draws that follow the factors; see [`Distribution::Weighted`].
    pub fn weighted_samples(&self, seed: u64) -> Samples {
        match &self.set {
            Set::Expr(written, _) => Samples::weighted(written, seed),
            Set::Lattice(lattice) => Samples::of_lattice(lattice, None, seed),
            Set::Characters(it) => Samples::of_choices(it, &self.limits, None, seed),
            Set::Free(_, refusal) => Samples::refused(refusal),
        }
    }

    /// `None` if the sentence is in the set, or else where it leaves it.
    ///
    /// White space separates the words. A word of the expression that holds spaces matches several.
    pub fn mismatch(&self, sentence: &str) -> Result<Option<Mismatch>> {
        Ok(self.align(sentence)?.err())
    }

    /// What each `$any` and `$gap` of the expression takes of a sentence, in the order in which they
    /// are written; or `None` if the sentence is not in the set. Where it fits in several ways, the
    /// expression's own words are matched as early as they can be.
    ///
    /// ```
    /// use wordriffle::{Expr, Language, Limits};
    ///
    /// let language = Language::new("turn $any the $gap please".parse::<Expr>()?, &Limits::default())?;
    /// let fillers = language.fillers("turn on the big lamp please")?.unwrap();
    /// assert_eq!(fillers[0].words(), ["on"]);
    /// assert_eq!((fillers[1].name(), fillers[1].positions()), ("$gap", &[3, 4][..]));
    /// # Ok::<(), wordriffle::Error>(())
    /// ```
    pub fn fillers(&self, sentence: &str) -> Result<Option<Vec<Filler>>> {
        Ok(self.align(sentence)?.ok())
    }

    /// The [fillers](Self::fillers) of a sentence that is in the set, or else its
    /// [mismatch](Self::mismatch), for the work of one of them.
    pub fn align(&self, sentence: &str) -> Result<std::result::Result<Vec<Filler>, Mismatch>> {
        matching::align(self, sentence)
    }
}

/// The iterator of [`Language::sentences`].
pub struct Sentences(Box<dyn Iterator<Item = Result<Vec<String>>> + Send>);

impl Iterator for Sentences {
    type Item = Result<Vec<String>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.next()
    }
}

impl fmt::Debug for Sentences {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sentences").finish_non_exhaustive()
    }
}
