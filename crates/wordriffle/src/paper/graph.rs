//! IDL-graphs (Definition 3).
//!
//! Departures from the paper: an alternative's factor sits on the edge into it, and a disjunction
//! may have one argument.

use smallvec::SmallVec;

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::stack::recurse;
use crate::base::words::{Vocabulary, WordId};
use crate::sets::expr::{ANY, Expr, GAP, Kind};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct VertexId(u32);

/// λ
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Label {
    Word(WordId),
    Epsilon,
    /// ⊢
    Fork,
    /// ⊣
    Join,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    pub(crate) label: Label,
    /// The log10 of the factor.
    pub(crate) weight: f64,
    pub(crate) to: VertexId,
}

#[derive(Debug, Default)]
pub(crate) struct Vertex {
    /// r: the number of locks around the vertex.
    pub(crate) rank: u32,
    pub(crate) outgoing: SmallVec<[Edge; 1]>,
    pub(crate) incoming: SmallVec<[VertexId; 2]>,
    /// Summed over a cut, this grows with every move, which puts cuts in topological order.
    pub(crate) progress: u32,
}

/// γ(π) = (V, E, v_s, v_e, λ, r)
#[derive(Debug)]
pub(crate) struct Graph {
    pub(crate) vertices: Vec<Vertex>,
    pub(crate) start: VertexId,
    pub(crate) end: VertexId,
    pub(crate) vocabulary: Vocabulary,
}

impl Graph {
    pub(crate) fn new(expr: &Expr, budget: &mut Budget) -> Result<Self> {
        expr.check_limits(budget.limits())?;
        let mut graph = Self {
            vertices: Vec::new(),
            start: VertexId(0),
            end: VertexId(0),
            vocabulary: Vocabulary::default(),
        };
        (graph.start, graph.end) = graph.gamma(expr, 0, 0, budget)?;
        Ok(graph)
    }

    pub(crate) fn vertex(&self, vertex: VertexId) -> &Vertex {
        &self.vertices[vertex.0 as usize]
    }

    /// Adds γ_j(π), with `progress` at its start vertex, and returns its v_s and v_e.
    fn gamma(
        &mut self,
        expr: &Expr,
        j: u32,
        progress: u32,
        budget: &mut Budget,
    ) -> Result<(VertexId, VertexId)> {
        budget.spend(10)?;
        budget.hold(4 * size_of::<Vertex>())?;
        let mut gamma = |graph: &mut Self, expr, j, progress| {
            recurse(|| graph.gamma(expr, j, progress, budget))
        };
        // (v)
        if let Kind::Sequence(parts) = expr.kind() {
            let (start, mut end) = gamma(self, &parts[0], j, progress)?;
            for part in &parts[1..] {
                let (next_start, next_end) = gamma(self, part, j, self.vertex(end).progress + 1)?;
                self.add_edge(end, Label::Epsilon, 0.0, next_start);
                end = next_end;
            }
            return Ok((start, end));
        }
        let (start, end) = (self.add_vertex(j, progress), self.add_vertex(j, 0));
        let mut reached = progress;
        match expr.kind() {
            // (i)
            Kind::Word(word) => {
                let word = self.vocabulary.intern(word);
                self.add_edge(start, Label::Word(word), 0.0, end);
            }
            // Only pictures get here, and show a free word by its name.
            free @ (Kind::Any | Kind::Gap) => {
                let name = if matches!(free, Kind::Any) { ANY } else { GAP };
                let word = self.vocabulary.add(name);
                self.add_edge(start, Label::Word(word), 0.0, end);
            }
            Kind::Empty => self.add_edge(start, Label::Epsilon, 0.0, end),
            // (ii)
            Kind::Lock(inner) => {
                let (inner_start, inner_end) = gamma(self, inner, j + 1, progress + 1)?;
                self.add_edge(start, Label::Epsilon, 0.0, inner_start);
                self.add_edge(inner_end, Label::Epsilon, 0.0, end);
                reached = self.vertex(inner_end).progress;
            }
            // (iii)
            Kind::Choice(alternatives) => {
                for (factor, inner) in alternatives {
                    let (inner_start, inner_end) = gamma(self, inner, j, progress + 1)?;
                    self.add_edge(start, Label::Epsilon, factor.log10(), inner_start);
                    self.add_edge(inner_end, Label::Epsilon, 0.0, end);
                    reached = reached.max(self.vertex(inner_end).progress);
                }
            }
            // (iv)
            Kind::Interleave(arguments) => {
                for (i, inner) in arguments.iter().enumerate() {
                    let inherited = if i == 0 { progress } else { 0 };
                    let (inner_start, inner_end) = gamma(self, inner, j, inherited + 1)?;
                    self.add_edge(start, Label::Fork, 0.0, inner_start);
                    self.add_edge(inner_end, Label::Join, 0.0, end);
                    reached += self.vertex(inner_end).progress - inherited;
                }
            }
            Kind::Sequence(_) => unreachable!("a concatenation has no vertices of its own"),
        }
        self.vertices[end.0 as usize].progress = reached + 1;
        Ok((start, end))
    }

    fn add_vertex(&mut self, rank: u32, progress: u32) -> VertexId {
        let id = u32::try_from(self.vertices.len()).expect("2^32 vertices do not fit in memory");
        self.vertices.push(Vertex {
            rank,
            progress,
            ..Vertex::default()
        });
        VertexId(id)
    }

    fn add_edge(&mut self, from: VertexId, label: Label, weight: f64, to: VertexId) {
        self.vertices[from.0 as usize]
            .outgoing
            .push(Edge { label, weight, to });
        self.vertices[to.0 as usize].incoming.push(from);
    }
}
