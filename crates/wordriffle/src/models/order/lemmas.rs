//! The lemmas that a model has seen, so that it reads a word alike as a lemma and as a form.

use rustc_hash::FxHashMap;

use crate::models::linear::{hash, key};
use crate::sets::dependency::{Column, DependencyTree, Row};

/// The hash of a word in lower case, with 0 for each digit.
pub(super) fn plain_hash(word: &str) -> u64 {
    if word.bytes().all(|byte| byte.is_ascii_lowercase()) {
        return hash(word);
    }
    hash(
        &word
            .to_lowercase()
            .replace(|c: char| c.is_ascii_digit(), "0"),
    )
}

/// The hash of a lemma, by the key of a tag and of that lemma or one of its forms.
#[derive(Clone, Default)]
pub(super) struct Lemmas(pub(super) FxHashMap<u64, u64>);

fn tagged(row: &Row, word: u64) -> u64 {
    key([word, hash(row.get(Column::Tag))])
}

impl Lemmas {
    pub(super) fn new(trees: &[DependencyTree]) -> Self {
        let mut lemmas = FxHashMap::default();
        for node in trees.iter().flat_map(|tree| tree.nodes()) {
            let [form, lemma] = [node.row.word(), node.row.lemma()].map(plain_hash);
            lemmas.insert(tagged(&node.row, lemma), lemma);
            lemmas.entry(tagged(&node.row, form)).or_insert(lemma);
        }
        Self(lemmas)
    }

    /// The hash of a node's lemma, whichever column holds it. A known form stands for its lemma.
    pub(super) fn of(&self, tree: &DependencyTree, node: usize) -> u64 {
        let row = &tree.nodes()[node].row;
        let (lemma, find) = (plain_hash(row.lemma()), |word| {
            self.0.get(&tagged(row, word))
        });
        let known = find(lemma).or_else(|| find(plain_hash(tree.form(node))));
        known.copied().unwrap_or(lemma)
    }
}
