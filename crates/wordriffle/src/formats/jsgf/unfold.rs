//! From a rule to an expression, with repetition and recursion cut off at the user's bound.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::expansion::{Expansion, Node, NodeId};
use super::imports::{Grammars, RuleId};
use super::lexer::Place;
use crate::base::error::{Error, ErrorKind, Limit, Result};
use crate::base::limits::Budget;
use crate::base::message::message;
use crate::base::settings;
use crate::base::stack::recurse;
use crate::sets::expr::Expr;

const NODE_WORK: usize = 20;
const NODE_BYTES: usize = 150;

/// How often each rule has been entered and not yet left.
type Active = BTreeMap<RuleId, usize>;

/// `None` has no sentence, like `<VOID>`.
type Sentences = Option<Expr>;

pub(super) struct Unfolder<'a> {
    pub(super) grammars: Grammars<'a>,
    /// The rules that lead to no recursion, and so mean the same everywhere.
    plain: FxHashMap<(RuleId, bool), Sentences>,
    recursive: FxHashMap<(RuleId, Active), Sentences>,
    active: Active,
    /// Whether the shares of alternatives become factors.
    is_weighted: bool,
    depth: usize,
    /// How often recursion has been met.
    recursions: usize,
    budget: Budget,
}

impl<'a> Unfolder<'a> {
    pub(super) fn new(grammars: Grammars<'a>) -> Self {
        Self {
            budget: Budget::new(&grammars.options.limits),
            grammars,
            plain: FxHashMap::default(),
            recursive: FxHashMap::default(),
            active: Active::new(),
            is_weighted: false,
            depth: 0,
            recursions: 0,
        }
    }

    /// The sentences of a rule of the first grammar.
    pub(super) fn unfold(&mut self, rule: usize, is_weighted: bool) -> Result<Sentences> {
        self.is_weighted = is_weighted;
        self.budget = Budget::new(&self.grammars.options.limits);
        (self.recursive, self.active, self.depth) = Default::default();
        self.rule((0, rule))
    }

    fn rule(&mut self, rule: RuleId) -> Result<Sentences> {
        if let Some(known) = self.plain.get(&(rule, self.is_weighted)) {
            return Ok(known.clone());
        }
        if !self.recursive.is_empty() {
            self.budget.spend(2 * self.active.len())?;
            if let Some(known) = self.recursive.get(&(rule, self.active.clone())) {
                self.recursions += 1;
                return Ok(known.clone());
            }
        }
        if self.depth >= self.budget.limits().depth {
            return Err(self.budget.limits().exceeded(Limit::Depth));
        }
        let (grammar, recursions) = (self.grammars.all[rule.0].clone(), self.recursions);
        *self.active.entry(rule).or_default() += 1;
        self.depth += 1;
        let sentences = (grammar.rules[rule.1].body.as_ref().map_err(Error::clone))
            .and_then(|body| self.node(rule, body, body.nodes.len() - 1))
            .map_err(|error| grammar.place(error))?;
        self.depth -= 1;
        if let Some(entered @ 2..) = self.active.remove(&rule) {
            self.active.insert(rule, entered - 1);
        }
        if self.recursions == recursions {
            self.plain
                .insert((rule, self.is_weighted), sentences.clone());
        } else {
            self.budget.hold(NODE_BYTES + 50 * self.active.len())?;
            (self.recursive).insert((rule, self.active.clone()), sentences.clone());
        }
        Ok(sentences)
    }

    fn node(&mut self, rule: RuleId, body: &Expansion, node: NodeId) -> Result<Sentences> {
        self.charge(1)?;
        recurse(|| match &body.nodes[node] {
            Node::Word(word) => Ok(Some(Expr::word(word))),
            Node::Rule(name, place) => self.reference(rule, name, *place),
            Node::Sequence(parts) => {
                let parts: Option<Vec<Expr>> = (parts.iter())
                    .map(|&part| self.node(rule, body, part))
                    .collect::<Result<_>>()?;
                Ok(parts.map(Expr::sequence))
            }
            Node::Tagged(inner, _) => self.node(rule, body, *inner),
            Node::Choice(alternatives, _) => {
                let mut spoken = Vec::new();
                for &(weight, alternative) in alternatives.iter().filter(|pair| pair.0 > 0.0) {
                    let sentences = self.node(rule, body, alternative)?;
                    spoken.extend(sentences.map(|expr| (self.factor(weight), expr)));
                }
                Ok(Expr::weighted_choice(spoken).ok())
            }
            &Node::Repeat(inner, sign, place) => {
                let most = self.bound(rule, &format!("repeats with `{sign}`"), place)?;
                let half = self.factor(0.5);
                let end = Expr::weighted_choice([(half, Expr::empty())])?;
                let Some(once) = self.node(rule, body, inner)?.filter(|_| most > 0) else {
                    return Ok((sign == '*').then_some(end));
                };
                self.charge(most.saturating_mul(2))?;
                // As in PocketSphinx, to go on and to stop are equally likely.
                let or_end = |rest| Expr::weighted_choice([(half, rest), (half, Expr::empty())]);
                let last = if self.is_weighted {
                    Expr::sequence([&once, &end])
                } else {
                    once.clone()
                };
                let one_more = |rest, _| or_end(rest).map(|it| Expr::sequence([once.clone(), it]));
                let some = (1..most).try_fold(last, one_more)?;
                Ok(Some(if sign == '*' { or_end(some)? } else { some }))
            }
        })
    }

    fn reference(&mut self, from: RuleId, name: &str, place: Place) -> Result<Sentences> {
        let rule = match name {
            "NULL" => return Ok(Some(Expr::empty())),
            "VOID" => return Ok(None),
            _ => self.grammars.find(from.0, name, place)?,
        };
        if let Some(&entered) = self.active.get(&rule) {
            self.recursions += 1;
            if entered >= self.bound(rule, "is recursive", place)? {
                return Ok(None);
            }
        }
        self.rule(rule)
    }

    /// The user's bound, or else the error that says what the rule `does` to be infinite.
    fn bound(&self, (grammar, rule): RuleId, does: &str, place: Place) -> Result<usize> {
        self.grammars.options.templates.max_repeat.ok_or_else(|| {
            let name = match self.grammars.all[grammar].rules.keys()[rule].as_str() {
                "" => "the expansion".into(),
                name => format!("<{name}>"),
            };
            Error::new(
                ErrorKind::Format,
                format!("{name} {does}, so it is infinite"),
            )
            .with_cure(message!("give a bound with {}", settings::MAX_REPEAT))
            .at_line(place.line)
            .at_column(place.column)
        })
    }

    fn factor(&self, share: f64) -> f64 {
        if self.is_weighted { share } else { 1.0 }
    }

    fn charge(&mut self, nodes: usize) -> Result<()> {
        self.budget.hold(nodes.saturating_mul(NODE_BYTES))?;
        self.budget.spend(nodes.saturating_mul(NODE_WORK))
    }
}
