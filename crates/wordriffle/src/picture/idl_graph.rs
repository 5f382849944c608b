//! The IDL-graph, as in the paper's Figure 1. It is series-parallel, so each part is laid out by
//! itself along a horizontal axis, and then moved into the part around it.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::diagram::{Diagram, Figure};
use super::layout::{LABEL_HEIGHT, Layout, Point, Rectangle, Route, point};
use super::text::{Text, row_width};
use crate::base::error::{Limit, Result};
use crate::base::limits::Budget;
use crate::base::stack::recurse;
use crate::paper::{Graph, Label, VertexId};
use crate::sets::expr::Expr;

/// The least room between two nodes in a row, between branches, and within a lock's border.
const LINK: f64 = 36.0;
const BRANCH_GAP: f64 = 22.0;
const LOCK_PADDING: f64 = 12.0;

/// Builds γ(π), unless its size alone shows that no picture of it is allowed.
pub(super) fn graph_of(expr: &Expr, budget: &mut Budget) -> Result<Graph> {
    if expr.size() > budget.limits().picture as u64 {
        return Err(budget.limits().exceeded(Limit::Picture));
    }
    Graph::new(expr, budget)
}

/// The vertices in the order of the paper's figure: a join comes after all that leads to it.
pub(super) struct Numbering {
    order: Vec<VertexId>,
    places: FxHashMap<VertexId, usize>,
}

impl Numbering {
    pub(super) fn new(graph: &Graph) -> Self {
        let (mut order, mut pending) = (Vec::new(), vec![graph.start]);
        while let Some(vertex) = pending.pop() {
            order.push(vertex);
            let targets = graph.vertex(vertex).outgoing.iter().map(|edge| edge.to);
            let is_ready = |to: &VertexId| graph.vertex(*to).incoming.last() == Some(&vertex);
            pending.extend(targets.rev().filter(is_ready));
        }
        let places = order.iter().copied().zip(0..).collect();
        Self { order, places }
    }

    pub(super) fn label(&self, vertices: &[VertexId]) -> Text {
        let subscript = |vertex| match self.places[vertex] {
            0 => "s".to_owned(),
            place if place + 1 == self.order.len() => "e".to_owned(),
            place => (place - 1).to_string(),
        };
        Text::Vertices(vertices.iter().map(subscript).collect())
    }
}

pub(super) fn draw(expr: &Expr, budget: &mut Budget) -> Result<(Diagram, Layout)> {
    let graph = graph_of(expr, budget)?;
    let diagram = diagram(&graph, budget)?;
    let size = |node| Rectangle {
        size: diagram.node_size(node),
        ..Rectangle::default()
    };
    let mut incoming = vec![0; diagram.nodes.len()];
    diagram.edges.iter().for_each(|edge| incoming[edge.to] += 1);
    let mut placer = Placer {
        diagram: &diagram,
        outgoing: diagram.outgoing(),
        incoming,
        nodes: diagram.nodes.iter().map(size).collect(),
        locks: vec![Rectangle::default(); diagram.locks.len()],
        bends: vec![Bend::None; diagram.edges.len()],
        budget,
    };
    placer.chain(0)?;
    let layout = placer.finish();
    Ok((diagram, layout))
}

fn diagram(graph: &Graph, budget: &mut Budget) -> Result<Diagram> {
    let numbering = Numbering::new(graph);
    let mut diagram = Diagram::new(Figure::Across, "IDL-graph");
    diagram.shows_factors = true;
    let mut open_locks = Vec::new();
    for &id in &numbering.order {
        let (vertex, node) = (
            graph.vertex(id),
            diagram.add_node(numbering.label(&[id]), budget)?,
        );
        open_locks.truncate(vertex.rank as usize);
        if open_locks.len() < vertex.rank as usize {
            diagram.locks.push(open_locks.last().copied());
            open_locks.push(diagram.locks.len() - 1);
        }
        diagram.nodes[node].lock = open_locks.last().copied();
        diagram.nodes[node].ending = (id == graph.end).then_some(0.0);
        for edge in &vertex.outgoing {
            let label = match edge.label {
                Label::Word(word) => Text::Word(graph.vocabulary.spelling(word).to_owned()),
                Label::Epsilon => Text::EPSILON,
                Label::Fork => Text::Sign('⊢'),
                Label::Join => Text::Sign('⊣'),
            };
            let ends = (node, numbering.places[&edge.to]);
            diagram.add_edge(ends, Some(label), edge.weight, budget)?;
        }
    }
    Ok(diagram)
}

/// Where an edge changes its height, and over what width.
#[derive(Clone, Copy)]
enum Bend {
    None,
    First(f64),
    Last(f64),
}

/// Some nodes that have been laid out from x = 0 on, with the first and the last at y = 0.
struct Part {
    nodes: Range<usize>,
    width: f64,
    above: f64,
    below: f64,
}

struct Placer<'a> {
    diagram: &'a Diagram,
    outgoing: Vec<Vec<usize>>,
    incoming: Vec<usize>,
    nodes: Vec<Rectangle>,
    /// Each relative to the centre of its first node, until the end.
    locks: Vec<Rectangle>,
    bends: Vec<Bend>,
    budget: &'a mut Budget,
}

impl Placer<'_> {
    /// Lays out the nodes from `first` up to the end of the branch or the lock that it starts.
    fn chain(&mut self, first: usize) -> Result<Part> {
        let mut part = Part {
            nodes: first..first,
            width: 0.0,
            above: 0.0,
            below: 0.0,
        };
        loop {
            let node = part.nodes.end;
            let radius = self.nodes[node].size.x / 2.0;
            self.nodes[node].centre = point(part.width + radius, 0.0);
            part.nodes.end += 1;
            part.width += 2.0 * radius;
            part.above = part.above.max(radius).max(LABEL_HEIGHT + 2.0);
            part.below = part.below.max(radius);
            match self.outgoing[node][..] {
                [] => return Ok(part),
                [edge] => {
                    let to = self.diagram.edges[edge].to;
                    let (here, there) =
                        (self.diagram.nodes[node].lock, self.diagram.nodes[to].lock);
                    if self.incoming[to] > 1 || there < here {
                        return Ok(part);
                    }
                    part.width += self.room_for(edge);
                    if let Some(lock) = there.filter(|_| there != here) {
                        self.lock(lock, &mut part)?;
                    }
                }
                _ => self.branches(node, &mut part)?,
            }
        }
    }

    fn room_for(&self, edge: usize) -> f64 {
        let labels = self.diagram.edge_labels(&self.diagram.edges[edge]);
        LINK.max(row_width(&labels) + 24.0)
    }

    /// Adds the inside of a lock to `part`, and the room for the edge out of it.
    fn lock(&mut self, lock: usize, part: &mut Part) -> Result<()> {
        let inner = recurse(|| self.chain(part.nodes.end))?;
        let above = inner.above + LOCK_PADDING + 6.0;
        let below = inner.below + LOCK_PADDING;
        let left = -self.nodes[inner.nodes.start].centre.x - LOCK_PADDING;
        let right = left + inner.width + 2.0 * LOCK_PADDING;
        self.locks[lock] = Rectangle::between(point(left, -above), point(right, below));
        self.shift(&inner, point(part.width + LOCK_PADDING / 2.0, 0.0))?;
        part.nodes.end = inner.nodes.end;
        part.width += inner.width + LOCK_PADDING + LINK + 8.0;
        (part.above, part.below) = (part.above.max(above), part.below.max(below));
        Ok(())
    }

    /// Adds the branches of `fork` to `part`, one above another, up to their join.
    fn branches(&mut self, fork: usize, part: &mut Part) -> Result<()> {
        let edges = self.outgoing[fork].clone();
        let (mut branches, mut y) = (Vec::<(Part, f64)>::new(), 0.0);
        for &edge in &edges {
            let branch = recurse(|| self.chain(self.diagram.edges[edge].to))?;
            if let Some((before, _)) = branches.last() {
                y += before.below + BRANCH_GAP + branch.above;
            }
            branches.push((branch, y));
        }
        let bend = (22.0 + y / 9.0).min(120.0);
        let lead = (edges.iter().map(|&edge| self.room_for(edge) - 12.0)).fold(0.0, f64::max);
        let widest = branches.iter().map(|it| it.0.width).fold(0.0, f64::max);
        for ((branch, offset), edge) in branches.iter().zip(edges) {
            let x = part.width + bend + lead + (widest - branch.width) / 2.0;
            let height = offset - y / 2.0;
            self.shift(branch, point(x, height))?;
            self.bends[edge] = Bend::First(bend);
            self.bends[self.outgoing[branch.nodes.end - 1][0]] = Bend::Last(bend);
            part.nodes.end = branch.nodes.end;
            part.above = part.above.max(branch.above - height);
            part.below = part.below.max(branch.below + height);
        }
        part.width += 2.0 * bend + lead + widest + LINK - 6.0;
        Ok(())
    }

    fn shift(&mut self, part: &Part, by: Point) -> Result<()> {
        for node in &mut self.nodes[part.nodes.clone()] {
            node.centre = node.centre + by;
        }
        self.budget.spend(part.nodes.len() / 4)
    }

    fn finish(mut self) -> Layout {
        let mut next_lock = 0;
        for (node, place) in self.diagram.nodes.iter().zip(&self.nodes) {
            if node.lock == Some(next_lock) {
                self.locks[next_lock].centre = self.locks[next_lock].centre + place.centre;
                next_lock += 1;
            }
        }
        Layout {
            edges: (0..self.bends.len()).map(|edge| self.route(edge)).collect(),
            nodes: self.nodes,
            locks: self.locks,
        }
    }

    fn route(&self, index: usize) -> Route {
        let edge = &self.diagram.edges[index];
        let (from, to) = (self.nodes[edge.from], self.nodes[edge.to]);
        let start = from.centre + point(from.size.x / 2.0, 0.0);
        let end = to.centre - point(to.size.x / 2.0, 0.0);
        let mut route = Route::from(start);
        let swerve = |route: &mut Route, x: f64| {
            let (from, middle) = (route.end(), (route.end().x + x) / 2.0);
            (route.curves).push([point(middle, from.y), point(middle, end.y), point(x, end.y)]);
        };
        // The level stretch that carries the label. It keeps clear of a lock's border.
        let (lock, next_lock) = (
            self.diagram.nodes[edge.from].lock,
            self.diagram.nodes[edge.to].lock,
        );
        let (left, right) = match self.bends[index] {
            Bend::None if lock < next_lock => (start, end - point(LOCK_PADDING, 0.0)),
            Bend::None if lock > next_lock => (start + point(LOCK_PADDING, 0.0), end),
            Bend::None => (start, end),
            Bend::First(width) => {
                swerve(&mut route, start.x + width);
                (route.end(), end)
            }
            Bend::Last(width) => {
                route.line_to(point(end.x - width - 8.0, start.y));
                let stretch = (start, route.end());
                swerve(&mut route, end.x - 8.0);
                stretch
            }
        };
        route.line_to(end);
        route.label = (left + right) * 0.5 - point(2.0, LABEL_HEIGHT / 2.0 + 2.0);
        route
    }
}
