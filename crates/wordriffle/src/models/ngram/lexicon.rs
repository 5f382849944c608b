//! A model's words: a hash table in flat arrays. Its hashing is part of the compiled format.

use std::borrow::Cow;

/// A word of one model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ModelWord(pub(super) u32);

impl ModelWord {
    pub(super) const UNKNOWN: Self = Self(0);
    pub(super) const START: Self = Self(1);
    pub(super) const END: Self = Self(2);

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// The words that every lexicon starts with, in the order of their numbers.
pub(super) const MARKERS: [&str; 3] = ["<unk>", "<s>", "</s>"];

const VACANT: u32 = u32::MAX;

/// Words shorter than this are their own keys.
const LONG: usize = 8;

/// Lookups stay in bounds and end, whatever the arrays hold.
#[derive(Clone)]
pub(super) struct Lexicon<'a> {
    /// Word numbers, placed by linear probing. The length is a power of two.
    pub(super) slots: Cow<'a, [u32]>,
    /// Each word's [`key`].
    pub(super) keys: Cow<'a, [u64]>,
    /// Where each word's spelling starts in `text`, and then where the last ends.
    pub(super) starts: Cow<'a, [u32]>,
    pub(super) text: Cow<'a, [u8]>,
}

impl Lexicon<'_> {
    pub(super) fn new() -> Self {
        let mut lexicon = Self {
            slots: vec![VACANT; 8].into(),
            keys: Cow::default(),
            starts: vec![0].into(),
            text: Cow::default(),
        };
        for marker in MARKERS {
            lexicon.intern(marker.as_bytes());
        }
        lexicon
    }

    pub(super) fn len(&self) -> usize {
        self.keys.len()
    }

    pub(super) fn words(&self) -> impl Iterator<Item = ModelWord> + use<> {
        (0..self.len() as u32).map(ModelWord)
    }

    pub(super) fn spelling(&self, word: ModelWord) -> &[u8] {
        match self.starts.get(word.index()..word.index() + 2) {
            Some(&[start, end]) => self.text.get(start as usize..end as usize).unwrap_or(&[]),
            _ => &[],
        }
    }

    #[inline(always)]
    pub(super) fn find(&self, spelling: &[u8]) -> Option<ModelWord> {
        let key = key(spelling);
        let (slots, keys) = (&*self.slots, &*self.keys);
        for slot in probes(key, slots.len()) {
            let word = ModelWord(slots[slot]);
            if *keys.get(word.index())? == key
                && (spelling.len() < LONG || self.is_spelled(word, spelling))
            {
                return Some(word);
            }
        }
        None
    }

    /// Tells long words with the same hash apart.
    #[inline(never)]
    fn is_spelled(&self, word: ModelWord, spelling: &[u8]) -> bool {
        self.spelling(word) == spelling
    }

    /// Like [`find`](Self::find), for a word in a model file, which may write `<UNK>`.
    #[inline]
    pub(super) fn find_written(&self, spelling: &[u8]) -> Option<ModelWord> {
        self.find(spelling)
            .or_else(|| (spelling == b"<UNK>").then_some(ModelWord::UNKNOWN))
    }

    /// Finds a word or adds it. `None` if the spellings outgrow 4 GiB.
    pub(super) fn intern(&mut self, spelling: &[u8]) -> Option<ModelWord> {
        if let Some(word) = self.find_written(spelling) {
            return Some(word);
        }
        let end = u32::try_from(self.text.len() + spelling.len()).ok()?;
        let word = ModelWord(self.len() as u32);
        self.text.to_mut().extend_from_slice(spelling);
        self.starts.to_mut().push(end);
        self.keys.to_mut().push(key(spelling));
        if self.len() * 2 > self.slots.len() {
            self.slots = vec![VACANT; self.slots.len() * 2].into();
            self.words().for_each(|word| self.place(word));
        } else {
            self.place(word);
        }
        Some(word)
    }

    fn place(&mut self, word: ModelWord) {
        let slots = self.slots.to_mut();
        let vacancy = probes(self.keys[word.index()], slots.len())
            .find(|&slot| slots[slot] == VACANT)
            .expect("at least half of the slots are vacant");
        slots[vacancy] = word.0;
    }
}

#[inline]
fn probes(key: u64, slots: usize) -> impl Iterator<Item = usize> {
    let home = mix(key) as usize;
    (0..slots).map(move |step| home.wrapping_add(step) & (slots - 1))
}

/// A short word's bytes and length, or a long word's hash with the top bit set.
#[inline]
fn key(word: &[u8]) -> u64 {
    let length = word.len();
    if let Some(&last) = word.last_chunk::<LONG>() {
        let chunks = word[..length - 1].as_chunks().0.iter().chain([&last]);
        let hash = chunks.fold(length as u64, |hash, &chunk| {
            mix(hash ^ u64::from_le_bytes(chunk))
        });
        return hash | 1 << 63;
    }
    // The pieces overlap, so that no loop depends on the length.
    let bytes = match (word.first_chunk(), word.last_chunk()) {
        (Some(&first), Some(&last)) => {
            let piece = |bytes| u64::from(u32::from_le_bytes(bytes));
            piece(first) | piece(last) << (8 * (length - 4))
        }
        _ if length == 0 => 0,
        _ => {
            let byte = |at: usize| u64::from(word[at]) << (8 * at);
            byte(0) | byte(length / 2) | byte(length - 1)
        }
    };
    bytes | (length as u64) << 56
}

#[inline]
fn mix(value: u64) -> u64 {
    let product = u128::from(value) * 0x9E37_79B9_7F4A_7C15;
    product as u64 ^ (product >> 64) as u64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_that_differ_in_one_byte_or_in_length_stay_apart() {
        let spellings = (1..=25).flat_map(|length| {
            (0..=length).map(move |odd| (0..length).map(|at| u8::from(at == odd)).collect())
        });
        let spellings: Vec<Vec<u8>> = spellings.collect();
        let mut lexicon = Lexicon::new();
        for spelling in &spellings {
            assert_eq!(lexicon.find(spelling), None);
            lexicon.intern(spelling);
        }
        for spelling in &spellings {
            assert_eq!(lexicon.spelling(lexicon.find(spelling).unwrap()), spelling);
        }
    }
}
