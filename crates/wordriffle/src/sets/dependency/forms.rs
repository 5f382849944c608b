//! The forms that the nodes of a tree may take.
//!
//! A tree as it is read has one form for each node. An inflected tree may have several, each with a
//! factor. The forms of a tree are numbered node by node, with the likeliest of each node first.

use std::ops::Range;
use std::sync::Arc;

use super::{Column, DependencyTree};

/// The forms of an inflected tree.
pub(super) struct Forms {
    /// The number of each node's first form, and then the number of all forms.
    starts: Vec<usize>,
    all: Vec<(usize, String, f64)>,
}

/// One way to spell a node.
#[derive(Clone, Copy)]
pub(crate) struct WordForm<'a> {
    pub(crate) node: usize,
    pub(crate) spelling: &'a str,
    /// Above 0, and at most 1.
    pub(crate) factor: f64,
}

impl WordForm<'_> {
    /// The log10 of the factor.
    pub(crate) fn score(self) -> f64 {
        match self.factor {
            1.0 => 0.0,
            factor => libm::log10(factor),
        }
    }
}

impl DependencyTree {
    /// This tree with each word's lemma in both columns, and without its ranges. `is_swapped` says
    /// that FORM holds the lemma even where LEMMA is filled.
    pub(crate) fn lemmatized(&self, is_swapped: bool) -> Self {
        self.rebuilt(false, |row| {
            let lemma = if is_swapped { row.word() } else { row.lemma() };
            row.with(&[(Column::Form, lemma), (Column::Lemma, lemma)])
        })
    }

    /// This tree with the given forms for each node: at least one, distinct, and likeliest first.
    pub(crate) fn with_forms(mut self, forms: Vec<Vec<(String, f64)>>) -> Self {
        let (mut starts, mut all) = (vec![0], Vec::new());
        for (node, own) in forms.into_iter().enumerate() {
            all.extend(own.into_iter().map(|(form, factor)| (node, form, factor)));
            starts.push(all.len());
        }
        self.forms = Some(Arc::new(Forms { starts, all }));
        self
    }

    pub(crate) fn is_inflected(&self) -> bool {
        self.forms.is_some()
    }

    /// The numbers of the forms of these nodes.
    #[inline]
    pub(crate) fn forms_of(&self, nodes: Range<usize>) -> Range<usize> {
        match &self.forms {
            Some(forms) => forms.starts[nodes.start]..forms.starts[nodes.end],
            None => nodes,
        }
    }

    pub(crate) fn all_forms(&self) -> impl ExactSizeIterator<Item = WordForm<'_>> {
        let numbers = self.forms_of(0..self.nodes().len());
        numbers.map(|number| self.word_form(number))
    }

    #[inline]
    pub(crate) fn word_form(&self, number: usize) -> WordForm<'_> {
        let (node, spelling, factor) = match &self.forms {
            Some(forms) => {
                let (node, spelling, factor) = &forms.all[number];
                (*node, spelling.as_str(), *factor)
            }
            None => (number, self.nodes()[number].row.word(), 1.0),
        };
        WordForm {
            node,
            spelling,
            factor,
        }
    }

    /// The number of a node's likeliest form.
    pub(crate) fn first_form(&self, node: usize) -> usize {
        self.forms_of(node..node + 1).start
    }

    /// The spelling of a node's likeliest form.
    pub(crate) fn form(&self, node: usize) -> &str {
        self.word_form(self.first_form(node)).spelling
    }

    /// The number of the node's form that is spelled so.
    pub(crate) fn find_form(&self, node: usize, spelling: &str) -> Option<usize> {
        let mut numbers = self.forms_of(node..node + 1);
        numbers.find(|&number| self.word_form(number).spelling == spelling)
    }

    /// The numbers of the forms by which `nodes` spell `words`, if they do and are all the nodes.
    pub(crate) fn find_forms(&self, nodes: &[usize], words: &[String]) -> Option<Vec<usize>> {
        let is_whole = nodes.len() == self.nodes().len() && words.len() == nodes.len();
        let spelled = is_whole.then(|| nodes.iter().zip(words))?;
        (spelled.map(|(&node, word)| self.find_form(node, word))).collect()
    }
}
