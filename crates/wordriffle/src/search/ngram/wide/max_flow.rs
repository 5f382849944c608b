//! Minimum cuts in the small graph that carries a flow, by augmenting paths.

use rustc_hash::FxHashSet;

/// Where a station stands to a cut.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Near,
    Far,
    /// Left out of the graph.
    Off,
}

const TRICKLE: f64 = 1e-6;
const UNSEEN: u32 = u32::MAX;
const SEED: u32 = u32::MAX - 1;

/// Edges come in pairs: edge `n ^ 1` is the reverse of edge `n`.
pub(super) struct FlowGraph {
    /// The station of each node.
    stations: Vec<u32>,
    tails: Vec<u32>,
    capacities: Vec<f64>,
    /// The edges into each node.
    incoming: Vec<Vec<u32>>,
    room: Vec<f64>,
    roles: Vec<Option<Side>>,
    /// For each node that the last search reached, its edge toward the far side.
    onward: Vec<u32>,
    queue: Vec<u32>,
    steps: usize,
}

impl FlowGraph {
    pub(super) fn new(stations: usize, edges: impl Iterator<Item = (u32, u32, f64)>) -> Self {
        let mut graph = Self {
            stations: Vec::new(),
            tails: Vec::new(),
            capacities: Vec::new(),
            incoming: Vec::new(),
            room: Vec::new(),
            roles: Vec::new(),
            onward: Vec::new(),
            queue: Vec::new(),
            steps: stations,
        };
        let mut nodes = vec![UNSEEN; stations];
        for (from, to, capacity) in edges {
            let [from, to] = [from, to].map(|station| {
                if nodes[station as usize] == UNSEEN {
                    nodes[station as usize] = graph.stations.len() as u32;
                    graph.stations.push(station);
                    graph.incoming.push(Vec::new());
                }
                nodes[station as usize]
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

    /// If less than `enough` can flow from the stations fixed as near to those fixed as far, that
    /// amount and the smallest far side of a minimum cut.
    pub(super) fn minimum_cut(
        &mut self,
        role: impl Fn(u32) -> Option<Side>,
        enough: f64,
    ) -> Option<(f64, FxHashSet<u32>)> {
        self.room.clone_from(&self.capacities);
        self.roles.clear();
        self.roles
            .extend(self.stations.iter().map(|&station| role(station)));
        let mut total = 0.0;
        while let Some(source) = self.search_backward() {
            let (onward, tails) = (&self.onward, &self.tails);
            let next = |&edge: &u32| {
                Some(onward[tails[edge as usize ^ 1] as usize]).filter(|&edge| edge != SEED)
            };
            let path =
                || std::iter::successors(Some(onward[source]), next).map(|edge| edge as usize);
            let amount = path()
                .map(|edge| self.room[edge])
                .fold(f64::INFINITY, f64::min);
            for edge in path() {
                self.room[edge] -= amount;
                self.room[edge ^ 1] += amount;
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
                .map(|&node| self.stations[node as usize])
                .collect(),
        ))
    }

    /// A near node that can still send flow to the far side. If there is none, the queue is left
    /// with all the nodes that can.
    fn search_backward(&mut self) -> Option<usize> {
        self.onward.clear();
        self.onward.extend(self.roles.iter().map(|&role| {
            if role == Some(Side::Far) {
                SEED
            } else {
                UNSEEN
            }
        }));
        self.queue.clear();
        self.queue.extend(
            (0..)
                .zip(&self.onward)
                .filter(|(_, edge)| **edge == SEED)
                .map(|(node, _): (u32, _)| node),
        );
        self.steps += self.roles.len() + self.tails.len();
        let mut next = 0;
        while let Some(&node) = self.queue.get(next) {
            next += 1;
            for &edge in &self.incoming[node as usize] {
                let tail = self.tails[edge as usize] as usize;
                if self.room[edge as usize] > TRICKLE
                    && self.onward[tail] == UNSEEN
                    && self.roles[tail] != Some(Side::Off)
                {
                    self.onward[tail] = edge;
                    if self.roles[tail] == Some(Side::Near) {
                        return Some(tail);
                    }
                    self.queue.push(tail as u32);
                }
            }
        }
        None
    }
}
