//! The file of a form model.
//!
//! It has the [frame](crate::models::stored) with the magic bytes `\x89riffle-forms\r\n`. The body of
//! version 1 is these lists:
//!
//! | List | An item |
//! |---|---|
//! | Analyses | UPOS, XPOS and FEATS, as texts |
//! | Entries | The lemma and the form as texts; the number of the analysis and the count as `u32` |
//! | Roles that nearly always precede, that mostly do, and that adjoin | A `u64` key of [`super::context`] |
//! | The model's weights | A weight for a key of [`super::features`] |
//! | Capitalised tags | A `u64` hash |
//! | Spellings | A `u64` key of [`super::case`], and a text |
//! | The detokenizer's weights | A weight for a key of [`super::detokenizer`] |
//! | Contractions | A `u64` key of that module, and a text |
//!
//! The edits are not stored: they follow from the entries.

use std::io::Read;
use std::path::Path;

use super::FormModel;
use super::case::Capitals;
use super::context::Habits;
use super::detokenizer::Detokenizer;
use super::lexicon::{Entry, Lexicon, is_usable};
use crate::base::error::Result;
use crate::base::settings;
use crate::io::input::{FORM_MODEL_MAGIC, ReadOptions, Source};
use crate::io::output::write_atomically;
use crate::models::stored::{Decoder, Encoder, FileKind};

const KIND: FileKind = FileKind {
    magic: FORM_MODEL_MAGIC,
    latest_version: 1,
    name: "form model",
    trainer: settings::TRAIN_FORMS,
};

impl FormModel {
    /// Opens a file that [`write`](Self::write) made, gzipped or not.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &ReadOptions::default())
    }

    /// Like [`open`](Self::open), with options.
    pub fn open_with(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        let source = Source::open(path.as_ref(), options)?;
        (KIND.decode(source, options, read)).map_err(|error| error.in_file(path.as_ref()))
    }

    /// Reads whatever [`open`](Self::open) does from any source of bytes.
    pub fn from_reader(reader: impl Read + Send + 'static, options: &ReadOptions) -> Result<Self> {
        KIND.decode(Source::new(reader, options)?, options, read)
    }

    /// Writes the file. A failure leaves any old one as it was.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        write_atomically(path.as_ref(), |out| out.write_all(&self.to_bytes()))
    }

    /// The content of the file.
    pub fn to_bytes(&self) -> Vec<u8> {
        let key = |out: &mut Encoder, key: &&u64| out.key(**key);
        let keyed_word = |out: &mut Encoder, (key, word): &(&u64, &String)| {
            out.key(**key);
            out.text(word);
        };
        KIND.encode(KIND.latest_version, |out| {
            out.list(&self.lexicon.analyses(), |out, columns| {
                columns.iter().for_each(|column| out.text(column));
            });
            out.list(self.lexicon.entries(), |out, entry| {
                out.text(&entry.lemma);
                out.text(&entry.form);
                out.number(entry.analysis as u32);
                out.number(entry.count);
            });
            self.habits
                .precedes
                .iter()
                .for_each(|it| out.sorted(it, key));
            out.sorted(&self.habits.adjoins, key);
            out.weights(&self.weights);
            out.sorted(&self.capitals.tags, key);
            out.sorted(&self.capitals.spellings, keyed_word);
            out.weights(&self.detokenizer.weights);
            out.sorted(&self.detokenizer.contractions, keyed_word);
        })
    }
}

fn word(body: &mut Decoder) -> Option<String> {
    body.text()
        .filter(|word| is_usable(word))
        .map(str::to_owned)
}

fn read(_version: u32, body: &mut Decoder) -> Option<FormModel> {
    let keyed_word = |body: &mut Decoder| body.key().zip(word(body));
    let analyses: Vec<[String; 3]> =
        body.list(|body| Some([body.text()?, body.text()?, body.text()?].map(str::to_owned)))?;
    let entries: Vec<Entry> = body.list(|body| {
        Some(Entry {
            lemma: word(body)?,
            form: word(body)?,
            analysis: Some(body.number()? as usize).filter(|&it| it < analyses.len())?,
            count: body.number()?,
        })
    })?;
    Some(FormModel {
        lexicon: (!entries.is_empty()).then(|| Lexicon::new(analyses, entries))?,
        habits: Habits {
            precedes: [body.list(Decoder::key)?, body.list(Decoder::key)?],
            adjoins: body.list(Decoder::key)?,
        },
        weights: body.weights()?,
        capitals: Capitals {
            tags: body.list(Decoder::key)?,
            spellings: body.list(keyed_word)?,
        },
        detokenizer: Detokenizer {
            weights: body.weights()?,
            contractions: body.list(keyed_word)?,
        },
        warnings: Vec::new(),
    })
}
