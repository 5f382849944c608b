//! Merges equivalent symbols, by backward and forward bisimulation (Högberg, Maletti and May 2007).
//!
//! Many categories differ only in features that no rule in use looks at. Merging keeps each
//! sentence and its best weight, but neither the labels of its trees nor their number.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::instances::{Instance, Instances, SymbolId};
use super::instantiator::Symbol;
use crate::base::error::Result;
use crate::base::groups::Groups;
use crate::base::limits::Budget;

/// A partition that is still being split after so many rounds is not used. Long chains of symbols
/// would otherwise take quadratic time.
const MOST_ROUNDS: usize = 64;

/// Merging goes on while a pass in both directions removes this share of the rules.
const LEAST_GAIN: f64 = 0.05;

#[derive(Clone, Copy)]
enum Direction {
    /// Symbols whose rules are alike derive the same strings.
    Backward,
    /// Symbols with the same siblings under parents that are alike can stand in for each other.
    Forward,
}

/// One rule as seen from one of its symbols: two other symbols or classes, and the factor's bits.
type Trait = ([Option<u32>; 2], u8, u64);

impl Instances {
    pub(super) fn merge(&mut self, budget: &mut Budget) -> Result<()> {
        loop {
            let before = self.rules.len();
            for direction in [Direction::Forward, Direction::Backward] {
                if let Some(classes) = self.partition(direction, budget)? {
                    self.collapse(&classes);
                }
            }
            if self.rules.len() as f64 >= (1.0 - LEAST_GAIN) * before as f64 {
                return Ok(());
            }
        }
    }

    /// The class of each symbol, in the coarsest partition whose classes agree in their traits.
    /// Words and the root stay alone.
    fn partition(&self, direction: Direction, budget: &mut Budget) -> Result<Option<Vec<u32>>> {
        let symbols = self.symbols.len() + 1;
        let mut classes: Vec<u32> = (0..symbols)
            .map(|id| match self.symbols.get(id) {
                Some(Symbol::Word(_)) | None => id as u32 + 1,
                _ => 0,
            })
            .collect();
        let mut count = 0;
        for _ in 0..MOST_ROUNDS {
            budget.spend(3 * symbols + 12 * self.rules.len())?;
            budget.check_room(64 * symbols + 256 * self.rules.len())?;
            let traits = Groups::of_distinct(symbols, self.traits(direction, &classes));
            let mut known = IndexSet::<_, FxBuildHasher>::default();
            for (id, class) in classes.iter_mut().enumerate() {
                *class = known.insert_full((*class, &traits[id])).0 as u32;
            }
            if std::mem::replace(&mut count, known.len()) == known.len() {
                return Ok(Some(classes));
            }
        }
        Ok(None)
    }

    fn traits(&self, direction: Direction, classes: &[u32]) -> Vec<(u32, Trait)> {
        let class = |symbol: SymbolId| classes[symbol.index()];
        let mut traits = Vec::with_capacity(2 * self.rules.len());
        for rule in &self.rules {
            let factor = rule.factor.to_bits();
            match direction {
                Direction::Backward => {
                    let children = rule.children.map(|child| child.map(class));
                    traits.push((rule.parent.0, (children, 0, factor)));
                }
                Direction::Forward => traits.extend([0, 1].into_iter().filter_map(|side| {
                    let sibling = rule.children[1 - side].map(|sibling| sibling.0);
                    let around = [Some(class(rule.parent)), sibling];
                    Some((rule.children[side]?.0, (around, side as u8, factor)))
                })),
            }
        }
        traits
    }

    /// Puts the first symbol of each class in the place of the others.
    fn collapse(&mut self, classes: &[u32]) {
        let mut firsts = vec![None; classes.len()];
        for (id, &class) in (0..).zip(classes) {
            firsts[class as usize].get_or_insert(SymbolId(id));
        }
        let first = |symbol: SymbolId| firsts[classes[symbol.index()] as usize];
        for rule in &mut self.rules {
            rule.parent = first(rule.parent).expect("a class has a member");
            rule.children = rule.children.map(|child| child.and_then(first));
        }
        let key = |rule: &Instance| (rule.parent, rule.children);
        (self.rules)
            .sort_unstable_by(|a, b| key(a).cmp(&key(b)).then(b.factor.total_cmp(&a.factor)));
        self.rules.dedup_by_key(|rule| key(rule));
    }
}
