//! Reads trees to learn from: in their true order, and with forms and lemmas in their own columns.
//!
//! The training files of the surface realisation shared tasks are shuffled. They keep the true order
//! in `original_id=`, and the lemma in the FORM column.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::{Column, DependencyTree, Sentences};
use crate::base::error::{Error, ErrorKind, Result, Warning};
use crate::base::message::message;
use crate::io::input::{Lines, TextKind};

/// So many trees with `original_id=` decide which column holds a file's lemmas.
const SAMPLE: usize = 200;

/// Passes on the trees of a file. Malformed ones are skipped with a warning, unless there is no
/// other.
pub(crate) fn read_treebank(
    mut lines: Lines,
    take: impl FnMut(DependencyTree) -> Result<()>,
) -> Result<Vec<Warning>> {
    let (mut sentences, mut has_ended) = (Sentences::default(), false);
    let (mut columns, mut shuffling) = (Columns::new(take), Shuffling::default());
    let (mut taken, mut skipped, mut first_error) = (0, 0, None);
    while !has_ended {
        if !sentences.is_open() {
            lines.start_holding();
        }
        let line = lines.next();
        has_ended = line.is_none();
        let sentence = match line {
            None => sentences.finish(),
            Some(Ok(line)) => sentences.line(line),
            Some(Err(error)) => {
                sentences.lost_line(error.line().ok_or_else(|| error.clone())?, error);
                None
            }
        };
        let Some(sentence) = sentence else { continue };
        let ordered = sentence.tree.and_then(|tree| {
            let ordered = tree.in_true_order().map(Cow::into_owned);
            ordered.map_err(|error| error.at_line(sentence.line))
        });
        match ordered {
            Ok(tree) => {
                shuffling.add(&tree);
                columns.add(tree)?;
                taken += 1;
            }
            Err(error) => {
                first_error.get_or_insert_with(|| lines.in_file(error));
                skipped += 1;
            }
        }
    }
    columns.flush()?;
    let mut warnings = lines.warnings().to_vec();
    match first_error {
        Some(error) if taken == 0 => {
            return Err((lines.wrong_kind(TextKind::Conllu, "dependency trees")).unwrap_or(error));
        }
        Some(error) => {
            let all = taken + skipped;
            warnings.push(Warning::new(message!(
                "skipped {skipped} of {all} trees as malformed; the first: {}",
                error
            )));
        }
        None => {}
    }
    if shuffling.is_evident() {
        let cause = "these trees look shuffled, so a model learns a wrong order from them";
        let error = Error::new(ErrorKind::Format, cause)
            .with_cure("number the words in their true order, or give that in original_id=");
        warnings.push(lines.in_file(error).into_warning());
    }
    Ok(warnings)
}

impl DependencyTree {
    pub(crate) fn has_original_ids(&self) -> bool {
        (self.nodes().iter()).any(|node| node.row.original_id().is_some())
    }

    /// This tree, renumbered by `original_id=` if it has that.
    pub(crate) fn in_true_order(&self) -> Result<Cow<'_, Self>> {
        if !self.has_original_ids() {
            return Ok(Cow::Borrowed(self));
        }
        let mut order = self.written_order();
        let number = |node: usize| self.nodes()[node].row.original_id()?.parse::<u32>().ok();
        let mut seen = FxHashSet::default();
        let is_odd = |&&node: &&usize| number(node).is_none_or(|number| !seen.insert(number));
        if let Some(&node) = order.iter().find(is_odd) {
            let id = self.nodes()[node].row.get(Column::Id);
            let cause = format!("word {id} of this tree has no original_id of its own");
            return Err(Error::new(ErrorKind::Format, cause)
                .with_cure("give each word a different number there, or none any"));
        }
        if order.is_sorted_by_key(|&node| number(node)) {
            return Ok(Cow::Borrowed(self));
        }
        order.sort_by_cached_key(|&node| number(node));
        let forms = Vec::from_iter(order.iter().map(|&node| self.first_form(node)));
        self.spelled_as(&forms).map(Cow::Owned)
    }
}

/// Passes trees on, and swaps FORM and LEMMA back in those that the shared task has swapped.
struct Columns<F> {
    take: F,
    is_swapped: Option<bool>,
    waiting: Vec<DependencyTree>,
}

impl<F: FnMut(DependencyTree) -> Result<()>> Columns<F> {
    fn new(take: F) -> Self {
        Self {
            take,
            is_swapped: None,
            waiting: Vec::new(),
        }
    }

    fn add(&mut self, tree: DependencyTree) -> Result<()> {
        if !tree.has_original_ids() {
            return (self.take)(tree);
        }
        self.waiting.push(tree);
        if self.is_swapped.is_some() || self.waiting.len() == SAMPLE {
            self.flush()?;
        }
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        // Lemmas are fewer than their forms, or else shorter.
        let variety = |column| {
            let nodes = self.waiting.iter().flat_map(|tree| tree.nodes());
            let rows = nodes
                .map(|node| &node.row)
                .filter(|row| row.has_both_columns());
            let words = FxHashSet::from_iter(rows.map(|row| row.get(column).to_lowercase()));
            (words.len(), words.iter().map(String::len).sum::<usize>())
        };
        let is_swapped = *(self.is_swapped)
            .get_or_insert_with(|| variety(Column::Form) < variety(Column::Lemma));
        for mut tree in self.waiting.drain(..) {
            if is_swapped {
                tree = tree.rebuilt(true, |row| {
                    row.with(&[(Column::Form, row.lemma()), (Column::Lemma, row.word())])
                });
            }
            (self.take)(tree)?;
        }
        Ok(())
    }
}

/// Collects the signs that ids are no true order. Even where word order is free, most subtrees are
/// in one piece, while a shuffle breaks nearly all.
#[derive(Default)]
struct Shuffling {
    broken_subtrees: usize,
    /// How many a shuffle would be expected to break.
    expected: f64,
    constrained_trees: usize,
    /// Those whose ids contradict their `lin=`.
    contradictions: usize,
}

impl Shuffling {
    fn add(&mut self, tree: &DependencyTree) {
        if tree.has_original_ids() {
            return;
        }
        if tree.has_constraints() {
            self.constrained_trees += 1;
            self.contradictions += usize::from(!tree.ids_keep_constraints());
        }
        let nodes = tree.nodes();
        let mut spans = Vec::from_iter(tree.places().into_iter().map(|place| (place, place)));
        for (at, node) in nodes.iter().enumerate().rev() {
            let (first, last) = spans[at];
            let Some(head) = node.head else { continue };
            spans[head] = (spans[head].0.min(first), spans[head].1.max(last));
            if node.size > 1 {
                self.broken_subtrees += usize::from(last - first >= node.size);
                // Two words stay together with this chance, and more words with no higher one.
                self.expected += 1.0 - 2.0 / nodes.len() as f64;
            }
        }
    }

    fn is_evident(&self) -> bool {
        (self.broken_subtrees >= 3 && self.broken_subtrees as f64 > 0.65 * self.expected)
            || 4 * self.contradictions > self.constrained_trees
    }
}
