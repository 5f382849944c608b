//! An utterance as it is matched: without punctuation, and with or without its skip words.

use crate::sets::template::WildcardEdge;
use crate::sets::template::automaton::FREE;
use crate::sets::template::intent::Settings;
use crate::sets::template::program::Spelling;
use crate::sets::template::spelling::{
    fold, is_joiner, is_letter, join_cjk, tidy, without_punctuation,
};
use crate::sets::template::trie::Trie;

/// Its three forms have the same length.
#[derive(Clone, PartialEq)]
pub(in crate::recognition) struct Utterance {
    pub(super) written: Vec<char>,
    pub(super) folded: Vec<char>,
    /// Folded, with spaces for hyphens and underscores, if there are any.
    pub(super) broken: Option<Vec<char>>,
}

impl Utterance {
    fn typed(written: Vec<char>) -> Self {
        let folded = Vec::from_iter(written.iter().map(|&c| fold(c)));
        let spaced = folded.iter().map(|&c| if is_joiner(c) { ' ' } else { c });
        Self {
            broken: (folded.iter().any(|&c| is_joiner(c))).then(|| spaced.collect()),
            written,
            folded,
        }
    }

    /// A path of the automaton: its letters, and whether each fills a wildcard.
    pub(in crate::recognition) fn found(path: &[(char, bool)]) -> Self {
        let read = |&(letter, is_free): &(char, bool)| if is_free { FREE } else { letter };
        Self {
            written: path.iter().map(|it| it.0).collect(),
            folded: path.iter().map(read).collect(),
            broken: None,
        }
    }

    /// Whether it holds one of these words, or there is none to ask for.
    pub(super) fn has_any(&self, keywords: &[String]) -> bool {
        let is_there = |keyword: &String| {
            let mut words = self.written.split(|&c| c == ' ');
            words.any(|word| word.iter().map(|&c| fold(c)).eq(keyword.chars()))
        };
        keywords.is_empty() || keywords.iter().any(is_there)
    }

    /// With single spaces, and one at the end, as the automaton has its sentences.
    pub(super) fn spaced(&self) -> Self {
        let mut written = trimmed(self.written.clone());
        written.push(' ');
        written.dedup_by(|a, b| (*a, *b) == (' ', ' '));
        Self::typed(written)
    }
}

fn trimmed(mut text: Vec<char>) -> Vec<char> {
    while text.pop_if(|c| *c == ' ').is_some() {}
    text.drain(..text.iter().take_while(|&&c| c == ' ').count());
    text
}

/// The words, such as `please`, that an utterance may hold beside its command.
pub(in crate::recognition) struct SkipWords {
    pub(in crate::recognition) trie: Trie<()>,
    /// Whether they can stand inside a word, since the language has no spaces.
    pub(in crate::recognition) are_unspaced: bool,
    is_empty: bool,
}

impl SkipWords {
    pub(in crate::recognition) fn new(settings: &Settings) -> Self {
        let mut trie = Trie::default();
        for words in &settings.skip_words {
            trie.entry(&Spelling::Lenient.letters(words.trim()), || ());
        }
        Self {
            trie,
            are_unspaced: settings.ignores_whitespace,
            is_empty: settings.skip_words.is_empty(),
        }
    }

    /// The ends of the skip words that start at a place, nearest first.
    fn ends(&self, folded: &[char], start: usize) -> impl Iterator<Item = usize> {
        let is_edge =
            move |at: usize| self.are_unspaced || !folded.get(at).is_some_and(|&c| is_letter(c));
        let rest = if is_edge(start.wrapping_sub(1)) {
            &folded[start..]
        } else {
            &[]
        };
        let ends = self
            .trie
            .prefixes(rest)
            .map(move |(length, _)| start + length);
        ends.filter(move |&end| is_edge(end))
    }

    fn remove_all(&self, text: &[char], folded: &[char]) -> Vec<char> {
        let (mut kept, mut at) = (Vec::with_capacity(text.len()), 0);
        while at < text.len() {
            let end = self.ends(folded, at).last();
            kept.extend(end.map_or(Some(text[at]), |_| (!self.are_unspaced).then_some(' ')));
            at = end.unwrap_or(at + 1);
        }
        kept
    }

    fn remove_at_start(&self, text: &[char], folded: &[char]) -> Vec<char> {
        let mut start = 0;
        while let Some(end) = self.ends(folded, start).last() {
            start = end + text[end..].iter().take_while(|&&c| c == ' ').count();
        }
        text[start..].to_vec()
    }

    fn remove_at_end(&self, text: &[char], folded: &[char]) -> Vec<char> {
        // For each place, where the longest skip word that ends there starts.
        let mut starts = vec![None; text.len() + 1];
        for start in (0..text.len()).rev() {
            self.ends(folded, start)
                .for_each(|end| starts[end] = Some(start));
        }
        let mut end = text.len();
        while let Some(start) = starts[end] {
            end = start
                - text[..start]
                    .iter()
                    .rev()
                    .take_while(|&&c| c == ' ')
                    .count();
        }
        text[..end].to_vec()
    }

    /// The last steps before matching.
    fn finish(&self, mut text: Vec<char>, is_shortened: bool) -> Utterance {
        if self.are_unspaced {
            return Utterance::typed(join_cjk(&text));
        }
        if is_shortened {
            text.dedup_by(|a, b| (*a, *b) == (' ', ' '));
        }
        text = trimmed(text);
        text.push(' ');
        Utterance::typed(text)
    }
}

/// The forms of an utterance that hassil tries.
pub(super) struct Variants {
    whole: Utterance,
    /// Without any skip words, without those at the start, and without those at the end, unless
    /// there are none.
    shortened: Option<[Utterance; 3]>,
}

impl Variants {
    pub(super) fn new(typed: &str, skip_words: &SkipWords) -> Self {
        let text = trimmed(without_punctuation(tidy(typed)));
        let whole = skip_words.finish(text.clone(), false);
        if skip_words.is_empty {
            return Self {
                whole,
                shortened: None,
            };
        }
        let folded = Vec::from_iter(text.iter().map(|&c| fold(c)));
        let without = skip_words.finish(skip_words.remove_all(&text, &folded), true);
        let shortened = (without != whole).then(|| {
            let start = skip_words.finish(skip_words.remove_at_start(&text, &folded), true);
            let end = skip_words.finish(skip_words.remove_at_end(&text, &folded), true);
            [without, start, end]
        });
        Self { whole, shortened }
    }

    pub(super) fn without_skip_words(&self) -> &Utterance {
        self.shortened.as_ref().map_or(&self.whole, |it| &it[0])
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &Utterance> {
        [&self.whole]
            .into_iter()
            .chain(self.shortened.iter().flatten())
    }

    /// A skip word may be a part of the template, so the whole utterance comes first. Beside a
    /// wildcard at an end of the template, those on the wildcard's side are left in.
    pub(super) fn for_template(&self, edge: WildcardEdge) -> impl Iterator<Item = &Utterance> {
        let shortened = self
            .shortened
            .as_ref()
            .and_then(|[all, start, end]| match edge {
                WildcardEdge::Neither => Some(all),
                WildcardEdge::Start => Some(end),
                WildcardEdge::End => Some(start),
                WildcardEdge::Both => None,
            });
        let tries_whole = shortened.is_none_or(|it| it == self.without_skip_words());
        tries_whole
            .then_some(&self.whole)
            .into_iter()
            .chain(shortened)
    }
}
