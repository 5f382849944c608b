//! Lays out a [`Trie`], one order at a time, from n-grams in any sequence.

use std::collections::BTreeMap;
use std::iter::repeat_n;
use std::mem::take;
use std::ops::Range;

use super::lexicon::ModelWord;
use super::trie::{BLANK, Gram, Trie, VACANT, WINDOW, home, scatter};
use crate::base::error::{Error, ErrorKind, Result};

/// The log10 values of one n-gram.
#[derive(Clone, Copy, Debug)]
pub(super) struct Weights {
    pub(super) probability: f32,
    pub(super) backoff: f32,
}

impl Weights {
    pub(super) const BLANK: Self = Self {
        probability: BLANK,
        backoff: 0.0,
    };

    pub(super) fn is_blank(self) -> bool {
        self.probability.is_nan()
    }
}

/// Slots are numbered up from zero, and strays down from `u32::MAX`, as far as this.
const MOST_SLOTS: usize = 3 << 30;

/// The destination of an n-gram that repeats an earlier one.
const DROPPED: u32 = u32::MAX;

pub(super) fn too_large() -> Error {
    Error::new(ErrorKind::Format, "the model has more entries than fit")
        .with_cure("prune it to under two billion n-grams")
}

/// The n-grams of the order being read. Columns let each be freed as soon as it is laid out.
#[derive(Default)]
struct Pending {
    contexts: Vec<u32>,
    words: Vec<u32>,
    probabilities: Vec<f32>,
    /// Left short where the rest are zero, as on the top order.
    backoffs: Vec<f32>,
}

pub(super) struct TrieBuilder {
    trie: Trie<'static>,
    /// The orders that are laid out.
    order: usize,
    /// The slots of the highest of them.
    level: Range<usize>,
    pending: Pending,
    /// The blanks, which turn up after their order is laid out, and the n-grams that extend them.
    strays: BTreeMap<(Gram, ModelWord), (Gram, Weights)>,
    repeats: usize,
}

impl TrieBuilder {
    /// Starts from the weights of every word, in the order of their numbers.
    pub(super) fn new(unigrams: &[Weights]) -> Self {
        let words = (0..unigrams.len() as u32).chain(repeat_n(VACANT, WINDOW));
        Self {
            trie: Trie {
                words: words.collect(),
                probabilities: unigrams.iter().map(|gram| gram.probability).collect(),
                backoffs: unigrams.iter().map(|gram| gram.backoff).collect(),
                runs: vec![unigrams.len() as u32].into(),
            },
            order: 1,
            level: 0..unigrams.len(),
            pending: Pending::default(),
            strays: BTreeMap::new(),
            repeats: 0,
        }
    }

    /// How many n-grams of the finished orders were dropped as repeats of earlier ones.
    pub(super) fn repeats(&self) -> usize {
        self.repeats
    }

    /// Adds an n-gram one word longer than the last finished order.
    #[inline]
    pub(super) fn add(&mut self, words: &[ModelWord], weights: Weights) -> Result<()> {
        debug_assert_eq!(words.len(), self.order + 1);
        let mut context = Gram(words[0].0);
        for &word in &words[1..self.order] {
            context = match self.trie.extend(context, word) {
                Some(gram) => gram,
                None => self.stray(context, word, Weights::BLANK)?,
            };
        }
        if context.index() < self.level.end {
            self.push(context, words[self.order], weights);
        } else {
            let strays = self.strays.len();
            self.stray(context, words[self.order], weights)?;
            self.repeats += usize::from(self.strays.len() == strays);
        }
        Ok(())
    }

    #[cold]
    fn stray(&mut self, context: Gram, word: ModelWord, weights: Weights) -> Result<Gram> {
        let fresh = Gram(u32::MAX - self.strays.len() as u32);
        if fresh.index() <= MOST_SLOTS {
            return Err(too_large());
        }
        let entry = self.strays.entry((context, word));
        Ok(entry.or_insert((fresh, weights)).0)
    }

    #[inline]
    fn push(&mut self, context: Gram, word: ModelWord, weights: Weights) {
        let pending = &mut self.pending;
        if weights.backoff != 0.0 {
            pending.backoffs.resize(pending.words.len(), 0.0);
            pending.backoffs.push(weights.backoff);
        }
        pending.contexts.push(context.0 - self.level.start as u32);
        pending.words.push(word.0);
        pending.probabilities.push(weights.probability);
    }

    /// Lays out the n-grams added since the last call as the next order.
    pub(super) fn finish_order(&mut self) -> Result<()> {
        let pending = take(&mut self.pending);
        if pending.words.len() > MOST_SLOTS {
            return Err(too_large());
        }
        let (slots, end) = self.assign_slots(pending.contexts, &pending.words)?;
        self.repeats += slots.iter().filter(|&&slot| slot == DROPPED).count();
        let trie = &mut self.trie;
        let (words, probabilities) = (trie.words.to_mut(), trie.probabilities.to_mut());
        fill(words, end + WINDOW, VACANT, &slots, pending.words);
        fill(probabilities, end, BLANK, &slots, pending.probabilities);
        let backoffs = trie.backoffs.to_mut();
        if pending.backoffs.is_empty() {
            // They are all zero, and need room only if another order follows.
            backoffs.resize(self.level.end, 0.0);
        } else {
            fill(backoffs, end, 0.0, &slots, pending.backoffs);
        }
        self.order += 1;
        self.level = self.level.end..end;
        Ok(())
    }

    /// Gives each context its run. Returns each n-gram's slot, and the end of the last run.
    fn assign_slots(&mut self, contexts: Vec<u32>, words: &[u32]) -> Result<(Vec<u32>, usize)> {
        let runs = self.trie.runs.to_mut();
        runs.reserve_exact(self.level.len());
        runs.resize(self.level.end + 1, 0);
        let ends = &mut runs[self.level.start + 1..];
        let grouped = group_by_context(&contexts, ends);
        let (mut slots, mut start, mut next_slot) = (contexts, 0, self.level.end);
        let mut scattered = Vec::new();
        for end in ends {
            let group = &grouped[start..*end as usize];
            start = *end as usize;
            next_slot +=
                if group.len() <= WINDOW {
                    assign_list(group, words, next_slot, &mut slots)
                } else {
                    scattered.clear();
                    scattered.extend(group.iter().map(|&gram| {
                        u64::from(scatter(words[gram as usize])) << 32 | u64::from(gram)
                    }));
                    assign_table(&mut scattered, next_slot, &mut slots)
                };
            if next_slot > MOST_SLOTS {
                return Err(too_large());
            }
            *end = next_slot as u32;
        }
        Ok((slots, next_slot))
    }

    /// The trie of the finished orders. The back-offs of the highest are dropped.
    pub(super) fn finish(mut self) -> Result<Trie<'static>> {
        if !self.strays.is_empty() {
            self = self.with_strays_in_place()?;
        }
        let backoffs = self.trie.backoffs.to_mut();
        backoffs.truncate(self.level.start);
        backoffs.shrink_to_fit();
        return_free_memory();
        Ok(self.trie)
    }

    /// Lays out everything again, now that all blanks are known.
    fn with_strays_in_place(&self) -> Result<Self> {
        let weights = |gram| Weights {
            probability: self.trie.probability(gram).unwrap_or(BLANK),
            backoff: self.trie.backoff(gram),
        };
        let unigrams = (0..self.trie.runs[0]).map(Gram);
        let mut fresh = Self::new(&unigrams.clone().map(weights).collect::<Vec<_>>());
        let mut contexts: Vec<(Gram, Gram)> = unigrams.map(|gram| (gram, gram)).collect();
        for _ in 1..self.order {
            let mut added = Vec::new();
            for (old, new) in contexts {
                let placed = self.trie.extensions(old);
                let placed = placed.map(|(word, gram)| (word, gram, weights(gram)));
                let strays = (self.strays)
                    .range((old, ModelWord(0))..=(old, ModelWord(u32::MAX)))
                    .map(|(&(_, word), &(gram, weights))| (word, gram, weights));
                for (word, gram, weights) in placed.chain(strays) {
                    fresh.push(new, word, weights);
                    added.push((gram, new, word));
                }
            }
            fresh.finish_order()?;
            contexts = (added.into_iter())
                .filter_map(|(old, context, word)| Some((old, fresh.trie.extend(context, word)?)))
                .collect();
        }
        Ok(fresh)
    }
}

/// glibc would keep the freed columns resident, which adds half again to a small model.
#[allow(unsafe_code)]
fn return_free_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: this has no precondition, and affects only memory that is already free.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// A stable counting sort: the n-grams' indices by context. `ends`, all zero before, is left with
/// the end of each context's group.
fn group_by_context(contexts: &[u32], ends: &mut [u32]) -> Vec<u32> {
    for &context in contexts {
        ends[context as usize] += 1;
    }
    let mut total = 0;
    for end in ends.iter_mut() {
        (*end, total) = (total, total + *end);
    }
    let mut grouped = vec![0; contexts.len()];
    for (gram, &context) in contexts.iter().enumerate() {
        let end = &mut ends[context as usize];
        grouped[*end as usize] = gram as u32;
        *end += 1;
    }
    grouped
}

/// Makes a short group a list that starts at slot `first`, and returns its length.
fn assign_list(group: &[u32], words: &[u32], first: usize, slots: &mut [u32]) -> usize {
    let (mut listed, mut length) = ([VACANT; WINDOW], 0);
    for &gram in group {
        let word = words[gram as usize];
        slots[gram as usize] = if listed.contains(&word) {
            DROPPED
        } else {
            listed[length] = word;
            length += 1;
            (first + length - 1) as u32
        };
    }
    length
}

/// Makes a long group a hash table, grown until every word fits its window, and returns its
/// length. Each item is a scattered word above the index of its n-gram.
fn assign_table(group: &mut Vec<u64>, first: usize, slots: &mut [u32]) -> usize {
    let (scattered, gram) = (|item| (item >> 32) as u32, |item| item as u32 as usize);
    group.sort_unstable();
    group.dedup_by(|later, earlier| {
        slots[gram(*later)] = DROPPED;
        scattered(*later) == scattered(*earlier)
    });
    let mut length = group.len();
    loop {
        let mut free = 0;
        let fits = group.iter().all(|&item| {
            let home = home(scattered(item), length);
            let slot = home.max(free);
            free = slot + 1;
            slots[gram(item)] = (first + slot) as u32;
            slot < length.min(home + WINDOW)
        });
        if fits {
            return length;
        }
        length += length.div_ceil(16);
    }
}

/// Grows `column` to `length`, and moves each value to its slot.
fn fill<T: Copy>(column: &mut Vec<T>, length: usize, vacant: T, slots: &[u32], values: Vec<T>) {
    column.reserve_exact(length - column.len());
    column.resize(length, vacant);
    for (&slot, value) in slots.iter().zip(values) {
        if slot != DROPPED {
            column[slot as usize] = value;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_of_every_length_hold_their_words_once_and_no_others() {
        const WORDS: u32 = 300;
        let weights = |probability| Weights {
            probability,
            backoff: 0.0,
        };
        let follows = |first: u32, second: u32| (second * second + first * 7) % 307 < first;
        let pairs = || (0..WORDS).flat_map(|second| (0..WORDS).map(move |first| (first, second)));
        let mut builder = TrieBuilder::new(&[weights(0.0); WORDS as usize]);
        for sign in [-1.0, 1.0] {
            for (first, second) in pairs().filter(|&(first, second)| follows(first, second)) {
                let words = [ModelWord(first), ModelWord(second)];
                builder.add(&words, weights(sign * second as f32)).unwrap();
            }
        }
        builder.finish_order().unwrap();
        let trie = builder.finish().unwrap();
        for (first, second) in pairs() {
            let gram = trie.extend(Gram(first), ModelWord(second));
            let expected = follows(first, second).then_some(Some(-(second as f32)));
            assert_eq!(gram.map(|gram| trie.probability(gram)), expected);
        }
    }
}
