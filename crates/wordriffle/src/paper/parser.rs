//! The parser of Figure 3, with weights.
//!
//! Departures from the paper:
//! - Rules that need a word outside the input are set aside first.
//! - Rule (15) takes one item for all the [B → γ •, c₂, c₃] of a B, and rule (12) fires once for
//!   each B and c₂: the saving of Graham, Harrison and Ruzzo that Section 7 mentions.
//! - A better proof of an item takes a new turn, since weights above 1 rule out best-first search.

use rustc_hash::{FxHashMap, FxHashSet};

use super::chart::{Chart, Item, Kind, Premises, ProofId};
use super::cuts::{CutId, Cuts};
use super::graph::Graph;
use crate::base::answer::{Answer, Candidate, Stats};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::{Budget, Limits};
use crate::base::stack::recurse;
use crate::base::tree::Tree;
use crate::models::grammar::{Grammar, Nonterminal, Restricted, Slot};
use crate::sets::expr::Expr;

/// The `k` best distinct sentences of `expr`, each with its best tree. A score is the sum of the
/// expression's log10 factors and `grammar_weight` times the derivation's log10 weight.
///
/// Running out of work, time or memory is an [`Answer`] that gave up; an expression too deep or
/// too large is an error.
pub(crate) fn best(
    expr: &Expr,
    grammar: &Grammar,
    grammar_weight: f64,
    k: usize,
    limits: &Limits,
) -> Result<Answer> {
    if !(grammar_weight.is_finite() && grammar_weight >= 0.0) {
        return Err(Error::new(
            ErrorKind::Usage,
            format!("{grammar_weight} is not a grammar weight"),
        )
        .with_cure("use zero or a positive number"));
    }
    expr.check_limits(limits)?;
    let mut budget = Budget::new(limits);
    let mut stats = Stats {
        engine: "paper",
        cuts: Some(0),
        ..Stats::default()
    };
    let mut outcome = parse(
        expr,
        grammar,
        grammar_weight,
        k.max(1),
        &mut budget,
        &mut stats,
    );
    if grammar_weight == 0.0 {
        outcome = outcome.and_then(|results| with_best_trees(results, grammar, &mut budget));
    }
    stats.work = budget.spent();
    Ok(match outcome {
        Ok(results) => Answer::proven(results, stats),
        Err(limit) => Answer::unproven(Vec::new(), None, Some(limit), stats),
    })
}

/// Under a grammar weight of zero all derivations tie, so each sentence is parsed again.
fn with_best_trees(
    mut results: Vec<Candidate>,
    grammar: &Grammar,
    budget: &mut Budget,
) -> Result<Vec<Candidate>> {
    for candidate in &mut results {
        let sentence = Expr::sequence(candidate.words.iter().map(String::as_str));
        let parsed = parse(&sentence, grammar, 1.0, 1, budget, &mut Stats::default())?;
        candidate.tree = parsed.into_iter().next().and_then(|parsed| parsed.tree);
    }
    Ok(results)
}

fn parse(
    expr: &Expr,
    grammar: &Grammar,
    grammar_weight: f64,
    k: usize,
    budget: &mut Budget,
    stats: &mut Stats,
) -> Result<Vec<Candidate>> {
    let graph = Graph::new(expr, budget)?;
    let mut parser = Parser::new(expr, &graph, grammar, grammar_weight, k, budget)?;
    let outcome = parser.run().and_then(|goals| {
        goals
            .into_iter()
            .map(|goal| parser.candidate(goal))
            .collect()
    });
    stats.cuts = Some(parser.cuts.reached() as u64);
    stats.items = parser.chart.items() as u64;
    outcome
}

/// The cuts that the parser makes on demand. `graph` is that of `expr`.
pub(crate) fn cuts_made<'a>(
    expr: &Expr,
    graph: &'a Graph,
    grammar: &'a Grammar,
    budget: &'a mut Budget,
) -> Result<Cuts<'a>> {
    let mut parser = Parser::new(expr, graph, grammar, 1.0, 1, budget)?;
    parser.run()?;
    Ok(parser.cuts)
}

/// The proofs that have had their turn, by a symbol and a cut.
type Meeting = FxHashMap<(Slot, CutId), Vec<ProofId>>;

struct Parser<'a> {
    graph: &'a Graph,
    grammar: &'a Grammar,
    restricted: Restricted<'a>,
    grammar_weight: f64,
    cuts: Cuts<'a>,
    chart: Chart,
    predicted: FxHashSet<(Nonterminal, CutId)>,
    /// Proofs of [A → α • X β, c₁, c₂], by X and c₂.
    waiting: Meeting,
    /// Proofs of [X, c₂, c₃], by X and c₂.
    found: Meeting,
    budget: &'a mut Budget,
}

impl<'a> Parser<'a> {
    fn new(
        expr: &Expr,
        graph: &'a Graph,
        grammar: &'a Grammar,
        grammar_weight: f64,
        k: usize,
        budget: &'a mut Budget,
    ) -> Result<Self> {
        Ok(Self {
            graph,
            grammar,
            restricted: Restricted::new(
                grammar,
                || expr.has_sentence_of(&|word| grammar.contains(word)),
                &graph.vocabulary,
                budget,
            )?,
            grammar_weight,
            cuts: Cuts::new(graph),
            chart: Chart::new(k, (1e-9 * grammar_weight).max(1e-12)),
            predicted: FxHashSet::default(),
            waiting: FxHashMap::default(),
            found: FxHashMap::default(),
            budget,
        })
    }

    /// Closes the chart under the rules, and returns the proofs of [S → α •, v_s, v_e].
    fn run(&mut self) -> Result<Vec<ProofId>> {
        let start = self.grammar.start_symbol();
        // (11)
        self.predict(start, CutId::START)?;
        let mut goal = None;
        while let Some(proof) = self.chart.next() {
            self.infer_from(proof)?;
            let item = self.chart[proof].item;
            if item.kind == Kind::Constituent(start)
                && item.from == CutId::START
                && self.cuts.is_end(item.to)
            {
                goal = Some(item);
            }
        }
        Ok(goal.map_or(Vec::new(), |goal| self.chart.proofs_of(goal).to_vec()))
    }

    fn infer_from(&mut self, proof: ProofId) -> Result<()> {
        let Item {
            kind,
            from: c1,
            to: c2,
        } = self.chart[proof].item;
        let premise = Premises::One(proof);
        match kind {
            Kind::Dotted(dot) => match self.grammar.after(dot) {
                Slot::Nonterminal(b) => {
                    // (12)
                    self.predict(b, c2)?;
                    // (15)
                    self.wait(proof, Slot::Nonterminal(b), c2)?;
                }
                Slot::Terminal(a) => {
                    // (13)
                    self.derive(Kind::Path, c2, c2, Premises::None, 0.0)?;
                    // (14)
                    self.wait(proof, Slot::Terminal(a), c2)?;
                }
                Slot::End(rule) => {
                    let b = self.grammar.rule(rule).lhs;
                    self.derive(Kind::Constituent(b), c1, c2, premise, 0.0)?;
                }
            },
            Kind::Path => {
                for step in self.cuts.transitions(c2, self.budget)?.iter() {
                    match step.word {
                        // (16)
                        None => self.derive(Kind::Path, c1, step.to, premise, step.weight)?,
                        // (17)
                        Some(a) => self.derive(Kind::Word(a), c1, step.to, premise, step.weight)?,
                    }
                }
            }
            // (14)
            Kind::Word(a) => {
                if let Some(a) = self.restricted.terminal(a) {
                    self.find(proof, Slot::Terminal(a), c1)?;
                }
            }
            Kind::Constituent(b) => {
                // (15)
                self.find(proof, Slot::Nonterminal(b), c1)?;
                // (18)
                if b == self.grammar.start_symbol() {
                    let steps = self.cuts.transitions(c2, self.budget)?;
                    for step in steps.iter().filter(|step| step.word.is_none()) {
                        self.derive(kind, c1, step.to, premise, step.weight)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Derives [B → • γ, c, c] for every γ.
    fn predict(&mut self, b: Nonterminal, c: CutId) -> Result<()> {
        if self.predicted.insert((b, c)) {
            self.budget.hold(24)?;
            for rule in self.restricted.rules_of(b) {
                let item = Item {
                    kind: Kind::Dotted(rule.first),
                    from: c,
                    to: c,
                };
                let weight = self.grammar_weight * rule.weight;
                self.chart
                    .derive(item, Premises::None, weight, &self.cuts, self.budget)?;
            }
        }
        Ok(())
    }

    /// Rules (14) and (15), from their first premise.
    fn wait(&mut self, left: ProofId, symbol: Slot, c2: CutId) -> Result<()> {
        record(&mut self.waiting, (symbol, c2), left, self.budget)?;
        for &right in self.found.get(&(symbol, c2)).into_iter().flatten() {
            advance(&mut self.chart, left, right, &self.cuts, self.budget)?;
        }
        Ok(())
    }

    /// Rules (14) and (15), from their second premise.
    fn find(&mut self, right: ProofId, symbol: Slot, c2: CutId) -> Result<()> {
        record(&mut self.found, (symbol, c2), right, self.budget)?;
        for &left in self.waiting.get(&(symbol, c2)).into_iter().flatten() {
            advance(&mut self.chart, left, right, &self.cuts, self.budget)?;
        }
        Ok(())
    }

    fn derive(
        &mut self,
        kind: Kind,
        from: CutId,
        to: CutId,
        premises: Premises,
        weight: f64,
    ) -> Result<()> {
        self.chart.derive(
            Item { kind, from, to },
            premises,
            weight,
            &self.cuts,
            self.budget,
        )
    }

    fn candidate(&mut self, goal: ProofId) -> Result<Candidate> {
        let (mut trees, mut words) = (Vec::new(), Vec::new());
        self.read_off(goal, &mut trees, &mut words)?;
        Ok(Candidate {
            arrangement: None,
            reading: None,
            words,
            score: self.chart[goal].score,
            tree: trees.pop(),
        })
    }

    /// Appends the trees and the words that a proof spans.
    fn read_off(
        &mut self,
        proof: ProofId,
        trees: &mut Vec<Tree>,
        words: &mut Vec<String>,
    ) -> Result<()> {
        // Empty rules can make a tree exponentially larger than its proof.
        self.budget.spend(10)?;
        self.budget.hold(2 * size_of::<Tree>())?;
        let kind = self.chart[proof].item.kind;
        recurse(|| match (kind, self.chart[proof].premises) {
            (Kind::Word(word), _) => {
                let word = self.graph.vocabulary.spelling(word);
                trees.push(Tree::word(word));
                words.push(word.to_owned());
                Ok(())
            }
            (Kind::Constituent(b), Premises::One(rule)) if self.chart[rule].item.kind != kind => {
                let mut children = Vec::new();
                self.read_off(rule, &mut children, words)?;
                self.grammar.push_tree(b, children, trees);
                Ok(())
            }
            (_, Premises::None) => Ok(()),
            (_, Premises::One(only)) => self.read_off(only, trees, words),
            (_, Premises::Two(left, right)) => {
                self.read_off(left, trees, words)?;
                self.read_off(right, trees, words)
            }
        })
    }
}

fn record(
    meeting: &mut Meeting,
    key: (Slot, CutId),
    proof: ProofId,
    budget: &mut Budget,
) -> Result<()> {
    let proofs = meeting.entry(key).or_default();
    proofs.push(proof);
    budget.hold(if proofs.len() == 1 { 100 } else { 8 })
}

/// From [A → α • X β, c₁, c₂] and [X, c₂, c₃], derives [A → α X • β, c₁, c₃].
fn advance(
    chart: &mut Chart,
    left: ProofId,
    right: ProofId,
    cuts: &Cuts,
    budget: &mut Budget,
) -> Result<()> {
    let Item {
        kind: Kind::Dotted(dot),
        from,
        ..
    } = chart[left].item
    else {
        unreachable!("only dotted items wait")
    };
    let item = Item {
        kind: Kind::Dotted(dot.next()),
        from,
        to: chart[right].item.to,
    };
    chart.derive(item, Premises::Two(left, right), 0.0, cuts, budget)
}
