//! Sets of character strings, as hassil sees a template once its rules and lists are filled in.

use std::ops::Index;
use std::sync::Arc;

use crate::base::words::is_space;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct PatternId(usize);

pub(super) enum Pattern {
    /// One character or more, none of them a space.
    Letters(Arc<str>),
    Space,
    Sequence(Vec<PatternId>),
    Choice(Vec<PatternId>),
    /// The items in any order, each between spaces.
    Permutation(Vec<PatternId>),
}

/// How the strings of a set can begin.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Onset {
    pub(super) letter: bool,
    pub(super) space: bool,
    /// The set holds the empty string.
    empty: bool,
}

impl Onset {
    const NONE: Self = Self::new(false, false, false);
    const LETTER: Self = Self::new(true, false, false);
    pub(super) const SPACE: Self = Self::new(false, true, false);
    const EMPTY: Self = Self::new(false, false, true);

    const fn new(letter: bool, space: bool, empty: bool) -> Self {
        Self {
            letter,
            space,
            empty,
        }
    }

    fn or(self, other: Self) -> Self {
        Self::new(
            self.letter || other.letter,
            self.space || other.space,
            self.empty || other.empty,
        )
    }

    /// The onset of this set followed by another.
    pub(super) fn then(self, next: Self) -> Self {
        let own = Self::new(self.letter, self.space, false);
        if self.empty { own.or(next) } else { own }
    }
}

/// A pool of patterns, in which a rule or list is stored once.
#[derive(Default)]
pub(super) struct Patterns(Vec<(Pattern, Onset)>);

impl Patterns {
    pub(super) fn add(&mut self, pattern: Pattern) -> PatternId {
        let onset = match &pattern {
            Pattern::Sequence(parts) | Pattern::Choice(parts) if parts.len() == 1 => {
                return parts[0];
            }
            Pattern::Letters(_) => Onset::LETTER,
            Pattern::Space | Pattern::Permutation(_) => Onset::SPACE,
            Pattern::Sequence(parts) => self.onsets(parts).fold(Onset::EMPTY, Onset::then),
            Pattern::Choice(parts) => self.onsets(parts).fold(Onset::NONE, Onset::or),
        };
        self.0.push((pattern, onset));
        PatternId(self.0.len() - 1)
    }

    pub(super) fn empty(&mut self) -> PatternId {
        self.add(Pattern::Sequence(Vec::new()))
    }

    /// Text without syntax.
    pub(super) fn text(&mut self, text: &str) -> PatternId {
        let mut parts = Vec::new();
        self.append_text(text, &mut parts);
        self.add(Pattern::Sequence(parts))
    }

    pub(super) fn append_text(&mut self, text: &str, parts: &mut Vec<PatternId>) {
        for (index, letters) in text.split(is_space).enumerate() {
            if index > 0 {
                parts.push(self.add(Pattern::Space));
            }
            if !letters.is_empty() {
                parts.push(self.add(Pattern::Letters(letters.into())));
            }
        }
    }

    /// For each word of a sentence, the runs of words that start with it.
    pub(super) fn runs(&mut self, sentence: &str) -> Vec<PatternId> {
        let mut runs = Vec::new();
        for word in sentence.rsplit(is_space).filter(|word| !word.is_empty()) {
            let mut parts = vec![self.text(word)];
            if let Some(&rest) = runs.last() {
                let rest = vec![self.add(Pattern::Space), rest];
                let rest_or_not = vec![self.add(Pattern::Sequence(rest)), self.empty()];
                parts.push(self.add(Pattern::Choice(rest_or_not)));
            }
            runs.push(self.add(Pattern::Sequence(parts)));
        }
        runs
    }

    pub(super) fn onset(&self, pattern: PatternId) -> Onset {
        self.0[pattern.0].1
    }

    fn onsets(&self, patterns: &[PatternId]) -> impl Iterator<Item = Onset> {
        patterns.iter().map(|&pattern| self.onset(pattern))
    }
}

impl Index<PatternId> for Patterns {
    type Output = Pattern;

    fn index(&self, pattern: PatternId) -> &Pattern {
        &self.0[pattern.0].0
    }
}
