//! Tells a binary file by its first bytes.

use super::decode::is_control;
use super::kind::{Cure, GIVE_TO_LM, NO_SENTENCES, USE_KALDI_LATTICES, looks_like};
use crate::base::error::Error;
use crate::base::message::message;
use crate::base::settings;

/// The first bytes of a compiled n-gram model. They do not survive a transfer as text.
pub(crate) const COMPILED_MODEL_MAGIC: &[u8; 12] = b"\x89riffle-lm\r\n";

/// The first bytes of a word-order model.
pub(crate) const ORDER_MODEL_MAGIC: &[u8] = b"\x89riffle-order\r\n";

/// The first bytes of a form model.
pub(crate) const FORM_MODEL_MAGIC: &[u8] = b"\x89riffle-forms\r\n";

/// The first bytes of CMU Sphinx's binary n-gram model.
pub(crate) const SPHINX_MODEL_MAGIC: &[u8] = b"Trie Language Model";

/// The first bytes of NumPy's `.npy` format.
pub(crate) const NUMPY_MAGIC: &[u8] = b"\x93NUMPY";

const OPENFST_MAGIC: &[u8] = b"\xd6\xfd\xb2\x7e";

const CONVERT_DMP: Cure = || "convert it to ARPA with pocketsphinx_lm_convert".into();
const CONVERT_IRSTLM: Cure = || "convert it to ARPA with `compile-lm --text=yes FILE OUT`".into();
const EXTRACT_FAR: Cure = || "turn it into text with farextract and fstprint".into();
const RECOGNISE: Cure = || message!("to recognise a command in it, use {}", settings::OPEN_AUDIO);
const UNPACK: Cure = || "unpack it first; only gzip is read directly".into();
const SAVE_AS_TEXT: Cure = || "save it as plain text in UTF-8".into();

/// Binary files by their first bytes: what they are, and what to do.
#[rustfmt::skip]
const SIGNATURES: &[(&[u8], &str, Cure)] = &[
    (COMPILED_MODEL_MAGIC, "a compiled n-gram model", GIVE_TO_LM),
    (b"\x89riffle-lm", "a compiled n-gram model that was damaged, perhaps by a copy as text", || "compile it again".into()),
    (ORDER_MODEL_MAGIC, "a word-order model", || message!("give it to {}", settings::OPEN_WORD_ORDER)),
    (b"\x89riffle-order", "a word-order model that was damaged, perhaps by a copy as text", || "train it again".into()),
    (FORM_MODEL_MAGIC, "a form model", || message!("give it to {}", settings::OPEN_FORMS)),
    (b"\x89riffle-forms", "a form model that was damaged, perhaps by a copy as text", || "train it again".into()),
    (b"mmap lm ", "a KenLM binary model", || message!("use the ARPA file that it was built from, which `{}` can make as quick to open", settings::COMPILE)),
    (b"\x11\0\0\0Darpa Trigram LM", "a Sphinx DMP model", CONVERT_DMP),
    (b"\0\0\0\x11Darpa Trigram LM", "a Sphinx DMP model", CONVERT_DMP),
    (b"SRILM_BINARY_NGRAM_", "an SRILM binary model", || "convert it to ARPA with `ngram -order N -lm FILE -write-lm OUT`".into()),
    (b"blmt ", "an IRSTLM binary model", CONVERT_IRSTLM),
    (b"Qblmt ", "an IRSTLM binary model", CONVERT_IRSTLM),
    (b"julius_bingram_v", "a Julius binary n-gram model", || "convert it to ARPA with binlm2arpa".into()),
    (OPENFST_MAGIC, "a binary OpenFst automaton", || "turn it into text with fstprint".into()),
    (b"\x5c\xf3\xb2\x7e", "an OpenFst archive", EXTRACT_FAR),
    (b"\x5c\x51\x56\0", "an OpenFst archive", EXTRACT_FAR),
    (b"\0B<", "a binary Kaldi model", NO_SENTENCES),
    (b"\0BContextDependency", "a binary Kaldi model", NO_SENTENCES),
    (b"BMDF\x01\0", "a Sphinx model definition", NO_SENTENCES),
    (b"s3\nversion ", "a part of a Sphinx acoustic model", NO_SENTENCES),
    (b"JBINHMM", "a Julius acoustic model", NO_SENTENCES),
    (NUMPY_MAGIC, "a NumPy array", || message!("to recognise a command in a CTC model's emissions, use {}", settings::OPEN_EMISSIONS)),
    (b"fLaC\0", "a recording", RECOGNISE),
    (b"OggS\0", "a recording", RECOGNISE),
    (b"PK\x03\x04", "a zip archive or an office document", || "unpack it, or save it as plain text".into()),
    (b"BZh91AY&SY", "a bzip2 file", UNPACK),
    (b"\xfd7zXZ\0", "an xz file", UNPACK),
    (b"\x28\xb5\x2f\xfd", "a zstd file", UNPACK),
    (b"\x1f\x8b", "a file that was gzipped twice", || "unpack it once first".into()),
    (b"%PDF-", "a PDF document", SAVE_AS_TEXT),
    (b"{\\rtf", "a rich-text document", SAVE_AS_TEXT),
    (b"\xff\xfe\0\0", "text in UTF-32", SAVE_AS_TEXT),
    (b"\0\0\xfe\xff", "text in UTF-32", SAVE_AS_TEXT),
];

/// The error for a file that its first bytes show not to be text. `narrow` says that the text
/// would not be UTF-16, which is full of zeros.
pub(super) fn binary_file(head: &[u8], narrow: bool) -> Option<Error> {
    if let Some((what, cure)) = known_format(head) {
        return Some(looks_like(what, cure()));
    }
    let controls = head.iter().filter(|&&byte| is_control(byte)).count();
    (narrow && controls >= 4 && controls * 25 >= head.len()).then(|| {
        let cure = message!(
            "check the path, or name its encoding with {}",
            settings::ENCODING
        );
        looks_like("a binary file, not text", cure)
    })
}

fn known_format(head: &[u8]) -> Option<(&'static str, Cure)> {
    if let Some(&(_, what, cure)) = SIGNATURES.iter().find(|row| head.starts_with(row.0)) {
        return Some((what, cure));
    }
    // The magic could open a sentence, but not with the model's order as the next byte.
    let sphinx_order = head
        .strip_prefix(SPHINX_MODEL_MAGIC)
        .and_then(<[u8]>::first);
    // A Kaldi archive starts with a key and a space.
    let after_key = &head[head.iter().take_while(|it| it.is_ascii_graphic()).count()..];
    let value = after_key.strip_prefix(b" ").unwrap_or_default();
    if sphinx_order.is_some_and(|&order| is_control(order)) {
        Some(("a Sphinx n-gram model", GIVE_TO_LM))
    } else if value.starts_with(OPENFST_MAGIC) {
        Some(("a binary archive of Kaldi lattices", || {
            "turn it into text with `lattice-copy ark:FILE ark,t:-`, after any gunzip".into()
        }))
    } else if matches!(value, [0, b'B', kind, ..] if *kind != 0) {
        Some((
            "a binary Kaldi archive of vectors or matrices",
            USE_KALDI_LATTICES,
        ))
    } else if head.starts_with(b"RIFF") && head.get(8..12) == Some(b"WAVE") {
        Some(("a recording", RECOGNISE))
    } else {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn binary_formats_are_named() {
        let samples: [(&[u8], &str); 10] = [
            (
                b"mmap lm http://kheafield.com/code format version 5\n\0",
                "KenLM",
            ),
            (b"Trie Language Model\x06", "Sphinx n-gram"),
            (
                b"BMDF\x01\0\0\0\x1c\x04\0\0BEGIN FILE FORMAT",
                "Sphinx model definition",
            ),
            (b"s3\nversion 1.0\nchksum0 yes\nendhdr\n", "Sphinx acoustic"),
            (b"julius_bingram_v5\nword=2byte", "binlm2arpa"),
            (b"utt-1 \xd6\xfd\xb2\x7e\x06\0\0\0vector", "Kaldi lattices"),
            (b"utt-1 \0BFM \x04\x02\0\0\0", "Kaldi archive of vectors"),
            (b"\0B<TransitionModel> <Topology> \x04", "Kaldi model"),
            (b"RIFF\x24\x08\0\0WAVEfmt ", "a recording"),
            (b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0", "a binary file"),
        ];
        for (head, name) in samples {
            let error = binary_file(head, true).expect(name).to_string();
            assert!(error.contains(name), "{error}");
        }
    }

    #[test]
    fn text_that_comes_close_is_left_alone() {
        for text in [
            "Trie Language Model\n",
            "RIFF and WAVE",
            "BMDF",
            "s3\nbucket",
            "B<a>",
        ] {
            let units = || text.encode_utf16();
            let little = Vec::from_iter(units().flat_map(u16::to_le_bytes));
            assert!(binary_file(text.as_bytes(), true).is_none(), "{text}");
            assert!(binary_file(&little, false).is_none(), "{text}");
            let big = Vec::from_iter(units().flat_map(u16::to_be_bytes));
            assert!(binary_file(&big, false).is_none(), "{text}");
        }
    }
}
