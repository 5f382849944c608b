//! Applies rules to categories, one child at a time, and records each step as a context-free rule.
//!
//! A step is deterministic, so the recorded rules derive each tree once.

use std::ops::Range;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::instances::{Instance, Instances, SymbolId};
use super::quick_check::QuickCheck;
use super::rules::{Head, Rules};
use super::structure::{Feature, Node, Pattern, Structure, Value};
use super::unifier::Unifier;
use crate::base::error::{Error, Limit, Result};
use crate::base::limits::Budget;
use crate::models::grammar::{Grammar, Rule, RuleId, Slot, Terminal};

/// The rules of one group that are still in play, each with the bindings of its variables.
type Members = SmallVec<[(RuleId, Structure); 1]>;

/// A symbol of the instantiated grammar.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum Symbol {
    Word(Terminal),
    Category(Structure),
    /// The first `dot` children of a rule.
    Prefix {
        dot: usize,
        members: Members,
    },
}

/// What a word or a category offers, or what a prefix needs next.
pub(super) struct Outline {
    pub(super) is_prefix: bool,
    pub(super) head: Head,
    pub(super) check: QuickCheck,
}

pub(super) struct Instantiator<'g> {
    grammar: &'g Grammar,
    rules: &'g Rules,
    symbols: IndexSet<Symbol, FxBuildHasher>,
    outlines: Vec<Outline>,
    instances: Vec<Instance>,
    /// For a prefix and a child that have been tried, their range of `instances`.
    tried: FxHashMap<[Option<SymbolId>; 2], Range<u32>>,
    unifier: Unifier,
    no_bindings: Structure,
}

impl<'g> Instantiator<'g> {
    pub(super) fn new(grammar: &'g Grammar, rules: &'g Rules) -> Self {
        Self {
            grammar,
            rules,
            symbols: IndexSet::default(),
            outlines: Vec::new(),
            instances: Vec::new(),
            tried: FxHashMap::default(),
            unifier: Unifier::default(),
            no_bindings: Structure {
                nodes: vec![Node::Complex(0..0)],
                arcs: Vec::new(),
            },
        }
    }

    pub(super) fn outline(&self, symbol: SymbolId) -> &Outline {
        &self.outlines[symbol.index()]
    }

    pub(super) fn word(&mut self, terminal: Terminal, budget: &mut Budget) -> Result<SymbolId> {
        self.intern(Symbol::Word(terminal), budget)
    }

    /// Appends what `child` makes of `prefix`. With no prefix it is a rule's first child, and with
    /// no child either the rule is empty.
    pub(super) fn apply(
        &mut self,
        children @ [prefix, child]: [Option<SymbolId>; 2],
        parents: &mut Vec<SymbolId>,
        budget: &mut Budget,
    ) -> Result<()> {
        let made = match self.tried.get(&children) {
            Some(made) => made.clone(),
            None => {
                let first = self.instances.len() as u32;
                match prefix {
                    Some(_) => self.step(&[], children, budget)?,
                    None => self.begin_rules(child, budget)?,
                }
                budget.hold(64)?;
                let made = first..self.instances.len() as u32;
                self.tried.insert(children, made.clone());
                made
            }
        };
        parents.extend(made.map(|index| self.instances[index as usize].parent));
        budget.spend(3)
    }

    fn begin_rules(&mut self, child: Option<SymbolId>, budget: &mut Budget) -> Result<()> {
        let outline = child.map(|child| self.outline(child));
        let check = outline.map_or(QuickCheck::OPEN, |outline| outline.check);
        let groups = self.rules.groups_from(outline.map(|outline| outline.head));
        budget.spend(groups.len() / 2)?;
        for group in groups.iter().filter(|group| !group.check.clashes(&check)) {
            self.step(&group.rules, [None, child], budget)?;
        }
        Ok(())
    }

    /// Moves the dot over the child, in the prefix if there is one, and else in the `fresh` rules.
    fn step(
        &mut self,
        fresh: &[RuleId],
        children @ [prefix, child]: [Option<SymbolId>; 2],
        budget: &mut Budget,
    ) -> Result<()> {
        let (dot, old) = match prefix.map(|prefix| &self.symbols[prefix.index()]) {
            Some(Symbol::Prefix { dot, members }) => (*dot, &members[..]),
            _ => (0, &[][..]),
        };
        let has_rivals = fresh.len() + old.len() > 1;
        let candidates = (fresh.iter().map(|&rule| (rule, &self.no_bindings)))
            .chain(old.iter().map(|(rule, bindings)| (*rule, bindings)));
        let mut members = Members::new();
        // The finished instances, each with its category and the highest factor of its rules.
        let mut finished = IndexMap::<_, (Structure, f64), FxBuildHasher>::default();
        let mut bytes = 0;
        for (id, bindings) in candidates {
            let rule = self.grammar.rule(id);
            let rhs = self.grammar.rhs(rule);
            self.unifier.clear();
            let bindings = self.unifier.load(bindings, budget)?;
            let mut application = Application {
                rules: self.rules,
                rule,
                rhs,
                bindings,
                unifier: &mut self.unifier,
                budget,
            };
            if let Some(Symbol::Category(child)) = child.map(|child| &self.symbols[child.index()])
                && !application.fill(dot, child)?
            {
                continue;
            }
            if dot + 1 < rhs.len() {
                let bindings = application.bindings_after(dot, has_rivals)?;
                bytes += bindings.bytes();
                members.push((id, bindings));
            } else {
                let category = application.left_side()?;
                let identity = if has_rivals {
                    application.identity()?
                } else {
                    Vec::new()
                };
                bytes += category.bytes() + identity.iter().map(Structure::bytes).sum::<usize>();
                let (_, factor) = finished.entry(identity).or_insert((category, rule.factor));
                *factor = factor.max(rule.factor);
            }
            budget.check_room(bytes)?;
        }
        let dot = dot + 1;
        let prefix = (!members.is_empty()).then_some((Symbol::Prefix { dot, members }, 1.0));
        let categories =
            (finished.into_values()).map(|(it, factor)| (Symbol::Category(it), factor));
        for (parent, factor) in prefix.into_iter().chain(categories) {
            let parent = self.intern(parent, budget)?;
            budget.hold(4 * size_of::<Instance>())?;
            self.instances.push(Instance {
                parent,
                children,
                factor,
            });
        }
        Ok(())
    }

    fn intern(&mut self, symbol: Symbol, budget: &mut Budget) -> Result<SymbolId> {
        budget.spend(20)?;
        let (index, is_new) = self.symbols.insert_full(symbol);
        if is_new {
            let (outline, bytes) = self.describe(&self.symbols[index]);
            budget.spend(20 + bytes / 32)?;
            budget.hold(2 * (size_of::<Symbol>() + size_of::<Outline>() + bytes))?;
            self.outlines.push(outline);
        }
        Ok(SymbolId(index as u32))
    }

    /// A symbol's outline, and the bytes of its structures.
    fn describe(&self, symbol: &Symbol) -> (Outline, usize) {
        let (head, check, bytes) = match symbol {
            Symbol::Word(terminal) => (Head::Word(*terminal), QuickCheck::OPEN, 0),
            Symbol::Category(category) => {
                let Some(Value::Atom(name)) = category.get(Value::ROOT, Feature::NAME) else {
                    unreachable!("every left side has a name");
                };
                (Head::Name(name), QuickCheck::of(category), category.bytes())
            }
            Symbol::Prefix { dot, members } => {
                let next = |rule| self.grammar.rhs(self.grammar.rule(rule))[*dot];
                let checks = members.iter().map(|(rule, bindings)| match next(*rule) {
                    Slot::Nonterminal(next) => {
                        let next = self.rules.pattern(next);
                        QuickCheck::bound(&next.structure, next.variables, bindings)
                    }
                    _ => QuickCheck::OPEN,
                });
                (
                    self.rules.head(next(members[0].0)),
                    checks.reduce(QuickCheck::either).expect("a member"),
                    members.iter().map(|member| member.1.bytes()).sum(),
                )
            }
        };
        let outline = Outline {
            is_prefix: matches!(symbol, Symbol::Prefix { .. }),
            head,
            check,
        };
        (outline, bytes)
    }

    /// The instances that lead to those of the `candidates` that unify with the start symbol.
    pub(super) fn finish(
        mut self,
        candidates: impl IntoIterator<Item = SymbolId>,
        budget: &mut Budget,
    ) -> Result<Instances> {
        let start = self.rules.pattern(self.grammar.start);
        let mut roots = Vec::new();
        for candidate in IndexSet::<_, FxBuildHasher>::from_iter(candidates) {
            if let Symbol::Category(category) = &self.symbols[candidate.index()]
                && self.outline(candidate).head == Head::Name(start.name)
            {
                self.unifier.clear();
                let start = self.unifier.load(&start.structure, budget)?;
                let category = self.unifier.load(category, budget)?;
                roots.extend((self.unifier.unify(start, category, budget)?).then_some(candidate));
            }
        }
        Instances::new(
            self.symbols.into_iter().collect(),
            self.instances,
            &roots,
            budget,
        )
    }
}

/// One rule, with its bindings loaded into the unifier.
struct Application<'a> {
    rules: &'a Rules,
    rule: &'a Rule,
    rhs: &'a [Slot],
    bindings: Value,
    unifier: &'a mut Unifier,
    budget: &'a mut Budget,
}

impl<'a> Application<'a> {
    /// The patterns of the left side and of the children from `dot` on.
    fn patterns_from(&self, dot: usize) -> impl Iterator<Item = &'a Pattern> + Clone + use<'a> {
        let rules = self.rules;
        let children = self.rhs[dot..].iter().filter_map(|slot| match slot {
            Slot::Nonterminal(child) => Some(*child),
            _ => None,
        });
        (std::iter::once(self.rule.lhs).chain(children)).map(move |it| rules.pattern(it))
    }

    fn load(&mut self, pattern: &Pattern) -> Result<Value> {
        (self.unifier).load_pattern(pattern, self.bindings, self.budget)
    }

    /// Unifies the pattern after the dot with `child`, and says whether that succeeds.
    fn fill(&mut self, dot: usize, child: &Structure) -> Result<bool> {
        let Slot::Nonterminal(wanted) = self.rhs[dot] else {
            unreachable!("the child has the head that is wanted");
        };
        let wanted = self.load(self.rules.pattern(wanted))?;
        let child = self.unifier.load(child, self.budget)?;
        self.unifier.unify(wanted, child, self.budget)
    }

    /// The bindings that matter after the child at `dot`. Dropping the others lets more prefixes be
    /// one symbol, but rivals need all of them to be compared in the end.
    fn bindings_after(&mut self, dot: usize, has_rivals: bool) -> Result<Structure> {
        let (later, mut looks) = (self.patterns_from(dot + 1), 0);
        let kept = self.unifier.restrict(self.bindings, |variable| {
            has_rivals || (later.clone().inspect(|_| looks += 1)).any(|it| it.uses(variable))
        });
        self.budget.spend(looks)?;
        Ok(self.unifier.extract(kept, self.budget)?.0)
    }

    fn left_side(&mut self) -> Result<Structure> {
        let lhs = self.load(self.rules.pattern(self.rule.lhs))?;
        let (category, depth) = self.unifier.extract(lhs, self.budget)?;
        if depth > self.budget.limits().feature_depth {
            let name = self
                .rules
                .spellings
                .of_name(self.rules.pattern(self.rule.lhs).name);
            let error = self.budget.limits().exceeded(Limit::FeatureDepth);
            let cause = format!("{}, in a rule for {name:.40}", error.cause());
            return Err(Error::new(error.kind(), cause).with_cure(error.cure_or("")));
        }
        Ok(category)
    }

    /// What tells this instance from those of its rivals. As in NLTK's chart, that is each category
    /// of the rule under the bindings, with the names of the variables that are still free.
    fn identity(&mut self) -> Result<Vec<Structure>> {
        let roots = self.patterns_from(0).map(|pattern| self.load(pattern));
        let roots: Vec<Value> = roots.collect::<Result<_>>()?;
        self.unifier.name_free_variables(self.bindings);
        let extract = |root| Ok(self.unifier.extract(root, self.budget)?.0);
        roots.into_iter().map(extract).collect()
    }
}
