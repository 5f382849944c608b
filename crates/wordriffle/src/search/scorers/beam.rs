//! A beam search that asks a user's function for its scores, one batch for each word.

use rustc_hash::FxHashMap;

use super::estimates::Estimates;
use super::{Prefix, check_count};
use crate::base::answer::{Answer, Candidate, Stats};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::{Budget, Limits};
use crate::base::scores::{NEVER, higher};
use crate::base::words::WordId;
use crate::sets::candidates::Candidates;
use crate::sets::cursor::{Cursor, Reached};

/// A left-to-right search under any model, such as a neural one.
///
/// The scorer is called once for each word of the longest sentence, and once more. It gets all
/// [prefixes](Prefix) in the beam, and returns a row for each: a score for every allowed word, in
/// order, and then one for the end of the sentence if it may end there. Minus infinity forbids.
/// A sentence scores the sum of these and of the log10 of the expression's factors.
///
/// Prefixes compete only with those of their own length, on their score plus an estimate for the
/// words that they still owe. A finished sentence takes no place in the beam and stops no other.
///
/// ```
/// use wordriffle::{BeamSearch, Error, Expr, Prefix, Status};
///
/// // A model that likes words in alphabetical order.
/// let row = |prefix: &Prefix| {
///     let score = |word| if prefix.last_word() < Some(word) { 0.0 } else { -1.0 };
///     prefix.allowed().map(score).chain(prefix.may_end().then_some(0.0)).collect()
/// };
/// let scorer = |batch: &[Prefix]| Ok::<_, Error>(batch.iter().map(row).collect());
/// let answer = BeamSearch::new().width(8).best("{c a b}".parse::<Expr>()?, scorer)?;
/// assert_eq!(answer.results()[0].sentence(), "a b c");
/// assert_eq!(answer.status(), Status::Optimal); // The beam had room for every prefix.
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct BeamSearch {
    width: usize,
    k: usize,
    context: Option<usize>,
    length_penalty: f64,
    limits: Limits,
}

impl Default for BeamSearch {
    fn default() -> Self {
        Self::new()
    }
}

impl BeamSearch {
    /// A search for one sentence with a beam of 64, within the default [`Limits`].
    pub fn new() -> Self {
        Self {
            width: 64,
            k: 1,
            context: None,
            length_penalty: 0.0,
            limits: Limits::default(),
        }
    }

    /// The most prefixes in one batch. It is raised to [`k`](Self::k) if that is larger.
    #[must_use]
    pub fn width(mut self, width: usize) -> Self {
        self.width = width;
        self
    }

    /// Asks for the `k` best distinct sentences.
    #[must_use]
    pub fn k(mut self, k: usize) -> Self {
        self.k = k;
        self
    }

    /// Promises that the scorer looks at no more than the last `words` words of a prefix, as a
    /// trigram model looks at two. Of the prefixes that agree in these and in what may follow, only
    /// the `k` best are then kept, which makes the beam go much further. A proof rests on this promise.
    #[must_use]
    pub fn context(mut self, words: usize) -> Self {
        self.context = Some(words);
        self
    }

    /// Divides a sentence's score by (its words + 1) to this power. The default of 0 leaves sums,
    /// which under a language model favour short sentences; 1 gives the mean of the steps.
    #[must_use]
    pub fn length_penalty(mut self, power: f64) -> Self {
        self.length_penalty = power;
        self
    }

    /// Sets the limits. The scorer's time counts toward a timeout, but is no work.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    fn check(&self) -> Result<()> {
        let (cause, cure) = if self.width == 0 {
            ("the beam's width is 0".into(), "give at least 1")
        } else if self.k == 0 {
            ("k is 0".into(), "ask for at least one sentence")
        } else if !(0.0..=10.0).contains(&self.length_penalty) {
            let cause = format!("the length penalty is {}", self.length_penalty);
            (cause, "give a number from 0 to 10")
        } else {
            return Ok(());
        };
        Err(Error::new(ErrorKind::Usage, cause).with_cure(cure))
    }

    /// Finds the best sentences under `scorer`. The answer is proven only if the beam dropped
    /// nothing. Otherwise it has no bound, and it gave up if all that the beam kept was forbidden.
    ///
    /// An error of the scorer ends the search and is returned as it is. Our own errors are wrong
    /// settings, an expression too deep or too large, a wrong number of scores, NaN and +∞.
    pub fn best<E: From<Error>>(
        &self,
        candidates: impl Into<Candidates>,
        mut scorer: impl FnMut(&[Prefix]) -> Result<Vec<Vec<f64>>, E>,
    ) -> Result<Answer, E> {
        self.check()?;
        let start = Cursor::new(candidates, &self.limits)?;
        let mut run = Run {
            settings: self,
            budget: Budget::new(&self.limits),
            estimates: Estimates::new(start.vocabulary().iter().len()),
            finished: Vec::new(),
            length: 0,
            scored: 0,
            has_dropped: false,
        };
        let mut next = Prefix::new(start, None, 0.0, &mut run.budget).map(|first| vec![first]);
        while let Some(batch) = next.as_ref().ok().filter(|batch| !batch.is_empty()) {
            let rows = scorer(batch)?;
            check_count(rows.len(), batch.len(), "rows", || {
                format!("a batch of {}", batch.len())
            })?;
            (batch.iter().zip(&rows)).try_for_each(|(prefix, row)| prefix.check(row))?;
            run.finish(batch, &rows);
            next = run.extend(batch, &rows);
        }
        Ok(run.answer(next.err()))
    }
}

/// A prefix of the batch with one more word.
struct Offer {
    parent: usize,
    word: WordId,
    score: f64,
    /// The score, the factors and the estimate for the rest.
    likely_score: f64,
}

struct Run<'a> {
    settings: &'a BeamSearch,
    budget: Budget,
    estimates: Estimates,
    /// The best sentences so far, best first.
    finished: Vec<(f64, Cursor)>,
    /// The words in each prefix of the batch.
    length: usize,
    scored: u64,
    has_dropped: bool,
}

impl Run<'_> {
    /// Takes in the sentences that end with this batch.
    fn finish(&mut self, batch: &[Prefix], rows: &[Vec<f64>]) {
        self.scored += batch.len() as u64;
        let divisor = libm::pow(self.length as f64 + 1.0, self.settings.length_penalty);
        let ended = batch.iter().zip(rows).filter_map(|(prefix, row)| {
            let score = prefix.cursor.final_weight()? + prefix.score + row.last()?;
            (score > NEVER).then(|| (score / divisor, prefix.cursor.clone()))
        });
        self.finished.extend(ended);
        self.finished.sort_by(|a, b| b.0.total_cmp(&a.0));
        self.finished.truncate(self.settings.k);
    }

    /// The next batch. The only errors are limits.
    fn extend(&mut self, batch: &[Prefix], rows: &[Vec<f64>]) -> Result<Vec<Prefix>> {
        let mut offers = Vec::new();
        for (parent, (prefix, row)) in batch.iter().zip(rows).enumerate() {
            for (&word, &score) in prefix.allowed.iter().zip(row) {
                if prefix.score + score > NEVER {
                    self.estimates.note(word, score);
                    offers.push(Offer {
                        parent,
                        word,
                        score: prefix.score + score,
                        likely_score: NEVER,
                    });
                }
            }
        }
        if offers.is_empty() {
            return Ok(Vec::new());
        }
        self.budget.check()?;
        self.budget.spend(10 * offers.len())?;
        let width = self.settings.width.max(self.settings.k);
        if offers.len() > width || (offers.len() > 1 && self.settings.context.is_some()) {
            self.appraise(batch, &mut offers)?;
            offers.sort_by(|a, b| b.likely_score.total_cmp(&a.likely_score));
        }
        self.length += 1;
        let next = self.admit(batch, &offers, width)?;
        if self.length > 1 {
            self.budget.release(batch.iter().map(Prefix::bytes).sum());
        }
        Ok(next)
    }

    /// Fills in the likely score of the offers, which are in the order of their parents and words.
    fn appraise(&mut self, batch: &[Prefix], offers: &mut [Offer]) -> Result<()> {
        let automaton = batch[0].cursor.automaton();
        self.budget.spend(automaton.size())?;
        let bound = automaton.completion_bound(&self.estimates.word_scores());
        for siblings in offers.chunk_by_mut(|a, b| a.parent == b.parent) {
            let cursor = &batch[siblings[0].parent].cursor;
            for step in cursor.moves(None, &mut self.budget)? {
                let Ok(at) = siblings.binary_search_by_key(&step.symbol.0, |offer| offer.word.0)
                else {
                    continue;
                };
                let (rest, work) = match step.done {
                    true => (0.0, 0),
                    false => automaton.rest(&step.cut, &bound),
                };
                self.budget.spend(work)?;
                let offer = &mut siblings[at];
                offer.likely_score = higher(offer.likely_score, offer.score + step.weight + rest);
            }
        }
        Ok(())
    }

    /// Takes offers in order until the beam is full, passing over those that `k` others outdo.
    fn admit(&mut self, batch: &[Prefix], offers: &[Offer], width: usize) -> Result<Vec<Prefix>> {
        let mut next = Vec::new();
        let mut alike = FxHashMap::<(Reached, Vec<WordId>), usize>::default();
        for offer in offers {
            let cursor = (batch[offer.parent].cursor).after(offer.word, &mut self.budget)?;
            let cursor = cursor.expect("an allowed word");
            self.budget.spend(30)?;
            if let Some(context) = self.settings.context {
                let last_words: Vec<WordId> = cursor.words_backward().take(context).collect();
                self.budget.spend(20 + last_words.len())?;
                let count = alike.entry((cursor.reached().clone(), last_words));
                let count = count.or_default();
                *count += 1;
                if *count > self.settings.k {
                    continue;
                }
            }
            if next.len() == width {
                self.has_dropped = true;
                break;
            }
            let prefix = Prefix::new(cursor, Some(offer.parent), offer.score, &mut self.budget)?;
            self.budget.hold(prefix.bytes())?;
            next.push(prefix);
        }
        Ok(next)
    }

    fn answer(self, stopped_by: Option<Error>) -> Answer {
        let stats = Stats {
            engine: "scorer-beam",
            work: self.budget.spent(),
            cuts: None,
            items: self.scored,
            model_tokens: None,
        };
        let candidate = |(score, cursor): (f64, Cursor)| Candidate {
            arrangement: None,
            reading: None,
            words: cursor.words().into_iter().map(str::to_owned).collect(),
            score,
            tree: None,
        };
        let results = self.finished.into_iter().map(candidate).collect();
        if self.has_dropped || stopped_by.is_some() {
            Answer::unproven(results, None, stopped_by, stats)
        } else {
            Answer::proven(results, stats)
        }
    }
}
