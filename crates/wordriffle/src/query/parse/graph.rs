//! The packed forest as a binary hypergraph. An edge joins at most two nodes, so a longer rule is a
//! chain of prefix nodes.

use crate::base::groups::Groups;
use crate::base::words::WordId;
use crate::models::grammar::{Nonterminal, RuleId};
use crate::sets::automaton::StateId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct NodeId(pub(super) u32);

impl NodeId {
    /// The placeholder for a missing part of an edge. It has no edges, has weight 1 and counts as
    /// one tree.
    pub(super) const UNIT: Self = Self(0);

    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Label {
    /// A word. It has one edge, which has no parts and carries the expression's factor.
    Word(WordId),
    Constituent(Nonterminal),
    /// An intermediate node for a sequence of siblings: a prefix of some rules, or at the root the
    /// start symbol alone.
    Intermediate,
}

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub(super) label: Label,
    /// The states before and after its words, at the first position where it was found. They are
    /// equal in a node without words, which is shared by all positions.
    pub(super) span: (StateId, StateId),
}

/// The weight of an edge: none, that of a rule, or one of the expression's.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct WeightId(u32);

impl WeightId {
    pub(super) const NONE: Self = Self(0);
}

impl From<RuleId> for WeightId {
    fn from(rule: RuleId) -> Self {
        Self(rule.0 + 1)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub(super) parts: [NodeId; 2],
    pub(super) weight: WeightId,
}

/// A packed forest in which every node derives at least one tree.
#[derive(Clone)]
pub(super) struct Graph {
    pub(super) nodes: Vec<Node>,
    edges: Groups<Edge>,
    /// The edges of the nodes added since [`seal`](Self::seal).
    unsealed: Vec<(u32, Edge)>,
    /// The log10 weights: 0 for [`WeightId::NONE`], and then that of each rule.
    rule_weights: std::sync::Arc<[f64]>,
    factors: Vec<f64>,
}

impl Graph {
    pub(super) fn new(rule_weights: impl Iterator<Item = f64>) -> Self {
        let mut graph = Self {
            nodes: Vec::new(),
            edges: Groups::default(),
            unsealed: Vec::new(),
            rule_weights: std::iter::once(0.0).chain(rule_weights).collect(),
            factors: Vec::new(),
        };
        graph.add_node(Label::Intermediate, (StateId::START, StateId::START));
        graph
    }

    #[inline]
    pub(super) fn add_node(&mut self, label: Label, span: (StateId, StateId)) -> NodeId {
        let id = u32::try_from(self.nodes.len()).expect("2^32 nodes do not fit in memory");
        self.nodes.push(Node { label, span });
        NodeId(id)
    }

    /// `head` must not be sealed yet.
    #[inline]
    pub(super) fn add_edge(&mut self, head: NodeId, parts: [NodeId; 2], weight: WeightId) {
        self.unsealed.push((head.0, Edge { parts, weight }));
    }

    pub(super) fn add_factor(&mut self, weight: f64) -> WeightId {
        if weight == 0.0 {
            return WeightId::NONE;
        }
        self.factors.push(weight);
        WeightId((self.rule_weights.len() + self.factors.len() - 1) as u32)
    }

    /// Declares that the nodes so far have all their edges.
    pub(super) fn seal(&mut self) {
        self.edges.extend_to(self.nodes.len(), &self.unsealed);
        self.unsealed.clear();
    }

    /// Seals the graph for the last time.
    pub(super) fn finish(&mut self) {
        self.seal();
        self.unsealed = Vec::new();
    }

    /// The root, which is the last node of a finished graph.
    pub(super) fn root(&self) -> NodeId {
        NodeId(self.nodes.len() as u32 - 1)
    }

    #[inline]
    pub(super) fn edges(&self, node: NodeId) -> &[Edge] {
        &self.edges[node.index()]
    }

    pub(super) fn edge_count(&self) -> usize {
        self.edges.total() + self.unsealed.len()
    }

    #[inline]
    pub(super) fn weight(&self, edge: &Edge) -> f64 {
        let index = edge.weight.0 as usize;
        match self.rule_weights.get(index) {
            Some(&weight) => weight,
            None => self.factors[index - self.rule_weights.len()],
        }
    }

    /// An edge's log10 weight plus the `values` of its parts.
    #[inline]
    pub(super) fn score(&self, edge: &Edge, values: &[f64]) -> f64 {
        self.weight(edge) + values[edge.parts[0].index()] + values[edge.parts[1].index()]
    }

    /// The bytes in use, including those that sealing will need.
    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..])
            + self.edges.bytes()
            + 2 * size_of_val(&self.unsealed[..])
            + size_of_val(&self.factors[..])
    }
}
