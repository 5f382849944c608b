//! The result of a pass: the product of the candidates and the model, as far as the pass kept it.

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::NEVER;
use crate::base::words::WordId;
use crate::sets::lattice::{Dag, Link};

/// A state of the candidates paired with a state of the model, with the score and the last link of
/// the best path to it.
#[derive(Clone, Copy)]
struct Node {
    score: f64,
    before: u32,
    /// One more than the word's number, or zero.
    word: u32,
}

/// Node 0 is the start. A node is added after all those that lead to it.
pub(super) struct Trellis {
    nodes: Vec<Node>,
    /// All links, or `None` if only the best sentence is wanted.
    links: Option<Vec<Link>>,
    endings: Vec<(u32, f64)>,
    /// An upper bound on the paths that a beam dropped.
    pub(super) dropped_bound: f64,
    paid_bytes: usize,
}

impl Trellis {
    pub(super) fn new(start_score: f64, keeps_links: bool, expected_nodes: usize) -> Self {
        let mut nodes = Vec::with_capacity(expected_nodes);
        nodes.push(Node {
            score: start_score,
            before: 0,
            word: 0,
        });
        Self {
            nodes,
            links: keeps_links.then(Vec::new),
            endings: Vec::new(),
            dropped_bound: NEVER,
            paid_bytes: 0,
        }
    }

    pub(super) fn len(&self) -> u32 {
        self.nodes.len() as u32
    }

    pub(super) fn keeps_links(&self) -> bool {
        self.links.is_some()
    }

    #[inline]
    pub(super) fn score(&self, node: u32) -> f64 {
        self.nodes[node as usize].score
    }

    /// Adds a link, and also its target node if that has the number [`len`](Self::len).
    #[inline]
    pub(super) fn add(&mut self, link: Link) {
        let node = Node {
            score: self.score(link.from) + link.weight,
            before: link.from,
            word: link.word.map_or(0, |word| word.0 + 1),
        };
        match self.nodes.get_mut(link.to as usize) {
            None => self.nodes.push(node),
            Some(known) if node.score > known.score => *known = node,
            Some(_) => {}
        }
        if let Some(links) = &mut self.links {
            links.push(link);
        }
    }

    pub(super) fn add_ending(&mut self, node: u32, weight: f64) {
        self.endings
            .extend((weight > NEVER).then_some((node, weight)));
    }

    /// Charges the growth since the last call to the budget.
    #[inline]
    pub(super) fn pay(&mut self, budget: &mut Budget) -> Result<()> {
        if self.nodes.len() > u32::MAX as usize / 2 {
            return Err(budget.limits().exceeded(crate::base::error::Limit::Memory));
        }
        // The charge also covers the pass's own data for each node, and the lattice into which kept
        // links are later copied for ranking.
        let bytes = 4 * size_of_val(&self.nodes[..])
            + self
                .links
                .as_ref()
                .map_or(0, |links| links.len() * (Dag::LINK_BYTES + 32));
        budget.hold(bytes - std::mem::replace(&mut self.paid_bytes, bytes))
    }

    /// The best sentence and its score.
    pub(super) fn best(&self) -> Option<(Vec<WordId>, f64)> {
        let totals =
            (self.endings.iter().rev()).map(|&(node, weight)| (node, self.score(node) + weight));
        let (mut node, score) = totals.max_by(|a, b| a.1.total_cmp(&b.1))?;
        let mut words = Vec::new();
        while node > 0 {
            words.extend(self.nodes[node as usize].word.checked_sub(1).map(WordId));
            node = self.nodes[node as usize].before;
        }
        words.reverse();
        Some((words, score))
    }

    /// The lattice of all complete paths, or `None` if there is none or links were not kept.
    pub(super) fn into_dag(self) -> Option<Dag> {
        let mut endings = vec![NEVER; self.nodes.len()];
        for &(node, weight) in &self.endings {
            endings[node as usize] = self.score(0) + weight;
        }
        Dag::ordered(&self.links?, &endings)
    }
}
