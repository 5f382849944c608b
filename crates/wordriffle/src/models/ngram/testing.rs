//! Seeded random models for the property tests, with the back-off definition as their oracle.

use std::collections::BTreeMap;
use std::fmt::{self, Write};
use std::io::Read;
use std::sync::Arc;

use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::model::NgramModel;

/// A trigram model of a few words.
pub(crate) const TOY: &str = include_str!("../../../tests/fixtures/toy.arpa");

/// Between them they use every entry of [`TOY`].
pub(super) const TOY_SENTENCES: [&str; 4] = [
    "",
    "the cat sleeps",
    "the naïve CAT",
    "cat dog the sleeps Cat",
];

/// [`TOY`] as PocketSphinx 5.1.1 writes it in binary.
pub(super) fn toy_in_sphinx_format() -> Vec<u8> {
    let packed = &include_bytes!("../../../tests/fixtures/toy.lm.bin.gz")[..];
    let mut bytes = Vec::new();
    flate2::read::GzDecoder::new(packed)
        .read_to_end(&mut bytes)
        .unwrap();
    bytes
}

/// Each n-gram's log10 probability and back-off.
type Entries = BTreeMap<Vec<&'static str>, (f32, f32)>;

/// A small model, both as the library reads it and as a plain table. It prints as ARPA.
#[derive(Clone)]
pub(crate) struct TestModel {
    pub(crate) model: Arc<NgramModel>,
    order: usize,
    entries: Entries,
}

impl TestModel {
    /// The score of a sentence with `<s>` and `</s>`, by the definition. It may be -∞.
    pub(crate) fn score(&self, sentence: &[impl AsRef<str>]) -> f64 {
        let known = |word| self.entries.keys().any(|words| words == &[word]);
        let words = sentence.iter().map(AsRef::as_ref);
        let words = words.map(|word| if known(word) { word } else { "<unk>" });
        let words: Vec<&str> = ["<s>"].into_iter().chain(words).chain(["</s>"]).collect();
        (2..=words.len())
            .map(|end| self.last_word(&words[end.saturating_sub(self.order)..end]))
            .sum()
    }

    fn last_word(&self, words: &[&str]) -> f64 {
        let entries: &BTreeMap<Vec<&str>, _> = &self.entries;
        match entries.get(words) {
            Some(&(probability, _)) => f64::from(probability),
            None if words.len() == 1 => -100.0,
            None => {
                let context = entries.get(&words[..words.len() - 1]);
                context.map_or(0.0, |&(_, backoff)| f64::from(backoff))
                    + self.last_word(&words[1..])
            }
        }
    }
}

impl fmt::Debug for TestModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&arpa(self.order, &self.entries))
    }
}

fn arpa(order: usize, entries: &Entries) -> String {
    let (mut header, mut sections) = ("\\data\\\n".to_owned(), String::new());
    for length in 1..=order {
        let section = entries.iter().filter(|(words, _)| words.len() == length);
        writeln!(header, "ngram {length}={}", section.clone().count()).unwrap();
        writeln!(sections, "\n\\{length}-grams:").unwrap();
        for (words, (probability, backoff)) in section {
            writeln!(sections, "{probability}\t{}\t{backoff}", words.join(" ")).unwrap();
        }
    }
    header + &sections + "\n\\end\\\n"
}

/// Random models of order 1 to 5 over most of `words`; the rest are unknown to them.
///
/// Some have positive probabilities and back-offs, -∞, pruned contexts and suffixes, or no `<unk>`.
/// Values are multiples of 1/4 or 1/64, so they tie often and their sums are exact.
pub(crate) fn models(words: &'static [&'static str]) -> BoxedStrategy<TestModel> {
    (1..=5usize, 0..=80usize, any::<u64>().no_shrink())
        .prop_map(move |(order, phrases, seed)| {
            let entries = entries(words, order, phrases, &mut ChaCha8Rng::seed_from_u64(seed));
            let model = NgramModel::from_arpa(&arpa(order, &entries)).unwrap();
            TestModel {
                model: Arc::new(model),
                order,
                entries,
            }
        })
        .boxed()
}

fn entries(words: &[&'static str], order: usize, phrases: usize, rng: &mut ChaCha8Rng) -> Entries {
    let mut known: Vec<_> = (words.iter().copied())
        .filter(|_| rng.random_bool(0.85))
        .collect();
    if known.is_empty() || rng.random_bool(0.7) {
        known.push("<unk>");
    }
    let unigrams = known.iter().chain(&["<s>", "</s>"]);
    let mut grams: Vec<Vec<_>> = unigrams.map(|&word| vec![word]).collect();
    let kept = [1.0, 0.7, 0.2][rng.random_range(0..3)];
    for _ in 0..if order > 1 { phrases } else { 0 } {
        let length = rng.random_range(2..=order);
        let mut phrase: Vec<_> = (0..length)
            .map(|_| known[rng.random_range(0..known.len())])
            .collect();
        for (place, marker) in [(0, "<s>"), (length - 1, "</s>")] {
            if rng.random_bool(0.2) {
                phrase[place] = marker;
            }
        }
        let parts = (2..length).flat_map(|size| phrase.windows(size));
        grams.extend(parts.filter(|_| rng.random_bool(kept)).map(<[_]>::to_vec));
        grams.push(phrase);
    }
    let steps = if rng.random_bool(0.5) { 4 } else { 64 };
    let highest = if rng.random_bool(0.5) { steps } else { 0 };
    let impossible = if rng.random_bool(0.15) { 0.05 } else { 0.0 };
    let mut weigh = |words| {
        let mut value = |lowest: i32| rng.random_range(lowest * steps..=highest) as f32;
        let (probability, backoff) = (value(-3) / steps as f32, value(-1) / steps as f32);
        let probability = if rng.random_bool(impossible) {
            f32::NEG_INFINITY
        } else {
            probability
        };
        let backoff = if rng.random_bool(0.3) { 0.0 } else { backoff };
        (words, (probability, backoff))
    };
    grams.into_iter().map(&mut weigh).collect()
}
