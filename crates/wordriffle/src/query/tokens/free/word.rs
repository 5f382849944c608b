//! A free word under way, as an automaton over its bytes.
//!
//! It is valid UTF-8 without white space. Its text must also be what [`Spacing`] makes of its words,
//! so no closing mark or clitic stands after a space, and no opening bracket before one.
//!
//! [`Spacing`]: crate::Spacing

use crate::base::text::{CLITICS, CLOSING_MARKS, OPENING_BRACKETS, is_word_character};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stage {
    /// Before the first character of a `$any`, or of a word of a gap.
    Empty { is_gap: bool },
    /// So many characters of the clitic with this index.
    Clitic(u8, u8),
    /// Closing marks that follow a word of the expression. They are a word of their own.
    Marks,
    /// A word that may end here, or go on in any way.
    Open,
    /// An opening bracket, which needs more after it.
    Bracket,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct FreeWord {
    pub(super) stage: Stage,
    /// The first bytes of a character, followed by zeros.
    partial: [u8; 4],
}

impl FreeWord {
    pub(super) fn at(stage: Stage) -> Self {
        Self {
            stage,
            partial: [0; 4],
        }
    }

    /// The bytes that its last character lacks.
    pub(super) fn missing_bytes(self) -> usize {
        self.partial[0].leading_ones() as usize
            - self.partial.iter().filter(|&&byte| byte != 0).count()
    }

    pub(super) fn may_end(self) -> bool {
        self.partial[0] == 0
            && match self.stage {
                Stage::Empty { .. } | Stage::Bracket => false,
                Stage::Clitic(clitic, read) => {
                    usize::from(read) < CLITICS[usize::from(clitic)].len()
                }
                Stage::Marks | Stage::Open => true,
            }
    }

    /// The word with one more byte, if that can follow. Unless `joins_marks`, every word has a space
    /// before it, and no character is special.
    #[inline]
    pub(super) fn push(mut self, byte: u8, joins_marks: bool) -> Option<Self> {
        if byte.is_ascii() {
            return self
                .push_character(byte.into(), joins_marks)
                .filter(|_| self.partial[0] == 0);
        }
        let known = self.partial.iter().position(|&byte| byte == 0)?;
        self.partial[known] = byte;
        match str::from_utf8(&self.partial[..=known]) {
            Ok(text) => self.push_character(text.chars().next()?, joins_marks),
            Err(error) => {
                (error.error_len().is_none() && self.stage != Stage::Marks).then_some(self)
            }
        }
    }

    #[inline]
    fn push_character(self, c: char, joins_marks: bool) -> Option<Self> {
        let clitic_after = |start: &str| {
            let next = if c == '’' {
                '\''
            } else {
                c.to_ascii_lowercase()
            };
            let goes_on = |clitic: &&str| {
                clitic
                    .strip_prefix(start)
                    .is_some_and(|rest| rest.starts_with(next))
            };
            let clitic = CLITICS.iter().position(goes_on);
            clitic.map_or(Stage::Open, |clitic| {
                Stage::Clitic(clitic as u8, start.len() as u8 + 1)
            })
        };
        Some(Self::at(match self.stage {
            _ if !is_word_character(c) => return None,
            Stage::Open | Stage::Bracket => Stage::Open,
            Stage::Marks => CLOSING_MARKS.contains(c).then_some(Stage::Marks)?,
            _ if !joins_marks => Stage::Open,
            Stage::Empty { .. } if CLOSING_MARKS.contains(c) => return None,
            Stage::Empty { .. } if OPENING_BRACKETS.contains(c) => Stage::Bracket,
            Stage::Empty { .. } => clitic_after(""),
            Stage::Clitic(clitic, read) => {
                clitic_after(&CLITICS[usize::from(clitic)][..read.into()])
            }
        }))
    }

    /// Whether a text is one free word.
    pub(super) fn accepts(text: &str, joins_marks: bool) -> bool {
        let start = Self::at(Stage::Empty { is_gap: false });
        let end = text
            .bytes()
            .try_fold(start, |word, byte| word.push(byte, joins_marks));
        end.is_some_and(Self::may_end)
    }
}
