//! Groups the words of a bag that the model cannot tell apart, such as unknown words, into *word
//! classes*. The search treats a class as copies of one word, and so skips their permutations.
//!
//! Only words that occur nowhere else in the expression are grouped. Distinct sentences of classes
//! therefore expand to disjoint sets of real sentences, and all sentences in a set have one score.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::base::words::WordId;
use crate::models::ngram::{ModelWord, NgramModel};
use crate::sets::cuts::{Form, NodeId, Normalized, Part, Shape, Symbol};

/// An expression over word classes. Symbol `n` of the shape is class `n`.
pub(super) struct ClassExpr {
    pub(super) shape: Shape,
    pub(super) root: Part,
    pub(super) model_words: Vec<ModelWord>,
    /// For each class, an upper limit on how often its model word occurs in a sentence.
    pub(super) max_uses: Vec<u64>,
    pub(super) word_classes: WordClasses,
}

/// The members of each class. A class has the same number as one of its words.
#[derive(Default)]
pub(super) struct WordClasses {
    /// For each class of several words, those words with their repeats, in ascending order.
    shared: BTreeMap<Symbol, Vec<WordId>>,
}

impl ClassExpr {
    pub(super) fn new(expr: &Normalized, model: &NgramModel) -> Self {
        let model_words: Vec<ModelWord> = expr
            .vocabulary
            .iter()
            .map(|word| model.word(word))
            .collect();
        let uses = count_uses(&expr.shape, expr.root.node);
        let mut max_uses = FxHashMap::<ModelWord, u64>::default();
        for node in expr.shape.nodes() {
            if let Form::Symbol(word) = expr.shape.form(node) {
                *max_uses.entry(model_words[word.index()]).or_default() += uses[node.index()];
            }
        }
        let max_uses = model_words.iter().map(|word| max_uses[word]).collect();
        let mut shape = Shape::default();
        let mut word_classes = WordClasses::default();
        let mut parts: Vec<Part> = Vec::with_capacity(uses.len());
        for node in expr.shape.nodes() {
            let form = expr.shape.form(node);
            let part = match form {
                _ if uses[node.index()] == 0 => Part::EMPTY,
                Form::Interleave(arguments) => {
                    let mut classes = BTreeMap::<ModelWord, Vec<(WordId, NodeId, u32)>>::new();
                    let mut merged = Vec::with_capacity(arguments.len());
                    for &(argument, copies) in arguments {
                        match expr.shape.form(argument) {
                            Form::Symbol(word) if uses[argument.index()] == u64::from(copies) => {
                                classes.entry(model_words[word.index()]).or_default().push((
                                    WordId(word.0),
                                    argument,
                                    copies,
                                ))
                            }
                            _ => merged.push((parts[argument.index()], copies)),
                        }
                    }
                    for members in classes.values() {
                        let (first, node, _) = members[0];
                        merged.push((
                            parts[node.index()],
                            members.iter().map(|member| member.2).sum(),
                        ));
                        if members.len() > 1 {
                            let words = members.iter().flat_map(|&(word, _, copies)| {
                                std::iter::repeat_n(word, copies as usize)
                            });
                            word_classes.shared.insert(Symbol(first.0), words.collect());
                        }
                    }
                    shape.interleave(merged)
                }
                _ => shape.rebuild(
                    form,
                    form.children().map(|child| parts[child.index()]).collect(),
                ),
            };
            parts.push(part);
        }
        word_classes
            .shared
            .values_mut()
            .for_each(|words| words.sort_unstable());
        let root = expr
            .root
            .node
            .map_or(Part::EMPTY, |root| parts[root.index()]);
        Self {
            shape,
            root: root.times(expr.root.factor),
            model_words,
            max_uses,
            word_classes,
        }
    }
}

/// How often each node would occur if the expression were written out without sharing.
pub(super) fn count_uses(shape: &Shape, root: Option<NodeId>) -> Vec<u64> {
    let mut uses = vec![0u64; shape.nodes().len()];
    if let Some(root) = root {
        uses[root.index()] = 1;
    }
    for node in shape.nodes().rev() {
        for (child, copies) in shape.form(node).counted_children() {
            let more = uses[node.index()].saturating_mul(copies.into());
            uses[child.index()] = uses[child.index()].saturating_add(more);
        }
    }
    uses
}

impl WordClasses {
    /// Lists every real sentence that a sentence of classes stands for.
    pub(super) fn expand(&self, classes: &[Symbol]) -> impl Iterator<Item = Vec<WordId>> + use<> {
        let mut places = BTreeMap::<Symbol, Vec<usize>>::new();
        for (place, class) in classes.iter().enumerate() {
            if self.shared.contains_key(class) {
                places.entry(*class).or_default().push(place);
            }
        }
        let mut groups: Vec<(Vec<usize>, Vec<WordId>)> = places
            .into_iter()
            .map(|(class, places)| (places, self.shared[&class].clone()))
            .collect();
        let mut sentence: Vec<WordId> = classes.iter().map(|class| WordId(class.0)).collect();
        let mut more = true;
        std::iter::from_fn(move || {
            more.then(|| {
                for (places, words) in &groups {
                    places
                        .iter()
                        .zip(words)
                        .for_each(|(&place, &word)| sentence[place] = word);
                }
                more = groups.iter_mut().any(|(_, words)| next_permutation(words));
                sentence.clone()
            })
        })
    }
}

/// Steps to the next distinct permutation. After the last, it restores the first and returns false.
fn next_permutation(words: &mut [WordId]) -> bool {
    let Some(pivot) = words.windows(2).rposition(|pair| pair[0] < pair[1]) else {
        words.reverse();
        return false;
    };
    let larger = words
        .iter()
        .rposition(|word| *word > words[pivot])
        .expect("the word after the pivot is larger");
    words.swap(pivot, larger);
    words[pivot + 1..].reverse();
    true
}
