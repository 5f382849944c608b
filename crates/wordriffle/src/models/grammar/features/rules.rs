//! The rules of a feature grammar, with their categories read, grouped and indexed.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::quick_check::QuickCheck;
use super::read;
use super::structure::{Atom, Feature, Pattern, Spellings, Value};
use crate::models::grammar::{Grammar, Nonterminal, RuleId, Slot, Terminal};

/// What the symbols that can fill one place of a rule have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Head {
    Word(Terminal),
    /// The name of a category.
    Name(Atom),
}

/// Rules that are applied together, because they may become the same rule once their variables are
/// bound. Such an instance counts once. Most groups have one rule.
pub(super) struct Group {
    pub(super) rules: SmallVec<[RuleId; 1]>,
    /// What a category must pass to be the first child of one of them.
    pub(super) check: QuickCheck,
}

pub(super) struct Rules {
    pub(super) spellings: Spellings,
    /// By nonterminal of the grammar as written.
    patterns: Vec<Pattern>,
    /// By the head of the first child; empty rules have none.
    groups: FxHashMap<Option<Head>, Vec<Group>>,
}

impl Rules {
    /// The name of each nonterminal must be a category.
    pub(super) fn new(grammar: &Grammar) -> Self {
        let mut spellings = Spellings::default();
        let patterns = (grammar.names.iter())
            .map(|name| read::category(name, &mut spellings).ok())
            .map(|read| read.expect("the reader has checked each category").0)
            .collect();
        let mut rules = Self {
            spellings,
            patterns,
            groups: FxHashMap::default(),
        };
        rules.group(grammar);
        rules
    }

    pub(super) fn pattern(&self, nonterminal: Nonterminal) -> &Pattern {
        &self.patterns[nonterminal.index()]
    }

    pub(super) fn head(&self, slot: Slot) -> Head {
        match slot {
            Slot::Nonterminal(nonterminal) => Head::Name(self.pattern(nonterminal).name),
            Slot::Terminal(terminal) => Head::Word(terminal),
            Slot::End(_) => unreachable!("a right side comes without its end"),
        }
    }

    pub(super) fn groups_from(&self, first: Option<Head>) -> &[Group] {
        self.groups.get(&first).map_or(&[], Vec::as_slice)
    }

    fn group(&mut self, grammar: &Grammar) {
        let classes = self.classes();
        let class = |slot: &Slot| match slot {
            Slot::Nonterminal(nonterminal) => Slot::Nonterminal(classes[nonterminal.index()]),
            _ => *slot,
        };
        let mut alike = IndexMap::<Vec<Slot>, SmallVec<[RuleId; 1]>, FxBuildHasher>::default();
        for rule in grammar.rules() {
            let lhs = [Slot::Nonterminal(rule.lhs)];
            let key = lhs.iter().chain(grammar.rhs(rule)).map(class).collect();
            alike.entry(key).or_default().push(grammar.rule_id(rule));
        }
        for rules in alike.into_values() {
            let first = |&rule: &RuleId| grammar.rhs(grammar.rule(rule)).first().copied();
            let checks = rules.iter().map(|rule| match first(rule) {
                Some(Slot::Nonterminal(child)) => QuickCheck::of(&self.pattern(child).structure),
                _ => QuickCheck::OPEN,
            });
            let check = checks.reduce(QuickCheck::either).expect("a rule");
            let head = first(&rules[0]).map(|slot| self.head(slot));
            let groups = self.groups.entry(head).or_default();
            groups.push(Group { rules, check });
        }
    }

    /// Numbers the patterns so that those with different numbers stay different under any bindings.
    ///
    /// Binding adds no feature at the top, so patterns differ for good if their *outlines* do: the
    /// name, those features, and the omitted values. Patterns with one outline also differ if they
    /// have different atoms for a feature to which none of them gives anything else.
    fn classes(&self) -> Vec<Nonterminal> {
        let top = |index: usize| self.patterns[index].structure.arcs_of(Value::ROOT);
        let mut outlines = IndexMap::<_, Vec<usize>, FxBuildHasher>::default();
        for (index, pattern) in self.patterns.iter().enumerate() {
            let features: Vec<Feature> = top(index).iter().map(|arc| arc.0).collect();
            let outline = (pattern.name, features, &pattern.omitted);
            outlines.entry(outline).or_default().push(index);
        }
        let mut known = IndexSet::<_, FxBuildHasher>::default();
        let mut classes = vec![Nonterminal(0); self.patterns.len()];
        for (outline, members) in outlines.values().enumerate() {
            let atom = |member: usize, place: usize| match top(member)[place].1 {
                Value::Atom(atom) => Some(atom.canonical()),
                Value::Node(_) => None,
            };
            let atomic: Vec<usize> = (0..top(members[0]).len())
                .filter(|&place| members.iter().all(|&member| atom(member, place).is_some()))
                .collect();
            for &member in members {
                let atoms: Vec<_> = atomic.iter().map(|&place| atom(member, place)).collect();
                classes[member] = Nonterminal::new(known.insert_full((outline, atoms)).0);
            }
        }
        classes
    }
}
