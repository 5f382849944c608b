//! Cuts (Definition 5) and their relation Δ (Definition 4), made on demand and cached.

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::graph::{Graph, Label, VertexId};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::words::WordId;

/// Cuts are numbered from zero as they are first reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct CutId(pub(super) u32);

impl CutId {
    /// The cut v_s.
    pub(crate) const START: Self = Self(0);

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// An element (c, X, c′) of Δ, seen from c.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Transition {
    /// X, with `None` for ε.
    pub(crate) word: Option<WordId>,
    pub(crate) weight: f64,
    pub(crate) to: CutId,
}

struct Visit {
    progress: u32,
    transitions: Option<Rc<[Transition]>>,
}

/// The part of cut(π) that has been reached so far.
pub(crate) struct Cuts<'a> {
    graph: &'a Graph,
    reached: IndexMap<Box<[VertexId]>, Visit, FxBuildHasher>,
}

impl<'a> Cuts<'a> {
    pub(crate) fn new(graph: &'a Graph) -> Self {
        let start = Visit {
            progress: 0,
            transitions: None,
        };
        Self {
            graph,
            reached: IndexMap::from_iter([([graph.start].into(), start)]),
        }
    }

    pub(crate) fn reached(&self) -> usize {
        self.reached.len()
    }

    pub(crate) fn vertices(&self, cut: CutId) -> &[VertexId] {
        self.reached
            .get_index(cut.0 as usize)
            .expect("a cut that was reached")
            .0
    }

    /// The cut with these vertices, if it has been reached.
    pub(crate) fn find(&self, vertices: &[VertexId]) -> Option<CutId> {
        Some(CutId(self.reached.get_index_of(vertices)? as u32))
    }

    /// Whether the [`transitions`](Self::transitions) of a cut have been asked for.
    pub(crate) fn has_transitions(&self, cut: CutId) -> bool {
        self.reached[cut.index()].transitions.is_some()
    }

    /// Whether this is the cut v_e.
    pub(crate) fn is_end(&self, cut: CutId) -> bool {
        self.vertices(cut) == [self.graph.end]
    }

    /// A number that every transition increases.
    pub(crate) fn progress(&self, cut: CutId) -> u32 {
        self.reached[cut.0 as usize].progress
    }

    /// The elements of Δ that leave `cut`.
    pub(crate) fn transitions(
        &mut self,
        cut: CutId,
        budget: &mut Budget,
    ) -> Result<Rc<[Transition]>> {
        if let Some(cached) = &self.reached[cut.0 as usize].transitions {
            return Ok(cached.clone());
        }
        let transitions = self.definition_4(cut, budget)?.into();
        Ok(self.reached[cut.0 as usize]
            .transitions
            .insert(transitions)
            .clone())
    }

    fn definition_4(&mut self, cut: CutId, budget: &mut Budget) -> Result<Vec<Transition>> {
        let graph = self.graph;
        let c = self.vertices(cut).to_vec();
        let top_rank = c.iter().map(|&v| graph.vertex(v).rank).max();
        let mut transitions = Vec::new();
        for (at, &v) in c.iter().enumerate() {
            let vertex = graph.vertex(v);
            if Some(vertex.rank) != top_rank {
                continue;
            }
            // Adds the move to c[old := new].
            let mut add = |old: &[VertexId], new: &[VertexId], word, weight| -> Result<()> {
                let to = self.intern([&c[..at], new, &c[at + old.len()..]].concat(), budget)?;
                transitions.push(Transition { word, weight, to });
                Ok(())
            };
            for edge in &vertex.outgoing {
                match edge.label {
                    // (4)
                    Label::Word(word) => add(&[v], &[edge.to], Some(word), edge.weight)?,
                    Label::Epsilon => add(&[v], &[edge.to], None, edge.weight)?,
                    // (5)
                    Label::Fork => {
                        let arguments: Vec<VertexId> =
                            vertex.outgoing.iter().map(|edge| edge.to).collect();
                        add(&[v], &arguments, None, 0.0)?;
                        break;
                    }
                    // (6)
                    Label::Join => {
                        let arguments = &graph.vertex(edge.to).incoming;
                        if c[at..].starts_with(arguments) {
                            add(arguments, &[edge.to], None, 0.0)?;
                        }
                    }
                }
            }
        }
        Ok(transitions)
    }

    fn intern(&mut self, cut: Vec<VertexId>, budget: &mut Budget) -> Result<CutId> {
        budget.spend(10 + cut.len() / 4)?;
        budget.hold(size_of::<Transition>())?;
        if let Some(known) = self.reached.get_index_of(&cut[..]) {
            return Ok(CutId(known as u32));
        }
        budget.hold(size_of_val(&cut[..]) + 160)?;
        let progress = cut.iter().map(|&v| self.graph.vertex(v).progress).sum();
        let (index, _) = self.reached.insert_full(
            cut.into(),
            Visit {
                progress,
                transitions: None,
            },
        );
        Ok(CutId(
            u32::try_from(index).expect("2^32 cuts do not fit in memory"),
        ))
    }
}
