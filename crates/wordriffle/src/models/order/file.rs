//! The file of a word-order model.
//!
//! It has the [frame](crate::models::stored) with the magic bytes `\x89riffle-order\r\n`. The body of
//! version 1 is the weights of [`super::features`], without a count. Version 2 puts this before them:
//!
//! | Part | Content |
//! |---|---|
//! | Lemmas | A list of two `u64` each: the key of a word and its tag, and the hash of its lemma |
//! | Width | The length of an embedding, as a `u32` |
//! | Facts | A list of the `u64` keys of [`super::facts`] |
//! | Parameters | An embedding for each fact, and then the dense ones; all `i16`, in 2048ths |

use std::io::Read;
use std::path::Path;

use super::OrderModel;
use super::lemmas::Lemmas;
use super::network::{LANES, Network, Shape, UNIT};
use crate::base::error::Result;
use crate::base::settings;
use crate::io::input::{ORDER_MODEL_MAGIC, ReadOptions, Source};
use crate::io::output::write_atomically;
use crate::models::stored::{Decoder, Encoder, FileKind};

const KIND: FileKind = FileKind {
    magic: ORDER_MODEL_MAGIC,
    latest_version: 2,
    name: "word-order model",
    trainer: settings::TRAIN_ORDER,
};

/// A wider network would take more time than the budget is charged.
const WIDEST: usize = 256;

impl OrderModel {
    /// Opens a file that [`write`](Self::write) made, gzipped or not.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &ReadOptions::default())
    }

    /// Like [`open`](Self::open), with options.
    pub fn open_with(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        let path = path.as_ref();
        Self::from_source(Source::open(path, options)?, options)
            .map_err(|error| error.in_file(path))
    }

    /// Reads whatever [`open`](Self::open) does from any source of bytes.
    pub fn from_reader(reader: impl Read + Send + 'static, options: &ReadOptions) -> Result<Self> {
        Self::from_source(Source::new(reader, options)?, options)
    }

    /// Writes the file. A failure leaves any old one as it was.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        write_atomically(path.as_ref(), |out| out.write_all(&self.to_bytes()))
    }

    /// The content of the file.
    pub fn to_bytes(&self) -> Vec<u8> {
        KIND.encode(1 + u32::from(self.additions.is_some()), |out| {
            if let Some((lemmas, network)) = &self.additions {
                out.sorted(&lemmas.0, |out, &(&word, &lemma)| {
                    out.key(word);
                    out.key(lemma);
                });
                write_network(network, out);
            }
            out.final_weights(&self.weights);
        })
    }

    fn from_source(source: Source, options: &ReadOptions) -> Result<Self> {
        KIND.decode(source, options, |version, body| {
            let mut additions = None;
            if version == 2 {
                let lemmas = Lemmas(body.list(|body| body.key().zip(body.key()))?);
                additions = Some((lemmas, read_network(body)?));
            }
            Some(Self {
                additions,
                weights: body.final_weights()?,
                warnings: Vec::new(),
            })
        })
    }
}

fn write_network(network: &Network, out: &mut Encoder) {
    out.number(network.shape.width as u32);
    let facts = network.rows.iter().map(|(&fact, &row)| (row, fact));
    out.sorted(facts, |out, &(_, fact)| out.key(fact));
    for parameter in network.embeddings.iter().chain(&network.dense) {
        out.bytes(&((parameter / UNIT) as i16).to_le_bytes());
    }
}

fn read_network(body: &mut Decoder) -> Option<Network> {
    let width = body.number()? as usize;
    let facts: Vec<u64> = body.list(Decoder::key)?;
    let is_usable = (LANES..=WIDEST).contains(&width) && width.is_multiple_of(LANES);
    if !is_usable || !facts.is_sorted_by(|a, b| a < b) {
        return None;
    }
    let mut parameters = |count: usize| {
        let (units, _) = body.bytes(count.checked_mul(2)?)?.as_chunks();
        Some(Vec::from_iter(
            units
                .iter()
                .map(|&it| f32::from(i16::from_le_bytes(it)) * UNIT),
        ))
    };
    let shape = Shape { width };
    Some(Network {
        shape,
        embeddings: parameters(facts.len().checked_mul(width)?)?,
        dense: parameters(shape.outputs().end)?,
        rows: facts.into_iter().zip(0..).collect(),
    })
}
