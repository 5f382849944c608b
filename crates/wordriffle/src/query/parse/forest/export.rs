//! Exports a forest as JSON or as a grammar.

use std::fmt::Write;

use serde_json::Value;

use super::inside::exp10;
use super::packed::Packed;
use crate::base::error::{Error, ErrorKind, Result};
use crate::models::grammar::{Builder, Grammar, Nonterminal, Slot};
use crate::query::parse::graph::{Edge, Label, NodeId};

const JSON_VERSION: u32 = 1;

/// By node: its number in an export, which is its place in the order.
fn numbers(forest: &Packed) -> Vec<u32> {
    let mut numbers = vec![0; forest.graph.nodes.len()];
    for (node, number) in forest.order.nodes.iter().zip(0..) {
        numbers[node.index()] = number;
    }
    numbers
}

fn parts(edge: &Edge) -> impl Iterator<Item = NodeId> + use<> {
    edge.parts.into_iter().filter(|&part| part != NodeId::UNIT)
}

pub(super) fn json(forest: &Packed) -> Result<String> {
    let mut budget = forest.budget(4)?;
    let numbers = numbers(forest);
    let root = numbers[forest.root.index()];
    let mut json =
        format!(r#"{{"format":"riffle-forest","version":{JSON_VERSION},"root":{root},"nodes":["#);
    for &node in &forest.order.nodes {
        let before = json.len();
        write_node(forest, node, &numbers, &mut json).expect("writing to memory cannot fail");
        json.push_str(if node == forest.root { "]}" } else { "," });
        budget.spend((json.len() - before) / 2)?;
        budget.hold(2 * (json.len() - before))?;
    }
    Ok(json)
}

fn write_node(forest: &Packed, id: NodeId, numbers: &[u32], json: &mut String) -> std::fmt::Result {
    let (graph, grammar) = (&forest.graph, &forest.grammar);
    let node = graph.nodes[id.index()];
    json.push('{');
    match node.label {
        Label::Word(word) => {
            let word = Value::from(forest.vocabulary.spelling(word));
            write!(json, r#""word":{word},"#)?;
        }
        Label::Constituent(lhs) => {
            write!(json, r#""symbol":{},"#, Value::from(grammar.name(lhs)))?;
            if let Some(label) = grammar.label(lhs).filter(|_| !grammar.is_hidden_root(lhs)) {
                write!(json, r#""label":{},"#, Value::from(label))?;
            }
        }
        Label::Intermediate => {}
    }
    let (from, to) = node.span;
    if from != to {
        write!(json, r#""span":[{},{}],"#, from.0, to.0)?;
    }
    json.push_str(r#""edges":["#);
    for (index, edge) in graph.edges(id).iter().enumerate() {
        json.push_str(if index == 0 { "" } else { "," });
        json.push_str(r#"{"children":["#);
        for (index, part) in parts(edge).enumerate() {
            let comma = if index == 0 { "" } else { "," };
            write!(json, "{comma}{}", numbers[part.index()])?;
        }
        write!(json, r#"],"score":{}}}"#, Value::from(graph.weight(edge)))?;
    }
    json.write_str("]}")
}

/// Each node but a word becomes a nonterminal. The root takes over the rules of its parts, since
/// trees cannot hide a start symbol.
pub(super) fn grammar(forest: &Packed) -> Result<Grammar> {
    if forest.is_empty() {
        return Err(Error::new(
            ErrorKind::Usage,
            "the forest is empty, and a grammar needs at least one rule",
        ));
    }
    let mut budget = forest.budget(5)?;
    let mut export = Export {
        forest,
        numbers: numbers(forest),
        builder: Builder::default(),
        is_named: vec![false; forest.graph.nodes.len()],
        pending: Vec::new(),
    };
    export.nonterminal(forest.root);
    while let Some((node, lhs)) = export.pending.pop() {
        let (graph, root) = (&forest.graph, node == forest.root);
        let sources = (graph.edges(node).iter().filter(|_| root))
            .map(|edge| (edge.parts[1], graph.weight(edge)))
            .chain((!root).then_some((node, 0.0)));
        for (source, weight) in sources {
            for edge in graph.edges(source) {
                budget.spend(100)?;
                budget.hold(400)?;
                export.rule(lhs, edge, weight)?;
            }
        }
    }
    if forest.grammar.merges_repeats() {
        export.builder.merge_repeats();
    }
    if forest.grammar.is_hidden_root(forest.grammar.start_symbol()) {
        export.builder.hide_root();
    }
    let start = export.describe(forest.root).0;
    export.builder.finish(&start, Vec::new())
}

struct Export<'a> {
    forest: &'a Packed<'a>,
    numbers: Vec<u32>,
    builder: Builder,
    is_named: Vec<bool>,
    /// The nodes that have a nonterminal and no rules yet.
    pending: Vec<(NodeId, Nonterminal)>,
}

impl<'a> Export<'a> {
    /// The name and the label of a node's nonterminal.
    fn describe(&self, node: NodeId) -> (String, Option<&'a str>) {
        let (grammar, number) = (&self.forest.grammar, self.numbers[node.index()]);
        let lhs = match self.forest.graph.nodes[node.index()].label {
            Label::Constituent(lhs) => lhs,
            _ if node == self.forest.root => grammar.start_symbol(),
            _ => return (format!("_{number}"), None),
        };
        (
            format!("{}_{number}", grammar.name(lhs)),
            grammar.label(lhs),
        )
    }

    fn nonterminal(&mut self, node: NodeId) -> Nonterminal {
        let (name, label) = self.describe(node);
        let nonterminal = self.builder.nonterminal(&name);
        if !std::mem::replace(&mut self.is_named[node.index()], true) {
            self.builder.label(nonterminal, label);
            self.pending.push((node, nonterminal));
        }
        nonterminal
    }

    fn rule(&mut self, lhs: Nonterminal, edge: &Edge, mut weight: f64) -> Result<()> {
        let graph = &self.forest.graph;
        weight += graph.weight(edge);
        let mut rhs = Vec::new();
        for part in parts(edge) {
            rhs.push(match graph.nodes[part.index()].label {
                Label::Word(word) => {
                    weight += graph.weight(&graph.edges(part)[0]);
                    Slot::Terminal(self.builder.terminal(self.forest.vocabulary.spelling(word)))
                }
                _ => Slot::Nonterminal(self.nonterminal(part)),
            });
        }
        // The last digits are dropped, since they are rounding error from the logarithm and its
        // inverse.
        let factor = format!("{:.13e}", exp10(weight)).parse::<f64>();
        let Some(factor) = factor.ok().filter(|factor| factor.is_normal()) else {
            let cause = format!("a rule would weigh 10^{weight:.0}, which no grammar can hold");
            return Err(Error::new(ErrorKind::Usage, cause).with_cure("export the forest as JSON"));
        };
        self.builder.rule(lhs, &rhs, factor);
        Ok(())
    }
}
