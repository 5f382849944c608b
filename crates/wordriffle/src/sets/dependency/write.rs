//! Writes a tree as CoNLL-U, renumbered in a chosen order.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::align::align;
use super::row::{Column, Id, Row};
use super::tokens::NO_SPACE;
use super::{DependencyTree, comment_value};
use crate::base::answer::Candidate;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::{Budget, Limits};

impl DependencyTree {
    /// This tree as a CoNLL-U sentence whose ids give the order of its [`words`](Self::words).
    /// Rows are sorted and numbered from 1, and a blank line ends them.
    pub fn to_conllu(&self) -> String {
        let order = self.written_order().into_iter();
        Renumbering::new(
            self,
            &Vec::from_iter(order.map(|node| self.first_form(node))),
        )
        .text()
    }

    /// This tree with its words in the order, and in the forms, of one of its candidates.
    ///
    /// Heads and enhanced dependencies follow the new ids, and an empty node follows the word that
    /// it did. A range and `SpaceAfter=No` stay only where their words are still neighbours, and
    /// the `text` comment is written anew.
    pub fn reordered(&self, candidate: &Candidate) -> Result<Self> {
        let words = candidate.words();
        let chosen = candidate.arrangement.as_ref();
        let forms = match chosen.and_then(|chosen| self.find_forms(&chosen.nodes, words)) {
            Some(forms) => Some(forms),
            None => align(self, words, &mut Budget::new(&Limits::default()))?
                .and_then(|nodes| self.find_forms(&nodes, words)),
        };
        let forms = forms.ok_or_else(|| {
            Error::new(ErrorKind::Usage, "this sentence is no order of the tree")
                .with_cure("give a result of a search on this tree")
        })?;
        self.spelled_as(&forms)
    }

    /// This tree with the words that `forms` numbers, in that order.
    pub(super) fn spelled_as(&self, forms: &[usize]) -> Result<Self> {
        let tree: Self = Renumbering::new(self, forms).text().parse()?;
        Ok(tree.unlock(self.unlocked.clone()))
    }
}

struct Renumbering<'a> {
    tree: &'a DependencyTree,
    /// The words in their new order.
    words: Vec<Cow<'a, Row>>,
    /// The new number for each old one, 0 included.
    numbers: FxHashMap<u32, u32>,
}

impl<'a> Renumbering<'a> {
    fn new(tree: &'a DependencyTree, forms: &[usize]) -> Self {
        let words = Vec::from_iter(forms.iter().map(|&number| {
            let form = tree.word_form(number);
            let row = &tree.nodes()[form.node].row;
            match tree.is_inflected() {
                true => Cow::Owned(row.with(&[(Column::Form, form.spelling)])),
                false => Cow::Borrowed(row),
            }
        }));
        let numbers = words.iter().map(|row| row.id.first()).zip(1..);
        Self {
            tree,
            numbers: numbers.chain([(0, 0)]).collect(),
            words,
        }
    }

    /// `None` for an id that refers to no word, and for a range whose words have parted.
    fn new_id(&self, id: Id) -> Option<Id> {
        let first = *self.numbers.get(&id.first())?;
        match id {
            Id::Word(_) => Some(Id::Word(first)),
            Id::Empty(_, rank) => Some(Id::Empty(first, rank)),
            Id::Range(start, end) => {
                let mut words = (start..=end).zip(first..);
                let is_whole = words.all(|(old, new)| self.numbers.get(&old) == Some(&new));
                (is_whole && 0 < start && start < end)
                    .then(|| Id::Range(first, first + (end - start)))
            }
        }
    }

    /// The new form of a reference to a head.
    fn new_head(&self, head: &str) -> Option<Id> {
        match head {
            "0" => Some(Id::Word(0)),
            _ => self.new_id(Id::parse(head)?),
        }
    }

    /// Whether the word of a new number is still followed by the one that it was.
    fn keeps_neighbour(&self, number: u32) -> bool {
        let old = u64::from(self.words[number as usize - 1].id.first());
        match self.words.get(number as usize) {
            Some(next) => u64::from(next.id.first()) == old + 1,
            None => old == u64::from(number),
        }
    }

    fn text(&self) -> String {
        let rows = self
            .words
            .iter()
            .map(|row| &**row)
            .chain(&self.tree.table.others);
        let mut rows: Vec<(Id, &Row)> = rows
            .filter_map(|row| Some((self.new_id(row.id)?, row)))
            .collect();
        rows.sort_by_key(|&(id, _)| match id {
            Id::Range(first, _) => (first, 0),
            Id::Word(number) => (number, 1),
            Id::Empty(after, rank) => (after, 2 + u64::from(rank)),
        });
        let (mut table, mut sentence, mut spoken) = (String::new(), String::new(), 0);
        for (id, row) in rows {
            let last = match id {
                Id::Word(last) | Id::Range(_, last) => Some(last),
                Id::Empty(..) => None,
            };
            let has_parted = last.is_some_and(|last| !self.keeps_neighbour(last));
            let misc = row.get(Column::Misc).split('|');
            let misc: Vec<&str> = misc
                .filter(|&item| !has_parted || item != NO_SPACE)
                .collect();
            if let Some(last) = last.filter(|&last| last > spoken) {
                let space = if misc.contains(&NO_SPACE) { "" } else { " " };
                sentence.extend([row.word(), space]);
                spoken = last;
            }
            table += &self.row(id, row, misc.join("|"));
        }
        let comments =
            self.tree
                .table
                .comments
                .iter()
                .map(|comment| match comment_value(comment, "text") {
                    Some(_) => format!("# text = {}\n", sentence.trim_end()),
                    None => format!("{comment}\n"),
                });
        comments.collect::<String>() + &table + "\n"
    }

    fn row(&self, id: Id, row: &Row, misc: String) -> String {
        let edges = row.get(Column::Graph).split('|').filter_map(|edge| {
            let (head, relation) = edge.split_once(':')?;
            Some((self.new_head(head)?, relation))
        });
        let mut edges: Vec<(Id, &str)> = edges.collect();
        edges.sort_by_key(|&(head, relation)| (head.first(), head, relation));
        let edges = edges
            .iter()
            .map(|(head, relation)| format!("{head}:{relation}"));
        let head = self.new_head(row.get(Column::Head));
        let kept = |column| Cow::from(row.get(column));
        let columns = [
            id.to_string().into(),
            kept(Column::Form),
            kept(Column::Lemma),
            kept(Column::Tag),
            kept(Column::FineTag),
            kept(Column::Features),
            head.map(|head| head.to_string()).unwrap_or_default().into(),
            kept(Column::Relation),
            edges.collect::<Vec<_>>().join("|").into(),
            misc.into(),
        ];
        let columns = columns.map(|column| {
            if column.is_empty() {
                "_".into()
            } else {
                column
            }
        });
        columns.join("\t") + "\n"
    }
}
