//! Prints a category for trees: in NLTK's notation, without spaces and without semantic features.

use std::fmt::Write;

use super::structure::{Atom, Feature, Spellings, Structure, Value};
use crate::base::stack::recurse;

pub(super) fn label(category: &Structure, spellings: &Spellings) -> String {
    let mut uses = vec![0; category.nodes.len()];
    uses[0] = 1;
    for (_, value) in &category.arcs {
        if let Value::Node(node) = value {
            uses[*node as usize] += 1;
        }
    }
    let mut printer = Printer {
        category,
        spellings,
        numbers: vec![None; uses.len()],
        uses,
        variables: 0,
        tags: 0,
        text: String::new(),
    };
    printer.complex(0, true);
    printer.text
}

struct Printer<'a> {
    category: &'a Structure,
    spellings: &'a Spellings,
    /// By node: how many paths meet in it, and its number as a variable or a tag once it has one.
    uses: Vec<u32>,
    numbers: Vec<Option<u32>>,
    variables: u32,
    tags: u32,
    text: String,
}

impl Printer<'_> {
    /// A name without features needs no brackets where it `is_category`, and so cannot be taken for
    /// an atom.
    fn complex(&mut self, node: u32, is_category: bool) {
        let (category, spellings, value) = (self.category, self.spellings, Value::Node(node));
        if self.uses[node as usize] > 1 {
            self.tags += 1;
            self.numbers[node as usize] = Some(self.tags);
            _ = write!(self.text, "({})", self.tags);
        }
        if let Some(Value::Atom(length)) = category.get(value, Feature::LENGTH) {
            return self.list(value, spellings.of_atom(length).parse().unwrap_or(0));
        }
        let mut arcs = category.arcs_of(value).to_vec();
        let is_name = |name| matches!(name, Value::Atom(_)) || category.is_variable(name);
        let has_name = matches!(arcs[..], [(Feature::NAME, name), ..] if is_name(name));
        if has_name {
            match arcs.remove(0).1 {
                Value::Atom(name) => self.text += &spellings.of_name(name),
                variable => self.value(variable),
            }
        }
        arcs.retain(|arc| !spellings.semantic.contains(&arc.0));
        // The slash comes last, and its value may have been printed by then.
        let slash = arcs.iter().position(|&(feature, value)| {
            feature == Feature::SLASH
                && matches!(value, Value::Node(node) if self.uses[node as usize] == 1)
        });
        let slash = slash.map(|index| arcs.remove(index).1);
        if !(has_name && is_category && arcs.is_empty()) {
            arcs.sort_by_key(|arc| spellings.of_feature(arc.0));
            self.text.push('[');
            for (index, (feature, value)) in arcs.into_iter().enumerate() {
                self.text += if index > 0 { "," } else { "" };
                self.feature(spellings.of_feature(feature), value);
            }
            self.text.push(']');
        }
        if let Some(Value::Node(slash)) = slash {
            self.text.push('/');
            recurse(|| self.complex(slash, true));
        }
    }

    fn feature(&mut self, name: &str, value: Value) {
        match value {
            Value::Atom(Atom::TRUE) => _ = write!(self.text, "+{name}"),
            Value::Atom(Atom::FALSE) => _ = write!(self.text, "-{name}"),
            _ => {
                self.text += name;
                self.text += if self.tag(value).is_some() { "" } else { "=" };
                self.value(value);
            }
        }
    }

    fn list(&mut self, list: Value, length: usize) {
        self.text.push('[');
        for index in 0..length {
            self.text += if index > 0 { "," } else { "" };
            let feature = self.spellings.known_feature(&index.to_string());
            let element = feature.and_then(|feature| self.category.get(list, feature));
            match element {
                Some(element) => self.value(element),
                None => {
                    self.variables += 1;
                    _ = write!(self.text, "?x{}", self.variables);
                }
            }
        }
        self.text.push(']');
    }

    /// The tag of a complex value that has been printed.
    fn tag(&self, value: Value) -> Option<u32> {
        match value {
            Value::Node(node) if !self.category.is_variable(value) => self.numbers[node as usize],
            _ => None,
        }
    }

    fn value(&mut self, value: Value) {
        match (value, self.tag(value)) {
            (_, Some(tag)) => _ = write!(self.text, "->({tag})"),
            (Value::Atom(atom), _) => self.text += self.spellings.of_atom(atom),
            (Value::Node(node), _) if self.category.is_variable(value) => {
                let number = *self.numbers[node as usize].get_or_insert_with(|| {
                    self.variables += 1;
                    self.variables
                });
                _ = write!(self.text, "?x{number}");
            }
            (Value::Node(node), _) => recurse(|| self.complex(node, false)),
        }
    }
}
