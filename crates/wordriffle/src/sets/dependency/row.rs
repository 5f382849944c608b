//! One row of a CoNLL-U table.

use std::fmt;

use crate::base::error::{Error, ErrorKind, Result};
use crate::sets::syntax::clip;

const COLUMNS: usize = 10;

/// The columns, in their order.
#[derive(Clone, Copy)]
pub(crate) enum Column {
    Id,
    Form,
    Lemma,
    Tag,
    FineTag,
    Features,
    Head,
    Relation,
    Graph,
    Misc,
}

/// What the ID column makes of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Id {
    /// A node of the tree.
    Word(u32),
    /// The written token of several words, `2-3`.
    Range(u32, u32),
    /// An elided word, `8.1`.
    Empty(u32, u32),
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Word(number) => write!(f, "{number}"),
            Self::Range(first, last) => write!(f, "{first}-{last}"),
            Self::Empty(after, rank) => write!(f, "{after}.{rank}"),
        }
    }
}

impl Id {
    /// The number that it starts with.
    pub(super) fn first(self) -> u32 {
        let (Self::Word(first) | Self::Range(first, _) | Self::Empty(first, _)) = self;
        first
    }

    pub(super) fn parse(text: &str) -> Option<Self> {
        let pair = |(a, b): (&str, &str)| Some((a.parse().ok()?, b.parse().ok()?));
        if let Some((first, last)) = text.split_once('-').and_then(pair) {
            Some(Self::Range(first, last))
        } else if let Some((after, rank)) = text.split_once('.').and_then(pair) {
            Some(Self::Empty(after, rank))
        } else {
            text.parse().ok().filter(|&id| id > 0).map(Self::Word)
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Row {
    text: String,
    /// Where each column ends.
    ends: [usize; COLUMNS],
    pub(super) id: Id,
}

impl Row {
    pub(crate) fn new(mut text: String) -> Result<Self> {
        let columns = |text: &str| text.matches('\t').count() + 1;
        let mut surplus = columns(&text).saturating_sub(COLUMNS);
        while text.ends_with(' ') || (surplus > 0 && text.ends_with('\t')) {
            surplus -= usize::from(text.pop() == Some('\t'));
        }
        let cause = match columns(&text) {
            COLUMNS => None,
            1 => Some("this row has no tabs".to_owned()),
            count => Some(format!("this row has {count} columns")),
        };
        if let Some(cause) = cause {
            return Err(Error::new(ErrorKind::Format, cause)
                .with_cure("write ten columns with tabs between them, and _ in those not used"));
        }
        let mut ends = [text.len(); COLUMNS];
        (ends.iter_mut().zip(text.match_indices('\t'))).for_each(|(end, (tab, _))| *end = tab);
        let id = text[..ends[0]].trim();
        let id = Id::parse(id).ok_or_else(|| {
            Error::new(ErrorKind::Format, format!("{:?} is not an id", clip(id)))
                .with_cure("number the words from 1")
        })?;
        Ok(Self { text, ends, id })
    }

    /// The columns that may inform the order of the words.
    pub(super) fn evidence(&self) -> [&str; 6] {
        use Column::{Features, FineTag, Form, Lemma, Relation, Tag};
        [Form, Relation, Tag, FineTag, Lemma, Features].map(|column| self.get(column))
    }

    pub(crate) fn get(&self, column: Column) -> &str {
        let start = (column as usize).checked_sub(1);
        let start = start.map_or(0, |before| self.ends[before] + 1);
        self.text[start..self.ends[column as usize]].trim_matches(' ')
    }
}
