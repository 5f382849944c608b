//! A weighted finite automaton as the language model, as Section 8 of the paper suggests.

mod scorer;

use std::collections::VecDeque;
use std::fmt;
use std::sync::OnceLock;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

pub(crate) use scorer::AcceptorScorer;

use crate::base::error::{Error, ErrorKind, Result, Warning};
use crate::base::groups::{Groups, with_key};
use crate::base::scores::{NEVER, gains};
use crate::base::words::{Vocabulary, WordId, fold_case, normalize, split_tokens};
use crate::models::ngram::SentenceScore;
use crate::sets::lattice::{Draft, Link};

/// A weighted finite automaton that scores sentences. It may have cycles, several paths for one
/// sentence and arcs without a word. It is immutable, so threads can share it.
///
/// A sentence scores the log10 weight of its best path, and is rejected if it has none. A word
/// that the automaton lacks is read as `<unk>`, if it has that.
///
/// ```
/// use wordriffle::{Acceptor, Expr, Search};
///
/// let arcs = [(0, 0, "very", -0.5), (0, 1, "good", -1.0)];
/// let acceptor = Acceptor::new(arcs, [(1, 0.0)])?;
/// assert_eq!(acceptor.score("very good").log10(), -1.5);
/// let answer = Search::new().acceptor(&acceptor).best("{very good very}".parse::<Expr>()?)?;
/// assert_eq!(answer.results()[0].sentence(), "very very good");
/// # Ok::<(), wordriffle::Error>(())
/// ```
pub struct Acceptor {
    /// By the state that they leave, and then by word. State 0 is the start.
    arcs: Groups<Link>,
    endings: Vec<f64>,
    vocabulary: Vocabulary,
    unknown: Option<WordId>,
    /// Upper bounds on the score of reading each word, and on that of ending. They include any
    /// ε-arcs before it.
    word_bounds: Vec<f64>,
    end_bound: f64,
    ignore_case: bool,
    folded: OnceLock<FxHashMap<String, WordId>>,
    pub(crate) warnings: Vec<Warning>,
}

impl Acceptor {
    /// Takes arcs and final states as [`Lattice::new`](crate::Lattice::new) does, but allows
    /// cycles. Fails if a cycle without words gains weight.
    pub fn new(
        arcs: impl IntoIterator<Item = (usize, usize, impl AsRef<str>, f64)>,
        finals: impl IntoIterator<Item = (usize, f64)>,
    ) -> Result<Self> {
        Self::of_draft(Draft::of_arcs(arcs, finals)?)
    }

    pub(crate) fn of_draft(mut draft: Draft) -> Result<Self> {
        let best_ending = draft.endings.iter().copied().fold(NEVER, f64::max);
        if best_ending == NEVER {
            return Err(Draft::no_path());
        }
        let gain = best_epsilon_path(&draft)?;
        let mut word_bounds = vec![NEVER; draft.vocabulary.iter().len()];
        for link in &draft.links {
            if let Some(word) = link.word {
                word_bounds[word.index()] = word_bounds[word.index()].max(gain + link.weight);
            }
        }
        draft.links.sort_by_key(|link| link.word);
        Ok(Self {
            arcs: Groups::new(draft.endings.len(), &draft.links, |link| link.from),
            unknown: ["<unk>", "<UNK>"]
                .iter()
                .find_map(|word| draft.vocabulary.get(word)),
            endings: draft.endings,
            vocabulary: draft.vocabulary,
            word_bounds,
            end_bound: gain + best_ending,
            ignore_case: false,
            folded: OnceLock::new(),
            warnings: Vec::new(),
        })
    }

    /// The warnings from reading the acceptor's file.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The arcs as [`new`](Self::new) takes them.
    pub fn arcs(&self) -> impl ExactSizeIterator<Item = (usize, usize, &str, f64)> {
        (self.arcs.all().iter()).map(|link| link.spelled(&self.vocabulary))
    }

    /// The final states, each with the weight of ending there.
    pub fn finals(&self) -> impl Iterator<Item = (usize, f64)> {
        (self.endings.iter().copied().enumerate()).filter(|&(_, weight)| weight > NEVER)
    }

    /// Sets whether a word that the automaton lacks as it is spelled stands for the first of its
    /// words that differs only in case.
    #[must_use]
    pub fn ignore_case(mut self, ignore: bool) -> Self {
        self.ignore_case = ignore;
        self
    }

    /// Whether the automaton [ignores case](Self::ignore_case).
    pub fn ignores_case(&self) -> bool {
        self.ignore_case
    }

    /// Whether some arc has `word`.
    pub fn contains(&self, word: &str) -> bool {
        self.find(word, self.ignore_case).is_some()
    }

    /// Whether the automaton would [contain](Self::contains) `word` if it ignored case.
    pub fn contains_ignoring_case(&self, word: &str) -> bool {
        self.find(word, true).is_some()
    }

    /// Scores a sentence whose words are separated by white space. A rejected sentence scores -∞.
    /// The part of the score that is due to unknown words is not reported separately.
    pub fn score(&self, sentence: &str) -> SentenceScore {
        self.score_words(split_tokens(sentence, |word| self.has_token(word)))
    }

    /// Like [`score`](Self::score), for a list of words.
    pub fn score_words(&self, words: impl IntoIterator<Item: AsRef<str>>) -> SentenceScore {
        let words: Vec<_> = words.into_iter().collect();
        let unknown = words
            .iter()
            .filter(|word| !self.contains(word.as_ref()))
            .count();
        let log10 = self
            .word_scores(&words)
            .map_or(NEVER, |scores| scores.iter().sum());
        SentenceScore::of_sentence(log10, words.len(), unknown)
    }

    /// How much each word, and then the end, changes the score of the best path so far. Returns
    /// `None` if the sentence is rejected.
    pub(crate) fn word_scores(&self, words: &[impl AsRef<str>]) -> Option<Vec<f64>> {
        let (mut reached, mut scores) = (vec![(0, 0.0)], Vec::new());
        for word in words {
            let word = self
                .find(word.as_ref(), self.ignore_case)
                .or(self.unknown)?;
            reached = self.advance(&self.epsilon_closure(&reached), word);
            let best = reached.iter().map(|step| step.1).reduce(f64::max)?;
            reached.iter_mut().for_each(|step| step.1 -= best);
            scores.push(best);
        }
        scores.push(Some(self.end(&self.epsilon_closure(&reached))).filter(|&end| end > NEVER)?);
        Some(scores)
    }

    pub(crate) fn has_unknown_word(&self) -> bool {
        self.unknown.is_some()
    }

    /// Whether the automaton has a label with just this spelling.
    pub(crate) fn has_token(&self, spelling: &str) -> bool {
        self.vocabulary.get(spelling).is_some()
    }

    fn find(&self, word: &str, ignore_case: bool) -> Option<WordId> {
        if let Some(exact) = self.vocabulary.get(word) {
            return Some(exact);
        }
        let word = normalize(word);
        let fold_all = || {
            let words = (0..self.word_bounds.len() as u32).rev().map(WordId);
            words
                .map(|word| (fold_case(self.vocabulary.spelling(word)), word))
                .collect()
        };
        self.vocabulary.get(&word).or_else(|| {
            let folded = ignore_case.then(|| self.folded.get_or_init(fold_all))?;
            folded.get(&fold_case(&word)).copied()
        })
    }

    fn arcs_over(&self, state: u32, word: Option<WordId>) -> &[Link] {
        with_key(&self.arcs[state], word, |link| link.word)
    }

    /// The ε-closure of some distinct scored states, with the best score of each state in it.
    fn epsilon_closure(&self, from: &[(u32, f64)]) -> Vec<(u32, f64)> {
        let mut reached: IndexMap<u32, f64, FxBuildHasher> = from.iter().copied().collect();
        let mut pending = VecDeque::from_iter(from.iter().copied());
        while let Some((state, score)) = pending.pop_front() {
            if score < reached[&state] {
                continue;
            }
            for link in self.arcs_over(state, None) {
                let known = reached.entry(link.to).or_insert(NEVER);
                if gains(score + link.weight, *known, 1.0) {
                    *known = score + link.weight;
                    pending.push_back((link.to, *known));
                }
            }
        }
        reached.into_iter().collect()
    }

    /// The distinct states that one arc over `word` leads to, with the best scores.
    fn advance(&self, from: &[(u32, f64)], word: WordId) -> Vec<(u32, f64)> {
        let steps = from.iter().flat_map(|&(state, score)| {
            (self.arcs_over(state, Some(word)).iter())
                .map(move |link| (link.to, score + link.weight))
        });
        let mut steps: Vec<_> = steps.collect();
        steps.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
        steps.dedup_by_key(|step| step.0);
        steps
    }

    fn end(&self, from: &[(u32, f64)]) -> f64 {
        let endings = from
            .iter()
            .map(|&(state, score)| score + self.endings[state as usize]);
        endings.fold(NEVER, f64::max)
    }
}

/// The weight of the best path of ε-arcs from any state, by the Bellman-Ford algorithm. Fails if a
/// cycle of ε-arcs has a positive weight.
fn best_epsilon_path(draft: &Draft) -> Result<f64> {
    let epsilon_arcs: Vec<&Link> = draft
        .links
        .iter()
        .filter(|link| link.word.is_none())
        .collect();
    let mut gained = vec![0.0; draft.endings.len()];
    let mut next = vec![None; gained.len()];
    loop {
        let mut has_changed = false;
        // Each round goes through the arcs in both directions, so that a long chain takes one round
        // in whichever order it is written.
        for link in epsilon_arcs.iter().rev().chain(&epsilon_arcs) {
            let (from, gain) = (link.from as usize, link.weight + gained[link.to as usize]);
            if gains(gain, gained[from], 1.0) {
                (gained[from], next[from], has_changed) = (gain, Some(link.to as usize), true);
            }
        }
        if !has_changed {
            return Ok(gained.into_iter().fold(0.0, f64::max));
        } else if let Some(state) = state_on_cycle(&next) {
            let name = draft.names.name(state as u32);
            let cause = format!("a cycle of ε-arcs through state {name} has a negative cost");
            return Err(Error::new(ErrorKind::Format, cause)
                .with_cure("raise a cost on it, since no sentence has a best path otherwise"));
        }
    }
}

fn state_on_cycle(next: &[Option<usize>]) -> Option<usize> {
    let mut walks = vec![None; next.len()];
    (0..next.len()).find_map(|first| {
        let mut state = first;
        while walks[state].is_none() {
            walks[state] = Some(first);
            state = next[state]?;
        }
        (walks[state] == Some(first)).then_some(state)
    })
}

impl fmt::Debug for Acceptor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Acceptor")
            .field("states", &self.endings.len())
            .field("arcs", &self.arcs.total())
            .field("ignore_case", &self.ignore_case)
            .finish_non_exhaustive()
    }
}
