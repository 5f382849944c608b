//! From a rule to a template, which keeps its tags, and its repetition and recursion unbounded.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::expansion::{Expansion, Node, NodeId};
use super::imports::{Grammars, RuleId};
use crate::base::error::{Error, Limit, Result};
use crate::base::limits::{Budget, Limits};
use crate::base::stack::recurse;
use crate::sets::template::Template;
use crate::sets::template::pattern::{Kind, Mark, Pattern};

const NODE_WORK: usize = 20;
const NODE_BYTES: usize = 250;

pub(super) struct Templates {
    finished: FxHashMap<RuleId, Pattern>,
    /// The rules that are being read, each with its index in `recursive` once it has used itself.
    active: FxHashMap<RuleId, Option<usize>>,
    recursive: Vec<Pattern>,
    pub(super) budget: Budget,
}

impl Templates {
    pub(super) fn new(limits: &Limits) -> Self {
        Self {
            finished: FxHashMap::default(),
            active: FxHashMap::default(),
            recursive: Vec::new(),
            budget: Budget::new(limits),
        }
    }

    /// The template of a rule of the first grammar.
    pub(super) fn of_rule(&mut self, grammars: &mut Grammars, rule: usize) -> Result<Template> {
        let pattern = self.rule(grammars, (0, rule)).inspect_err(|_| {
            // A finished rule may refer to the one that has failed.
            if self.active.drain().any(|(_, index)| index.is_some()) {
                self.finished.clear();
            }
        })?;
        self.budget.hold(size_of_val(&self.recursive[..]))?;
        Ok(Template {
            rules: self.recursive.as_slice().into(),
            ..Template::new(pattern)
        })
    }

    fn rule(&mut self, grammars: &mut Grammars, rule: RuleId) -> Result<Pattern> {
        if let Some(known) = self.finished.get(&rule) {
            return Ok(known.clone());
        }
        if let Some(index) = self.active.get_mut(&rule) {
            let index = index.get_or_insert_with(|| {
                self.recursive.push(Pattern::nothing());
                self.recursive.len() - 1
            });
            return Ok(Pattern::new(Kind::Rule(*index)));
        }
        if self.active.len() >= self.budget.limits().depth {
            return Err(self.budget.limits().exceeded(Limit::Depth));
        }
        self.active.insert(rule, None);
        let grammar = grammars.all[rule.0].clone();
        let mut pattern = (grammar.rules[rule.1].body.as_ref().map_err(Error::clone))
            .and_then(|body| self.node(grammars, (rule.0, body), body.nodes.len() - 1))
            .map_err(|error| grammar.place(error))?;
        if let Some(index) = self
            .active
            .remove(&rule)
            .flatten()
            .filter(|_| !pattern.is_nothing())
        {
            self.recursive[index] =
                std::mem::replace(&mut pattern, Pattern::new(Kind::Rule(index)));
        }
        self.finished.insert(rule, pattern.clone());
        Ok(pattern)
    }

    /// `within` is the index of the node's grammar, and its expansion.
    fn node(
        &mut self,
        grammars: &mut Grammars,
        within: (usize, &Expansion),
        node: NodeId,
    ) -> Result<Pattern> {
        self.budget.spend(NODE_WORK)?;
        self.budget.hold(NODE_BYTES)?;
        let weighted = |pattern: Pattern, share: f64, is_stated: bool| match share {
            1.0 if !is_stated => pattern,
            _ => pattern.marked(Mark::Weight(libm::log10(share), is_stated)),
        };
        recurse(|| {
            Ok(match &within.1.nodes[node] {
                Node::Word(word) => Pattern::new(Kind::Word(word.as_str().into())),
                Node::Rule(name, _) if name == "NULL" => Pattern::empty(),
                Node::Rule(name, _) if name == "VOID" => Pattern::nothing(),
                Node::Rule(name, place) => {
                    let rule = grammars.find(within.0, name, *place)?;
                    self.rule(grammars, rule)?
                }
                Node::Sequence(parts) => {
                    let mut patterns = Vec::new();
                    for &part in parts {
                        if !patterns.last().is_some_and(Pattern::is_nothing) {
                            patterns.push(self.node(grammars, within, part)?);
                        }
                    }
                    Pattern::new(Kind::Sequence(patterns))
                }
                Node::Choice(alternatives, is_stated) => {
                    let mut patterns = Vec::new();
                    for &(share, alternative) in alternatives.iter().filter(|it| it.0 > 0.0) {
                        let pattern = self.node(grammars, within, alternative)?;
                        patterns.push(weighted(pattern, share, *is_stated));
                    }
                    Pattern::new(Kind::Choice(patterns))
                }
                &Node::Repeat(inner, sign, _) => {
                    let once = weighted(self.node(grammars, within, inner)?, 0.5, false);
                    let first = match sign {
                        '*' => weighted(Pattern::empty(), 0.5, false),
                        _ => once.clone(),
                    };
                    Pattern::new(Kind::Sequence(vec![
                        first,
                        Pattern::new(Kind::Repeat(once)),
                    ]))
                }
                Node::Tagged(inner, tag) => self.node(grammars, within, *inner)?.marked(mark(tag)),
            })
        })
    }
}

/// A tag is the name of a slot, or a name and a value with `=` or `:` between them.
fn mark(tag: &str) -> Mark {
    let is_name = |name: &str| !name.trim().is_empty() && !name.trim().contains([' ', '(', '"']);
    match tag.split_once(['=', ':']).filter(|(name, _)| is_name(name)) {
        Some((name, value)) => {
            let value = value.trim().trim_end_matches(';').trim_matches(['"', '\'']);
            Mark::Tag(name.trim().into(), Some(Arc::new(value.into())))
        }
        None => Mark::Tag(tag.trim().into(), None),
    }
}
