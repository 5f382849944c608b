//! The n-grams, as a forward trie in flat arrays. Its layout is part of the compiled format.
//!
//! Slots are numbered through all orders: first the unigrams, by word, then each higher order. The
//! extensions of one n-gram fill one run of slots. A run of up to [`WINDOW`] is a plain list. A
//! longer one is a hash table with a few vacancies, in which each word lies within [`WINDOW`] slots
//! of its [`home`]. So every lookup is one vector comparison, with no probing loop.

use std::borrow::Cow;
use std::ops::Range;

use super::lexicon::ModelWord;

pub(super) const WINDOW: usize = 16;

/// The word of a slot that holds no n-gram.
pub(super) const VACANT: u32 = u32::MAX;

/// The probability of a blank: an n-gram that is stored only as the prefix of another.
pub(super) const BLANK: f32 = f32::NAN;

/// No finite value of a model is further from zero, so sums of them stay finite.
pub(super) const LARGEST: f32 = 1e6;

/// False for [`BLANK`].
#[inline]
pub(super) fn is_probability(value: f32) -> bool {
    value <= LARGEST
}

/// One n-gram of one model, of any order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Gram(pub(super) u32);

impl Gram {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// Lookups stay in bounds and give no NaN or +∞, whatever the arrays hold.
#[derive(Clone, Default)]
pub(super) struct Trie<'a> {
    /// Each slot's last word, and then a window of vacancies.
    pub(super) words: Cow<'a, [u32]>,
    pub(super) probabilities: Cow<'a, [f32]>,
    /// Ends where the top order begins.
    pub(super) backoffs: Cow<'a, [f32]>,
    /// Where each slot's run starts, and then where the last ends. Not for the top order either.
    pub(super) runs: Cow<'a, [u32]>,
}

/// Scatters word numbers one to one; [`home`] rises with it.
#[inline]
pub(super) fn scatter(word: u32) -> u32 {
    word.wrapping_mul(0x9E37_79B9)
}

/// Where the window of a [scattered](scatter) word starts in a run of `length` slots.
#[inline]
pub(super) fn home(scattered: u32, length: usize) -> usize {
    let homes = length.saturating_sub(WINDOW - 1) as u64;
    ((u64::from(scattered) * homes) >> 32) as usize
}

/// Where `word` first stands in the window, or [`WINDOW`].
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
#[allow(unsafe_code)]
#[inline]
fn position(window: &[u32; WINDOW], word: u32) -> usize {
    use std::arch::x86_64::*;
    let [a, b, c, d]: [__m128i; 4] = bytemuck::cast(*window);
    // SAFETY: these touch no memory and need only SSE2, which the `cfg` above demands.
    let matches = unsafe {
        let word = _mm_set1_epi32(word.cast_signed());
        let low = _mm_packs_epi32(_mm_cmpeq_epi32(a, word), _mm_cmpeq_epi32(b, word));
        let high = _mm_packs_epi32(_mm_cmpeq_epi32(c, word), _mm_cmpeq_epi32(d, word));
        _mm_movemask_epi8(_mm_packs_epi16(low, high))
    };
    (matches | 1 << WINDOW).trailing_zeros() as usize
}

/// Where `word` first stands in the window, or [`WINDOW`].
#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
#[inline]
fn position(window: &[u32; WINDOW], word: u32) -> usize {
    let mark = |offset: usize| u16::from(window[offset] == word) << offset;
    (0..WINDOW)
        .fold(0, |marks, offset| marks | mark(offset))
        .trailing_zeros() as usize
}

impl Trie<'_> {
    #[inline]
    fn run(&self, gram: Gram) -> Range<usize> {
        match self.runs.get(gram.index()..).and_then(<[_]>::first_chunk) {
            Some(&[start, end]) => start as usize..end as usize,
            None => 0..0,
        }
    }

    /// [`extend`](Self::extend) without a branch: some slot, and whether it is the one sought.
    #[inline(always)]
    pub(super) fn probe(&self, gram: Gram, word: ModelWord) -> (Gram, bool) {
        let Range { start, end } = self.run(gram);
        let first = start + home(scatter(word.0), end.wrapping_sub(start) as u32 as usize);
        let Some(window) = self.words.get(first..).and_then(<[_]>::first_chunk) else {
            return (gram, false);
        };
        let slot = first + position(window, word.0);
        (Gram(slot as u32), slot < end.min(first + WINDOW))
    }

    #[inline]
    pub(super) fn extend(&self, gram: Gram, word: ModelWord) -> Option<Gram> {
        let (longer, found) = self.probe(gram, word);
        found.then_some(longer)
    }

    /// What a slot holds, which need not [be a probability](is_probability).
    #[inline]
    pub(super) fn raw_probability(&self, gram: Gram) -> f32 {
        self.probabilities
            .get(gram.index())
            .copied()
            .unwrap_or(BLANK)
    }

    #[inline]
    pub(super) fn probability(&self, gram: Gram) -> Option<f32> {
        Some(self.raw_probability(gram)).filter(|&value| is_probability(value))
    }

    #[inline]
    pub(super) fn backoff(&self, gram: Gram) -> f32 {
        match self.backoffs.get(gram.index()) {
            Some(&backoff) if backoff.abs() <= LARGEST => backoff,
            _ => 0.0,
        }
    }

    #[inline]
    pub(super) fn has_extensions(&self, gram: Gram) -> bool {
        !self.run(gram).is_empty()
    }

    /// The n-grams that are one word longer, in no useful order.
    pub(super) fn extensions(&self, gram: Gram) -> impl Iterator<Item = (ModelWord, Gram)> {
        let run = self.run(gram);
        let words = self.words.get(run.clone()).unwrap_or(&[]);
        (words.iter().zip(run))
            .filter(|&(&word, _)| word != VACANT)
            .map(|(&word, slot)| (ModelWord(word), Gram(slot as u32)))
    }
}
