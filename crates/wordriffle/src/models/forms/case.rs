//! Gives a form its capitals, as it has them within a sentence.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::lexicon::is_usable;
use crate::models::linear::{hash, key};
use crate::sets::dependency::{Column, DependencyTree, Row};

/// A form has the capitals of its lemma, unless one of these says otherwise.
#[derive(Default)]
pub(super) struct Capitals {
    /// The hashes of the tags whose forms start with a capital even if their lemmas do not.
    pub(super) tags: BTreeSet<u64>,
    /// The usual spelling, by the key of a lemma as written and of a form in lower case.
    pub(super) spellings: FxHashMap<u64, String>,
}

pub(super) fn is_capitalized(word: &str) -> bool {
    word.starts_with(char::is_uppercase)
}

pub(super) fn capitalize(word: &str) -> String {
    let mut letters = word.chars();
    match letters.next() {
        // Georgian has capitals, but never starts a word with one.
        None | Some('\u{10d0}'..='\u{10ff}') => word.to_owned(),
        Some(first) => first.to_uppercase().chain(letters).collect(),
    }
}

fn spelling_key(row: &Row, form: &str) -> u64 {
    key([hash(row.lemma()), hash(form)])
}

impl Capitals {
    pub(super) fn new(trees: &[DependencyTree]) -> Self {
        let mut tags = FxHashMap::<u64, i64>::default();
        let mut seen = FxHashMap::<u64, BTreeMap<&str, (u32, &Row)>>::default();
        for row in trees.iter().flat_map(telling_rows) {
            if !is_capitalized(row.lemma()) {
                let votes = tags.entry(hash(row.get(Column::Tag))).or_default();
                *votes += if is_capitalized(row.word()) { 1 } else { -1 };
            }
            let spellings = seen.entry(spelling_key(row, &row.word().to_lowercase()));
            spellings
                .or_default()
                .entry(row.word())
                .or_insert((0, row))
                .0 += 1;
        }
        let mut capitals = Self {
            tags: tags
                .into_iter()
                .filter(|it| it.1 > 1)
                .map(|it| it.0)
                .collect(),
            spellings: FxHashMap::default(),
        };
        for (key, spellings) in seen {
            let commonest = spellings.into_iter().max_by_key(|it| it.1.0);
            let (spelling, (count, row)) = commonest.expect("a word was seen");
            let is_shouted = count == 1 && !spelling.contains(char::is_lowercase);
            if !is_shouted && spelling != capitals.by_rule(row, &spelling.to_lowercase()) {
                capitals.spellings.insert(key, spelling.to_owned());
            }
        }
        capitals
    }

    /// How the lemma of a row writes a form that is given in lower case.
    pub(super) fn restore(&self, row: &Row, form: &str) -> String {
        let known = self.spellings.get(&spelling_key(row, form));
        known.cloned().unwrap_or_else(|| self.by_rule(row, form))
    }

    fn by_rule(&self, row: &Row, form: &str) -> String {
        let lemma = row.lemma();
        let mut written = lemma.to_owned();
        if lemma.to_lowercase() != form {
            let mut rest = form;
            written.clear();
            for letter in lemma.chars() {
                let Some(after) = rest.strip_prefix(&letter.to_lowercase().to_string()) else {
                    break;
                };
                written.push(letter);
                rest = after;
            }
            written += rest;
        }
        if is_capitalized(lemma) || self.tags.contains(&hash(row.get(Column::Tag))) {
            return capitalize(&written);
        }
        written
    }
}

/// The words whose capitals are their own: not the first, nor any of a headline.
fn telling_rows(tree: &DependencyTree) -> Vec<&Row> {
    let rows = tree
        .written_order()
        .into_iter()
        .map(|node| &tree.nodes()[node].row);
    let words = rows
        .filter(|row| row.word().contains(char::is_alphanumeric))
        .skip(1);
    let mut words =
        Vec::from_iter(words.filter(|row| row.has_both_columns() && is_usable(row.word())));
    let raised = words
        .iter()
        .filter(|row| is_capitalized(row.word()) && !is_capitalized(row.lemma()));
    if raised.count() * 2 > words.len().max(3) {
        words.clear();
    }
    words
}
