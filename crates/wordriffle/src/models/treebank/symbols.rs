//! The nonterminals of a trained grammar, and names for them that NLTK can read.

use std::collections::HashSet;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

/// A label of the treebank.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct LabelId(usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct SymbolId(pub(super) usize);

pub(super) type Labels = SmallVec<[LabelId; 2]>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Symbol {
    pub(super) label: LabelId,
    /// The nearest first.
    pub(super) ancestors: Labels,
    /// For the rest of a long rule, which trees hide: the last children before it.
    pub(super) after: Option<Labels>,
}

impl Symbol {
    pub(super) fn plain(label: LabelId) -> Self {
        Self {
            label,
            ancestors: Labels::new(),
            after: None,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Symbols {
    labels: IndexSet<Box<str>, FxBuildHasher>,
    symbols: IndexSet<Symbol, FxBuildHasher>,
}

impl Symbols {
    pub(super) fn label(&mut self, label: &str) -> LabelId {
        let known = self.labels.get_index_of(label);
        LabelId(known.unwrap_or_else(|| self.labels.insert_full(label.into()).0))
    }

    pub(super) fn intern(&mut self, symbol: Symbol) -> SymbolId {
        SymbolId(self.symbols.insert_full(symbol).0)
    }

    /// For each symbol in order, a distinct name such as `NP^S<DT-JJ>`, and what trees call it.
    pub(super) fn names(&self) -> Vec<(String, Option<&str>)> {
        // Distinct spellings of the labels make all the names distinct.
        let mut taken = HashSet::new();
        let spellings: Vec<String> = (self.labels.iter().enumerate())
            .map(|(index, label)| {
                let mut spelling = spell(label);
                while !taken.insert(spelling.clone()) {
                    spelling = format!("{spelling}_{index}");
                }
                spelling
            })
            .collect();
        let spelt = |labels: &Labels| -> Vec<&str> {
            labels.iter().map(|label| &*spellings[label.0]).collect()
        };
        let describe = |symbol: &Symbol| {
            let mut name = spellings[symbol.label.0].clone();
            name.extend(
                spelt(&symbol.ancestors)
                    .into_iter()
                    .flat_map(|it| ["^", it]),
            );
            match &symbol.after {
                Some(after) => (format!("{name}<{}>", spelt(after).join("-")), None),
                None => (name, Some(&*self.labels[symbol.label.0])),
            }
        };
        self.symbols.iter().map(describe).collect()
    }
}

/// A label in letters, digits and underscores.
fn spell(label: &str) -> String {
    let known = match label {
        "," => "COMMA",
        "." => "PERIOD",
        ":" => "COLON",
        "``" => "OPEN_QUOTE",
        "''" => "CLOSE_QUOTE",
        "$" => "DOLLAR",
        "#" => "HASH",
        "" => "_",
        _ => label,
    };
    (known.chars())
        .map(|c| {
            if c.is_alphanumeric() {
                c
            } else if c == '$' {
                'S'
            } else {
                '_'
            }
        })
        .collect()
}
