//! The normal form of an expression, and the layout of its cuts.

use std::hash::{Hash, Hasher};

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

/// A node of a [`Shape`]. Children have lower ids than their parents.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeId(u32);

impl NodeId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// What one move consumes. It is a word, unless the code that built the shape gives it another
/// meaning.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Symbol(pub(crate) u32);

impl Symbol {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// A log10 factor that can be part of a hash key. Never NaN.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Factor(pub(crate) f64);

impl PartialEq for Factor {
    fn eq(&self, other: &Self) -> bool {
        self.0.to_bits() == other.0.to_bits()
    }
}

impl Eq for Factor {}

impl Hash for Factor {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.to_bits().hash(state);
    }
}

/// A node's operator and children. Every node yields at least one sentence that is not empty.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Form {
    Symbol(Symbol),
    /// Two parts or more.
    Sequence(Vec<NodeId>),
    /// Distinct alternatives with their factors, and the factor of the empty alternative if there
    /// is one.
    Choice(Vec<(NodeId, Factor)>, Option<Factor>),
    /// Distinct arguments with their counts, two or more in all.
    Interleave(Vec<(NodeId, u32)>),
    /// Never directly around an atomic node.
    Lock(NodeId),
}

impl Form {
    pub(crate) fn children(&self) -> impl Iterator<Item = NodeId> + '_ {
        self.counted_children().map(|(node, _)| node)
    }

    /// The children, each with its number of copies.
    pub(crate) fn counted_children(&self) -> impl Iterator<Item = (NodeId, u32)> + '_ {
        let (mut plain, mut weighted, mut counted): (&[_], &[_], &[_]) = Default::default();
        match self {
            Self::Symbol(_) => {}
            Self::Sequence(parts) => plain = parts,
            Self::Choice(alternatives, _) => weighted = alternatives,
            Self::Interleave(arguments) => counted = arguments,
            Self::Lock(inner) => plain = std::slice::from_ref(inner),
        }
        (plain.iter().map(|&node| (node, 1)))
            .chain(weighted.iter().map(|&(node, _)| (node, 1)))
            .chain(counted.iter().copied())
    }
}

/// A subexpression while a shape is built: a node, or `None` for the empty sentence, and a log10
/// factor that all its sentences share.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Part {
    pub(crate) node: Option<NodeId>,
    pub(crate) factor: f64,
}

impl Part {
    pub(crate) const EMPTY: Self = Self {
        node: None,
        factor: 0.0,
    };

    pub(crate) fn of(node: NodeId) -> Self {
        Self {
            node: Some(node),
            factor: 0.0,
        }
    }

    #[must_use]
    pub(crate) fn times(self, factor: f64) -> Self {
        Self {
            factor: self.factor + factor,
            ..self
        }
    }
}

/// The properties that are derived from a node's form. Lengths and widths saturate instead of
/// overflowing.
#[derive(Clone, Debug, Default)]
pub(crate) struct Facts {
    /// The fewest symbols in a sentence.
    pub(crate) shortest: usize,
    /// The most symbols in a sentence.
    pub(crate) longest: usize,
    /// Whether no outside symbol can come between this node's own symbols.
    pub(crate) atomic: bool,
    /// The width of the node's field. The field is zero until the node has consumed a symbol.
    pub(crate) bits: usize,
    /// The levels of nodes below this one.
    pub(crate) depth: usize,
    pub(super) has_lock: bool,
    /// The leading bits of a sequence or choice, which name the current child.
    pub(super) selector_bits: usize,
    /// For each part of a sequence, the most symbols in the parts after it.
    pub(super) longest_after: Vec<usize>,
    /// The field of each argument of an interleave.
    pub(super) argument_fields: Vec<ArgumentField>,
}

/// The layout of one argument of an interleave: a counter of finished copies, and then a slot for
/// each copy that can be under way. The slots are kept sorted, with the free ones last.
#[derive(Clone, Debug)]
pub(super) struct ArgumentField {
    pub(super) node: NodeId,
    pub(super) symbol: Option<Symbol>,
    pub(super) copies: u64,
    pub(super) offset: usize,
    pub(super) counter_bits: usize,
    pub(super) slots: usize,
    pub(super) slot_bits: usize,
}

impl ArgumentField {
    pub(super) fn slot_offset(&self, slot: usize) -> usize {
        self.offset + self.counter_bits + slot * self.slot_bits
    }
}

/// A pool of nodes in normal form, each stored once.
#[derive(Clone, Debug, Default)]
pub(crate) struct Shape {
    nodes: IndexMap<Form, Facts, FxBuildHasher>,
}

impl Shape {
    #[inline]
    pub(crate) fn form(&self, node: NodeId) -> &Form {
        self.get(node).0
    }

    #[inline]
    pub(crate) fn facts(&self, node: NodeId) -> &Facts {
        &self.nodes[node.index()]
    }

    #[inline]
    pub(crate) fn get(&self, node: NodeId) -> (&Form, &Facts) {
        self.nodes
            .get_index(node.index())
            .expect("a node of this shape")
    }

    /// All nodes, children before parents. Flattening leaves some that the root does not reach.
    pub(crate) fn nodes(
        &self,
    ) -> impl DoubleEndedIterator<Item = NodeId> + ExactSizeIterator + use<> {
        (0..self.nodes.len() as u32).map(NodeId)
    }

    pub(crate) fn symbol(&mut self, symbol: Symbol) -> Part {
        self.intern(Form::Symbol(symbol))
    }

    pub(crate) fn sequence(&mut self, parts: impl IntoIterator<Item = Part>) -> Part {
        let mut factor = 0.0;
        let nodes: Vec<NodeId> = parts
            .into_iter()
            .filter_map(|part| {
                factor += part.factor;
                part.node
            })
            .collect();
        if nodes.len() < 2 {
            return Part {
                node: nodes.first().copied(),
                factor,
            };
        }
        self.intern(Form::Sequence(nodes)).times(factor)
    }

    /// Needs at least one alternative. Of equal alternatives, the one with the best factor is kept.
    pub(crate) fn choice(&mut self, alternatives: impl IntoIterator<Item = Part>) -> Part {
        let mut parts: Vec<Part> = alternatives.into_iter().collect();
        parts.sort_by(|a, b| a.node.cmp(&b.node).then(b.factor.total_cmp(&a.factor)));
        parts.dedup_by_key(|part| part.node);
        if parts.len() == 1 {
            return parts[0];
        }
        let empty = parts[0].node.is_none().then_some(Factor(parts[0].factor));
        let worded = parts
            .iter()
            .filter_map(|part| Some((part.node?, Factor(part.factor))));
        self.intern(Form::Choice(worded.collect(), empty))
    }

    /// Takes each argument with its number of copies.
    pub(crate) fn interleave(&mut self, arguments: impl IntoIterator<Item = (Part, u32)>) -> Part {
        let mut factor = 0.0;
        let mut counted = Vec::new();
        for (part, copies) in arguments {
            factor += part.factor * f64::from(copies);
            counted.extend(part.node.map(|node| (node, copies)));
        }
        counted.sort_unstable();
        counted.dedup_by(|later, kept| {
            let equal = later.0 == kept.0;
            if equal {
                kept.1 += later.1;
            }
            equal
        });
        match counted[..] {
            [] => Part { node: None, factor },
            [(node, 1)] => Part::of(node).times(factor),
            _ => self.intern(Form::Interleave(counted)).times(factor),
        }
    }

    pub(crate) fn lock(&mut self, inner: Part) -> Part {
        match inner.node {
            Some(node) if !self.facts(node).atomic => {
                self.intern(Form::Lock(node)).times(inner.factor)
            }
            _ => inner,
        }
    }

    /// The same operator as `form`, over other children.
    pub(crate) fn rebuild(&mut self, form: &Form, children: Vec<Part>) -> Part {
        match form {
            Form::Symbol(symbol) => self.symbol(*symbol),
            Form::Sequence(_) => self.sequence(children),
            Form::Choice(alternatives, empty) => self.choice(
                (children.iter().zip(alternatives))
                    .map(|(part, (_, factor))| part.times(factor.0))
                    .chain(empty.map(|factor| Part::EMPTY.times(factor.0))),
            ),
            Form::Interleave(arguments) => {
                self.interleave(children.into_iter().zip(arguments.iter().map(|&(_, n)| n)))
            }
            Form::Lock(_) => self.lock(children[0]),
        }
    }

    fn intern(&mut self, form: Form) -> Part {
        let index = self.nodes.get_index_of(&form).unwrap_or_else(|| {
            let facts = self.derive_facts(&form);
            self.nodes.insert_full(form, facts).0
        });
        Part::of(NodeId(
            u32::try_from(index).expect("2^32 nodes do not fit in memory"),
        ))
    }

    fn derive_facts(&self, form: &Form) -> Facts {
        let children = || form.children().map(|child| self.facts(child));
        let widest = children().map(|child| child.bits).max().unwrap_or(0);
        let mut facts = Facts {
            has_lock: children().any(|child| child.has_lock),
            depth: children().map(|child| child.depth + 1).max().unwrap_or(0),
            ..Facts::default()
        };
        match form {
            Form::Symbol(_) => (facts.shortest, facts.longest, facts.atomic) = (1, 1, true),
            Form::Sequence(parts) => {
                facts.longest_after = vec![0; parts.len()];
                for (position, &part) in parts.iter().enumerate().rev() {
                    facts.longest_after[position] = facts.longest;
                    facts.shortest = facts.shortest.saturating_add(self.facts(part).shortest);
                    facts.longest = facts.longest.saturating_add(self.facts(part).longest);
                }
                facts.selector_bits = bits_for(parts.len() as u64 - 1);
                facts.bits = widest.saturating_add(facts.selector_bits);
            }
            Form::Choice(alternatives, empty) => {
                if empty.is_none() {
                    facts.shortest = children().map(|child| child.shortest).min().unwrap_or(0);
                }
                facts.longest = children().map(|child| child.longest).max().unwrap_or(0);
                facts.atomic = children().all(|child| child.atomic);
                // A choice among single symbols is never under way, so it needs no bits.
                if widest > 0 {
                    facts.selector_bits = bits_for(alternatives.len() as u64 - 1);
                    facts.bits = widest.saturating_add(facts.selector_bits);
                }
            }
            Form::Interleave(arguments) => {
                for &(node, copies) in arguments {
                    self.add_argument_field(&mut facts, node, copies);
                }
            }
            Form::Lock(inner) => {
                let inner = self.facts(*inner);
                (facts.shortest, facts.longest) = (inner.shortest, inner.longest);
                (facts.bits, facts.atomic, facts.has_lock) = (inner.bits, true, true);
            }
        }
        facts
    }

    fn add_argument_field(&self, facts: &mut Facts, node: NodeId, copies: u32) {
        let (form, argument) = self.get(node);
        let add =
            |sum: usize, each: usize, times: usize| sum.saturating_add(each.saturating_mul(times));
        let field = ArgumentField {
            node,
            symbol: if let Form::Symbol(symbol) = form {
                Some(*symbol)
            } else {
                None
            },
            copies: copies.into(),
            offset: facts.bits,
            counter_bits: bits_for(copies.into()),
            slots: match (argument.bits, argument.atomic) {
                (0, _) => 0,
                (_, true) => 1,
                (_, false) => copies as usize,
            },
            slot_bits: argument.bits,
        };
        facts.shortest = add(facts.shortest, argument.shortest, copies as usize);
        facts.longest = add(facts.longest, argument.longest, copies as usize);
        facts.bits = add(
            facts.bits.saturating_add(field.counter_bits),
            field.slot_bits,
            field.slots,
        );
        facts.argument_fields.push(field);
    }
}

/// The width of a field that holds values up to `largest`.
fn bits_for(largest: u64) -> usize {
    (u64::BITS - largest.leading_zeros()) as usize
}
