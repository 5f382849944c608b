//! The file of a word-order model.
//!
//! Version 1, with numbers little-endian:
//!
//! | Bytes | Content |
//! |---|---|
//! | 15 | `\x89riffle-order\r\n` |
//! | 4 | The version |
//! | 12 each | A key of [`super::features`] and its weight, as `u64` and `f32`, by rising key |
//! | 8 | The XXH3 hash of all that precedes |

use std::io::Read;
use std::path::Path;

use twox_hash::XxHash3_64;

use super::OrderModel;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::message::message;
use crate::base::settings;
use crate::io::input::{Lines, ORDER_MODEL_MAGIC, ReadOptions, Source};
use crate::io::output::write_atomically;

const VERSION: u32 = 1;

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
        let mut weights = Vec::from_iter(&self.weights);
        weights.sort_unstable_by_key(|&(key, _)| key);
        let mut bytes = [ORDER_MODEL_MAGIC, &VERSION.to_le_bytes()].concat();
        for (key, weight) in weights {
            bytes.extend(key.to_le_bytes());
            bytes.extend(weight.to_le_bytes());
        }
        bytes.extend(XxHash3_64::oneshot(&bytes).to_le_bytes());
        bytes
    }

    fn from_source(source: Source, options: &ReadOptions) -> Result<Self> {
        if !source.head().starts_with(ORDER_MODEL_MAGIC) {
            return Err(other_kind(source, options));
        }
        let bytes = source.of_model(options)?.into_bytes()?;
        let damaged = || {
            Error::new(
                ErrorKind::Format,
                "this word-order model is cut off or damaged",
            )
            .with_cure(message!(
                "copy it again, or make it anew with `{}`",
                settings::TRAIN_ORDER
            ))
        };
        let (version, body) =
            (bytes[ORDER_MODEL_MAGIC.len()..].split_first_chunk()).ok_or_else(damaged)?;
        let version = u32::from_le_bytes(*version);
        if version > VERSION {
            let cause = format!("this word-order model has version {version}, above {VERSION}");
            return Err(Error::new(ErrorKind::Format, cause).with_cure("update wordriffle"));
        }
        let (body, checksum) = body.split_last_chunk().ok_or_else(damaged)?;
        let (records, rest) = body.as_chunks::<12>();
        let is_whole =
            u64::from_le_bytes(*checksum) == XxHash3_64::oneshot(&bytes[..bytes.len() - 8]);
        let weights = records.iter().map(|&[key @ .., a, b, c, d]| {
            (u64::from_le_bytes(key), f32::from_le_bytes([a, b, c, d]))
        });
        if !is_whole || !rest.is_empty() || weights.clone().any(|(_, weight)| !weight.is_finite()) {
            return Err(damaged());
        }
        Ok(Self {
            weights: weights.collect(),
            warnings: Vec::new(),
        })
    }
}

/// The error for a file that is no word-order model.
fn other_kind(source: Source, options: &ReadOptions) -> Error {
    let cure = message!(
        "make one from a CoNLL-U treebank with `{}`",
        settings::TRAIN_ORDER
    );
    let mut lines = match Lines::from_source(source, options) {
        Ok(lines) => lines,
        Err(binary) => return binary,
    };
    lines.next();
    match lines.kind() {
        Some(kind) => kind.in_place_of("a word-order model").with_cure(cure),
        None => Error::new(ErrorKind::Format, "this is no word-order model").with_cure(cure),
    }
}
