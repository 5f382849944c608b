//! Finds minimum cuts in the support of a flow, by shortest augmenting paths.

use rustc_hash::FxHashSet;

/// The side of a minimum cut that a network node is on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Source,
    Sink,
    /// Left out of the graph.
    Excluded,
}

/// An edge with no more residual capacity than this counts as saturated.
const MIN_RESIDUAL: f64 = 1e-6;
/// The marks in `next_edges` for a vertex that was not reached, and for a sink.
const UNSEEN: u32 = u32::MAX;
const AT_SINK: u32 = u32::MAX - 1;

/// A residual graph whose vertices are the network nodes that carry flow. Edge `n ^ 1` is the
/// reverse of edge `n`.
pub(super) struct FlowGraph {
    /// The network node of each vertex.
    nodes: Vec<u32>,
    tails: Vec<u32>,
    capacities: Vec<f64>,
    /// The edges into each vertex.
    incoming: Vec<Vec<u32>>,
    residuals: Vec<f64>,
    fixed_sides: Vec<Option<Side>>,
    /// For each vertex that the last search reached, its edge toward a sink.
    next_edges: Vec<u32>,
    queue: Vec<u32>,
    steps: usize,
}

impl FlowGraph {
    pub(super) fn new(nodes: usize, edges: impl Iterator<Item = (u32, u32, f64)>) -> Self {
        let mut graph = Self {
            nodes: Vec::new(),
            tails: Vec::new(),
            capacities: Vec::new(),
            incoming: Vec::new(),
            residuals: Vec::new(),
            fixed_sides: Vec::new(),
            next_edges: Vec::new(),
            queue: Vec::new(),
            steps: nodes,
        };
        let mut vertices = vec![UNSEEN; nodes];
        for (from, to, capacity) in edges {
            let [from, to] = [from, to].map(|node| {
                if vertices[node as usize] == UNSEEN {
                    vertices[node as usize] = graph.nodes.len() as u32;
                    graph.nodes.push(node);
                    graph.incoming.push(Vec::new());
                }
                vertices[node as usize]
            });
            for (tail, head, capacity) in [(from, to, capacity), (to, from, 0.0)] {
                graph.incoming[head as usize].push(graph.tails.len() as u32);
                graph.tails.push(tail);
                graph.capacities.push(capacity);
            }
        }
        graph
    }

    /// The units of work done so far.
    pub(super) fn work(&self) -> usize {
        self.steps / 3
    }

    /// Computes the maximum flow between the nodes that `fixed_side` names as sources and as sinks.
    /// If it is below `enough`, returns it with the smallest sink side of a minimum cut.
    pub(super) fn minimum_cut(
        &mut self,
        fixed_side: impl Fn(u32) -> Option<Side>,
        enough: f64,
    ) -> Option<(f64, FxHashSet<u32>)> {
        self.residuals.clone_from(&self.capacities);
        self.fixed_sides.clear();
        self.fixed_sides
            .extend(self.nodes.iter().map(|&node| fixed_side(node)));
        let mut total = 0.0;
        while let Some(source) = self.search_backward() {
            let (next_edges, tails) = (&self.next_edges, &self.tails);
            let next = |&edge: &u32| {
                Some(next_edges[tails[edge as usize ^ 1] as usize]).filter(|&edge| edge != AT_SINK)
            };
            let path =
                || std::iter::successors(Some(next_edges[source]), next).map(|edge| edge as usize);
            let amount = path()
                .map(|edge| self.residuals[edge])
                .fold(f64::INFINITY, f64::min);
            for edge in path() {
                self.residuals[edge] -= amount;
                self.residuals[edge ^ 1] += amount;
            }
            total += amount;
            if total >= enough {
                return None;
            }
        }
        Some((
            total,
            self.queue
                .iter()
                .map(|&vertex| self.nodes[vertex as usize])
                .collect(),
        ))
    }

    /// Searches breadth first from the sinks for a source that can still send them flow. If there
    /// is none, the queue ends up holding all the vertices that can.
    fn search_backward(&mut self) -> Option<usize> {
        self.next_edges.clear();
        self.next_edges
            .extend(self.fixed_sides.iter().map(|&fixed_side| {
                if fixed_side == Some(Side::Sink) {
                    AT_SINK
                } else {
                    UNSEEN
                }
            }));
        self.queue.clear();
        self.queue.extend(
            (0..)
                .zip(&self.next_edges)
                .filter(|(_, edge)| **edge == AT_SINK)
                .map(|(vertex, _): (u32, _)| vertex),
        );
        self.steps += self.fixed_sides.len() + self.tails.len();
        let mut next = 0;
        while let Some(&vertex) = self.queue.get(next) {
            next += 1;
            for &edge in &self.incoming[vertex as usize] {
                let tail = self.tails[edge as usize] as usize;
                if self.residuals[edge as usize] > MIN_RESIDUAL
                    && self.next_edges[tail] == UNSEEN
                    && self.fixed_sides[tail] != Some(Side::Excluded)
                {
                    self.next_edges[tail] = edge;
                    if self.fixed_sides[tail] == Some(Side::Source) {
                        return Some(tail);
                    }
                    self.queue.push(tail as u32);
                }
            }
        }
        None
    }
}
