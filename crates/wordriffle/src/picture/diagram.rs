//! What a picture shows, apart from where.

use super::text::Text;
use crate::base::error::{Limit, Result};
use crate::base::limits::Budget;

/// How much a node, an edge or a line of the caption stands out. Later ones are drawn on top.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Tone {
    Faded,
    #[default]
    Plain,
    Marked,
}

impl Tone {
    pub(super) const ALL: [Self; 3] = [Self::Faded, Self::Plain, Self::Marked];

    pub(super) fn line_colour(self) -> &'static str {
        match self {
            Self::Faded => "#d5d9de",
            Self::Plain => "#4a525c",
            Self::Marked => "#c8400f",
        }
    }

    pub(super) fn text_colour(self) -> &'static str {
        match self {
            Self::Faded => "#a3aab3",
            Self::Plain => "#16191d",
            Self::Marked => "#b03508",
        }
    }

    pub(super) fn fill_colour(self) -> &'static str {
        match self {
            Self::Faded | Self::Plain => "#ffffff",
            Self::Marked => "#fff1e8",
        }
    }

    pub(super) fn line_width(self) -> f64 {
        if self == Self::Marked { 2.2 } else { 1.1 }
    }
}

pub(super) const LOCK_COLOUR: &str = "#2563b0";

/// The kind of figure, which decides its direction and its shapes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Figure {
    /// Circles and arrows, from left to right. The first node is the start.
    Across,
    /// Rounded boxes and arrows, from the top down. The first node is the start.
    Down,
    /// Bare labels and lines, from the top down.
    Tree,
}

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub(super) label: Text,
    pub(super) tone: Tone,
    /// The log10 weight of ending a sentence here, if one may.
    pub(super) ending: Option<f64>,
    /// The innermost lock around the node.
    pub(super) lock: Option<usize>,
}

#[derive(Clone, Debug)]
pub(super) struct Edge {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) label: Option<Text>,
    /// A log10.
    pub(super) weight: f64,
    pub(super) tone: Tone,
}

#[derive(Clone, Debug)]
pub(super) struct Diagram {
    pub(super) figure: Figure,
    /// What the picture is, for those who cannot see it.
    pub(super) title: &'static str,
    pub(super) nodes: Vec<Node>,
    pub(super) edges: Vec<Edge>,
    /// For each lock, the one around it, which comes before it.
    pub(super) locks: Vec<Option<usize>>,
    /// Weights are shown as the factors that were written, not as log10.
    pub(super) shows_factors: bool,
    pub(super) caption: Vec<(Tone, String)>,
}

impl Diagram {
    pub(super) fn new(figure: Figure, title: &'static str) -> Self {
        Self {
            figure,
            title,
            nodes: Vec::new(),
            edges: Vec::new(),
            locks: Vec::new(),
            shows_factors: false,
            caption: Vec::new(),
        }
    }

    pub(super) fn add_node(&mut self, label: Text, budget: &mut Budget) -> Result<usize> {
        self.pay_for(Some(&label), budget)?;
        self.nodes.push(Node {
            label,
            tone: Tone::Plain,
            ending: None,
            lock: None,
        });
        Ok(self.nodes.len() - 1)
    }

    pub(super) fn add_edge(
        &mut self,
        (from, to): (usize, usize),
        label: Option<Text>,
        weight: f64,
        budget: &mut Budget,
    ) -> Result<&mut Edge> {
        self.pay_for(label.as_ref(), budget)?;
        self.edges.push(Edge {
            from,
            to,
            label,
            weight,
            tone: Tone::Plain,
        });
        Ok(self.edges.last_mut().expect("just added"))
    }

    /// Counts a part against the limit, and claims the memory for it and its markup.
    fn pay_for(&self, label: Option<&Text>, budget: &mut Budget) -> Result<()> {
        if self.nodes.len() + self.edges.len() >= budget.limits().picture {
            return Err(budget.limits().exceeded(Limit::Picture));
        }
        let bytes = label.map_or(0, Text::bytes);
        budget.spend(300 + 2 * bytes)?;
        budget.hold(1000 + 16 * bytes)
    }

    /// A weight as it is shown, unless it changes nothing.
    pub(super) fn weight_label(&self, log10: f64) -> Option<Text> {
        let number = match log10 {
            _ if log10.abs() < 1e-12 => return None,
            _ if self.shows_factors => libm::pow(10.0, log10),
            _ => log10,
        };
        let rounded: f64 = format!("{number:.3e}").parse().unwrap_or(number);
        let digits = match rounded.abs() {
            1e-4..1e7 => rounded.to_string(),
            _ => format!("{rounded:e}"),
        };
        Some(Text::Remark(format!("/{digits}")))
    }

    /// The pieces of an edge's label, which stand side by side.
    pub(super) fn edge_labels(&self, edge: &Edge) -> Vec<Text> {
        let weight = self.weight_label(edge.weight);
        edge.label.iter().cloned().chain(weight).collect()
    }

    /// The pieces of a node's label.
    pub(super) fn node_labels(&self, node: &Node) -> Vec<Text> {
        let weight = node.ending.and_then(|weight| self.weight_label(weight));
        [node.label.clone()].into_iter().chain(weight).collect()
    }

    /// The edges out of each node.
    pub(super) fn outgoing(&self) -> Vec<Vec<usize>> {
        let mut outgoing = vec![Vec::new(); self.nodes.len()];
        (self.edges.iter().enumerate()).for_each(|(index, edge)| outgoing[edge.from].push(index));
        outgoing
    }

    /// The nodes, so that every edge leads to a later one.
    pub(super) fn topological_order(&self) -> Vec<usize> {
        let (outgoing, mut waiting) = (self.outgoing(), vec![0; self.nodes.len()]);
        self.edges.iter().for_each(|edge| waiting[edge.to] += 1);
        let (mut order, mut done) = (vec![0], 0);
        while let Some(&node) = order.get(done) {
            for to in outgoing[node].iter().map(|&edge| self.edges[edge].to) {
                waiting[to] -= 1;
                order.extend((waiting[to] == 0).then_some(to));
            }
            done += 1;
        }
        order
    }
}
