//! Parse trees, with the sentence in one row at the bottom.

use super::diagram::{Diagram, Figure};
use super::layout::{Layout, Rectangle, Route, point};
use super::text::Text;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::stack::recurse;
use crate::base::tree::Tree;

const LEVEL: f64 = 48.0;
const GAP: f64 = 18.0;

pub(super) fn draw(tree: &Tree, budget: &mut Budget) -> Result<(Diagram, Layout)> {
    let mut placer = Placer {
        diagram: Diagram::new(Figure::Tree, "Parse tree"),
        nodes: Vec::new(),
        budget,
    };
    placer.place(Some(tree), 0.0, 0.0)?;
    let Placer {
        diagram, mut nodes, ..
    } = placer;
    let bottom = nodes.iter().map(|node| node.centre.y).fold(0.0, f64::max);
    let mut edges = Vec::new();
    for edge in &diagram.edges {
        let half = point(0.0, nodes[edge.to].size.y / 2.0);
        let mut route = Route::from(nodes[edge.from].centre + half);
        route.line_to(nodes[edge.to].centre - half);
        if let Text::Word(_) = diagram.nodes[edge.to].label {
            nodes[edge.to].centre.y = bottom;
            route.line_to(nodes[edge.to].centre - half);
        }
        edges.push(route);
    }
    let locks = Vec::new();
    Ok((
        diagram,
        Layout {
            nodes,
            edges,
            locks,
        },
    ))
}

struct Placer<'a> {
    diagram: Diagram,
    nodes: Vec<Rectangle>,
    budget: &'a mut Budget,
}

impl Placer<'_> {
    /// Gives a subtree, or the ε under an empty rule, a column of its own from `left` on. Returns
    /// the column's right edge.
    fn place(&mut self, tree: Option<&Tree>, left: f64, y: f64) -> Result<f64> {
        let (label, children) = match tree {
            None => (Text::EPSILON, Vec::new()),
            Some(word) if word.is_word() => (Text::Word(word.label().to_owned()), Vec::new()),
            Some(tree) => {
                let empty = tree.children().is_empty().then_some(None);
                let children = tree.children().iter().map(Some).chain(empty);
                (
                    Text::Nonterminal(tree.label().to_owned()),
                    children.collect(),
                )
            }
        };
        let node = self.diagram.add_node(label, self.budget)?;
        let size = self.diagram.node_size(&self.diagram.nodes[node]);
        let half = (size.x + GAP) / 2.0;
        let centre = point(left + half, y);
        self.nodes.push(Rectangle { centre, size });
        let (mut right, mut last) = (left, node);
        for child in children {
            last = self.nodes.len();
            self.diagram
                .add_edge((node, last), None, 0.0, self.budget)?;
            right = recurse(|| self.place(child, right, y + LEVEL))?;
        }
        if last > node {
            let middle = (self.nodes[node + 1].centre.x + self.nodes[last].centre.x) / 2.0;
            let overhang = (centre.x - middle).max(0.0);
            if overhang > 0.0 {
                self.budget.spend((self.nodes.len() - node) / 4)?;
                (self.nodes[node + 1..].iter_mut()).for_each(|below| below.centre.x += overhang);
            }
            self.nodes[node].centre.x = middle + overhang;
            right += overhang;
        }
        Ok(right.max(self.nodes[node].centre.x + half))
    }
}
