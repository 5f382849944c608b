//! How files are read.

use encoding_rs::Encoding;

use crate::base::cancellation::Cancellation;
use crate::base::error::{Error, ErrorKind, Result};

/// Options for reading a file.
///
/// ```
/// let options = wordriffle::ReadOptions::default().encoding("latin2")?.ignore_case(true);
/// # Ok::<(), wordriffle::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ReadOptions {
    pub(super) encoding: Option<&'static Encoding>,
    pub(crate) ignore_case: Option<bool>,
    pub(super) max_line: usize,
    pub(super) max_text: u64,
    pub(super) max_model: u64,
    pub(super) max_unpacked: u64,
    pub(super) cancellation: Cancellation,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self {
            encoding: None,
            ignore_case: None,
            max_line: 64 << 20,
            max_text: 128 << 20,
            max_model: 16 << 30,
            max_unpacked: 8 << 30,
            cancellation: Cancellation::default(),
        }
    }
}

impl ReadOptions {
    /// Names the encoding, such as `utf-8`, `utf-16be`, `latin-1` or `shift_jis`, in place of the
    /// guess. A byte-order mark in the file still has the last word.
    pub fn encoding(mut self, name: &str) -> Result<Self> {
        // Python spells these `utf-8-sig`, `utf_16_le`, `latin-1` and so on.
        let bare = name.to_ascii_lowercase().replace(['-', '_'], "");
        let alias = match bare.as_str() {
            "utf8sig" => "utf-8",
            "utf16" | "utf16le" => "utf-16le",
            "utf16be" => "utf-16be",
            "macroman" => "macintosh",
            other => other,
        };
        self.encoding = [name, &name.replace('_', "-"), alias]
            .into_iter()
            .find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()));
        if self.encoding.is_none() {
            let cause = format!("{name:?} is not a known encoding");
            return Err(Error::new(ErrorKind::Usage, cause)
                .with_cure("use a name such as utf-8, utf-16, latin-1 or windows-1250"));
        }
        Ok(self)
    }

    /// Whether a model that lacks a word as it is spelled looks for it in another case. This is
    /// off by default, unless a compiled model records otherwise.
    #[must_use]
    pub fn ignore_case(mut self, ignore: bool) -> Self {
        self.ignore_case = Some(ignore);
        self
    }

    /// The bytes that one line may hold. The default is 64 MiB.
    #[must_use]
    pub fn max_line(mut self, bytes: usize) -> Self {
        self.max_line = bytes;
        self
    }

    /// The bytes of text that must be held at once: one input, one tree of a treebank, or a whole
    /// grammar, acceptor, symbol table or file of templates. The default is 128 MiB.
    #[must_use]
    pub fn max_text(mut self, bytes: u64) -> Self {
        self.max_text = bytes;
        self
    }

    /// The bytes of an n-gram, word-order or form model that is read into memory, which a plain compiled
    /// model is not. The default is 16 GiB.
    #[must_use]
    pub fn max_model(mut self, bytes: u64) -> Self {
        self.max_model = bytes;
        self
    }

    /// The bytes that a gzip file may unpack to. The default is 8 GiB.
    #[must_use]
    pub fn max_unpacked(mut self, bytes: u64) -> Self {
        self.max_unpacked = bytes;
        self
    }

    /// Lets the reading be stopped from outside.
    #[must_use]
    pub fn cancellation(mut self, cancellation: Cancellation) -> Self {
        self.cancellation = cancellation;
        self
    }
}
