//! Dependency trees, whose words are to be put in order.
//!
//! Nodes are numbered in preorder, with siblings sorted by what their subtrees hold. So nothing
//! that goes by those numbers can see the order of the rows, or their ids.

mod align;
mod build;
mod constraints;
mod forms;
mod lemma_check;
mod row;
mod sentences;
#[cfg(test)]
pub(crate) mod testing;
#[cfg(test)]
mod tests;
mod tokens;
mod treebank;
mod write;

use std::fmt;
use std::ops::Range;
use std::str::FromStr;
use std::sync::Arc;

pub use lemma_check::LemmaCheck;
pub(crate) use row::{Column, Row};
pub(crate) use sentences::{Sentence, Sentences};
pub(crate) use tokens::Token;
pub(crate) use treebank::read_treebank;

use self::build::TreeBuilder;
use self::forms::Forms;

use rustc_hash::FxHashSet;

use crate::base::error::{Error, ErrorKind, Limit, Result};
use crate::base::limits::Limits;
use crate::base::words::normalize;
use crate::sets::expr::Expr;

/// A dependency tree, taken as unordered. Its candidates are the orders of its words that keep
/// every locked subtree in one piece, and keep to any `lin=` in FEATS. A tree from
/// [`FormModel::inflect`](crate::FormModel::inflect) also has a choice of forms. Cloning is cheap.
///
/// ```
/// use wordriffle::DependencyTree;
///
/// let tree: DependencyTree = "\
///     1\tthe\t_\tDET\t_\t_\t2\tdet\t_\t_\n\
///     2\tcat\t_\tNOUN\t_\t_\t3\tnsubj\t_\t_\n\
///     3\tsleeps\t_\tVERB\t_\t_\t0\troot\t_\t_\n"
///     .parse()?;
/// assert_eq!(tree.to_expr().to_string(), "{sleeps <{cat the}>}");
/// # Ok::<(), wordriffle::Error>(())
/// ```
#[derive(Clone)]
pub struct DependencyTree {
    table: Arc<Table>,
    unlocked: Unlocked,
    forms: Option<Arc<Forms>>,
}

/// The subtrees that other words may break up, as a non-projective order needs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unlocked {
    /// Every subtree stays in one piece.
    #[default]
    None,
    /// Those that hang by one of these relations. `obl` covers subtypes such as `obl:agent`.
    Relations(Vec<String>),
    /// The words may come in any order.
    All,
}

struct Table {
    nodes: Vec<Node>,
    comments: Vec<String>,
    /// Ranges and empty nodes.
    others: Vec<Row>,
}

/// A word. Its subtree is the `size` nodes from it on.
pub(crate) struct Node {
    pub(crate) row: Row,
    pub(crate) head: Option<usize>,
    pub(crate) size: usize,
}

/// What moves as one piece within a phrase.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Piece {
    Word(usize),
    /// A locked subtree of several words.
    Phrase(usize),
}

impl Piece {
    pub(crate) fn node(self) -> usize {
        let (Self::Word(node) | Self::Phrase(node)) = self;
        node
    }
}

impl DependencyTree {
    /// This tree with the given subtrees left unlocked, and the others locked.
    #[must_use]
    pub fn unlock(mut self, subtrees: Unlocked) -> Self {
        self.unlocked = subtrees;
        self
    }

    /// The words in the order of their ids, which no search looks at. Of several forms, this gives
    /// the likeliest.
    pub fn words(&self) -> Vec<&str> {
        let nodes = self.written_order().into_iter();
        nodes.map(|node| self.form(node)).collect()
    }

    /// An expression with the same candidates: each head in a bag with its dependents' subtrees.
    pub fn to_expr(&self) -> Expr {
        self.to_expr_with(|number| Expr::word(self.word_form(number).spelling))
    }

    pub(crate) fn check_depth(&self, limits: &Limits) -> Result<()> {
        let mut depths = Vec::with_capacity(self.nodes().len());
        for node in self.nodes() {
            depths.push(node.head.map_or(0, |head| depths[head] + 1));
        }
        if depths.into_iter().any(|depth: usize| depth > limits.depth) {
            return Err(limits.exceeded(Limit::Depth));
        }
        Ok(())
    }

    pub(crate) fn nodes(&self) -> &[Node] {
        &self.table.nodes
    }

    pub(crate) fn distinct_words(&self) -> Vec<&str> {
        let mut seen = FxHashSet::default();
        let forms = self.all_forms().map(|form| form.spelling);
        forms.filter(|&form| seen.insert(form)).collect()
    }

    /// The nodes in the order of their ids.
    pub(crate) fn written_order(&self) -> Vec<usize> {
        let mut order = Vec::from_iter(0..self.nodes().len());
        order.sort_unstable_by_key(|&node| self.nodes()[node].row.id);
        order
    }

    /// Where each node stands in the order of the ids.
    pub(crate) fn places(&self) -> Vec<usize> {
        let mut places = vec![0; self.nodes().len()];
        for (place, node) in self.written_order().into_iter().enumerate() {
            places[node] = place;
        }
        places
    }

    pub(crate) fn dependents(&self, head: usize) -> impl Iterator<Item = usize> + Clone {
        let end = head + self.nodes()[head].size;
        let within = move |node: usize| (node < end).then_some(node);
        std::iter::successors(within(head + 1), move |&node| {
            within(node + self.nodes()[node].size)
        })
    }

    /// The dependents of a word, in runs of single words that nothing but `lin=` tells apart.
    pub(crate) fn twins(&self, head: usize) -> impl Iterator<Item = Range<usize>> {
        let mut dependents = self.dependents(head).peekable();
        std::iter::from_fn(move || {
            let (first, nodes) = (dependents.next()?, self.nodes());
            let is_twin = |&node: &usize| {
                nodes[first].size + nodes[node].size == 2
                    && nodes[first].row.evidence() == nodes[node].row.evidence()
            };
            let others = std::iter::from_fn(|| dependents.next_if(is_twin)).count();
            Some(first..first + 1 + others)
        })
    }

    /// The root, and the heads of the locked subtrees of several words. Outer ones come first.
    pub(crate) fn phrases(&self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.nodes().len()).filter(|&node| node == 0 || self.heads_locked_phrase(node))
    }

    /// The pieces of a phrase, its head first.
    pub(crate) fn pieces(&self, head: usize) -> impl Iterator<Item = Piece> {
        let end = head + self.nodes()[head].size;
        std::iter::successors(Some(Piece::Word(head)), move |&before| {
            let next = match before {
                Piece::Word(node) => node + 1,
                Piece::Phrase(node) => node + self.nodes()[node].size,
            };
            (next < end).then(|| {
                if self.heads_locked_phrase(next) {
                    Piece::Phrase(next)
                } else {
                    Piece::Word(next)
                }
            })
        })
    }

    /// Whether a word heads a phrase whose pieces are just that word and its dependents' subtrees.
    pub(crate) fn is_phrase_of_members(&self, head: usize) -> bool {
        let is_one_piece =
            |node: usize| self.nodes()[node].size == 1 || self.heads_locked_phrase(node);
        (head == 0 || self.heads_locked_phrase(head)) && self.dependents(head).all(is_one_piece)
    }

    fn heads_locked_phrase(&self, node: usize) -> bool {
        let Node { row, size, .. } = &self.nodes()[node];
        let relation = row.get(Column::Relation);
        let covers = |name: &String| {
            let subtype = relation.strip_prefix(name.as_str());
            subtype.is_some_and(|subtype| subtype.is_empty() || subtype.starts_with(':'))
        };
        *size > 1
            && match &self.unlocked {
                Unlocked::None => true,
                Unlocked::Relations(names) => !names.iter().any(covers),
                Unlocked::All => false,
            }
    }
}

/// The value of a comment such as `# sent_id = 12`.
fn comment_value<'a>(comment: &'a str, key: &str) -> Option<&'a str> {
    let (name, value) = comment.strip_prefix('#')?.split_once('=')?;
    (name.trim() == key).then(|| value.trim())
}

/// Reads one sentence of CoNLL-U. [`Reader`](crate::Reader) reads a file of them.
impl FromStr for DependencyTree {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = normalize(text).replace("\r\n", "\n");
        let (mut builder, mut has_ended) = (TreeBuilder::default(), false);
        for (line, number) in text.split(['\n', '\r']).zip(1..) {
            if line.trim().is_empty() {
                has_ended = !builder.is_empty();
            } else if has_ended {
                return Err(Error::new(ErrorKind::Format, "a second tree starts here")
                    .with_cure("give one tree at a time")
                    .at_line(number));
            } else {
                builder.add_line(number, line.to_owned());
            }
        }
        builder.finish()
    }
}

impl fmt::Debug for DependencyTree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DependencyTree")
            .field("words", &self.words())
            .field("unlocked", &self.unlocked)
            .finish()
    }
}
