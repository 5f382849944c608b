//! Checks that rows form a tree, and numbers its nodes without regard to their order.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use twox_hash::XxHash3_64;

use super::row::{Column, Id, Row};
use super::{DependencyTree, Node, Table, Unlocked};
use crate::base::error::{Error, ErrorKind, Result};
use crate::sets::syntax::clip;

/// Collects the lines of one sentence.
#[derive(Default)]
pub(super) struct TreeBuilder {
    comments: Vec<String>,
    /// Each word with its line.
    words: Vec<(usize, Row)>,
    others: Vec<(usize, Row)>,
    failure: Option<Error>,
}

fn malformed(line: usize, cause: impl Into<String>, cure: &str) -> Error {
    Error::new(ErrorKind::Format, cause)
        .with_cure(cure)
        .at_line(line)
}

impl TreeBuilder {
    /// Takes a comment or a row.
    pub(super) fn add_line(&mut self, number: usize, text: String) {
        if self.failure.is_some() {
            return;
        }
        if text.trim_start().starts_with('#') {
            return self.comments.push(text.trim().to_owned());
        }
        match Row::new(text) {
            Ok(row) => self.add_row(number, row),
            Err(error) => self.fail(error.at_line(number)),
        }
    }

    pub(super) fn add_row(&mut self, number: usize, row: Row) {
        match row.id {
            Id::Word(_) => self.words.push((number, row)),
            _ => self.others.push((number, row)),
        }
    }

    pub(super) fn fail(&mut self, error: Error) {
        self.failure.get_or_insert(error);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.words.is_empty() && self.others.is_empty() && self.failure.is_none()
    }

    /// The `sent_id`.
    pub(super) fn name(&self) -> Option<&str> {
        (self.comments.iter()).find_map(|comment| super::comment_value(comment, "sent_id"))
    }

    pub(super) fn finish(self) -> Result<DependencyTree> {
        if let Some(error) = self.failure {
            return Err(error);
        }
        if self.words.is_empty() {
            let line = self.others.first().map_or(1, |other| other.0);
            let cure = "give it a row with a plain number for its id";
            return Err(malformed(line, "this sentence has no words", cure));
        }
        let heads = heads(&self.words)?;
        let mut dependents = vec![Vec::new(); heads.len()];
        for (word, head) in heads.iter().enumerate() {
            if let Some(head) = *head {
                dependents[head].push(word);
            }
        }
        let top_down = top_down(&self.words, &heads, &dependents)?;
        let sizes = sort_by_content(&self.words, &top_down, &mut dependents);

        let mut rows: Vec<Option<Row>> = self.words.into_iter().map(|word| Some(word.1)).collect();
        let mut nodes: Vec<Node> = Vec::with_capacity(rows.len());
        let mut pending = vec![(top_down[0], None)];
        while let Some((word, head)) = pending.pop() {
            let below = dependents[word].iter().rev();
            pending.extend(below.map(|&dependent| (dependent, Some(nodes.len()))));
            nodes.push(Node {
                row: rows[word].take().expect("a word has one head"),
                head,
                size: sizes[word],
            });
        }
        Ok(DependencyTree {
            table: Arc::new(Table {
                nodes,
                comments: self.comments,
                others: self.others.into_iter().map(|other| other.1).collect(),
            }),
            unlocked: Unlocked::None,
            forms: None,
        })
    }
}

impl DependencyTree {
    /// This tree with each word's row changed, but for its id and its head. Its nodes are numbered
    /// anew.
    pub(super) fn rebuilt(&self, keeps_ranges: bool, change: impl Fn(&Row) -> Row) -> Self {
        let others = self.table.others.iter();
        let others = others.filter(|row| keeps_ranges || !matches!(row.id, Id::Range(..)));
        let builder = TreeBuilder {
            comments: self.table.comments.clone(),
            words: self.nodes().iter().map(|it| (1, change(&it.row))).collect(),
            others: others.map(|row| (1, row.clone())).collect(),
            failure: None,
        };
        let tree = builder.finish().expect("the rows formed a tree before");
        tree.unlock(self.unlocked.clone())
    }
}

/// The head of each word, as an index.
fn heads(words: &[(usize, Row)]) -> Result<Vec<Option<usize>>> {
    let mut indices = FxHashMap::default();
    for (index, (line, row)) in words.iter().enumerate() {
        if row.word().is_empty() {
            let cure = "write the word in the second column";
            return Err(malformed(*line, "this word has no form", cure));
        }
        if indices.insert(row.id, index).is_some() {
            let cause = format!("a second word has the id {}", row.get(Column::Id));
            let cure = "renumber it, or put a blank line between two sentences";
            return Err(malformed(*line, cause, cure));
        }
    }
    let head = |(line, row): &(usize, Row)| {
        let cause = match row.get(Column::Head) {
            "0" => return Ok(None),
            "_" | "" => "this word has no head".to_owned(),
            id => match Id::parse(id).and_then(|id| indices.get(&id)) {
                Some(&index) => return Ok(Some(index)),
                None => format!("the head {} is no word of this sentence", clip(id)),
            },
        };
        let cure = "give the id of a word in the seventh column, or 0 for the root";
        Err(malformed(*line, cause, cure))
    };
    words.iter().map(head).collect()
}

/// The words, each after its head. Fails unless they form one tree.
fn top_down(
    words: &[(usize, Row)],
    heads: &[Option<usize>],
    dependents: &[Vec<usize>],
) -> Result<Vec<usize>> {
    let mut order: Vec<usize> = (0..heads.len()).filter(|&at| heads[at].is_none()).collect();
    if let [first, second, ..] = order[..] {
        let cause = format!("a second root; the first is on line {}", words[first].0);
        let cure = "attach one to the other, or split the sentence";
        return Err(malformed(words[second].0, cause, cure));
    }
    let mut reached = vec![false; heads.len()];
    let mut next = 0;
    while let Some(&word) = order.get(next) {
        reached[word] = true;
        order.extend(&dependents[word]);
        next += 1;
    }
    let Some(mut word) = reached.iter().position(|&reached| !reached) else {
        return Ok(order);
    };
    while !std::mem::replace(&mut reached[word], true) {
        word = heads[word].expect("only the root has no head");
    }
    let (line, row) = &words[word];
    let cause = format!("word {} is on a cycle of heads", row.get(Column::Id));
    let cure = "attach a word of the cycle elsewhere, or give it the head 0";
    Err(malformed(*line, cause, cure))
}

/// Sorts each word's dependents by what their subtrees hold, and returns the subtrees' sizes.
fn sort_by_content(
    words: &[(usize, Row)],
    top_down: &[usize],
    dependents: &mut [Vec<usize>],
) -> Vec<usize> {
    let evidence = |word: usize| words[word].1.evidence();
    let lin = |word: usize| words[word].1.lin;
    let (mut prints, mut sizes) = (vec![0; words.len()], vec![1; words.len()]);
    let mut bytes = Vec::new();
    for &word in top_down.iter().rev() {
        dependents[word]
            .sort_by_key(|&node| (evidence(node), lin(node), sizes[node], prints[node]));
        bytes.clear();
        for column in evidence(word) {
            bytes.extend(column.bytes().chain([b'\t']));
        }
        if lin(word) != 0 {
            bytes.extend(lin(word).to_le_bytes());
        }
        for &dependent in &dependents[word] {
            bytes.extend(u64::to_le_bytes(prints[dependent]));
            sizes[word] += sizes[dependent];
        }
        prints[word] = XxHash3_64::oneshot(&bytes);
    }
    sizes
}
