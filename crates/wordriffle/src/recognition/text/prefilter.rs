//! Rules out the parts of a program that need a word which an utterance lacks.
//!
//! The words that the utterance does hold are passed up to the nodes around them. So the work grows
//! with what is present, and hardly with the size of the program.

use super::Utterance;
use crate::base::error::Result;
use crate::base::groups::Groups;
use crate::base::limits::Budget;
use crate::sets::template::program::{Node, NodeId, Program};
use crate::sets::template::trie::Trie;

/// So many letters of a word stand for all of it.
const LONGEST_KEY: usize = 24;

pub(in crate::recognition) struct Prefilter {
    /// The texts, by their longest word.
    texts: Trie<Vec<NodeId>>,
    /// For each node, how many more of its children must be possible before it is.
    missing: Vec<u16>,
    /// For each node, those that count it, each once.
    parents: Groups<NodeId>,
}

pub(super) struct Possible(Vec<u16>);

impl Possible {
    #[inline]
    pub(super) fn has(&self, node: NodeId) -> bool {
        self.0[node.index()] == 0
    }
}

impl Prefilter {
    pub(in crate::recognition) fn new(program: &Program, budget: &mut Budget) -> Result<Self> {
        let (mut texts, mut missing, mut edges) = (Trie::default(), Vec::new(), Vec::new());
        for (node, id) in program.nodes.iter().zip((0..).map(NodeId)) {
            budget.spend(10 + 5 * node.children().len())?;
            let mut needed = node.children().to_vec();
            needed.retain(|child| missing[child.index()] > 0);
            let count = match node {
                Node::Text(text) => {
                    let words = text.letters.split(|&c| c == ' ');
                    let word = words.max_by_key(|word| word.len()).unwrap_or_default();
                    if !word.is_empty() {
                        texts
                            .entry(&word[..word.len().min(LONGEST_KEY)], Vec::new)
                            .push(id);
                    }
                    usize::from(!word.is_empty())
                }
                Node::Repeat(_) | Node::Range(..) => 0,
                Node::Choice(alternatives) => usize::from(needed.len() == alternatives.len()),
                _ => {
                    needed.sort_unstable();
                    needed.dedup();
                    needed.len()
                }
            };
            missing.push(u16::try_from(count).unwrap_or(u16::MAX));
            edges.extend(needed.iter().filter(|_| count > 0).map(|it| (it.0, id)));
        }
        Ok(Self {
            texts,
            parents: Groups::of_distinct(missing.len(), edges),
            missing,
        })
    }

    pub(super) fn run<'a>(
        &self,
        utterances: impl Iterator<Item = &'a Utterance>,
        budget: &mut Budget,
    ) -> Result<Possible> {
        let (mut missing, mut pending) = (self.missing.clone(), Vec::with_capacity(256));
        let mut count = |node: NodeId, pending: &mut Vec<NodeId>| {
            let missing = &mut missing[node.index()];
            if *missing == 1 {
                pending.push(node);
            }
            *missing = missing.saturating_sub(1);
        };
        for Utterance { folded, .. } in utterances {
            for start in 0..folded.len() {
                for (_, texts) in self.texts.prefixes(&folded[start..]) {
                    budget.spend(2 + texts.len() / 4)?;
                    texts.iter().for_each(|&text| count(text, &mut pending));
                }
            }
        }
        while let Some(node) = pending.pop() {
            (self.parents[node.0].iter()).for_each(|&parent| count(parent, &mut pending));
        }
        Ok(Possible(missing))
    }
}
