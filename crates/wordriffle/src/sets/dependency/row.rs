//! One row of a CoNLL-U table.

use std::fmt;

use crate::base::error::{Error, ErrorKind, Result};
use crate::sets::syntax::clip;

const COLUMNS: usize = 10;

// What the surface realisation shared tasks add to FEATS.
const LIN: &str = "lin=";
const ORIGINAL_ID: &str = "original_id=";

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
    /// The place around its head that `lin=` gives it, or 0.
    pub(super) lin: i32,
    /// FEATS without `lin=` and `original_id=`, if it has either.
    morphology: Option<Box<str>>,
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
        let mut row = Self {
            text,
            ends,
            id,
            lin: 0,
            morphology: None,
        };
        row.read_order_features()?;
        Ok(row)
    }

    fn read_order_features(&mut self) -> Result<()> {
        let features = self.get(Column::Features).split('|').map(str::trim_ascii);
        let is_of_order = |item: &str| item.starts_with(LIN) || item.starts_with(ORIGINAL_ID);
        if !features.clone().any(is_of_order) {
            return Ok(());
        }
        let place = |text: &str| {
            text.parse()
                .ok()
                .filter(|&place| place != 0)
                .ok_or_else(|| {
                    let cause = format!("lin={} is no place around a head", clip(text));
                    Error::new(ErrorKind::Format, cause).with_cure(
                        "give a negative number for before it, or a positive one for after it",
                    )
                })
        };
        let lin = features.clone().find_map(|item| item.strip_prefix(LIN));
        let lin = lin.map_or(Ok(0), place)?;
        let others = Vec::from_iter(features.filter(|item| !is_of_order(item))).join("|");
        self.morphology = Some(if others.is_empty() {
            "_".into()
        } else {
            others.into()
        });
        self.lin = lin;
        Ok(())
    }

    /// This row with other values in some columns. They hold no tab, and are not the id or FEATS.
    pub(super) fn with(&self, changes: &[(Column, &str)]) -> Self {
        let (mut text, mut ends) = (String::with_capacity(self.text.len() + 16), self.ends);
        for (index, own) in self.text.split('\t').enumerate() {
            let change = changes.iter().find(|change| change.0 as usize == index);
            text += change.map_or(own, |change| change.1);
            ends[index] = text.len();
            text.push('\t');
        }
        text.pop();
        Self {
            text,
            ends,
            morphology: self.morphology.clone(),
            ..*self
        }
    }

    /// FORM, or else LEMMA.
    pub(crate) fn word(&self) -> &str {
        self.get_or(Column::Form, Column::Lemma)
    }

    /// LEMMA, or else FORM.
    pub(crate) fn lemma(&self) -> &str {
        self.get_or(Column::Lemma, Column::Form)
    }

    fn get_or(&self, column: Column, other: Column) -> &str {
        match self.get(column) {
            "" | "_" if !matches!(self.get(other), "" | "_") => self.get(other),
            own => own,
        }
    }

    pub(crate) fn has_both_columns(&self) -> bool {
        let columns = [Column::Form, Column::Lemma].map(|column| self.get(column));
        !columns.contains(&"") && !columns.contains(&"_")
    }

    /// FEATS, without what it says of the order.
    pub(crate) fn features(&self) -> &str {
        (self.morphology.as_deref()).unwrap_or_else(|| self.get(Column::Features))
    }

    /// The value of `original_id=` in FEATS or MISC.
    pub(super) fn original_id(&self) -> Option<&str> {
        let items = [Column::Features, Column::Misc].map(|column| self.get(column).split('|'));
        (items.into_iter().flatten()).find_map(|item| item.trim_ascii().strip_prefix(ORIGINAL_ID))
    }

    /// The columns that may inform the order of the words.
    pub(super) fn evidence(&self) -> [&str; 6] {
        use Column::{FineTag, Lemma, Relation, Tag};
        let [relation, tag, fine_tag, lemma] =
            [Relation, Tag, FineTag, Lemma].map(|it| self.get(it));
        [self.word(), relation, tag, fine_tag, lemma, self.features()]
    }

    pub(crate) fn get(&self, column: Column) -> &str {
        let start = (column as usize).checked_sub(1);
        let start = start.map_or(0, |before| self.ends[before] + 1);
        self.text[start..self.ends[column as usize]].trim_matches(' ')
    }
}
