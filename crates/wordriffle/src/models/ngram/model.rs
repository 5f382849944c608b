//! The model, and the view of it that search works on.

use std::fmt;
use std::sync::OnceLock;

use memmap2::Mmap;

use super::automaton::BackoffAutomaton;
use super::case::CaseIndex;
use super::lexicon::{Lexicon, MARKERS, ModelWord};
use super::stems::Stems;
use super::trie::{Gram, Trie};
use crate::base::error::Warning;
use crate::base::words::{is_space, normalize};

/// All that a compiled file holds.
pub(super) struct Tables<'a> {
    pub(super) order: usize,
    pub(super) lexicon: Lexicon<'a>,
    pub(super) trie: Trie<'a>,
}

self_cell::self_cell!(
    /// Tables with the mapped file that they borrow from, if any.
    pub(super) struct Storage {
        owner: Option<Mmap>,
        #[covariant]
        dependent: Tables,
    }
);

impl From<Tables<'static>> for Storage {
    fn from(tables: Tables<'static>) -> Self {
        Self::new(None, |_| tables)
    }
}

/// A back-off n-gram model of any order. It is immutable, so threads can share it.
///
/// ```
/// let model = wordriffle::NgramModel::from_arpa(
///     r"\data\
///     ngram 1=4
///     ngram 2=1
///
///     \1-grams:
///     -2.0 <unk>
///     -99  <s>    -0.5
///     -1.0 </s>
///     -1.0 hello  -0.5
///
///     \2-grams:
///     -0.25 <s> hello
///
///     \end\",
/// )?;
/// assert_eq!(model.score("hello").log10(), -0.25 - 0.5 - 1.0);
/// assert!(!model.contains("Hello") && model.contains_ignoring_case("Hello"));
/// # Ok::<(), wordriffle::Error>(())
/// ```
pub struct NgramModel {
    storage: Storage,
    ignore_case: bool,
    cases: OnceLock<CaseIndex>,
    pub(super) upper_bounds: OnceLock<Vec<f64>>,
    automaton: OnceLock<BackoffAutomaton>,
    stems: OnceLock<Stems>,
    warnings: Vec<Warning>,
}

impl NgramModel {
    pub(super) fn new(storage: impl Into<Storage>, warnings: Vec<Warning>) -> Self {
        Self {
            storage: storage.into(),
            ignore_case: false,
            cases: OnceLock::new(),
            upper_bounds: OnceLock::new(),
            automaton: OnceLock::new(),
            stems: OnceLock::new(),
            warnings,
        }
    }

    #[inline]
    pub(super) fn tables(&self) -> &Tables<'_> {
        self.storage.borrow_dependent()
    }

    /// The length of the longest n-grams.
    pub fn order(&self) -> usize {
        self.tables().order
    }

    /// What was odd in the model's file, or in the text that it was trained on.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Sets whether a word that the model lacks as it is spelled stands for the model's most
    /// probable word that differs from it only in case.
    #[must_use]
    pub fn ignore_case(mut self, ignore: bool) -> Self {
        self.ignore_case = ignore;
        self
    }

    /// Whether the model [ignores case](Self::ignore_case).
    pub fn ignores_case(&self) -> bool {
        self.ignore_case
    }

    /// Whether `word` is scored as a word of its own, and not as the unknown word.
    pub fn contains(&self, word: &str) -> bool {
        self.word(word) != ModelWord::UNKNOWN
    }

    /// Whether the model would [contain](Self::contains) `word` if it ignored case.
    pub fn contains_ignoring_case(&self, word: &str) -> bool {
        self.find(word.as_bytes(), true) != ModelWord::UNKNOWN
    }

    /// Whether the model has a word with just this spelling.
    pub(crate) fn has_token(&self, spelling: &str) -> bool {
        self.tables().lexicon.find(spelling.as_bytes()).is_some()
    }

    /// The word that `spelling` is scored as: the unknown word if the model lacks it.
    #[inline]
    pub(crate) fn word(&self, spelling: &str) -> ModelWord {
        self.find(spelling.as_bytes(), self.ignore_case)
    }

    #[inline(always)]
    pub(super) fn find(&self, spelling: &[u8], ignore_case: bool) -> ModelWord {
        (self.tables().lexicon.find(spelling))
            .or_else(|| self.find_respelled(spelling, ignore_case))
            .unwrap_or(ModelWord::UNKNOWN)
    }

    fn find_respelled(&self, spelling: &[u8], ignore_case: bool) -> Option<ModelWord> {
        if spelling.contains(&b' ') {
            // ARPA cannot hold a space, so training writes an underscore for it.
            let joined = spelling
                .iter()
                .map(|&byte| if byte == b' ' { b'_' } else { byte });
            let word = self.find(&joined.collect::<Vec<u8>>(), ignore_case);
            return (word != ModelWord::UNKNOWN).then_some(word);
        }
        if !ignore_case && spelling.is_ascii() {
            return None;
        }
        let spelling = str::from_utf8(spelling).ok()?;
        let Tables { lexicon, trie, .. } = self.tables();
        let composed = normalize(spelling);
        if composed != spelling
            && let Some(word) = lexicon.find(composed.as_bytes())
        {
            return Some(word);
        }
        let cases = ignore_case.then(|| self.cases.get_or_init(|| CaseIndex::new(lexicon, trie)));
        cases?.find(lexicon, &composed)
    }

    /// The spelling of a word that may fill `$any` or `$gap`. All may but the markers, the unknown
    /// word, and those that would not read back as one word.
    pub(crate) fn free_spelling(&self, word: ModelWord) -> Option<&str> {
        let spelling = str::from_utf8(self.tables().lexicon.spelling(word)).ok()?;
        let is_free =
            word.index() >= MARKERS.len() && !spelling.is_empty() && !spelling.contains(is_space);
        is_free.then_some(spelling)
    }

    /// The word that has just this [free spelling](Self::free_spelling).
    pub(crate) fn free_word(&self, spelling: &str) -> Option<ModelWord> {
        let word = self.tables().lexicon.find(spelling.as_bytes())?;
        self.free_spelling(word).map(|_| word)
    }

    pub(crate) fn words(&self) -> impl Iterator<Item = ModelWord> + use<> {
        self.tables().lexicon.words()
    }

    /// The whole model as an automaton. The first call sweeps the model, and adds 16 bytes an n-gram.
    pub(crate) fn automaton(&self) -> &BackoffAutomaton {
        self.automaton.get_or_init(|| {
            let is_free = self.words().map(|word| self.free_spelling(word).is_some());
            BackoffAutomaton::new(&self.tables().trie, self.order(), is_free.collect())
        })
    }

    /// Its words as a tree of letters, which the first call builds.
    pub(crate) fn stems(&self) -> &Stems {
        self.stems.get_or_init(|| Stems::new(self))
    }

    /// `<s>`.
    #[inline]
    pub(crate) fn sentence_start(&self) -> ModelWord {
        ModelWord::START
    }

    /// `</s>`.
    #[inline]
    pub(crate) fn sentence_end(&self) -> ModelWord {
        ModelWord::END
    }

    /// Every word has a unigram, and that has a probability.
    #[inline]
    pub(crate) fn unigram(&self, word: ModelWord) -> Gram {
        Gram(word.0)
    }

    /// `gram` with one more word on the right. Every prefix of a stored n-gram is stored, but its
    /// suffixes may be missing.
    #[inline]
    pub(crate) fn extend(&self, gram: Gram, word: ModelWord) -> Option<Gram> {
        self.tables().trie.extend(gram, word)
    }

    /// Finite or -∞. `None` for a blank, which is stored only as the prefix of another n-gram.
    #[inline]
    pub(crate) fn probability(&self, gram: Gram) -> Option<f32> {
        self.tables().trie.probability(gram)
    }

    /// Always finite. Zero where the file gives none, for a blank, and on the top order.
    #[inline]
    pub(crate) fn backoff(&self, gram: Gram) -> f32 {
        self.tables().trie.backoff(gram)
    }

    /// Whether [`extend`](Self::extend) finds anything for some word.
    #[inline]
    pub(crate) fn has_extensions(&self, gram: Gram) -> bool {
        self.tables().trie.has_extensions(gram)
    }
}

impl fmt::Debug for NgramModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("NgramModel")
            .field("order", &self.order())
            .field("words", &self.tables().lexicon.len())
            .field("ignore_case", &self.ignore_case)
            .finish_non_exhaustive()
    }
}
