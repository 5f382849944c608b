//! Reads an ARPA file in one pass. Nothing is allocated on the header's word.

use std::collections::BTreeMap;

use super::fields::{LOG_ZERO, declared_count, logarithm, malformed, quoted, section_order};
use crate::base::error::{Error, Result, Warning};
use crate::base::message::message;
use crate::base::settings;
use crate::base::words::{kept_spellings, normalize, note_on_kept_spellings};
use crate::io::input::{Lines, TextKind};
use crate::models::ngram::build::{TrieBuilder, Weights, too_large};
use crate::models::ngram::lexicon::{Lexicon, MARKERS, ModelWord};
use crate::models::ngram::model::{NgramModel, Tables};
use crate::models::ngram::split::Words;

/// KenLM's log10 probability for an unknown word that the file does not list.
const UNLISTED_UNKNOWN: f32 = -100.0;

pub(in crate::models::ngram) fn read(mut lines: Lines) -> Result<NgramModel> {
    lines.replace_stray_bytes();
    skip_preamble(&mut lines)?;
    let mut reader = Reader::new();
    loop {
        let Some(line) = lines.next_bytes()? else {
            let error = malformed("the file ends without `\\end\\`, so it may be cut off");
            return Err(lines.in_file(error.with_cure("copy it again, or add that line")));
        };
        match reader.take(line) {
            Ok(Progress::More) => {}
            Ok(Progress::End) => break,
            Err(error) => return Err(explain(error, &mut lines)),
        }
    }
    // Reading on to the end also checks a gzip stream's checksum.
    let mut trailing = false;
    while let Some(line) = lines.next_bytes()? {
        trailing |= !line.trim_ascii().is_empty();
    }
    if trailing {
        reader
            .oddities
            .push(malformed("the text after `\\end\\` is ignored"));
    }
    let note = reader.note.take().map(|note| note.in_file(lines.path()));
    let (tables, oddities) = reader.finish().map_err(|error| lines.in_file(error))?;
    let placed = |oddity| lines.in_file(oddity).into_warning();
    let warnings = lines.warnings().iter().cloned();
    let warnings = warnings.chain(oddities.into_iter().map(placed)).chain(note);
    Ok(NgramModel::new(tables, warnings.collect()))
}

fn skip_preamble(lines: &mut Lines) -> Result<()> {
    let mut empty = true;
    while let Some(line) = lines.next_bytes()? {
        let (variant, fault) = match line.trim_ascii() {
            b"\\data\\" => return Ok(()),
            b"iARPA" | b"qiARPA" => ("iARPA", "whose probabilities are not yet interpolated"),
            b"qARPA" => ("qARPA", "whose probabilities are codes"),
            _ => {
                empty = false;
                continue;
            }
        };
        let error = malformed(format!("this is IRSTLM's {variant} format, {fault}"));
        let cure = "make ARPA of it with `compile-lm --text=yes FILE model.arpa`";
        return Err(lines.on_line(error.with_cure(cure)));
    }
    if empty {
        return Err(lines.in_file(malformed("the file is empty").with_cure("copy it again")));
    }
    let other_format = lines.wrong_kind(TextKind::Arpa, "an n-gram model");
    Err(other_format.unwrap_or_else(|| {
        let error = malformed("this is not an ARPA model: no line is `\\data\\`");
        let cure = message!("make a model from plain text with `{}`", settings::TRAIN_LM);
        lines.in_file(error.with_cure(cure))
    }))
}

/// Places an error. A bad last line is most likely the place where the file was cut off.
fn explain(error: Error, lines: &mut Lines) -> Error {
    let error = lines.on_line(error);
    match lines.next_bytes() {
        Ok(None) => error.with_cure("no `\\end\\` follows, so the file may be cut off"),
        _ => error,
    }
}

enum Progress {
    More,
    End,
}

/// How often something odd was seen, and where first.
#[derive(Default)]
struct Sightings {
    count: usize,
    first: String,
}

impl Sightings {
    #[cold]
    fn add(&mut self, text: &[u8]) {
        if self.count == 0 {
            self.first = quoted(text);
        }
        self.count += 1;
    }

    fn report(&self, what: &str) -> Option<Error> {
        let Self { count, first } = self;
        (*count > 0).then(|| malformed(format!("{what} ({count} in all, first {first})")))
    }
}

struct Reader {
    declared: BTreeMap<usize, u128>,
    /// The number of lines in each section so far. The last is being read.
    found: Vec<usize>,
    lexicon: Lexicon<'static>,
    /// By word, until the unigrams are finished.
    unigrams: Vec<Weights>,
    /// The unigrams whose accents are not composed. They are added last, when it is known which
    /// composed spellings are taken.
    uncomposed: Vec<(String, Weights)>,
    note: Option<Warning>,
    builder: Option<TrieBuilder>,
    words: Vec<ModelWord>,
    section_has_backoffs: bool,
    repeated_unigrams: usize,
    positive: Sightings,
    impossible_backoffs: Sightings,
    unlisted_words: Sightings,
    oddities: Vec<Error>,
}

impl Reader {
    fn new() -> Self {
        Self {
            declared: BTreeMap::new(),
            found: Vec::new(),
            lexicon: Lexicon::new(),
            unigrams: vec![Weights::BLANK; MARKERS.len()],
            uncomposed: Vec::new(),
            note: None,
            builder: None,
            words: Vec::new(),
            section_has_backoffs: false,
            repeated_unigrams: 0,
            positive: Sightings::default(),
            impossible_backoffs: Sightings::default(),
            unlisted_words: Sightings::default(),
            oddities: Vec::new(),
        }
    }

    #[inline]
    fn take(&mut self, line: &[u8]) -> Result<Progress> {
        let mut fields = Words(line);
        match fields.next() {
            None | Some([b'#', ..] | b"\x0c" | b"\x1a") => {}
            Some(b"\\end\\") => return self.add_uncomposed().map(|()| Progress::End),
            Some([b'\\', ..]) => self.take_heading(line.trim_ascii())?,
            Some(_) if self.found.is_empty() => {
                let (order, count) = declared_count(line).ok_or_else(|| {
                    let line = quoted(line);
                    malformed(format!(
                        "expected `ngram N=COUNT` or `\\1-grams:`, not {line}"
                    ))
                })?;
                self.declared.insert(order, count);
            }
            Some(probability) => self.take_ngram(line, probability, fields)?,
        }
        Ok(Progress::More)
    }

    fn take_heading(&mut self, line: &[u8]) -> Result<()> {
        let order = section_order(line);
        self.skip_empty_sections(order.unwrap_or(0))?;
        let next = self.found.len() + 1;
        if order != Some(next) {
            let line = quoted(line);
            return Err(malformed(format!(
                "expected `\\{next}-grams:` or `\\end\\`, not {line}"
            )));
        }
        self.start_section()
    }

    /// A section that the header declares empty may be left out.
    fn skip_empty_sections(&mut self, before: usize) -> Result<()> {
        while self.found.len() + 1 < before
            && self.declared.get(&(self.found.len() + 1)) == Some(&0)
        {
            self.start_section()?;
        }
        Ok(())
    }

    fn start_section(&mut self) -> Result<()> {
        if !self.found.is_empty() {
            self.finish_section()?;
        }
        self.found.push(0);
        self.section_has_backoffs = false;
        Ok(())
    }

    fn finish_section(&mut self) -> Result<()> {
        if let Some(builder) = &mut self.builder {
            return builder.finish_order();
        }
        self.add_uncomposed()?;
        let unknown = &mut self.unigrams[ModelWord::UNKNOWN.index()];
        if unknown.is_blank() {
            unknown.probability = UNLISTED_UNKNOWN;
            self.oddities.push(malformed(format!(
                "the model has no <unk>, so an unknown word scores {UNLISTED_UNKNOWN}"
            )));
        }
        self.builder = Some(TrieBuilder::new(&self.unigrams));
        self.unigrams.truncate(MARKERS.len());
        self.unigrams.shrink_to_fit();
        Ok(())
    }

    #[inline]
    fn take_ngram(&mut self, line: &[u8], probability: &[u8], mut rest: Words<'_>) -> Result<()> {
        let order = self.found.len();
        self.found[order - 1] += 1;
        let probability = logarithm(probability, "probability")?;
        if probability > 0.0 {
            self.positive.add(line);
        }
        let (mut unlisted, mut uncomposed) = (None, None);
        self.words.clear();
        for _ in 0..order {
            let spelling = rest.next().ok_or_else(|| misfit(line, order))?;
            if order > 1 {
                let word = self.lexicon.find_written(spelling);
                let word = word.or_else(|| self.lexicon.find(composed(spelling)?.as_bytes()));
                unlisted = word.map_or(Some(spelling), |_| unlisted);
                self.words.push(word.unwrap_or(ModelWord::UNKNOWN));
            } else if composed(spelling).is_some() {
                uncomposed = Some(String::from_utf8_lossy(spelling).into_owned());
            } else {
                self.words
                    .push(self.lexicon.intern(spelling).ok_or_else(too_large)?);
            }
        }
        let mut backoff = match rest.next() {
            None => 0.0,
            Some(_) if rest.next().is_some() => return Err(misfit(line, order)),
            Some(field) => logarithm(field, "back-off")?,
        };
        if backoff == f32::NEG_INFINITY {
            self.impossible_backoffs.add(line);
            backoff = LOG_ZERO;
        }
        self.section_has_backoffs |= backoff != 0.0;
        let weights = Weights {
            probability,
            backoff,
        };
        match (&mut self.builder, unlisted) {
            (None, _) => match uncomposed {
                Some(token) => self.uncomposed.push((token, weights)),
                None => self.add_unigram(self.words[0], weights),
            },
            (Some(_), Some(spelling)) => self.unlisted_words.add(spelling),
            (Some(builder), None) => builder.add(&self.words, weights)?,
        }
        Ok(())
    }

    fn add_uncomposed(&mut self) -> Result<()> {
        let unigrams = std::mem::take(&mut self.uncomposed);
        let tokens = Vec::from_iter(unigrams.iter().map(|unigram| &*unigram.0));
        let spellings = kept_spellings(&tokens, |it| self.lexicon.find(it.as_bytes()).is_some());
        self.note = self.note.take().or(note_on_kept_spellings(&spellings));
        for (spelling, &(_, weights)) in spellings.iter().zip(&unigrams) {
            let word = self.lexicon.intern(spelling.as_bytes());
            self.add_unigram(word.ok_or_else(too_large)?, weights);
        }
        Ok(())
    }

    fn add_unigram(&mut self, word: ModelWord, weights: Weights) {
        self.unigrams.resize(self.lexicon.len(), Weights::BLANK);
        let place = &mut self.unigrams[word.index()];
        self.repeated_unigrams += usize::from(!place.is_blank());
        // As in KenLM, the first of two entries counts, but the last of <unk> and <UNK>.
        if place.is_blank() || word == ModelWord::UNKNOWN {
            *place = weights;
        }
    }

    /// The tables, and the causes of the warnings.
    fn finish(mut self) -> Result<(Tables<'static>, Vec<Error>)> {
        for marker in [ModelWord::START, ModelWord::END].map(ModelWord::index) {
            if self.unigrams[marker].is_blank() {
                let cause = format!("the 1-grams lack {}", MARKERS[marker]);
                let cure = "build the model with the sentence markers <s> and </s>";
                return Err(malformed(cause).with_cure(cure));
            }
        }
        self.skip_empty_sections(usize::MAX)?;
        self.finish_section()?;
        let builder = self.builder.take().expect("the unigrams are finished");
        self.note_oddities(self.repeated_unigrams + builder.repeats());
        let tables = Tables {
            order: self.found.len(),
            lexicon: self.lexicon,
            trie: builder.finish()?,
        };
        Ok((tables, self.oddities))
    }

    fn note_oddities(&mut self, repeats: usize) {
        let top = self.found.len();
        let mut causes = Vec::new();
        let absent = self.declared.range(top + 1..).map(|(&order, _)| order);
        for order in (1..=top).chain(absent) {
            let declared = self.declared.get(&order).copied().unwrap_or(0);
            let found = self.found.get(order - 1).copied().unwrap_or(0);
            if declared != found as u128 {
                causes.push(format!(
                    "the header declares {declared} {order}-grams, but the file holds {found}"
                ));
            }
        }
        if self.found[top - 1] == 0 {
            causes.push(format!("the top order ({top}-grams) is empty"));
        }
        if self.section_has_backoffs {
            causes.push(format!(
                "the back-offs on the top order ({top}-grams) are ignored"
            ));
        }
        if repeats > 0 {
            causes.push(format!(
                "n-grams that are listed twice count once ({repeats} in all)"
            ));
        }
        let sightings = [
            (self.positive).report("log-probabilities above zero are used as they stand"),
            (self.impossible_backoffs).report("back-offs of -inf are read as -99"),
            (self.unlisted_words).report("n-grams with a word that has no 1-gram are ignored"),
        ];
        self.oddities.extend(causes.into_iter().map(malformed));
        self.oddities.extend(sightings.into_iter().flatten());
    }
}

/// A token with its accents composed, if that changes it.
#[inline(never)]
fn composed(token: &[u8]) -> Option<String> {
    let token = str::from_utf8(token).ok()?;
    Some(normalize(token))
        .filter(|it| it != token)
        .map(Into::into)
}

#[cold]
fn misfit(line: &[u8], order: usize) -> Error {
    malformed(format!("{} is not a {order}-gram", quoted(line))).with_cure(format!(
        "a line here holds a log10 probability, {order} word(s), and perhaps a back-off"
    ))
}
