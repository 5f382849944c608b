//! The frame around the binary files of word-order models and form models.
//!
//! | Bytes | Content |
//! |---|---|
//! | | The magic bytes of its kind |
//! | 4 | The version |
//! | | The body |
//! | 8 | The XXH3 hash of all that precedes |
//!
//! Numbers are little-endian. In a body, a *list* is a `u32` that counts its items, and then those. A
//! *text* is a list of bytes in UTF-8. A *weight* is a `u64` key and an `f32`; keys rise.

use twox_hash::XxHash3_64;

use super::linear::Weights;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::message::message;
use crate::base::settings::Setting;
use crate::io::input::{Lines, ReadOptions, Source};

pub(super) struct FileKind {
    pub(super) magic: &'static [u8],
    pub(super) latest_version: u32,
    /// As messages call it, such as "word-order model".
    pub(super) name: &'static str,
    pub(super) trainer: Setting,
}

impl FileKind {
    /// The bytes of a file whose body `fill` writes.
    pub(super) fn encode(&self, version: u32, fill: impl FnOnce(&mut Encoder)) -> Vec<u8> {
        let mut encoder = Encoder([self.magic, &version.to_le_bytes()].concat());
        fill(&mut encoder);
        encoder.key(XxHash3_64::oneshot(&encoder.0));
        encoder.0
    }

    /// Checks the frame, and has `parse` read the whole body of that version.
    pub(super) fn decode<T>(
        &self,
        source: Source,
        options: &ReadOptions,
        parse: impl FnOnce(u32, &mut Decoder) -> Option<T>,
    ) -> Result<T> {
        let Self {
            name,
            latest_version,
            ..
        } = *self;
        if !source.head().starts_with(self.magic) {
            return Err(self.other_kind(source, options));
        }
        let bytes = source.of_model(options)?.into_bytes()?;
        let damaged = || {
            let cure = message!("copy it again, or make it anew with `{}`", self.trainer);
            Error::new(
                ErrorKind::Format,
                format!("this {name} is cut off or damaged"),
            )
            .with_cure(cure)
        };
        let mut decoder = Decoder(&bytes[self.magic.len()..]);
        let version = decoder.number().ok_or_else(damaged)?;
        if version > latest_version {
            let cause = format!("this {name} has version {version}, above {latest_version}");
            return Err(Error::new(ErrorKind::Format, cause).with_cure("update wordriffle"));
        }
        let (body, checksum) = decoder.0.split_last_chunk().ok_or_else(damaged)?;
        if u64::from_le_bytes(*checksum) != XxHash3_64::oneshot(&bytes[..bytes.len() - 8]) {
            return Err(damaged());
        }
        let mut decoder = Decoder(body);
        let model = parse(version, &mut decoder);
        model.filter(|_| decoder.0.is_empty()).ok_or_else(damaged)
    }

    /// The error for a file of another kind.
    fn other_kind(&self, source: Source, options: &ReadOptions) -> Error {
        let name = self.name;
        let cure = message!("make one from a CoNLL-U treebank with `{}`", self.trainer);
        let mut lines = match Lines::from_source(source, options) {
            Ok(lines) => lines,
            Err(binary) => return binary,
        };
        lines.next();
        match lines.kind() {
            Some(kind) => kind.in_place_of(&format!("a {name}")).with_cure(cure),
            None => Error::new(ErrorKind::Format, format!("this is no {name}")).with_cure(cure),
        }
    }
}

pub(super) struct Encoder(Vec<u8>);

impl Encoder {
    pub(super) fn bytes(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    pub(super) fn number(&mut self, number: u32) {
        self.bytes(&number.to_le_bytes());
    }

    pub(super) fn key(&mut self, key: u64) {
        self.bytes(&key.to_le_bytes());
    }

    pub(super) fn text(&mut self, text: &str) {
        self.number(text.len() as u32);
        self.bytes(text.as_bytes());
    }

    pub(super) fn list<T>(&mut self, items: &[T], mut write: impl FnMut(&mut Self, &T)) {
        self.number(items.len() as u32);
        items.iter().for_each(|item| write(self, item));
    }

    /// A list of the items of a set or a map, sorted so that the bytes are always the same.
    pub(super) fn sorted<T: Ord>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        write: impl FnMut(&mut Self, &T),
    ) {
        let mut items = Vec::from_iter(items);
        items.sort_unstable();
        self.list(&items, write);
    }

    /// Weights without a count. They must end the body.
    pub(super) fn final_weights(&mut self, weights: &Weights) {
        let mut weights = Vec::from_iter(weights.iter().map(|(&key, &weight)| (key, weight)));
        weights.sort_unstable_by_key(|&(key, _)| key);
        for (key, weight) in weights {
            self.key(key);
            self.number(weight.to_bits());
        }
    }

    pub(super) fn weights(&mut self, weights: &Weights) {
        self.number(weights.len() as u32);
        self.final_weights(weights);
    }
}

/// Reads what an [`Encoder`] wrote. Every method gives `None` for a damaged body.
pub(super) struct Decoder<'a>(&'a [u8]);

impl<'a> Decoder<'a> {
    pub(super) fn bytes(&mut self, count: usize) -> Option<&'a [u8]> {
        self.0.split_off(..count)
    }

    pub(super) fn number(&mut self) -> Option<u32> {
        Some(u32::from_le_bytes(*self.bytes(4)?.first_chunk()?))
    }

    pub(super) fn key(&mut self) -> Option<u64> {
        Some(u64::from_le_bytes(*self.bytes(8)?.first_chunk()?))
    }

    pub(super) fn text(&mut self) -> Option<&'a str> {
        let length = self.number()?;
        str::from_utf8(self.bytes(length as usize)?).ok()
    }

    /// Nothing is allocated on the word of the count.
    pub(super) fn list<T, C: FromIterator<T>>(
        &mut self,
        mut read: impl FnMut(&mut Self) -> Option<T>,
    ) -> Option<C> {
        (0..self.number()?).map(|_| read(self)).collect()
    }

    pub(super) fn final_weights(&mut self) -> Option<Weights> {
        self.counted_weights(self.0.len() / 12)
    }

    pub(super) fn weights(&mut self) -> Option<Weights> {
        let count = self.number()?;
        self.counted_weights(count as usize)
    }

    fn counted_weights(&mut self, count: usize) -> Option<Weights> {
        let (records, _) = self.bytes(count.checked_mul(12)?)?.as_chunks::<12>();
        let weights = records.iter().map(|&[key @ .., a, b, c, d]| {
            (u64::from_le_bytes(key), f32::from_le_bytes([a, b, c, d]))
        });
        let is_finite = weights.clone().all(|(_, weight)| weight.is_finite());
        is_finite.then(|| weights.collect())
    }
}
