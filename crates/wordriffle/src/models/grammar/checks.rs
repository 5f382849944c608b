//! What can be wrong with a grammar whose every rule is well formed.

use super::{Grammar, Nonterminal, Rule, Slot, Terminal};
use crate::base::error::{Error, ErrorKind, Result, Warning};
use crate::base::message::{Message, message};
use crate::base::settings;
use crate::base::stack::recurse;

/// A gain in log10 weight below this is rounding, as in a cycle of the weights 0.2 and 5.
const ROUNDING: f64 = 1e-12;

/// The first few names, and how many more there are.
pub(crate) fn some_of<T: AsRef<str>>(names: impl IntoIterator<Item = T>) -> String {
    let mut names = names.into_iter();
    let shown: Vec<String> = names
        .by_ref()
        .take(8)
        .map(|name| name.as_ref().to_owned())
        .collect();
    match names.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// Names the nonterminals that are undefined, that derive nothing, or that are never reached.
pub(super) fn symbol_warnings(grammar: &Grammar) -> Vec<Warning> {
    let mut reached = vec![false; grammar.names.len()];
    let mut pending = vec![grammar.start];
    while let Some(lhs) = pending.pop() {
        if !std::mem::replace(&mut reached[lhs.index()], true) {
            pending.extend(
                grammar
                    .rules_of(lhs)
                    .iter()
                    .flat_map(|rule| grammar.rhs_nonterminals(rule)),
            );
        }
    }
    let defined = |symbol| !grammar.rules_of(symbol).is_empty();
    let list = |wanted: &dyn Fn(Nonterminal) -> bool| {
        let found = grammar.nonterminals().filter(|&symbol| wanted(symbol));
        Some(some_of(found.map(|symbol| grammar.name(symbol)))).filter(|names| !names.is_empty())
    };
    let start = grammar.start();
    let undefined = list(&|symbol| !defined(symbol)).map(|names| {
        format!("undefined nonterminals: {names}; give them rules, or quote them if they are words")
    });
    let unreachable = list(&|symbol| defined(symbol) && !reached[symbol.index()])
        .map(|names| message!("nonterminals unreachable from {start}: {names}; if {start} is not the start symbol, name that with %start or {}", settings::START));
    let is_barren = grammar
        .productive_rules(|_| true)
        .all(|rule| rule.lhs != grammar.start);
    let barren = is_barren.then(|| format!("{start} derives no sentence: each of its rules leads to an undefined symbol or to endless recursion"));
    [
        undefined.map(Message::from),
        unreachable,
        barren.map(Message::from),
    ]
    .into_iter()
    .flatten()
    .map(Warning::new)
    .collect()
}

impl Grammar {
    /// The rules that derive some string of `allowed` terminals, in order. Linear in the grammar.
    pub(crate) fn productive_rules(
        &self,
        allowed: impl Fn(Terminal) -> bool,
    ) -> impl Iterator<Item = &Rule> {
        let mut missing = vec![0; self.rules.len()];
        let mut users = vec![Vec::new(); self.names.len()];
        let mut proven = Vec::new();
        for (index, rule) in self.rules.iter().enumerate() {
            if self
                .rhs(rule)
                .iter()
                .any(|&slot| matches!(slot, Slot::Terminal(t) if !allowed(t)))
            {
                missing[index] = 1;
                continue;
            }
            for symbol in self.rhs_nonterminals(rule) {
                missing[index] += 1;
                users[symbol.index()].push(index);
            }
            if missing[index] == 0 {
                proven.push(rule.lhs);
            }
        }
        while let Some(symbol) = proven.pop() {
            for index in std::mem::take(&mut users[symbol.index()]) {
                missing[index] -= 1;
                if missing[index] == 0 {
                    proven.push(self.rules[index].lhs);
                }
            }
        }
        self.rules
            .iter()
            .zip(missing)
            .filter(|(_, missing)| *missing == 0)
            .map(|(rule, _)| rule)
    }
}

/// Fails if some A ⇒+ A has a weight above 1, for then no derivation is the best.
pub(super) fn refuse_gaining_cycles(grammar: &Grammar) -> Result<()> {
    if grammar.rules.iter().all(|rule| rule.weight <= 0.0) {
        return Ok(());
    }
    gaining_cycle(grammar).map_err(|cycle| {
        let names: Vec<&str> = (cycle.iter().chain(cycle.first())).map(|&symbol| &*grammar.names[symbol]).collect();
        Error::new(
            ErrorKind::Format,
            format!("the cycle {} gains weight without reading a word, so no derivation is the best", names.join(" -> ")),
        )
        .with_cure("lower its weights until their product, with that of any empty rules it uses, is at most 1")
    })
}

/// A lower bound on one nonterminal's value: `weight` plus the values of `parts`.
struct Derivation {
    weight: f64,
    parts: Vec<usize>,
}

fn gaining_cycle(grammar: &Grammar) -> Result<(), Vec<usize>> {
    let no_steps =
        || -> Vec<Vec<Derivation>> { grammar.nonterminals().map(|_| Vec::new()).collect() };
    let parts = |rule| grammar.rhs_nonterminals(rule).map(Nonterminal::index);
    let mut emptying = no_steps();
    for rule in grammar.productive_rules(|_| false) {
        emptying[rule.lhs.index()].push(Derivation {
            weight: rule.weight,
            parts: parts(rule).collect(),
        });
    }
    let empty = greatest_values(&emptying, f64::NEG_INFINITY)?;

    // A rule is a unary step to one of its symbols if all the others can vanish.
    let mut unary = no_steps();
    for rule in grammar
        .rules
        .iter()
        .filter(|rule| parts(rule).count() == rule.length as usize)
    {
        let (vanishing, solid): (Vec<usize>, Vec<usize>) =
            parts(rule).partition(|&part| empty[part].is_finite());
        let weight = rule.weight + vanishing.iter().map(|&part| empty[part]).sum::<f64>();
        let steps = &mut unary[rule.lhs.index()];
        match solid.len() {
            0 => steps.extend(vanishing.iter().map(|&part| Derivation {
                weight: weight - empty[part],
                parts: vec![part],
            })),
            1 => steps.push(Derivation {
                weight,
                parts: solid,
            }),
            _ => {}
        }
    }
    greatest_values(&unary, 0.0).map(drop)
}

/// Bellman and Ford's method: raises the values until every step holds, or until the steps that
/// raised them last form a cycle, which then gains weight.
fn greatest_values(steps: &[Vec<Derivation>], initial: f64) -> Result<Vec<f64>, Vec<usize>> {
    let all_parts: Vec<Vec<usize>> = (steps.iter())
        .map(|steps| {
            steps
                .iter()
                .flat_map(|step| step.parts.iter().copied())
                .collect()
        })
        .collect();
    let order = DepthFirst::over(&all_parts).finished;
    let mut values = vec![initial; steps.len()];
    let mut raised_by: Vec<&[usize]> = vec![&[]; steps.len()];
    loop {
        let mut settled = true;
        for &symbol in &order {
            for step in &steps[symbol] {
                let value = step.weight + step.parts.iter().map(|&part| values[part]).sum::<f64>();
                if value > values[symbol] + ROUNDING {
                    (values[symbol], raised_by[symbol], settled) = (value, &step.parts, false);
                }
            }
        }
        if settled {
            return Ok(values);
        }
        if let Some(cycle) = DepthFirst::over(&raised_by).cycle {
            return Err(cycle);
        }
    }
}

/// A depth-first walk of a graph: its nodes in postorder, and the first cycle met.
#[derive(Default)]
struct DepthFirst {
    finished: Vec<usize>,
    cycle: Option<Vec<usize>>,
    path: Vec<usize>,
    marks: Vec<Mark>,
}

#[derive(Clone, Copy)]
enum Mark {
    New,
    OnPathAt(usize),
    Finished,
}

impl DepthFirst {
    fn over(graph: &[impl AsRef<[usize]>]) -> Self {
        let mut walk = Self {
            marks: vec![Mark::New; graph.len()],
            ..Self::default()
        };
        (0..graph.len()).for_each(|node| walk.visit(graph, node));
        walk
    }

    fn visit(&mut self, graph: &[impl AsRef<[usize]>], node: usize) {
        match self.marks[node] {
            Mark::New => {
                self.marks[node] = Mark::OnPathAt(self.path.len());
                self.path.push(node);
                for &next in graph[node].as_ref() {
                    recurse(|| self.visit(graph, next));
                }
                self.path.pop();
                self.marks[node] = Mark::Finished;
                self.finished.push(node);
            }
            Mark::OnPathAt(depth) if self.cycle.is_none() => {
                self.cycle = Some(self.path[depth..].to_vec())
            }
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::models::grammar::Grammar;

    #[test]
    fn a_cycle_that_gains_weight_is_named() {
        for (text, cycle) in [
            ("S -> S [1.01] | 'a' [1]", "S -> S"),
            (
                "S -> A [3] | 'a' [1]\nA -> B [1]\nB -> S [0.5]",
                "S -> A -> B -> S",
            ),
            ("S -> E S E [0.5] | 'a' [1]\nE -> [2]", "S -> S"),
            ("S -> 'a' E [1]\nE -> E E [0.6] | [2]", "E -> E"),
        ] {
            let error = text.parse::<Grammar>().unwrap_err().to_string();
            assert!(error.contains(&format!("cycle {cycle} gains")), "{error}");
        }
    }

    #[test]
    fn weights_above_one_are_otherwise_legal() {
        for text in [
            "S -> A [5] | 'a' [9]\nA -> S [0.2]",
            "S -> S 'a' [7] | S S [7] | 'a' [7]",
            "S -> S S [2] | [0.5]",
        ] {
            assert!(text.parse::<Grammar>().unwrap().warnings().is_empty());
        }
    }

    #[test]
    fn a_long_chain_of_gaining_rules_is_no_cycle() {
        let chain: String = (0..30_000)
            .map(|n| format!("A{n} -> A{} [2]\n", n + 1))
            .collect();
        let grammar: Grammar = (chain + "A30000 -> [2]").parse().unwrap();
        assert_eq!(grammar.rule_count(), 30_001);
    }

    #[test]
    fn warnings_follow_the_start_symbol() {
        let grammar: Grammar = "A -> cat\nS -> A | 'b'".parse().unwrap();
        let said = |grammar: &Grammar| format!("{:?}", grammar.warnings());
        for part in [
            "undefined nonterminals: cat;",
            "unreachable from A: S;",
            "A derives no sentence",
        ] {
            assert!(said(&grammar).contains(part), "{}", said(&grammar));
        }
        assert!(grammar.clone().with_start("cat").is_err());
        assert_eq!(grammar.with_start("S").unwrap().warnings().len(), 1);
    }
}
