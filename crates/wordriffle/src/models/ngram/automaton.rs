//! A whole n-gram model as a deterministic automaton with back-off arcs, for searches in which any
//! word may come next.
//!
//! A state is a context that some n-gram continues. The next word is certain to back off from any
//! other context, so an arc into one goes on to a shorter state at once, and pays for that.

use super::lexicon::ModelWord;
use super::trie::{Gram, Trie};
use crate::base::groups::Groups;
use crate::base::scores::NEVER;

/// A state of a [`BackoffAutomaton`]. Shorter contexts have lower numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Context(pub(crate) u32);

impl Context {
    /// It has an arc for every word.
    pub(crate) const EMPTY: Self = Self(0);

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct WordArc {
    pub(crate) word: ModelWord,
    pub(crate) to: Context,
    pub(crate) score: f64,
}

#[derive(Clone, Copy)]
struct State {
    /// The next shorter state, and the back-off weights down to it.
    shorter: (Context, f64),
    /// The log10 probability of `</s>`.
    end: f64,
}

pub(crate) struct BackoffAutomaton {
    states: Vec<State>,
    /// By state, sorted by word.
    arcs: Groups<WordArc>,
    start: (Context, f64),
    is_free: Vec<bool>,
}

/// About so many arcs are built together, so that their cache misses overlap.
const BATCH: usize = 512;

/// What building needs to know of the arcs so far, beyond the automaton.
struct Builder<'a> {
    trie: &'a Trie<'a>,
    order: usize,
    automaton: BackoffAutomaton,
    /// For each state: its n-gram and that one's length.
    grams: Vec<(Option<Gram>, usize)>,
    /// For each slot of the trie below the top order: where its arc leads, and the back-off weights
    /// that it pays on the way.
    targets: Vec<(Context, f64)>,
}

impl BackoffAutomaton {
    /// `is_free` has an entry for each word.
    pub(super) fn new(trie: &Trie, order: usize, is_free: Vec<bool>) -> Self {
        let nowhere = (Context::EMPTY, 0.0);
        let empty = State {
            shorter: nowhere,
            end: NEVER,
        };
        let mut builder = Builder {
            trie,
            order,
            automaton: Self {
                states: vec![empty],
                arcs: Groups::with_capacity(trie.probabilities.len()),
                start: nowhere,
                is_free,
            },
            grams: vec![(None, 0)],
            targets: vec![nowhere; trie.backoffs.len()],
        };
        while builder.automaton.arcs.len() < builder.grams.len() {
            builder.add_next_arcs();
        }
        let start = builder.automaton.arcs[0usize].get(ModelWord::START.index());
        let paid = builder.target(Gram(ModelWord::START.0)).1;
        builder.automaton.start = start.map_or(nowhere, |arc| (arc.to, paid));
        builder.automaton
    }

    pub(crate) fn contexts(&self) -> usize {
        self.states.len()
    }

    /// The number of arcs.
    pub(crate) fn size(&self) -> usize {
        self.arcs.total()
    }

    /// The state after `<s>`, and the score of getting there.
    pub(crate) fn start(&self) -> (Context, f64) {
        self.start
    }

    #[inline]
    pub(crate) fn arcs(&self, from: Context) -> &[WordArc] {
        &self.arcs[from.0]
    }

    /// Where a word goes on that has no arc here, and what that costs.
    #[inline]
    pub(crate) fn back_off(&self, from: Context) -> Option<(Context, f64)> {
        (from != Context::EMPTY).then(|| self.states[from.index()].shorter)
    }

    pub(crate) fn end(&self, from: Context) -> f64 {
        self.states[from.index()].end
    }

    /// Whether the word may fill `$any` or `$gap`.
    #[inline]
    pub(crate) fn is_free(&self, word: ModelWord) -> bool {
        self.is_free[word.index()]
    }

    pub(crate) fn arc(&self, from: Context, word: ModelWord) -> Option<&WordArc> {
        let arcs = self.arcs(from);
        arcs.get(arcs.binary_search_by_key(&word, |arc| arc.word).ok()?)
    }

    /// The state after a word and the score of that step, backing off as far as needed.
    pub(crate) fn step(&self, mut from: Context, word: ModelWord) -> (Context, f64) {
        let mut backoffs = 0.0;
        loop {
            match (self.arc(from, word), self.back_off(from)) {
                (Some(arc), _) => return (arc.to, backoffs + arc.score),
                (None, Some((shorter, backoff))) => {
                    (from, backoffs) = (shorter, backoffs + backoff)
                }
                (None, None) => return (from, NEVER),
            }
        }
    }
}

impl Builder<'_> {
    /// Adds the arcs of some more states of one length. Those of all shorter states are known.
    fn add_next_arcs(&mut self) {
        let (trie, first) = (self.trie, self.automaton.arcs.len());
        let (words, length) = (self.automaton.is_free.len() as u32, self.grams[first].1);
        // Each n-gram with the state that it extends, and where those of each state end.
        let (mut extensions, mut ends) = (Vec::with_capacity(2 * BATCH), Vec::with_capacity(BATCH));
        for (from, &(gram, _)) in (first as u32..)
            .map(Context)
            .zip(&self.grams[first..])
            .take_while(|it| it.1.1 == length)
        {
            let start = extensions.len();
            match gram {
                None => {
                    extensions.extend((0..words).map(|word| (ModelWord(word), Gram(word), from)))
                }
                // Only a damaged trie has more n-grams than slots.
                Some(_) if self.automaton.arcs.total() > trie.probabilities.len() => {}
                Some(gram) => {
                    let own = trie.extensions(gram).filter(|it| it.0.0 < words);
                    extensions.extend(own.map(|(word, gram)| (word, gram, from)));
                }
            }
            extensions[start..].sort_unstable_by_key(|it| it.0);
            ends.push(extensions.len());
            if extensions.len() >= BATCH {
                break;
            }
        }
        // Nearly always, an n-gram's longest stored suffix extends the next shorter state.
        let probe = |&(word, _, from): &(ModelWord, Gram, Context)| {
            let shorter = self.automaton.states[from.index()].shorter.0;
            let unigram = (Gram(word.0), from != Context::EMPTY);
            self.grams[shorter.index()]
                .0
                .map_or(unigram, |gram| trie.probe(gram, word))
        };
        let suffixes = Vec::from_iter(extensions.iter().map(probe));
        let targets = Vec::from_iter(suffixes.iter().map(|suffix| self.target(suffix.0)));
        let (mut arcs, mut start) = (Vec::new(), 0);
        for (from, end) in (first as u32..).map(Context).zip(ends) {
            let shorter_end = |(shorter, backoff)| backoff + self.automaton.end(shorter);
            let mut end_score = self.automaton.back_off(from).map_or(NEVER, shorter_end);
            arcs.clear();
            for at in std::mem::replace(&mut start, end)..end {
                let (word, gram, _) = extensions[at];
                arcs.push(self.arc(from, word, gram, suffixes[at].1.then_some(targets[at])));
                if word == ModelWord::END {
                    end_score = trie.probability(gram).map_or(end_score, f64::from);
                }
            }
            self.automaton.arcs.push(&arcs);
            self.automaton.states[from.index()].end = end_score;
        }
    }

    fn target(&self, gram: Gram) -> (Context, f64) {
        self.targets
            .get(gram.index())
            .copied()
            .unwrap_or((Context::EMPTY, 0.0))
    }

    /// The n-grams that end in `word`, for a state and each shorter one, with the back-off weights
    /// down to there.
    fn matches(
        &self,
        from: Option<(Context, f64)>,
        word: ModelWord,
    ) -> impl Iterator<Item = (Gram, f64)> {
        let shorter = |&(context, so_far): &(Context, f64)| {
            let (shorter, backoff) = self.automaton.back_off(context)?;
            Some((shorter, so_far + backoff))
        };
        std::iter::successors(from, shorter).filter_map(move |(context, backoffs)| {
            let extend = |gram| self.trie.extend(gram, word);
            let gram = self.grams[context.index()]
                .0
                .map_or(Some(Gram(word.0)), extend);
            Some((gram?, backoffs))
        })
    }

    fn probability(&self, from: Context, word: ModelWord) -> f64 {
        let stored = |(gram, backoffs)| Some(f64::from(self.trie.probability(gram)?) + backoffs);
        self.matches(Some((from, 0.0)), word)
            .find_map(stored)
            .unwrap_or(NEVER)
    }

    /// The arc for the n-gram `gram`, which adds `word` to the state `from`. `of_suffix` is the
    /// target of its longest stored suffix, if that is known.
    #[inline]
    fn arc(
        &mut self,
        from: Context,
        word: ModelWord,
        gram: Gram,
        of_suffix: Option<(Context, f64)>,
    ) -> WordArc {
        let (shorter, paid) = of_suffix.unwrap_or_else(|| {
            let suffix = self.matches(self.automaton.back_off(from), word).next();
            suffix.map_or((Context::EMPTY, 0.0), |(suffix, _)| self.target(suffix))
        });
        let mut target = (shorter, paid + f64::from(self.trie.backoff(gram)));
        let length = self.grams[from.index()].1 + 1;
        if length < self.order && self.trie.has_extensions(gram) {
            self.automaton.states.push(State {
                shorter: target,
                end: NEVER,
            });
            target = (Context(self.grams.len() as u32), 0.0);
            self.grams.push((Some(gram), length));
        }
        if let Some(slot) = self.targets.get_mut(gram.index()) {
            *slot = target;
        }
        let stored = self.trie.probability(gram).map(f64::from);
        let probability = stored.unwrap_or_else(|| self.probability(from, word));
        WordArc {
            word,
            to: target.0,
            score: probability + target.1,
        }
    }
}
