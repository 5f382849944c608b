//! Sorts the nodes that the root reaches so that children come before parents, and groups them into
//! strongly connected components.

use super::graph::{Graph, NodeId};
use crate::base::error::Result;
use crate::base::limits::Budget;

/// The strongly connected components, without [`NodeId::UNIT`]. The root is last.
pub(super) struct Order {
    pub(super) nodes: Vec<NodeId>,
    /// The ranges of `nodes` that are components with a cycle, in order.
    cycles: Vec<(usize, usize)>,
}

pub(super) enum Component<'a> {
    Single(NodeId),
    Cycle(&'a [NodeId]),
}

const UNSEEN: u32 = 0;
const PLACED: u32 = u32::MAX;

/// A node on the current path of the depth-first search.
struct Visit {
    node: NodeId,
    /// How many parts of its edges have been looked at.
    parts: usize,
    /// The height of the stack of open nodes, with this one on top.
    height: u32,
    is_own_part: bool,
}

impl Order {
    /// Tarjan's algorithm, without recursion.
    pub(super) fn new(graph: &Graph, budget: &mut Budget) -> Result<Self> {
        let mut order = Self {
            nodes: Vec::new(),
            cycles: Vec::new(),
        };
        budget.hold(8 * graph.nodes.len())?;
        // The low link of each open node: the least stack height that it is known to lead back to.
        let mut lows = vec![UNSEEN; graph.nodes.len()];
        lows[NodeId::UNIT.index()] = PLACED;
        let (mut path, mut open) = (Vec::new(), Vec::new());
        let mut next = Some(graph.root());
        loop {
            if let Some(node) = next.take() {
                budget.spend(2 + graph.edges(node).len())?;
                open.push(node);
                lows[node.index()] = open.len() as u32;
                path.push(Visit {
                    node,
                    parts: 0,
                    height: open.len() as u32,
                    is_own_part: false,
                });
            }
            let Some(visit) = path.last_mut() else {
                return Ok(order);
            };
            let (edges, mut low) = (graph.edges(visit.node), lows[visit.node.index()]);
            while let Some(edge) = edges.get(visit.parts / 2) {
                let part = edge.parts[visit.parts % 2];
                if lows[part.index()] == UNSEEN {
                    next = Some(part);
                    break;
                }
                low = low.min(lows[part.index()]);
                visit.is_own_part |= part == visit.node;
                visit.parts += 1;
            }
            lows[visit.node.index()] = low;
            if next.is_some() {
                continue;
            }
            if low == visit.height {
                let first = order.nodes.len();
                for node in open.drain(low as usize - 1..).rev() {
                    lows[node.index()] = PLACED;
                    order.nodes.push(node);
                }
                if visit.is_own_part || order.nodes.len() > first + 1 {
                    order.cycles.push((first, order.nodes.len()));
                }
            }
            path.pop();
        }
    }

    pub(super) fn has_cycles(&self) -> bool {
        !self.cycles.is_empty()
    }

    pub(super) fn components(&self) -> impl Iterator<Item = Component<'_>> {
        let (mut at, mut cycles) = (0, self.cycles.iter().peekable());
        std::iter::from_fn(move || {
            if let Some(&(first, end)) = cycles.next_if(|cycle| cycle.0 == at) {
                at = end;
                return Some(Component::Cycle(&self.nodes[first..end]));
            }
            at += 1;
            self.nodes.get(at - 1).copied().map(Component::Single)
        })
    }
}
