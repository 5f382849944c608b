//! The written tokens of an ordered tree: its ranges, and where no space follows.

use std::ops::Range;

use super::build::TreeBuilder;
use super::row::{Column, Id, Row};
use super::{DependencyTree, comment_value};
use crate::base::error::Result;

pub(super) const NO_SPACE: &str = "SpaceAfter=No";

/// One word as it is written, or a contraction of several.
pub(crate) struct Token {
    /// The places of its words in the sentence.
    pub(crate) words: Range<usize>,
    pub(crate) text: String,
    pub(crate) has_space_after: bool,
}

impl DependencyTree {
    /// The tokens that the rows give, in the order of the ids.
    pub(crate) fn tokens(&self) -> Vec<Token> {
        let order = self.written_order();
        let id = |place: usize| order.get(place).map(|&node| self.nodes()[node].row.id);
        let mut ranges = Vec::from_iter(self.table.others.iter().filter_map(|row| match row.id {
            Id::Range(first, last) if first < last => Some((first, last, row)),
            _ => None,
        }));
        ranges.sort_by_key(|range| range.0);
        let (mut tokens, mut place) = (Vec::new(), 0);
        while let Some(&node) = order.get(place) {
            let own = &self.nodes()[node].row;
            let found = ranges.binary_search_by_key(&own.id.first(), |range| range.0);
            let range = found.ok().and_then(|at| {
                let (first, last, row) = ranges[at];
                let end = place.checked_add((last - first) as usize)?;
                (id(end) == Some(Id::Word(last))).then_some((end, row))
            });
            let (last, row) = range.unwrap_or((place, own));
            tokens.push(Token {
                words: place..last + 1,
                text: row.word().to_owned(),
                has_space_after: !row.get(Column::Misc).split('|').any(|it| it == NO_SPACE),
            });
            place = last + 1;
        }
        tokens
    }

    /// This tree with other tokens, and with a `text` comment. Its ids must count from 1.
    pub(crate) fn with_tokens(&self, tokens: &[Token]) -> Result<Self> {
        let (order, mut builder) = (self.written_order(), TreeBuilder::default());
        let comments = &self.table.comments;
        comments
            .iter()
            .for_each(|it| builder.add_line(1, it.clone()));
        if !comments
            .iter()
            .any(|it| comment_value(it, "text").is_some())
        {
            builder.add_line(1, "# text = _".to_owned());
        }
        let respelled = |row: &Row, form: &str, is_joined: bool| {
            let misc = row.get(Column::Misc).split('|');
            let misc = misc.filter(|item| !["", "_", NO_SPACE].contains(item));
            let misc = Vec::from_iter(misc.chain(is_joined.then_some(NO_SPACE))).join("|");
            row.with(&[(Column::Form, form), (Column::Misc, &misc)])
        };
        for token in tokens {
            let Range { start, end } = token.words;
            let rows = order[start..end]
                .iter()
                .map(|&node| &self.nodes()[node].row);
            if end - start == 1 {
                rows.for_each(|row| {
                    builder.add_row(1, respelled(row, &token.text, !token.has_space_after))
                });
            } else {
                let range = Row::new(format!("{}-{end}{}", start + 1, "\t_".repeat(9)))?;
                builder.add_row(1, respelled(&range, &token.text, !token.has_space_after));
                rows.for_each(|row| builder.add_row(1, respelled(row, row.word(), false)));
            }
        }
        let others = self.table.others.iter();
        for row in others.filter(|row| matches!(row.id, Id::Empty(..))) {
            builder.add_row(1, row.clone());
        }
        Ok(builder.finish()?.unlock(self.unlocked.clone()))
    }
}
