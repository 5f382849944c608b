//! The context-free rules that instantiation has found, and their layout as a [`Grammar`].

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::instantiator::Symbol;
use super::label::label;
use super::structure::Spellings;
use crate::base::error::Result;
use crate::base::groups::Groups;
use crate::base::limits::Budget;
use crate::models::grammar::{Builder, Grammar, Nonterminal, Slot};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct SymbolId(pub(super) u32);

impl SymbolId {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// A rule with at most two children: a prefix, and the child that extends it.
#[derive(Clone, Copy)]
pub(super) struct Instance {
    pub(super) parent: SymbolId,
    pub(super) children: [Option<SymbolId>; 2],
    pub(super) factor: f64,
}

/// A grammar in which every rule is part of some tree. The same rule may occur twice, and then
/// stands for two trees.
pub(super) struct Instances {
    /// By id. The last id has no symbol: it is the root, above each category that is a sentence.
    pub(super) symbols: Vec<Symbol>,
    pub(super) rules: Vec<Instance>,
}

impl Instances {
    /// Keeps the rules that the `sentences` reach.
    pub(super) fn new(
        symbols: Vec<Symbol>,
        mut rules: Vec<Instance>,
        sentences: &[SymbolId],
        budget: &mut Budget,
    ) -> Result<Self> {
        budget.spend(10 * symbols.len() + 2 * rules.len())?;
        let root = SymbolId(symbols.len() as u32);
        rules.extend(sentences.iter().map(|&sentence| Instance {
            parent: root,
            children: [None, Some(sentence)],
            factor: 1.0,
        }));
        let by_parent = Groups::new(symbols.len() + 1, &rules, |rule| rule.parent.0);
        let mut is_reached = vec![false; symbols.len() + 1];
        let mut pending = vec![root];
        while let Some(symbol) = pending.pop() {
            if !std::mem::replace(&mut is_reached[symbol.index()], true) {
                let rules = by_parent[symbol.0].iter();
                pending.extend(rules.flat_map(|rule| rule.children).flatten());
            }
        }
        rules.retain(|rule| is_reached[rule.parent.index()]);
        Ok(Self { symbols, rules })
    }

    pub(super) fn root(&self) -> SymbolId {
        SymbolId(self.symbols.len() as u32)
    }

    /// These rules as an ordinary grammar that reads words as the `source` does, and knows at least
    /// the `words`. With `spellings`, its trees show the categories.
    pub(super) fn to_grammar<'w>(
        &self,
        source: &Grammar,
        words: impl Iterator<Item = &'w str>,
        spellings: Option<&Spellings>,
        budget: &mut Budget,
    ) -> Result<Grammar> {
        let mut layout = Layout {
            builder: Builder::default(),
            nonterminals: 0,
            slots: vec![None; self.symbols.len() + 1],
        };
        layout.slots[self.root().index()] = Some(Slot::Nonterminal(layout.nonterminal(None)));
        layout.builder.hide_root();
        for terminal in words.filter_map(|word| source.terminal(word)) {
            layout.builder.terminal(source.spelling(terminal));
        }
        let mut seen = FxHashSet::default();
        for rule in &self.rules {
            budget.spend(30)?;
            budget.hold(400)?;
            let mut slots = SmallVec::<[Slot; 3]>::new();
            for id in [Some(rule.parent)]
                .into_iter()
                .chain(rule.children)
                .flatten()
            {
                let slot = match (layout.slots[id.index()], self.symbols.get(id.index())) {
                    (Some(slot), _) => slot,
                    (_, Some(Symbol::Word(terminal))) => {
                        Slot::Terminal(layout.builder.terminal(source.spelling(*terminal)))
                    }
                    (_, Some(Symbol::Category(category))) => {
                        let label = spellings.map(|spellings| label(category, spellings));
                        let bytes = label.as_ref().map_or(0, String::len);
                        budget.spend(bytes)?;
                        budget.hold(2 * bytes)?;
                        Slot::Nonterminal(layout.nonterminal(label.as_deref()))
                    }
                    _ => Slot::Nonterminal(layout.nonterminal(None)),
                };
                slots.push(*layout.slots[id.index()].insert(slot));
            }
            let Slot::Nonterminal(mut lhs) = slots[0] else {
                unreachable!("no rule makes a word");
            };
            // A grammar holds a rule once, so a repeated one goes through a hidden symbol.
            if !seen.insert((rule.parent, rule.children)) {
                let detour = layout.nonterminal(None);
                layout.builder.rule(lhs, &[Slot::Nonterminal(detour)], 1.0);
                lhs = detour;
            }
            layout.builder.rule(lhs, &slots[1..], rule.factor);
        }
        Ok(Grammar {
            ignores_case: source.ignores_case,
            ..layout.builder.lay_out()
        })
    }
}

struct Layout {
    builder: Builder,
    nonterminals: usize,
    /// By symbol, once it has been met.
    slots: Vec<Option<Slot>>,
}

impl Layout {
    /// A new nonterminal, which is hidden unless it has a label.
    fn nonterminal(&mut self, label: Option<&str>) -> Nonterminal {
        let name = label.and_then(|label| label.split(['[', '/']).next());
        let name = format!("{}_{}", name.unwrap_or_default(), self.nonterminals);
        self.nonterminals += 1;
        let nonterminal = self.builder.nonterminal(&name);
        self.builder.label(nonterminal, label);
        nonterminal
    }
}
