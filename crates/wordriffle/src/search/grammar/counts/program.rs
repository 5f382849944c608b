//! The linear part of the program: every symbol is made as often as it is expanded.

use std::collections::BTreeMap;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::MOST_ROWS;
use super::assembly::{Assembly, Production};
use super::frame::{Corners, Frame, Symbol};
use crate::base::error::Result;
use crate::base::scores::NEVER;
use crate::base::words::WordId;
use crate::models::grammar::Slot;
use crate::search::grammar::Job;
use crate::search::grammar::lanes::Lanes;
use crate::search::simplex::{Columns, Simplex};

/// Row 0 is the start symbol. The other rows are symbols, and then counters.
pub(super) struct Program {
    pub(super) productions: Vec<Production>,
    pub(super) costs: Vec<f64>,
    pub(super) rows: usize,
    /// The right side of each row.
    pub(super) demands: Vec<f64>,
    /// For the rows of terminals, the words that every sentence holds.
    pub(super) words: Vec<Vec<WordId>>,
    /// The columns after the productions: a counter's row, and the word that it yields with its row.
    pub(super) picks: Vec<(u32, Option<(WordId, u32)>)>,
    /// No column exceeds this in a tree without idle cycles.
    pub(super) most_uses: f64,
    pub(super) factor: f64,
}

impl Program {
    pub(super) fn new(job: &mut Job, lanes: &Lanes) -> Result<Option<Self>> {
        let Some(frame) = Frame::of(lanes) else {
            return Ok(None);
        };
        let (grammar, vocabulary) = (job.search.grammar, &job.expr.vocabulary);
        job.budget.spend(4 * grammar.rules().len())?;
        let terminal = |word: WordId| {
            grammar
                .terminal(vocabulary.spelling(word))
                .expect("lanes hold known words")
        };
        let mut present = vec![false; grammar.terminal_count()];
        let options = || lanes.counters.iter().flat_map(|counter| &counter.options);
        options().for_each(|option| present[terminal(option.0).index()] = true);
        let ends = frame.ends.map(|word| word.map(terminal));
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
            (frame.ends.iter().zip([[true, false], [false, true]]))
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
        // Empty rules leave the size of a tree without a useful limit.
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
        for counter in &lanes.counters {
            counter
                .options
                .iter()
                .for_each(|option| supply[row(option.0)] += counter.copies);
        }
        let (productions, costs) = without_useless(productions, costs, &supply);
        job.budget.spend(20 * productions.len())?;
        let copies: u32 = lanes.counters.iter().map(|counter| counter.copies).sum();
        let mut program = Self {
            productions,
            costs,
            rows: symbols.len(),
            demands: vec![0.0; symbols.len()],
            words: vec![Vec::new(); symbols.len()],
            picks: Vec::new(),
            most_uses: 2.0 * f64::from(copies + end_words().count() as u32),
            factor: job.expr.root.factor + frame.weight,
        };
        program.demands[0] = -1.0;
        for (word, symbol) in end_words() {
            program.demands[row_of(symbol)] = 1.0;
            program.words[row_of(symbol)].push(word);
        }
        for counter in &lanes.counters {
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
                    program.picks.push((program.rows as u32, word));
                    program.costs.push(weight);
                }
                program.demands.push(counter.copies.into());
                program.rows += 1;
            }
        }
        Ok(Some(program))
    }

    /// Whether all trees tie, as they do under a grammar without weights.
    pub(super) fn is_flat(&self) -> bool {
        self.costs.iter().all(|&cost| cost == 0.0)
    }

    /// The rules and words of a solution in whole numbers.
    pub(super) fn assembly(&self, solution: &[(usize, f64)]) -> Option<Assembly<'_>> {
        let mut words = self.words.clone();
        let mut uses = Vec::new();
        for &(column, times) in solution {
            let times = times.round() as usize;
            if let Some(production) = self.productions.get(column) {
                uses.extend(std::iter::repeat_n(production, times));
            } else if let Some((word, row)) = self.picks[column - self.productions.len()].1 {
                words[row as usize].extend(std::iter::repeat_n(word, times));
            }
        }
        Assembly::new(uses, words)
    }

    /// If no column has a cost, made-up ones lead the pivots toward a small tree.
    pub(super) fn simplex(&self) -> Simplex {
        let is_flat = self.is_flat();
        let made = self.productions.iter().map(|production| {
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
        let picked = (self.picks.iter()).map(|&(row, word)| {
            word.map(|word| (word.1, -1.0))
                .into_iter()
                .chain([(row, 1.0)])
                .collect()
        });
        let mut columns = Columns::default();
        for ((column, entries), &cost) in (0u32..).zip(made.chain(picked)).zip(&self.costs) {
            let jitter = f64::from(column.wrapping_mul(0x9e37_79b9) >> 22) / 1024.0;
            columns.push(
                if is_flat { -1.0 - jitter } else { cost },
                self.most_uses,
                entries,
            );
        }
        let equations: Vec<_> = self.demands.iter().map(|&demand| (demand, 0.0)).collect();
        Simplex::new(columns, &equations)
    }
}

/// Keeps the best of the rules that differ only in order, and drops those that need more words of
/// some kinds than there are. `supply` is the most copies of each terminal, and else zero.
fn without_useless(
    productions: Vec<Production>,
    costs: Vec<f64>,
    supply: &[u32],
) -> (Vec<Production>, Vec<f64>) {
    // For a terminal or a tag, the terminals that it can stand for.
    let mut readings: Vec<Option<Vec<u32>>> = (0..)
        .zip(supply)
        .map(|(symbol, &copies)| Some(Vec::from_iter((copies > 0).then_some(symbol))))
        .collect();
    for production in &productions {
        match (&mut readings[production.lhs as usize], &*production.rhs) {
            (Some(terminals), &[only]) if supply[only as usize] > 0 => terminals.push(only),
            (terminals, _) => *terminals = None,
        }
    }
    (readings.iter_mut().flatten()).for_each(|terminals| terminals.sort_unstable());
    let has_words = |rhs: &[u32]| {
        let tags = || {
            rhs.iter()
                .filter_map(|&symbol| readings[symbol as usize].as_ref())
        };
        tags().all(|tag| {
            let rivals = tags().filter(|&other| {
                std::ptr::eq(other, tag)
                    || other
                        .iter()
                        .all(|terminal| tag.binary_search(terminal).is_ok())
            });
            rivals.count() as u32 <= tag.iter().map(|&terminal| supply[terminal as usize]).sum()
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
