//! Interpolated modified Kneser-Ney smoothing (Chen and Goodman 1998), with nothing pruned.

#[cfg(test)]
mod tests;

use std::fmt;
use std::mem::take;

use rustc_hash::FxHashMap;

use super::arpa::LOG_ZERO;
use super::build::{TrieBuilder, Weights, too_large};
use super::lexicon::{Lexicon, ModelWord};
use super::model::{NgramModel, Tables};
use super::split::Words;
use crate::base::cancellation::Cancellation;
use crate::base::error::{Error, ErrorKind, Result, Warning};
use crate::base::limits::TrainingMemory;
use crate::base::settings;
use crate::base::words::normalize;
use crate::io::input::{Lines, TextKind};
use crate::sets::dependency::read_treebank;

/// What is taken from a count of 0, 1, 2, and 3 or more.
type Discounts = [f64; 4];

/// For an order with too few n-grams to estimate from.
const FALLBACK: Discounts = [0.0, 0.5, 1.0, 1.5];

/// The number of the empty n-gram.
const ROOT: u32 = 0;

/// What each distinct n-gram takes at the peak: its count, its estimate and its place in the trie.
const BYTES_PER_NGRAM: usize = 80;

/// One distinct n-gram. It comes after its context and its suffix.
struct Counted {
    context: u32,
    word: ModelWord,
    /// The n-gram without its first word.
    suffix: u32,
    order: u32,
    /// Its occurrences, if it has the top order or starts with `<s>`. Otherwise the number of
    /// distinct words before it.
    count: u64,
}

/// Estimates an [`NgramModel`] from sentences, with interpolated modified Kneser-Ney smoothing.
///
/// ```
/// let mut trainer = wordriffle::NgramTrainer::new(3)?;
/// trainer.add_sentence(["the", "cat", "sleeps"])?;
/// trainer.add_sentence(["the", "dog", "sleeps"])?;
/// let model = trainer.finish()?;
/// assert!(model.score("the cat sleeps").log10() > model.score("cat the sleeps").log10());
/// # Ok::<(), wordriffle::Error>(())
/// ```
pub struct NgramTrainer {
    order: usize,
    lowercase: bool,
    cancellation: Cancellation,
    memory: TrainingMemory,
    lexicon: Lexicon<'static>,
    grams: Vec<Counted>,
    numbers: FxHashMap<(u32, ModelWord), u32>,
    /// The n-grams that end at the last word, shortest first. Empty between sentences.
    contexts: Vec<u32>,
    warnings: Vec<Warning>,
}

impl NgramTrainer {
    /// Starts a model of n-grams of up to `order` words, which must be at least 1.
    pub fn new(order: usize) -> Result<Self> {
        if order == 0 {
            let error = Error::new(ErrorKind::Usage, "an n-gram model cannot have order 0");
            return Err(error.with_cure("use 1 or more; 3 is usual"));
        }
        let root = Counted {
            context: ROOT,
            word: ModelWord::UNKNOWN,
            suffix: ROOT,
            order: 0,
            count: 0,
        };
        let mut trainer = Self {
            order,
            lowercase: false,
            cancellation: Cancellation::default(),
            memory: TrainingMemory::default(),
            lexicon: Lexicon::new(),
            grams: vec![root],
            numbers: FxHashMap::default(),
            contexts: Vec::new(),
            warnings: Vec::new(),
        };
        for marker in trainer.lexicon.words() {
            trainer.number(ROOT, marker, ROOT)?;
        }
        Ok(trainer)
    }

    /// Sets whether the words added from now on are lower-cased.
    #[must_use]
    pub fn lowercase(mut self, lowercase: bool) -> Self {
        self.lowercase = lowercase;
        self
    }

    /// Lets [`finish`](Self::finish) be stopped from outside.
    #[must_use]
    pub fn cancellation(mut self, cancellation: Cancellation) -> Self {
        self.cancellation = cancellation;
        self
    }

    /// The bytes that training may take, by its own estimate. The default is 8 GiB.
    #[must_use]
    pub fn memory(mut self, bytes: usize) -> Self {
        self.memory = TrainingMemory(bytes);
        self
    }

    /// Adds a text with one sentence a line and spaces or tabs between words.
    pub fn add_text(&mut self, mut lines: Lines) -> Result<()> {
        let mut first = true;
        while let Some(line) = lines.next().transpose()? {
            if take(&mut first) {
                self.check_kind(&lines)?;
            }
            self.add_sentence(Words(line.text().as_bytes()).map(String::from_utf8_lossy))?;
        }
        self.warnings.extend_from_slice(lines.warnings());
        Ok(())
    }

    /// Adds the words of each tree of a CoNLL-U file. Malformed trees are skipped with a warning.
    pub fn add_treebank(&mut self, lines: Lines) -> Result<()> {
        let warnings = read_treebank(lines, |tree| self.add_sentence(tree.words()))?;
        self.warnings.extend(warnings);
        Ok(())
    }

    /// Adds a file as a treebank if it is plainly CoNLL-U, and else as text.
    pub fn add_file(&mut self, mut lines: Lines) -> Result<()> {
        if lines.evident_kind() == Some(TextKind::Conllu) {
            self.add_treebank(lines)
        } else {
            self.add_text(lines)
        }
    }

    /// Sentences can resemble trees, rules, expressions or rows of numbers, so those draw only a warning.
    fn check_kind(&mut self, lines: &Lines) -> Result<()> {
        let Some(kind) = lines.kind() else {
            return Ok(());
        };
        let error = lines.in_file(kind.in_place_of("plain sentences"));
        match kind {
            TextKind::Grammar | TextKind::Treebank | TextKind::Expressions | TextKind::Att => {}
            _ if kind.may_be_chance() => {}
            _ => return Err(error),
        }
        self.warnings.push(error.into_warning());
        Ok(())
    }

    /// Adds a sentence. One without words is skipped, and `<s>` or `</s>` in it is a boundary.
    /// A space within a word becomes `_`, which is how every model looks such a word up.
    pub fn add_sentence(&mut self, words: impl IntoIterator<Item: AsRef<str>>) -> Result<()> {
        for word in words {
            let lowered = self.lowercase.then(|| word.as_ref().to_lowercase());
            let spelling = normalize(lowered.as_deref().unwrap_or(word.as_ref()));
            if spelling.is_empty() {
                continue;
            }
            let spelling = if spelling.contains(' ') {
                spelling.replace(' ', "_").into()
            } else {
                spelling
            };
            match (self.lexicon.intern(spelling.as_bytes())).ok_or_else(too_large)? {
                ModelWord::START | ModelWord::END => self.end_sentence()?,
                word => self.count(word)?,
            }
        }
        self.end_sentence()
    }

    fn end_sentence(&mut self) -> Result<()> {
        if !self.contexts.is_empty() {
            self.count(ModelWord::END)?;
            self.contexts.clear();
        }
        Ok(())
    }

    fn count(&mut self, word: ModelWord) -> Result<()> {
        let mut contexts = take(&mut self.contexts);
        if contexts.is_empty() {
            contexts.extend([ROOT, self.numbers[&(ROOT, ModelWord::START)]]);
        }
        contexts.truncate(self.order);
        let mut longest = ROOT;
        for context in &mut contexts {
            (*context, longest) = (longest, self.number(*context, word, longest)?);
        }
        contexts.push(longest);
        self.grams[longest as usize].count += 1;
        self.contexts = contexts;
        (self.memory).check(
            settings::TRAIN_LM_MEMORY,
            self.grams.len() * BYTES_PER_NGRAM + 2 * self.lexicon.text.len(),
        )
    }

    /// Finds an n-gram, or adds it as one more way to reach its suffix.
    fn number(&mut self, context: u32, word: ModelWord, suffix: u32) -> Result<u32> {
        let fresh = u32::try_from(self.grams.len()).map_err(|_| too_large())?;
        Ok(*self.numbers.entry((context, word)).or_insert_with(|| {
            self.grams[suffix as usize].count += 1;
            self.grams.push(Counted {
                context,
                word,
                suffix,
                order: self.grams[context as usize].order + 1,
                count: 0,
            });
            fresh
        }))
    }

    /// Estimates the model. Its order is lower than was asked for if no sentence is long enough.
    pub fn finish(mut self) -> Result<NgramModel> {
        if self.grams[1..].iter().all(|gram| gram.count == 0) {
            let error = Error::new(ErrorKind::Format, "there is no sentence to train on");
            return Err(error.with_cure("give a text with one sentence a line"));
        }
        self.numbers = FxHashMap::default();
        self.note_inner_spaces();
        let discounts = self.discounts();
        let order = discounts.len();
        if order < self.order {
            self.warnings.push(Warning::new(format!(
                "no sentence is long enough for order {}, so the model has order {order}",
                self.order
            )));
        }
        let weights = self.estimate(&discounts);
        self.cancellation.check()?;
        let mut by_order: Vec<usize> = (1..self.grams.len()).collect();
        by_order.sort_by_key(|&gram| self.grams[gram].order);
        // Words and their unigrams were numbered in the same sequence.
        let (unigrams, longer) = by_order.split_at(self.lexicon.len());
        let unigrams: Vec<_> = unigrams.iter().map(|&gram| weights[gram]).collect();
        let mut builder = TrieBuilder::new(&unigrams);
        let mut words = Vec::new();
        for level in longer.chunk_by(|&a, &b| self.grams[a].order == self.grams[b].order) {
            for (done, &gram) in level.iter().enumerate() {
                if done % 4096 == 0 {
                    self.cancellation.check()?;
                }
                self.spell(gram, &mut words);
                builder.add(&words, weights[gram])?;
            }
            builder.finish_order()?;
        }
        let tables = Tables {
            order,
            lexicon: self.lexicon,
            trie: builder.finish()?,
        };
        Ok(NgramModel::new(tables, self.warnings))
    }

    /// A no-break space looks like a gap between words, but does not separate them.
    fn note_inner_spaces(&mut self) {
        let spellings = self.lexicon.words().map(|word| self.lexicon.spelling(word));
        let mut spellings = spellings.map(String::from_utf8_lossy);
        if let Some(word) = spellings.find(|word| word.contains(char::is_whitespace)) {
            self.warnings.push(Warning::new(format!(
                "some words hold white space, such as {word:?}; only plain spaces and tabs separate words"
            )));
        }
    }

    fn spell(&self, mut gram: usize, words: &mut Vec<ModelWord>) {
        words.clear();
        while gram != ROOT as usize {
            words.push(self.grams[gram].word);
            gram = self.grams[gram].context as usize;
        }
        words.reverse();
    }

    /// The discounts of each order that occurs.
    fn discounts(&mut self) -> Vec<Discounts> {
        let mut tallies: Vec<[f64; 6]> = Vec::new();
        for gram in &self.grams[1..] {
            tallies.resize(tallies.len().max(gram.order as usize), [0.0; 6]);
            tallies[gram.order as usize - 1][gram.count.min(5) as usize] += 1.0;
        }
        let estimates = tallies.iter().map(estimate_discounts);
        let orders = estimates
            .clone()
            .zip(1..)
            .filter(|(found, _)| found.is_none());
        let orders: Vec<String> = orders.map(|(_, order)| format!("{order}")).collect();
        if !orders.is_empty() {
            self.warnings.push(Warning::new(format!(
                "the text is too small or too uniform to estimate the discounts of order {}; 0.5, 1 and 1.5 are used",
                orders.join(", ")
            )));
        }
        estimates.map(|found| found.unwrap_or(FALLBACK)).collect()
    }

    /// The weights of each n-gram, by number. Unigrams are mixed with the uniform distribution,
    /// which is where `<unk>` gets its share.
    fn estimate(&self, discounts: &[Discounts]) -> Vec<Weights> {
        let discount =
            |gram: &Counted| discounts[gram.order as usize - 1][gram.count.min(3) as usize];
        let mut totals = vec![0.0; self.grams.len()];
        let mut discounted = totals.clone();
        for gram in &self.grams[1..] {
            totals[gram.context as usize] += gram.count as f64;
            discounted[gram.context as usize] += discount(gram);
        }
        let mut probabilities = Vec::with_capacity(self.grams.len());
        probabilities.push(1.0 / (self.lexicon.len() - 1) as f64);
        for gram in &self.grams[1..] {
            let (context, lower) = (gram.context as usize, probabilities[gram.suffix as usize]);
            let share = gram.count as f64 - discount(gram) + discounted[context] * lower;
            probabilities.push(share / totals[context]);
        }
        let weights = |(number, gram): (usize, &Counted)| Weights {
            probability: match gram.word {
                ModelWord::START => LOG_ZERO,
                _ => f64::log10(probabilities[number]).min(0.0) as f32,
            },
            backoff: match totals[number] {
                0.0 => 0.0,
                total => (discounted[number] / total).log10() as f32,
            },
        };
        self.grams.iter().enumerate().map(weights).collect()
    }
}

/// Chen and Goodman's estimate, from how many n-grams have each count, if it is in range.
fn estimate_discounts(tally: &[f64; 6]) -> Option<Discounts> {
    let ratio = tally[1] / (tally[1] + 2.0 * tally[2]);
    let mut discounts = [0.0; 4];
    for count in 1..=3 {
        let whole = count as f64;
        let discount = whole - (whole + 1.0) * ratio * tally[count + 1] / tally[count];
        discounts[count] = (discount > 0.0 && discount < whole).then_some(discount)?;
    }
    Some(discounts)
}

impl fmt::Debug for NgramTrainer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("NgramTrainer")
            .field("order", &self.order)
            .field("ngrams", &(self.grams.len() - 1))
            .finish_non_exhaustive()
    }
}
