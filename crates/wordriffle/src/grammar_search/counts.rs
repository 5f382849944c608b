//! A bag of single words as an integer program over how often each rule is used.
//!
//! Order is free in a bag, so a derivation's score depends on those counts alone. Counts belong to
//! some tree exactly if every symbol is made as often as it is expanded and the start symbol
//! reaches every rule in use (Verma, Seidl and Schwentick 2005). The first condition is linear;
//! branching enforces the second, and whole numbers.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BinaryHeap};
use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::assembly::{Assembly, Production};
use super::lanes::{Label, Lanes};
use super::{Job, NEVER, SIDE_WORK, sortable};
use crate::Result;
use crate::answer::TOLERANCE;
use crate::grammar::Slot;
use crate::simplex::{Columns, Interval, Outcome, Simplex};
use crate::words::WordId;

/// The simplex method keeps a square table of this many rows at most.
const MOST_ROWS: usize = 2500;

/// Work between two looks at the budget.
const SLICE: usize = 500_000;

/// Row 0 is the start symbol. The other rows are symbols, and then counters.
struct Program {
    productions: Vec<Production>,
    costs: Vec<f64>,
    rows: usize,
    /// The right side of each row.
    demands: Vec<f64>,
    /// For the rows of terminals, the words that every sentence holds.
    words: Vec<Vec<WordId>>,
    /// The columns after the productions: a counter's row, and the word that it yields with its row.
    picks: Vec<(u32, Option<(WordId, u32)>)>,
    /// No column exceeds this in a tree without idle cycles.
    most_uses: f64,
    factor: f64,
}

/// A branch yet to be solved.
struct Node {
    bound: f64,
    serial: usize,
    parent: Rc<Solved>,
    row: (Arc<[u32]>, Interval),
}

struct Solved {
    simplex: Simplex,
    /// The program's number for each column that remains.
    columns: Rc<[u32]>,
}

/// Offers the best sentence and a bound to the leaders, if the input is a bag that suits.
pub(super) fn search(job: &mut Job, lanes: &Lanes) -> Result<()> {
    let Some(program) = Program::new(job, lanes)? else {
        return Ok(());
    };
    let bytes = Simplex::bytes_for(program.rows, program.costs.len());
    if program.rows > MOST_ROWS || 4 * bytes > job.budget.free_memory() {
        return Ok(());
    }
    job.stats.engine = "counts";
    let share = if job.search.beam.is_some() {
        SIDE_WORK
    } else {
        8 * SIDE_WORK
    };
    let stop = job.budget.spent() + share.min(job.budget.free_work() / 2);
    let is_flat = program.costs.iter().all(|&cost| cost == 0.0);
    let root = Solved {
        simplex: program.simplex(is_flat),
        columns: (0..program.costs.len() as u32).collect(),
    };
    let mut search = Search {
        job,
        program: &program,
        is_flat,
        stop,
        open: BinaryHeap::new(),
        serial: 0,
        unresolved: NEVER,
    };
    let outcome = search.run(root, bytes);
    let open = search.open.peek().map_or(NEVER, |node| node.bound);
    let mut bound = search.unresolved.max(open);
    if is_flat && bound > NEVER {
        bound = program.factor;
    }
    job.leaders
        .lower_ceiling(bound.max(job.leaders.best() + TOLERANCE / 2.0));
    outcome
}

impl Program {
    fn new(job: &mut Job, lanes: &Lanes) -> Result<Option<Self>> {
        let is_bag = lanes.lanes.len() == 1
            && lanes.groups.len() == 1
            && (lanes.lanes[0].arcs.iter()).all(|arc| !matches!(arc.label, Label::Word(_)))
            && [lanes.groups[0].arc.from, lanes.groups[0].arc.to]
                == [lanes.lanes[0].start, lanes.lanes[0].end];
        if !is_bag {
            return Ok(None);
        }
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
        let mut rules_of = vec![Vec::new(); grammar.nonterminals().len()];
        for rule in grammar.productive_rules(|terminal| present[terminal.index()]) {
            rules_of[rule.lhs.index()].push(rule);
        }

        let mut symbols =
            IndexSet::<_, FxBuildHasher>::from_iter([Slot::Nonterminal(grammar.start_symbol())]);
        symbols.extend(options().map(|option| Slot::Terminal(terminal(option.0))));
        let (mut productions, mut costs) = (Vec::new(), Vec::new());
        let mut lhs = 0;
        while let Some(&symbol) = symbols.get_index(lhs as usize) {
            if let Slot::Nonterminal(symbol) = symbol {
                for rule in &rules_of[symbol.index()] {
                    let rhs = grammar
                        .rhs(rule)
                        .iter()
                        .map(|&slot| symbols.insert_full(slot).0 as u32);
                    productions.push(Production {
                        lhs,
                        rhs: rhs.collect(),
                    });
                    costs.push(job.rules.scale * rule.weight);
                }
            }
            lhs += 1;
        }
        // Empty rules leave the size of a tree without a useful limit.
        if productions
            .iter()
            .any(|production| production.rhs.is_empty())
        {
            return Ok(None);
        }
        let mut program = Self {
            productions,
            costs,
            rows: symbols.len(),
            demands: vec![0.0; symbols.len()],
            words: vec![Vec::new(); symbols.len()],
            picks: Vec::new(),
            most_uses: lanes
                .counters
                .iter()
                .map(|counter| 2.0 * f64::from(counter.copies))
                .sum(),
            factor: job.expr.root.factor + lanes.groups[0].arc.weight,
        };
        program.demands[0] = -1.0;
        let row = |word| {
            symbols
                .get_index_of(&Slot::Terminal(terminal(word)))
                .expect("a row for each terminal")
        };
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

    /// If no column has a cost, made-up ones lead the pivots toward a small tree.
    fn simplex(&self, is_flat: bool) -> Simplex {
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

struct Search<'a, 'j> {
    job: &'a mut Job<'j>,
    program: &'a Program,
    is_flat: bool,
    /// The count of work at which the other methods take over.
    stop: u64,
    open: BinaryHeap<Node>,
    serial: usize,
    /// The bound of the branches that were left unfinished.
    unresolved: f64,
}

impl Search<'_, '_> {
    /// Dives from the open branch with the highest bound, again and again.
    fn run(&mut self, root: Solved, bytes: usize) -> Result<()> {
        let mut next = Some((root, f64::INFINITY));
        loop {
            while let Some((branch, bound)) = next.take() {
                let before = self.unresolved;
                self.unresolved = before.max(bound);
                let held = self
                    .open
                    .iter()
                    .map(|node| node.parent.bytes())
                    .sum::<usize>();
                if held + 4 * bytes > self.job.budget.free_memory() {
                    return Ok(());
                }
                let Some((solved, bound)) = self.solve(branch)? else {
                    return Ok(());
                };
                let mut unresolved = NEVER;
                if bound > self.floor() {
                    match self.branch(&solved)? {
                        Some(rows) => next = Some((self.split(solved, bound, rows), bound)),
                        None => unresolved = bound,
                    }
                }
                self.unresolved = before.max(unresolved);
            }
            match self.open.pop() {
                Some(node) if node.bound > self.floor() => {
                    next = Some((node.parent.with_row(node.row), node.bound))
                }
                _ => {
                    self.open.clear();
                    return Ok(());
                }
            }
        }
    }

    /// The bound that a branch must exceed.
    fn floor(&self) -> f64 {
        match self.job.leaders.best() {
            best if self.is_flat && best >= self.program.factor - TOLERANCE / 2.0 => f64::INFINITY,
            _ if self.is_flat => NEVER,
            best => best + TOLERANCE / 2.0,
        }
    }

    /// The branch solved, with its bound, or `None` when the share of work is spent.
    fn solve(&mut self, mut branch: Solved) -> Result<Option<(Solved, f64)>> {
        let floor = self.floor() - self.program.factor;
        let mut outcome = Outcome::OutOfWork;
        while outcome == Outcome::OutOfWork {
            if self.job.budget.spent() > self.stop {
                return Ok(None);
            }
            outcome = branch.simplex.solve(floor, SLICE);
            self.job
                .budget
                .spend(1 + self.open.len() / 8 + branch.simplex.take_work())?;
        }
        self.job.stats.items += 1;
        let (bound, reduced_costs) = branch.simplex.bound();
        let is_useless = |column: usize| bound + reduced_costs[column].min(0.0) <= floor;
        if bound > floor
            && (0..branch.columns.len())
                .filter(|&column| is_useless(column))
                .count()
                > branch.columns.len() / 3
        {
            let (kept, _) = branch.simplex.shrink(is_useless, usize::MAX, |_| false);
            branch.columns = branch
                .columns
                .iter()
                .zip(kept)
                .filter_map(|(&column, kept)| kept.then_some(column))
                .collect();
        }
        Ok(Some((branch, bound + self.program.factor)))
    }

    /// Leaves the second branch open and returns the first.
    fn split(
        &mut self,
        solved: Solved,
        bound: f64,
        [first, second]: [(Arc<[u32]>, Interval); 2],
    ) -> Solved {
        let first = solved.with_row(first);
        self.serial += 1;
        self.open.push(Node {
            bound,
            serial: self.serial,
            parent: Rc::new(solved),
            row: second,
        });
        first
    }

    /// Two rows that exclude the solution and keep every tree. If the solution is itself a tree,
    /// it goes to the leaders.
    fn branch(&mut self, solved: &Solved) -> Result<Option<[(Arc<[u32]>, Interval); 2]>> {
        let program = self.program;
        let solution: Vec<(usize, f64)> = (solved.simplex.solution().into_iter())
            .map(|(column, uses)| (solved.columns[column] as usize, uses))
            .collect();
        self.job
            .budget
            .spend(solved.columns.len() / 4 + program.rows)?;
        let members = |is_member: &dyn Fn(usize) -> bool| -> Arc<[u32]> {
            (0..)
                .zip(&*solved.columns)
                .filter(|(_, column)| is_member(**column as usize))
                .map(|(place, _)| place)
                .collect()
        };
        let expands = |column: usize| {
            program
                .productions
                .get(column)
                .map(|production| production.lhs as usize)
        };
        let most = program.most_uses * solved.columns.len() as f64;
        let around = |members: Arc<[u32]>, sum: f64| {
            [
                (
                    members.clone(),
                    Interval {
                        low: sum.ceil(),
                        high: most,
                    },
                ),
                (
                    members,
                    Interval {
                        low: 0.0,
                        high: sum.floor(),
                    },
                ),
            ]
        };
        let mut expansions = vec![0.0; program.rows];
        for &(column, uses) in &solution {
            expands(column)
                .into_iter()
                .for_each(|symbol| expansions[symbol] += uses);
        }
        if let Some((symbol, sum)) = most_fractional(expansions.iter().copied().enumerate()) {
            return Ok(Some(around(
                members(&|column| expands(column) == Some(symbol)),
                sum,
            )));
        }
        if let Some((chosen, uses)) = most_fractional(solution.iter().copied()) {
            return Ok(Some(around(members(&|column| column == chosen), uses)));
        }

        let mut words = program.words.clone();
        let mut uses = Vec::new();
        for (column, times) in solution {
            let times = times.round() as usize;
            match program.productions.get(column) {
                Some(production) => uses.extend(std::iter::repeat_n(production, times)),
                None => {
                    if let Some((word, row)) = program.picks[column - program.productions.len()].1 {
                        words[row as usize].extend(std::iter::repeat_n(word, times));
                    }
                }
            }
        }
        let Some(mut assembly) = Assembly::new(uses, words) else {
            return Ok(None);
        };
        let stranded = assembly.stranded();
        if stranded.contains(&true) {
            let is_inside = |column: usize| expands(column).is_some_and(|symbol| stranded[symbol]);
            let leads_in = |column: usize| {
                let production = program
                    .productions
                    .get(column)
                    .filter(|_| !is_inside(column));
                production.is_some_and(|production| {
                    production
                        .rhs
                        .iter()
                        .any(|&symbol| stranded[symbol as usize])
                })
            };
            return Ok(Some([
                (
                    members(&leads_in),
                    Interval {
                        low: 1.0,
                        high: most,
                    },
                ),
                (
                    members(&is_inside),
                    Interval {
                        low: 0.0,
                        high: 0.0,
                    },
                ),
            ]));
        }
        // Other trees with the same counts tie with this one.
        let k = self.job.search.k;
        for _ in 0..if k == 1 {
            1
        } else {
            k.saturating_mul(2).min(10_000)
        } {
            let Some(sentence) = assembly.sentence(self.job.budget)? else {
                break;
            };
            self.job.leaders.admit(sentence, self.job.budget)?;
            if self.job.leaders.floor() >= self.job.leaders.best()
                || self.job.budget.spent() > self.stop
            {
                break;
            }
        }
        Ok(None)
    }
}

fn most_fractional(values: impl Iterator<Item = (usize, f64)>) -> Option<(usize, f64)> {
    let distance = |value: f64| (value - value.round()).abs();
    values
        .filter(|value| distance(value.1) > 1e-5)
        .max_by_key(|value| sortable(distance(value.1)))
}

impl Solved {
    fn with_row(&self, (members, limits): (Arc<[u32]>, Interval)) -> Self {
        let mut simplex = self.simplex.fork();
        simplex.add_row(members, limits);
        Self {
            simplex,
            columns: self.columns.clone(),
        }
    }

    fn bytes(&self) -> usize {
        Simplex::bytes_for(self.simplex.rows(), self.columns.len())
    }
}

impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        self.bound
            .total_cmp(&other.bound)
            .then(self.serial.cmp(&other.serial))
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}
