//! Reads CMU Sphinx's binary trie (`.lm.bin`).
//!
//! After the magic come the order (one byte) and a count per order; for order 2 and up, four unused
//! bytes and tables of 2^16 floats that the values index; the unigrams; one bit-packed array per
//! higher order; and the words. Values are logarithms to base 1.0001. The trie runs backward: an
//! n-gram's children add a word on its left. The counts give the arrays' sizes, but may exceed what
//! is stored, so only what the pointers reach is read.

use std::ops::Range;

use super::build::{TrieBuilder, Weights, too_large};
use super::lexicon::{Lexicon, MARKERS, ModelWord};
use super::model::{NgramModel, Tables};
use super::trie::LARGEST;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::words::{kept_spellings, note_on_kept_spellings};
use crate::io::input::{ByteEscapes, ReadOptions, SPHINX_MODEL_MAGIC};

/// log10(1.0001).
const TO_LOG10: f64 = 4.342_727_686_266_485e-5;

const INDEX_BITS: u64 = 16;
const TABLE_BYTES: u64 = 4 << INDEX_BITS;

/// A probability, a back-off and a pointer.
const UNIGRAM_BYTES: usize = 12;

/// Sphinx reads no wider word number or pointer.
const WIDEST_FIELD: u64 = 25;

/// A log10 probability below this is a way to write zero.
const NEGLIGIBLE: f32 = -90.0;

pub(super) fn is_sphinx(head: &[u8]) -> bool {
    head.starts_with(SPHINX_MODEL_MAGIC) && head.contains(&0)
}

/// The file does not state the encoding of its words, so that is the one in `options`, or a guess.
pub(super) fn read(bytes: &[u8], options: &ReadOptions) -> Result<NgramModel> {
    let (file, mut decoder) = (SphinxFile::parse(bytes)?, ByteEscapes::new(options));
    decoder.guess_from(&file.spellings);
    let words = Vec::from_iter(
        file.spellings
            .iter()
            .map(|it| decoder.text("", it.to_vec())),
    );
    let spellings = kept_spellings(&Vec::from_iter(words.iter().map(String::as_str)), |_| false);
    let warnings = [decoder.take_warning(), note_on_kept_spellings(&spellings)];
    let mut lexicon = Lexicon::new();
    let mut unigrams = vec![Weights::BLANK; MARKERS.len()];
    let mut numbers = Vec::new();
    for (index, spelling) in spellings.iter().enumerate() {
        let word = (lexicon.intern(spelling.as_bytes())).ok_or_else(too_large)?;
        unigrams.resize(lexicon.len(), Weights::BLANK);
        unigrams[word.index()] = file.weights(1, index)?;
        numbers.push(word);
    }
    complete_markers(&mut unigrams)?;
    let mut builder = TrieBuilder::new(&unigrams);
    for order in 2..=file.order() {
        let mut walk = Walk {
            file: &file,
            numbers: &numbers,
            builder: &mut builder,
            words: vec![ModelWord::UNKNOWN; order],
            reached: vec![0; order],
        };
        walk.descend(1, 0..numbers.len())?;
        builder.finish_order()?;
    }
    let tables = Tables {
        order: file.order(),
        lexicon,
        trie: builder.finish()?,
    };
    Ok(NgramModel::new(
        tables,
        warnings.into_iter().flatten().collect(),
    ))
}

/// Sphinx's models are of a closed vocabulary. An unknown word scores as the rarest known one:
/// at -100 it would outweigh everything else in a sentence.
fn complete_markers(unigrams: &mut [Weights]) -> Result<()> {
    for marker in [ModelWord::START, ModelWord::END].map(ModelWord::index) {
        if unigrams[marker].is_blank() {
            return Err(damaged(&format!("it lacks {}", MARKERS[marker])));
        }
    }
    let probabilities = unigrams.iter().map(|unigram| unigram.probability);
    let rarest = probabilities.filter(|&probability| probability > NEGLIGIBLE);
    let rarest = rarest.reduce(f32::min).unwrap_or(NEGLIGIBLE);
    let unknown = &mut unigrams[ModelWord::UNKNOWN.index()];
    if unknown.is_blank() {
        unknown.probability = rarest;
    }
    Ok(())
}

fn damaged(fault: &str) -> Error {
    Error::new(
        ErrorKind::Format,
        format!("this Sphinx model is damaged: {fault}"),
    )
    .with_cure("copy or download it again")
}

/// The array of one order above the first. A record is a word number; below the top order, the
/// index of a back-off; the index of a probability; and below the top order, a pointer.
struct Level<'a> {
    count: usize,
    records: &'a [u8],
    record_bits: u64,
    pointer_bits: u64,
    probabilities: &'a [u8],
    /// Empty on the top order.
    backoffs: &'a [u8],
}

impl Level<'_> {
    /// The array is padded, so eight bytes can be read from any record up to the last but one.
    fn field(&self, record: usize, offset: u64, bits: u64) -> usize {
        let start = record as u64 * self.record_bits + offset;
        let bytes = self.records[(start / 8) as usize..].first_chunk();
        let value = bytes.map_or(0, |&bytes| u64::from_le_bytes(bytes)) >> (start % 8);
        (value & ((1 << bits) - 1)) as usize
    }
}

struct SphinxFile<'a> {
    unigrams: &'a [u8],
    levels: Vec<Level<'a>>,
    word_bits: u64,
    spellings: Vec<&'a [u8]>,
}

fn number_at(bytes: &[u8], index: usize) -> u32 {
    u32::from_le_bytes(bytes.as_chunks().0[index])
}

impl<'a> SphinxFile<'a> {
    fn parse(mut rest: &'a [u8]) -> Result<Self> {
        let mut take = |size: u64| {
            let size = usize::try_from(size).unwrap_or(usize::MAX);
            rest.split_off(..size)
                .ok_or_else(|| damaged("it is cut off"))
        };
        take(SPHINX_MODEL_MAGIC.len() as u64)?;
        let order = usize::from(take(1)?[0]);
        let counts = take(4 * order as u64)?;
        let count = |level| u64::from(number_at(counts, level));
        let bits = |level| u64::from(u64::BITS - count(level).leading_zeros());
        if order == 0 || (0..order).any(|level| bits(level) > WIDEST_FIELD) {
            return Err(damaged("its header is impossible"));
        }
        take(if order > 1 { 4 } else { 0 })?;
        let mut levels = Vec::new();
        for level in 1..order {
            let is_top = level + 1 == order;
            let pointer_bits = if is_top { 0 } else { bits(level + 1) };
            levels.push(Level {
                count: count(level) as usize,
                records: &[],
                record_bits: bits(0) + INDEX_BITS * if is_top { 1 } else { 2 } + pointer_bits,
                pointer_bits,
                probabilities: take(TABLE_BYTES)?,
                backoffs: take(if is_top { 0 } else { TABLE_BYTES })?,
            });
        }
        // Every array has one more record, for the end of the last pointer's range.
        let unigrams = take((count(0) + 1) * UNIGRAM_BYTES as u64)?;
        for level in &mut levels {
            level.records = take(((level.count as u64 + 1) * level.record_bits).div_ceil(8) + 8)?;
        }
        let size = number_at(take(4)?, 0);
        let words = take(u64::from(size))?;
        let words = words
            .strip_suffix(b"\0")
            .unwrap_or(words)
            .split(|&byte| byte == 0);
        let spellings = Vec::from_iter(words.take(count(0) as usize + 1));
        if spellings.len() as u64 != count(0) {
            return Err(damaged("its words do not match its unigrams"));
        }
        Ok(Self {
            unigrams,
            levels,
            word_bits: bits(0),
            spellings,
        })
    }

    fn order(&self) -> usize {
        self.levels.len() + 1
    }

    /// The number of the word that a record adds on the left.
    fn word(&self, order: usize, record: usize) -> usize {
        match order {
            1 => record,
            _ => self.levels[order - 2].field(record, 0, self.word_bits),
        }
    }

    /// The first child of a record below the top order.
    fn pointer(&self, order: usize, record: usize) -> usize {
        if order == 1 {
            return number_at(self.unigrams, 3 * record + 2) as usize;
        }
        let level = &self.levels[order - 2];
        level.field(record, self.word_bits + 2 * INDEX_BITS, level.pointer_bits)
    }

    fn weights(&self, order: usize, record: usize) -> Result<Weights> {
        let [probability, backoff] = if order == 1 {
            [0, 1].map(|field| number_at(self.unigrams, 3 * record + field))
        } else {
            let level = &self.levels[order - 2];
            let index =
                |place| level.field(record, self.word_bits + place * INDEX_BITS, INDEX_BITS);
            match level.backoffs {
                [] => [number_at(level.probabilities, index(0)), 0],
                backoffs => [
                    number_at(level.probabilities, index(1)),
                    number_at(backoffs, index(0)),
                ],
            }
        }
        .map(|bits| (f64::from(f32::from_bits(bits)) * TO_LOG10) as f32);
        let usable = probability.abs() <= LARGEST && backoff.abs() <= LARGEST;
        let weights = Weights {
            probability,
            backoff,
        };
        usable
            .then_some(weights)
            .ok_or_else(|| damaged("a value is out of range"))
    }
}

/// Hands the builder all n-grams of one order.
struct Walk<'a> {
    file: &'a SphinxFile<'a>,
    /// Our word for each of Sphinx's numbers.
    numbers: &'a [ModelWord],
    builder: &'a mut TrieBuilder,
    /// The n-gram so far, filled from the right.
    words: Vec<ModelWord>,
    /// Per order, the end of the last range. Ranges must rise, so no record is read twice.
    reached: Vec<usize>,
}

impl Walk<'_> {
    fn descend(&mut self, order: usize, records: Range<usize>) -> Result<()> {
        let (file, place) = (self.file, self.words.len() - order);
        for record in records {
            let word = self.numbers.get(file.word(order, record));
            self.words[place] = *word.ok_or_else(|| damaged("a word number is out of range"))?;
            if place == 0 {
                self.builder
                    .add(&self.words, file.weights(order, record)?)?;
                continue;
            }
            let (start, end) = (file.pointer(order, record), file.pointer(order, record + 1));
            if start < self.reached[order] || end < start || end > file.levels[order - 1].count {
                return Err(damaged("a pointer is out of range"));
            }
            self.reached[order] = end;
            self.descend(order + 1, start..end)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::models::ngram::testing::{TOY, TOY_SENTENCES, toy_in_sphinx_format};

    fn read(bytes: &[u8]) -> Result<NgramModel> {
        super::read(bytes, &ReadOptions::default())
    }

    #[test]
    fn scores_equal_those_of_the_arpa_file_that_sphinx_converted() {
        let sphinx = read(&toy_in_sphinx_format()).unwrap();
        let arpa = NgramModel::from_arpa(TOY).unwrap();
        for sentence in TOY_SENTENCES {
            let [found, expected] = [&sphinx, &arpa].map(|model| model.score(sentence).log10());
            assert!(
                (found - expected).abs() < 1e-3,
                "{sentence}: {found} {expected}"
            );
        }
    }

    #[test]
    fn a_missing_unknown_word_scores_as_the_rarest_word() {
        let mut file = toy_in_sphinx_format();
        let unknown = memchr::memmem::rfind(&file, b"<unk>").unwrap();
        file[unknown..unknown + 5].copy_from_slice(b"zebra");
        let model = read(&file).unwrap();
        assert_eq!(model.score("dog").log10(), model.score("zebra").log10());
    }

    #[test]
    fn an_empty_word_is_not_written_as_arpa() {
        let mut file = toy_in_sphinx_format();
        let unknown = memchr::memmem::rfind(&file, b"<unk>\0<s>\0</s>\0the").unwrap();
        file[unknown..unknown + 18].copy_from_slice(b"\0<s>\0</s>\0theorize");
        let folder = tempfile::tempdir().unwrap();
        let error = read(&file).unwrap().write_arpa(folder.path().join("model"));
        assert!(error.unwrap_err().cause().contains("empty word"));
    }

    #[test]
    fn damage_is_an_error_or_leaves_scores_finite() {
        let file = toy_in_sphinx_format();
        // Between these two stretches lie only the tables of values.
        for place in (0..36).chain(file.len() - 250..file.len()) {
            assert!(
                read(&file[..place])
                    .unwrap_err()
                    .cause()
                    .contains("cut off")
            );
            for flipped in [0x01, 0x10, 0xFF] {
                let mut file = file.clone();
                file[place] ^= flipped;
                if let Ok(model) = read(&file) {
                    assert!(model.score("the cat sleeps").log10().is_finite());
                }
            }
        }
    }
}
