//! Feature structures as flat graphs, and the tables that spell their features and atoms.

use std::borrow::Cow;
use std::ops::Range;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::models::grammar::notation::quoted_word;

/// The name of a feature, as an index into [`Spellings`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Feature(pub(super) u32);

impl Feature {
    /// The `NP` of `NP[NUM=sg]`.
    pub(super) const NAME: Self = Self(0);
    /// The `NP` of `S/NP`.
    pub(super) const SLASH: Self = Self(1);
    /// The length of a list. Its elements are the features `0`, `1` and so on.
    pub(super) const LENGTH: Self = Self(2);

    /// Whether a structure that lacks this feature cannot get it by unification. Thus `S` does not
    /// match `S/NP`.
    pub(super) fn is_closed(self) -> bool {
        self == Self::SLASH || self == Self::LENGTH
    }
}

/// A value without parts, as an index into [`Spellings`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Atom(pub(super) u32);

impl Atom {
    pub(super) const FALSE: Self = Self(0);
    pub(super) const TRUE: Self = Self(1);

    /// One atom for all that unify with this. As in NLTK, 0 and 1 equal the truth values.
    pub(super) fn canonical(self) -> Self {
        if self.0 < 4 { Self(self.0 % 2) } else { self }
    }
}

/// The features and atoms of one grammar. An atom has one spelling, which reads back as that atom.
pub(in crate::models::grammar) struct Spellings {
    features: IndexSet<Box<str>, FxBuildHasher>,
    variables: IndexSet<Box<str>, FxBuildHasher>,
    atoms: IndexSet<Box<str>, FxBuildHasher>,
    /// The features that trees leave out: somewhere they hold a formula, or a value that is omitted.
    pub(super) semantic: IndexSet<Feature, FxBuildHasher>,
}

impl Default for Spellings {
    fn default() -> Self {
        Self {
            features: IndexSet::from_iter(["*type*", "*slash*", "*length*"].map(Box::from)),
            variables: IndexSet::default(),
            atoms: IndexSet::from_iter(["False", "True", "0", "1"].map(Box::from)),
            semantic: IndexSet::default(),
        }
    }
}

impl Spellings {
    pub(super) fn feature(&mut self, name: &str) -> Feature {
        Feature(intern(&mut self.features, name))
    }

    /// The feature that holds a variable's value in a structure of bindings. It is never closed.
    pub(super) fn variable(&mut self, name: &str) -> Feature {
        Feature(Feature::LENGTH.0 + 1 + intern(&mut self.variables, name))
    }

    pub(super) fn atom(&mut self, spelling: &str) -> Atom {
        Atom(intern(&mut self.atoms, spelling))
    }

    pub(super) fn of_feature(&self, feature: Feature) -> &str {
        &self.features[feature.0 as usize]
    }

    pub(super) fn known_feature(&self, name: &str) -> Option<Feature> {
        Some(Feature(self.features.get_index_of(name)? as u32))
    }

    pub(super) fn of_atom(&self, atom: Atom) -> &str {
        &self.atoms[atom.0 as usize]
    }

    /// The atom as the name of a category, which takes no quotes.
    pub(super) fn of_name(&self, name: Atom) -> Cow<'_, str> {
        let spelling = self.of_atom(name);
        (quoted_word(spelling).flatten()).map_or(spelling.into(), |(name, _)| name.into())
    }
}

fn intern(known: &mut IndexSet<Box<str>, FxBuildHasher>, text: &str) -> u32 {
    let index = known.get_index_of(text);
    index.unwrap_or_else(|| known.insert_full(text.into()).0) as u32
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Value {
    Atom(Atom),
    /// An index into [`Structure::nodes`].
    Node(u32),
}

impl Value {
    pub(super) const ROOT: Self = Self::Node(0);
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Variable,
    /// A range of [`Structure::arcs`], sorted by feature.
    Complex(Range<u32>),
    /// Unification has merged this node into another value.
    Forward(Value),
}

pub(super) type Arc = (Feature, Value);

/// A graph of values, whose root is node 0. Paths to one node are reentrant, and may form cycles.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Structure {
    pub(super) nodes: Vec<Node>,
    pub(super) arcs: Vec<Arc>,
}

impl Structure {
    pub(super) fn add_variable(&mut self) -> u32 {
        self.nodes.push(Node::Variable);
        self.nodes.len() as u32 - 1
    }

    /// Gives a node the arcs from `first` to the last.
    pub(super) fn close(&mut self, node: u32, first: usize) {
        self.nodes[node as usize] = Node::Complex(first as u32..self.arcs.len() as u32);
    }

    pub(super) fn is_variable(&self, value: Value) -> bool {
        matches!(value, Value::Node(node) if self.nodes[node as usize] == Node::Variable)
    }

    /// Where the arcs of a value lie. An atom or a variable has none.
    pub(super) fn arc_range(&self, value: Value) -> Range<usize> {
        match value {
            Value::Node(node) => match &self.nodes[node as usize] {
                Node::Complex(arcs) => arcs.start as usize..arcs.end as usize,
                _ => 0..0,
            },
            Value::Atom(_) => 0..0,
        }
    }

    pub(super) fn arcs_of(&self, value: Value) -> &[Arc] {
        &self.arcs[self.arc_range(value)]
    }

    pub(super) fn get(&self, value: Value, feature: Feature) -> Option<Value> {
        let arcs = self.arcs_of(value);
        let index = arcs.binary_search_by_key(&feature, |arc| arc.0).ok()?;
        Some(arcs[index].1)
    }

    pub(super) fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&self.nodes[..]) + size_of_val(&self.arcs[..])
    }
}

/// A category as a rule writes it.
pub(in crate::models::grammar) struct Pattern {
    pub(super) structure: Structure,
    pub(super) name: Atom,
    /// The bindings: a node whose features are the variables, such as `?n`, that the category uses.
    pub(super) variables: Value,
    /// The features whose values are not computed, each with that value as written.
    pub(super) omitted: Vec<(Feature, Box<str>)>,
}

impl Pattern {
    pub(super) fn uses(&self, variable: Feature) -> bool {
        self.structure.get(self.variables, variable).is_some()
    }
}
