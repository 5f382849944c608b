//! The linear constraints of the integer program: every symbol is produced as often as it is
//! expanded, and the terminals match the bag.

use std::collections::BTreeMap;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::MOST_ROWS;
use super::fixed_ends::{Corners, FixedEnds, Symbol};
use super::tree_builder::{Production, TreeBuilder};
use crate::base::error::Result;
use crate::base::scores::NEVER;
use crate::base::words::WordId;
use crate::models::grammar::Slot;
use crate::search::grammar::Job;
use crate::search::grammar::nested_graph::NestedGraph;
use crate::search::simplex::{Columns, Simplex};

/// The rows are the symbols, with the start symbol first, and then the counters that offer a
/// choice. The columns are the productions, and then the `choices`.
pub(super) struct Program {
    pub(super) productions: Vec<Production>,
    pub(super) costs: Vec<f64>,
    pub(super) rows: usize,
    /// The right side of each row.
    pub(super) demands: Vec<f64>,
    /// For the rows of terminals, the words that every sentence holds.
    pub(super) words: Vec<Vec<WordId>>,
    /// A column for each option of a counter: the counter's row, and the word that it yields with
    /// that word's row, or `None` for leaving it out.
    pub(super) choices: Vec<(u32, Option<(WordId, u32)>)>,
    /// No column exceeds this in a tree without unary cycles.
    pub(super) most_uses: f64,
    /// The constant term of the objective.
    pub(super) factor: f64,
}

impl Program {
    pub(super) fn new(job: &mut Job, graph: &NestedGraph) -> Result<Option<Self>> {
        let Some(fixed_ends) = FixedEnds::of(graph) else {
            return Ok(None);
        };
        let (grammar, vocabulary) = (job.search.grammar, &job.expr.vocabulary);
        job.budget.spend(4 * grammar.rules().len())?;
        let terminal = |word: WordId| {
            grammar
                .terminal(vocabulary.spelling(word))
                .expect("the graph holds only known words")
        };
        let mut present = vec![false; grammar.terminal_count()];
        let options = || graph.counters.iter().flat_map(|counter| &counter.options);
        options().for_each(|option| present[terminal(option.0).index()] = true);
        let ends = fixed_ends.ends.map(|word| word.map(terminal));
        (ends.iter().flatten()).for_each(|terminal| present[terminal.index()] = true);
        let mut rules_of = vec![Vec::new(); grammar.nonterminals().len()];
        for rule in grammar.productive_rules(|terminal| present[terminal.index()]) {
            rules_of[rule.lhs.index()].push(rule);
        }
        let Some(corners) = Corners::new(grammar, &rules_of, ends) else {
            return Ok(None);
        };

        let start = Symbol {
            slot: Slot::Nonterminal(grammar.start_symbol()),
            at_ends: ends.map(|end| end.is_some()),
        };
        let placed = |word, at_ends| Symbol {
            slot: Slot::Terminal(terminal(word)),
            at_ends,
        };
        let end_words = || {
            (fixed_ends.ends.iter().zip([[true, false], [false, true]]))
                .filter_map(|(&word, at_ends)| Some((word?, placed(word?, at_ends))))
        };
        let mut symbols = IndexSet::<_, FxBuildHasher>::from_iter([start]);
        symbols.extend(options().map(|option| placed(option.0, [false; 2])));
        symbols.extend(end_words().map(|(_, symbol)| symbol));
        let (mut productions, mut costs) = (Vec::new(), Vec::new());
        let mut lhs = 0;
        while let Some(&symbol) = symbols.get_index(lhs as usize) {
            if let Slot::Nonterminal(nonterminal) = symbol.slot {
                for rule in &rules_of[nonterminal.index()] {
                    let children = || symbol.children(grammar.rhs(rule));
                    if children().all(|child| corners.allow(child)) {
                        let rhs = children().map(|child| symbols.insert_full(child).0 as u32);
                        productions.push(Production {
                            lhs,
                            rhs: rhs.collect(),
                        });
                        costs.push(job.rules.scale * rule.weight);
                    }
                }
            }
            lhs += 1;
        }
        // With empty rules there is no useful limit on the size of a tree.
        let has_empty_rule = productions.iter().any(|rule| rule.rhs.is_empty());
        if has_empty_rule || symbols.len() > MOST_ROWS {
            return Ok(None);
        }
        let row_of = |symbol| {
            symbols
                .get_index_of(&symbol)
                .expect("a row for each terminal")
        };
        let row = |word| row_of(placed(word, [false; 2]));
        let mut supply = vec![0; symbols.len()];
        end_words().for_each(|(_, symbol)| supply[row_of(symbol)] = 1);
        for counter in &graph.counters {
            counter
                .options
                .iter()
                .for_each(|option| supply[row(option.0)] += counter.copies);
        }
        let (productions, costs) = without_useless(productions, costs, &supply);
        job.budget.spend(20 * productions.len())?;
        let copies: u32 = graph.counters.iter().map(|counter| counter.copies).sum();
        let mut program = Self {
            productions,
            costs,
            rows: symbols.len(),
            demands: vec![0.0; symbols.len()],
            words: vec![Vec::new(); symbols.len()],
            choices: Vec::new(),
            most_uses: 2.0 * f64::from(copies + end_words().count() as u32),
            factor: job.expr.root.factor + fixed_ends.weight,
        };
        program.demands[0] = -1.0;
        for (word, symbol) in end_words() {
            program.demands[row_of(symbol)] = 1.0;
            program.words[row_of(symbol)].push(word);
        }
        for counter in &graph.counters {
            for &word in &counter.spellings {
                program.demands[row(word)] += 1.0;
                program.words[row(word)].push(word);
            }
            if counter.spellings.is_empty() {
                let words = counter
                    .options
                    .iter()
                    .map(|&(word, weight)| (Some((word, row(word) as u32)), weight));
                for (word, weight) in
                    words.chain((counter.skip > NEVER).then_some((None, counter.skip)))
                {
                    program.choices.push((program.rows as u32, word));
                    program.costs.push(weight);
                }
                program.demands.push(counter.copies.into());
                program.rows += 1;
            }
        }
        Ok(Some(program))
    }

    /// Whether all trees tie, as they do under a grammar without weights.
    pub(super) fn is_unweighted(&self) -> bool {
        self.costs.iter().all(|&cost| cost == 0.0)
    }

    /// A tree builder for the rules and words of an integral solution.
    pub(super) fn tree_builder(&self, solution: &[(usize, f64)]) -> Option<TreeBuilder<'_>> {
        let mut words = self.words.clone();
        let mut uses = Vec::new();
        for &(column, times) in solution {
            let times = times.round() as usize;
            if let Some(production) = self.productions.get(column) {
                uses.extend(std::iter::repeat_n(production, times));
            } else if let Some((word, row)) = self.choices[column - self.productions.len()].1 {
                words[row as usize].extend(std::iter::repeat_n(word, times));
            }
        }
        TreeBuilder::new(uses, words)
    }

    /// The LP relaxation. If all costs are zero, artificial costs steer the pivots toward a small
    /// tree.
    pub(super) fn simplex(&self) -> Simplex {
        let is_unweighted = self.is_unweighted();
        let produced = self.productions.iter().map(|production| {
            let mut entries = BTreeMap::from([(production.lhs, -1.0)]);
            production
                .rhs
                .iter()
                .for_each(|&row| *entries.entry(row).or_insert(0.0) += 1.0);
            entries
                .into_iter()
                .filter(|entry| entry.1 != 0.0)
                .collect::<Vec<_>>()
        });
        let chosen = (self.choices.iter()).map(|&(row, word)| {
            word.map(|word| (word.1, -1.0))
                .into_iter()
                .chain([(row, 1.0)])
                .collect()
        });
        let mut columns = Columns::default();
        for ((column, entries), &cost) in (0u32..).zip(produced.chain(chosen)).zip(&self.costs) {
            let jitter = f64::from(column.wrapping_mul(0x9e37_79b9) >> 22) / 1024.0;
            columns.push(
                if is_unweighted { -1.0 - jitter } else { cost },
                self.most_uses,
                entries,
            );
        }
        let equations: Vec<_> = self.demands.iter().map(|&demand| (demand, 0.0)).collect();
        Simplex::new(columns, &equations)
    }
}

/// Keeps the best of the rules that differ only in the order of their right sides, and drops those
/// that need more words of some kind than the bag has. `supply` is the most copies of each
/// terminal, and zero for other symbols.
fn without_useless(
    productions: Vec<Production>,
    costs: Vec<f64>,
    supply: &[u32],
) -> (Vec<Production>, Vec<f64>) {
    // For each terminal, and each symbol that only rewrites to single terminals, the terminals that
    // it can stand for.
    let mut terminals_of: Vec<Option<Vec<u32>>> = (0..)
        .zip(supply)
        .map(|(symbol, &copies)| Some(Vec::from_iter((copies > 0).then_some(symbol))))
        .collect();
    for production in &productions {
        match (&mut terminals_of[production.lhs as usize], &*production.rhs) {
            (Some(terminals), &[only]) if supply[only as usize] > 0 => terminals.push(only),
            (terminals, _) => *terminals = None,
        }
    }
    (terminals_of.iter_mut().flatten()).for_each(|terminals| terminals.sort_unstable());
    let has_words = |rhs: &[u32]| {
        let tags = || {
            rhs.iter()
                .filter_map(|&symbol| terminals_of[symbol as usize].as_ref())
        };
        tags().all(|tag| {
            let competing = tags().filter(|&other| {
                std::ptr::eq(other, tag)
                    || other
                        .iter()
                        .all(|terminal| tag.binary_search(terminal).is_ok())
            });
            competing.count() as u32 <= tag.iter().map(|&terminal| supply[terminal as usize]).sum()
        })
    };
    let mut best = IndexMap::<_, (Production, f64), FxBuildHasher>::default();
    for (production, cost) in productions
        .into_iter()
        .zip(costs)
        .filter(|(production, _)| has_words(&production.rhs))
    {
        let mut key = (production.lhs, production.rhs.clone());
        key.1.sort_unstable();
        if best.get(&key).is_none_or(|known| cost > known.1) {
            best.insert(key, (production, cost));
        }
    }
    best.into_values().unzip()
}
