//! The compiled model file: the model's own arrays, mapped into memory and used in place.
//!
//! | Bytes | Content, little-endian |
//! |---|---|
//! | 12 | [`COMPILED_MODEL_MAGIC`] |
//! | 4 | The format's version |
//! | 8 | XXH3-64 of all that follows |
//! | 8 + 8 | The order; 1 if the model ignores case, else 0 |
//! | 8 × 8 | The size in bytes of each of the [`arrays`] |
//! | | Each array, padded with zeros to a multiple of 8 bytes |
//!
//! Opening checks every byte against the checksum, which runs at the speed of memory. A file that
//! was forged to pass can hold any scores, but lookups in it still stay in bounds and end.

use std::borrow::Cow;
use std::fs::File;
use std::hash::Hasher;
use std::path::Path;

use bytemuck::{Pod, cast_slice};
use memmap2::{Mmap, MmapOptions};
use twox_hash::XxHash3_64;

use super::lexicon::{Lexicon, MARKERS};
use super::model::{NgramModel, Storage, Tables};
use super::trie::{Trie, is_probability};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::message::message;
use crate::base::settings;
use crate::io::input::COMPILED_MODEL_MAGIC;
use crate::io::output::write_atomically;

pub(super) const VERSION: u32 = 1;

const ARRAYS: usize = 8;
const ALIGNMENT: usize = 8;

/// Where the bytes under the checksum start.
const CHECKED: usize = COMPILED_MODEL_MAGIC.len() + 4 + 8;
const HEADER: usize = CHECKED + 8 * (2 + ARRAYS);

fn arrays<'a>(Tables { lexicon, trie, .. }: &'a Tables<'_>) -> [&'a [u8]; ARRAYS] {
    [
        cast_slice(&lexicon.slots),
        cast_slice(&lexicon.keys),
        cast_slice(&lexicon.starts),
        &lexicon.text,
        cast_slice(&trie.words),
        cast_slice(&trie.probabilities),
        cast_slice(&trie.backoffs),
        cast_slice(&trie.runs),
    ]
}

impl NgramModel {
    /// Writes a compiled file, which [`open`](Self::open) maps into memory without parsing it. It
    /// records whether the model [ignores case](Self::ignore_case).
    ///
    /// Any file at `path` stays as it was until the new one is complete, and programs that have it
    /// open keep the old model. Do not overwrite an open compiled file in any other way.
    pub fn write_compiled(&self, path: impl AsRef<Path>) -> Result<()> {
        require_little_endian()?;
        write_atomically(path.as_ref(), |out| {
            self.compile(|piece| out.write_all(piece))
        })
    }

    /// The content of a [compiled](Self::write_compiled) file, which
    /// [`from_reader`](Self::from_reader) reads.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        require_little_endian()?;
        let mut bytes = Vec::new();
        self.compile(|piece| {
            bytes.extend_from_slice(piece);
            Ok::<_, Error>(())
        })?;
        Ok(bytes)
    }

    fn compile<E>(&self, mut write: impl FnMut(&[u8]) -> Result<(), E>) -> Result<(), E> {
        let arrays = arrays(self.tables());
        let fields = [self.order(), usize::from(self.ignores_case())];
        let fields = fields.into_iter().chain(arrays.map(<[u8]>::len));
        let fields: Vec<u64> = fields.map(|field| field as u64).collect();
        let mut pieces = vec![cast_slice(&fields)];
        for array in arrays {
            let padding = array.len().next_multiple_of(ALIGNMENT) - array.len();
            pieces.extend([array, &[0; ALIGNMENT][..padding]]);
        }
        let mut checksum = XxHash3_64::new();
        pieces.iter().for_each(|piece| checksum.write(piece));
        write(COMPILED_MODEL_MAGIC)?;
        write(&VERSION.to_le_bytes())?;
        write(&checksum.finish().to_le_bytes())?;
        pieces.into_iter().try_for_each(write)
    }
}

/// The file's bytes, if it is a compiled model that can be mapped: not gzipped, and not a pipe.
#[allow(unsafe_code)]
pub(super) fn map(path: &Path) -> Option<Mmap> {
    let file = File::open(path.is_file().then_some(path)?).ok()?;
    // SAFETY: the map is read-only, and this crate replaces files but never changes one in place.
    // That other programs must not either is stated at `write_compiled`.
    let map = unsafe { MmapOptions::new().populate().map(&file) }.ok()?;
    map.starts_with(COMPILED_MODEL_MAGIC).then_some(map)
}

pub(super) fn read_mapped(map: Mmap) -> Result<NgramModel> {
    read(Some(map), &[])
}

pub(super) fn read_copied(bytes: &[u8]) -> Result<NgramModel> {
    read(None, bytes)
}

fn read(map: Option<Mmap>, unmapped: &[u8]) -> Result<NgramModel> {
    let header = Header::verified(map.as_deref().unwrap_or(unmapped))?;
    let storage = Storage::try_new(map, |map| {
        let mut arrays = Arrays {
            mapped: map.as_deref(),
            unmapped,
            start: HEADER,
            sizes: header.sizes.iter(),
        };
        let tables = Tables {
            order: header.order,
            lexicon: Lexicon {
                slots: arrays.next(),
                keys: arrays.next(),
                starts: arrays.next(),
                text: arrays.next(),
            },
            trie: Trie {
                words: arrays.next(),
                probabilities: arrays.next(),
                backoffs: arrays.next(),
                runs: arrays.next(),
            },
        };
        is_coherent(&tables)
            .then_some(tables)
            .ok_or_else(|| damaged("its tables do not fit together"))
    })?;
    Ok(NgramModel::new(storage, Vec::new()).ignore_case(header.ignore_case))
}

struct Header {
    order: usize,
    ignore_case: bool,
    sizes: [usize; ARRAYS],
}

impl Header {
    fn verified(file: &[u8]) -> Result<Self> {
        require_little_endian()?;
        let Some(header) = file.get(..HEADER) else {
            return Err(damaged("it is cut off within its header"));
        };
        let (version, fields) = header[COMPILED_MODEL_MAGIC.len()..].split_at(4);
        let version: u32 = bytemuck::pod_read_unaligned(version);
        if version != VERSION {
            let cause = format!(
                "this compiled model has format version {version}, and this program reads version {VERSION}"
            );
            return Err(Error::new(ErrorKind::Format, cause)
                .with_cure("compile the model again, or upgrade wordriffle"));
        }
        let [checksum, fields @ ..]: [u64; 3 + ARRAYS] = bytemuck::pod_read_unaligned(fields);
        let padded = |&size: &u64| u128::from(size).next_multiple_of(ALIGNMENT as u128);
        let expected = HEADER as u128 + fields[2..].iter().map(padded).sum::<u128>();
        let found = file.len() as u128;
        if found != expected {
            let fault = if found < expected {
                "cut off"
            } else {
                "too long"
            };
            return Err(damaged(&format!(
                "it is {fault}, with {found} bytes where its header declares {expected}"
            )));
        }
        if XxHash3_64::oneshot(&file[CHECKED..]) != checksum {
            return Err(damaged("its checksum does not match"));
        }
        let [order, ignore_case, sizes @ ..] = fields.map(|field| field as usize);
        Ok(Self {
            order,
            ignore_case: ignore_case == 1,
            sizes,
        })
    }
}

/// Takes a verified file's arrays in turn: borrowed from its map, or else copied.
struct Arrays<'map, 'a> {
    mapped: Option<&'map [u8]>,
    unmapped: &'a [u8],
    start: usize,
    sizes: std::slice::Iter<'a, usize>,
}

impl<'map> Arrays<'map, '_> {
    fn next<T: Pod>(&mut self) -> Cow<'map, [T]> {
        let size = self.sizes.next().copied().unwrap_or(0);
        let range = self.start..self.start + size - size % size_of::<T>();
        self.start += size.next_multiple_of(ALIGNMENT);
        match self.mapped {
            Some(file) => Cow::Borrowed(cast_slice(&file[range])),
            None => (self.unmapped[range].chunks_exact(size_of::<T>()))
                .map(bytemuck::pod_read_unaligned::<T>)
                .collect(),
        }
    }
}

/// What the rest of the crate relies on, beyond what lookups check for themselves.
fn is_coherent(
    Tables {
        order,
        lexicon,
        trie,
    }: &Tables<'_>,
) -> bool {
    let unigrams = trie.probabilities.get(..lexicon.len());
    let usable = |all, &probability: &f32| all & is_probability(probability);
    // Searches keep something per order, so the order must not ask for much memory.
    (1..=trie.words.len().max(1 << 16)).contains(order)
        && lexicon.len() >= MARKERS.len()
        && unigrams.is_some_and(|unigrams| unigrams.iter().fold(true, usable))
}

fn damaged(fault: &str) -> Error {
    let cause = format!("this compiled model is damaged: {fault}");
    Error::new(ErrorKind::Format, cause).with_cure(message!(
        "copy it again, or remake it with `{}`",
        settings::COMPILE
    ))
}

fn require_little_endian() -> Result<()> {
    if cfg!(target_endian = "little") {
        return Ok(());
    }
    let cause = "compiled models need a little-endian machine";
    Err(Error::new(ErrorKind::Usage, cause).with_cure("use the ARPA file"))
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use proptest::prelude::*;

    use super::*;
    use crate::io::input::ReadOptions;
    use crate::models::ngram::testing::{TOY, TOY_SENTENCES, models};
    use crate::testing::seeded;

    const VERSION_1: &[u8] = include_bytes!("../../../tests/fixtures/toy-v1.rlm");

    fn from_bytes(bytes: &[u8]) -> Result<NgramModel> {
        NgramModel::from_reader(Cursor::new(bytes.to_vec()), &ReadOptions::default())
    }

    #[test]
    fn version_1_still_reads() {
        let (old, arpa) = (
            from_bytes(VERSION_1).unwrap(),
            NgramModel::from_arpa(TOY).unwrap(),
        );
        for sentence in TOY_SENTENCES {
            assert_eq!(old.score(sentence), arpa.score(sentence));
        }
    }

    #[test]
    fn every_cut_and_every_flipped_bit_is_refused() {
        for place in 0..VERSION_1.len() {
            let error = from_bytes(&VERSION_1[..place]).unwrap_err();
            assert!(place < 12 || error.cause().contains("cut off"), "{error}");
            for bit in 0..8 {
                let mut file = VERSION_1.to_vec();
                file[place] ^= 1 << bit;
                assert_eq!(from_bytes(&file).unwrap_err().kind(), ErrorKind::Format);
            }
        }
    }

    #[test]
    fn a_forged_checksum_leads_to_no_panic_and_no_nan() {
        for place in (CHECKED..VERSION_1.len()).step_by(4) {
            for value in [0, 1, 9, u32::MAX, f32::INFINITY.to_bits()] {
                let mut file = VERSION_1.to_vec();
                file[place..place + 4].copy_from_slice(&value.to_le_bytes());
                let checksum = XxHash3_64::oneshot(&file[CHECKED..]);
                file[CHECKED - 8..CHECKED].copy_from_slice(&checksum.to_le_bytes());
                if let Ok(model) = from_bytes(&file).map(|model| model.ignore_case(true)) {
                    for sentence in TOY_SENTENCES {
                        assert!(model.score(sentence).log10() < f64::INFINITY);
                    }
                }
            }
        }
    }

    #[test]
    fn an_open_model_outlives_its_replacement_and_keeps_its_case_setting() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("model");
        let toy = || NgramModel::from_arpa(TOY).unwrap();
        toy().ignore_case(true).write_compiled(&path).unwrap();
        let open = NgramModel::open(&path).unwrap();
        let exact = NgramModel::open_with(&path, &ReadOptions::default().ignore_case(false));
        toy().write_compiled(&path).unwrap();
        assert!(open.contains("The") && !exact.unwrap().contains("The"));
        assert!(!NgramModel::open(&path).unwrap().contains("The"));
    }

    proptest! {
        #![proptest_config(seeded(30))]

        #[test]
        fn written_models_read_back(
            model in models(&["a", "b"]),
            sentence in prop::collection::vec(prop::sample::select(&["a", "b", "x"][..]), 0..30),
        ) {
            let folder = tempfile::tempdir().unwrap();
            let paths = ["model.rlm", "model.arpa", "model.gz"].map(|name| folder.path().join(name));
            model.model.write_compiled(&paths[0]).unwrap();
            model.model.write_arpa(&paths[1]).unwrap();
            model.model.write_arpa(&paths[2]).unwrap();
            for path in paths {
                let score = NgramModel::open(path).unwrap().score_words(&sentence);
                prop_assert_eq!(score.log10(), model.score(&sentence));
            }
        }
    }
}
