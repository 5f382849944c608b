//! The right side of a rule.

use super::lexer::{Kind, Place, Token};
use crate::base::error::{Limit, Result};
use crate::base::limits::Limits;

/// An index into the nodes of one expansion.
pub(super) type NodeId = usize;

pub(super) enum Node {
    Word(String),
    Rule(String, Place),
    Sequence(Vec<NodeId>),
    /// Each alternative with its share of the weights, and whether any of those is stated.
    Choice(Vec<(f64, NodeId)>, bool),
    Tagged(NodeId, String),
    /// With the sign `*` or `+`.
    Repeat(NodeId, char, Place),
}

pub(super) struct Expansion {
    /// Each comes after those inside it, so the last is the whole.
    pub(super) nodes: Vec<Node>,
    /// An alternative that lacks a weight where others have one.
    pub(super) missing_weight: Option<Place>,
}

/// A pair of brackets that is still open.
struct Group {
    opener: char,
    place: Place,
    alternatives: Vec<(Option<f64>, NodeId)>,
    weight: Option<f64>,
    items: Vec<NodeId>,
}

impl Group {
    fn new(opener: char, place: Place) -> Self {
        Self {
            opener,
            place,
            alternatives: Vec::new(),
            weight: None,
            items: Vec::new(),
        }
    }

    fn closer(&self) -> char {
        if self.opener == '[' { ']' } else { ')' }
    }

    fn unclosed(&self) -> crate::base::error::Error {
        let cause = format!("this `{}` is not closed", self.opener);
        self.place.error(cause, format!("add `{}`", self.closer()))
    }
}

impl Expansion {
    /// `start` is where the rule begins.
    pub(super) fn parse(tokens: &[Token], start: Place, limits: &Limits) -> Result<Self> {
        let mut this = Self {
            nodes: Vec::new(),
            missing_weight: None,
        };
        let (mut group, mut outer) = (Group::new('(', start), Vec::new());
        for &Token { ref kind, place } in tokens {
            let node = match *kind {
                Kind::Word(ref word) | Kind::Quoted(ref word) => Node::Word(word.clone()),
                Kind::Rule(ref name) => Node::Rule(name.clone(), place),
                Kind::Malformed(ref cause, cure) => return Err(place.error(cause, cure)),
                Kind::Weight(weight) if group.weight.is_none() && group.items.is_empty() => {
                    group.weight = Some(weight);
                    continue;
                }
                Kind::Weight(_) => {
                    let cause = "this weight is not at the start of an alternative";
                    return Err(place.error(cause, "move it there, or add brackets"));
                }
                Kind::Tag(ref tag) => {
                    let lone = || place.error("this tag follows nothing", "put it after its word");
                    match group.items.pop().ok_or_else(lone)? {
                        item if tag.trim().is_empty() => Node::Sequence(vec![item]),
                        item => Node::Tagged(item, tag.clone()),
                    }
                }
                Kind::Sign(sign @ ('*' | '+')) => {
                    let lone = || place.error(format!("this `{sign}` follows nothing"), "quote it");
                    Node::Repeat(group.items.pop().ok_or_else(lone)?, sign, place)
                }
                Kind::Sign('|') => {
                    this.end_alternative(&mut group, place)?;
                    continue;
                }
                Kind::Sign('(' | '[') if outer.len() >= limits.depth => {
                    return Err(limits.exceeded(Limit::Depth).at_line(place.line));
                }
                Kind::Sign(opener @ ('(' | '[')) => {
                    outer.push(std::mem::replace(&mut group, Group::new(opener, place)));
                    continue;
                }
                Kind::Sign(sign) => match outer.pop() {
                    Some(around) if sign == group.closer() => {
                        this.close(std::mem::replace(&mut group, around), place)?
                    }
                    Some(_) if matches!(sign, ')' | ']') => return Err(group.unclosed()),
                    _ => {
                        let cause = format!("this `{sign}` is out of place");
                        return Err(place.error(cause, "take it out, or quote it"));
                    }
                },
            };
            group.items.push(this.add(node));
        }
        if !outer.is_empty() {
            return Err(group.unclosed());
        }
        let whole = this.close(group, tokens.last().map_or(start, |last| last.place))?;
        this.add(whole);
        Ok(this)
    }

    fn add(&mut self, node: Node) -> NodeId {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    fn end_alternative(&mut self, group: &mut Group, end: Place) -> Result<()> {
        if group.items.is_empty() {
            return Err(end.error("an alternative is empty here", "write <NULL> for no words"));
        }
        let sequence = self.add(Node::Sequence(std::mem::take(&mut group.items)));
        group.alternatives.push((group.weight.take(), sequence));
        Ok(())
    }

    fn close(&mut self, mut group: Group, end: Place) -> Result<Node> {
        self.end_alternative(&mut group, end)?;
        let alternatives = group.alternatives.iter();
        let weighted = alternatives.clone().filter(|(weight, _)| weight.is_some());
        if (1..alternatives.len()).contains(&weighted.clone().count()) {
            self.missing_weight.get_or_insert(group.place);
        }
        let is_stated = weighted.count() > 0;
        let weights = alternatives.map(|&(weight, node)| (weight.unwrap_or(1.0), node));
        let weights = Vec::from_iter(weights);
        let total = weights.iter().map(|it| it.0).sum::<f64>().min(f64::MAX);
        let choice = Node::Choice(shares(weights), is_stated);
        if group.opener == '(' {
            return Ok(choice);
        }
        // As in PocketSphinx, to leave it out is one more alternative with the weight 1.
        let (present, absent) = (self.add(choice), self.add(Node::Sequence(Vec::new())));
        Ok(Node::Choice(
            shares(vec![(total, present), (1.0, absent)]),
            false,
        ))
    }
}

/// Scales weights to a sum of 1. Only a weight of 0 becomes 0.
fn shares(mut weights: Vec<(f64, NodeId)>) -> Vec<(f64, NodeId)> {
    let largest = weights.iter().map(|it| it.0).fold(0.0, f64::max);
    // Ordinary weights are not scaled twice, which would round them.
    let scale = if largest > 1e100 { largest } else { 1.0 };
    let total: f64 = weights.iter().map(|it| it.0 / scale).sum();
    for (weight, _) in weights.iter_mut().filter(|it| it.0 > 0.0) {
        *weight = (*weight / scale / total).max(f64::MIN_POSITIVE);
    }
    weights
}
