//! What the rest of a tree says of a word's form, before any order is chosen.
//!
//! Stored models hold the keys that are made here. A change to any key needs a new version of the
//! format in [`super::file`].

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::analysis::{Analysis, columns};
use super::edit::is_vowel;
use crate::models::linear::{hash, key};
use crate::sets::dependency::{Column, DependencyTree};

/// Further members of a family are ignored, so that a word takes bounded time.
const MOST_MEMBERS: usize = 12;

/// How deep into a neighbour's subtree its first word is looked for.
const DEEPEST: usize = 3;

/// The role of a word in the family that it heads.
const HEAD: u64 = 0;

/// The nodes of a family, with their roles in it. The head comes first.
type Members = SmallVec<[(usize, u64); MOST_MEMBERS]>;

/// The keys of ordered pairs of roles.
type Pairs = FxHashSet<u64>;

pub(super) struct Word {
    /// In lower case, and its hash.
    pub(super) lemma: String,
    pub(super) key: u64,
    pub(super) analysis: Analysis,
    /// 0 if the lemma starts with no capital, 1 if with one, and 2 if with more.
    pub(super) capitals: u64,
    relation: u64,
    is_function_word: bool,
}

/// The usual order of two roles in a family.
#[derive(Default)]
pub(super) struct Habits {
    /// The first comes before the second nearly always, and more often than not.
    pub(super) precedes: [Pairs; 2],
    /// The second often follows the first directly.
    pub(super) adjoins: Pairs,
}

impl Habits {
    pub(super) fn new(trees: &[DependencyTree]) -> Self {
        // For each pair: how often it occurs, is in that order, and is adjacent.
        let mut counts = FxHashMap::<u64, [u64; 3]>::default();
        for tree in trees {
            let places = tree.places();
            for head in 0..places.len() {
                let mut members = members(tree, head, |node| hash(relation(tree, node)));
                members.sort_unstable_by_key(|member| places[member.0]);
                for (i, a) in members.iter().enumerate() {
                    for (j, b) in members.iter().enumerate().filter(|&(j, _)| j != i) {
                        let counts = counts.entry(key([a.1, b.1])).or_default();
                        for (count, holds) in counts.iter_mut().zip([true, i < j, i + 1 == j]) {
                            *count += u64::from(holds);
                        }
                    }
                }
            }
        }
        let with_share = |which: usize, percent: u64| {
            let pairs = counts
                .iter()
                .filter(|it| 100 * it.1[which] >= percent * it.1[0]);
            pairs.map(|it| *it.0).collect()
        };
        Self {
            precedes: [with_share(1, 85), with_share(1, 51)],
            adjoins: with_share(2, 10),
        }
    }
}

fn relation(tree: &DependencyTree, node: usize) -> &str {
    tree.nodes()[node].row.get(Column::Relation)
}

fn members(tree: &DependencyTree, head: usize, role: impl Fn(usize) -> u64) -> Members {
    let dependents = tree.dependents(head).map(|node| (node, role(node)));
    [(head, HEAD)]
        .into_iter()
        .chain(dependents)
        .take(MOST_MEMBERS)
        .collect()
}

/// The words of a tree.
pub(super) struct Context<'a> {
    tree: &'a DependencyTree,
    habits: &'a Habits,
    words: Vec<Word>,
}

impl<'a> Context<'a> {
    pub(super) fn new(tree: &'a DependencyTree, habits: &'a Habits) -> Self {
        let words = tree.nodes().iter().map(|node| {
            let (row, lemma) = (&node.row, node.row.lemma().to_lowercase());
            let capitals = row.lemma().chars().take(2).take_while(|c| c.is_uppercase());
            Word {
                key: hash(&lemma),
                lemma,
                analysis: Analysis::new(columns(row)),
                capitals: capitals.count() as u64,
                relation: hash(row.get(Column::Relation)),
                is_function_word: matches!(
                    row.get(Column::Tag),
                    "DET" | "ADP" | "AUX" | "PRON" | "PART"
                ),
            }
        });
        Self {
            tree,
            habits,
            words: words.collect(),
        }
    }

    pub(super) fn word(&self, node: usize) -> &Word {
        &self.words[node]
    }

    fn members(&self, head: usize) -> Members {
        members(self.tree, head, |node| self.words[node].relation)
    }

    /// The keys of the facts around a node. A word with several known forms gets them `in_full`. Any
    /// other gets only those that it may agree with.
    pub(super) fn facts(&self, node: usize, in_full: bool) -> Vec<u64> {
        let mut facts = vec![key([0, self.words[node].relation])];
        let head = self.tree.nodes()[node].head;
        if let Some(head) = head.map(|head| &self.words[head]) {
            facts.push(key([1, head.analysis.key]));
            facts.extend(in_full.then(|| key([2, head.key])));
            facts.extend(in_full.then(|| key([3, head.relation])));
        }
        for (kind, family) in [(4, Some(node)), (5, head)] {
            let Some(family) = family else { continue };
            for &(other, role) in self.members(family)[1..].iter().filter(|it| it.0 != node) {
                let word = &self.words[other];
                if in_full || word.is_function_word {
                    facts.push(key([kind, role, word.key]));
                }
                if in_full {
                    facts.push(key([kind, role, word.analysis.key]));
                }
            }
        }
        for certainty in (0..self.habits.precedes.len()).filter(|_| in_full) {
            self.add_next_word(node, certainty, &mut facts);
        }
        facts
    }

    /// Adds what all the words that may come next have in common, by one set of habits.
    fn add_next_word(&self, node: usize, certainty: usize, facts: &mut Vec<u64>) {
        let usual = &self.habits.precedes[certainty];
        let own = &self.tree.nodes()[node];
        let Some(head) = own.head.filter(|_| own.size == 1) else {
            return;
        };
        let (own, mut later) = ((node, self.words[node].relation), self.members(head));
        later.retain(|other| other.0 != node && !self.precedes(usual, *other, own));
        let mut next = Vec::new();
        for &other in later
            .iter()
            .filter(|it| self.habits.adjoins.contains(&key([own.1, it.1])))
        {
            if !later
                .iter()
                .any(|&it| self.precedes(usual, own, it) && self.precedes(usual, it, other))
            {
                self.add_first_words(usual, other, DEEPEST, &mut next);
            }
        }
        let start = |word: &Word, count| {
            word.lemma
                .chars()
                .take(count)
                .fold(0, |sum, c| key([sum, c.into()]))
        };
        let views: [&dyn Fn(&Word) -> u64; 6] = [
            &|word| word.lemma.starts_with(is_vowel).into(),
            &|word| start(word, 1),
            &|word| start(word, 2),
            &|word| key([start(word, 1), word.capitals]),
            &|word| word.key,
            &|word| word.analysis.tag(),
        ];
        for (kind, view) in (10..).zip(views) {
            let mut values = next.iter().map(|&node| view(&self.words[node]));
            let shared = values
                .next()
                .filter(|&first| values.all(|other| other == first));
            facts.extend(shared.map(|value| key([kind, certainty as u64, value])));
        }
    }

    /// Adds the words that a member of a family may start with.
    fn add_first_words(
        &self,
        usual: &Pairs,
        (node, role): (usize, u64),
        depth: usize,
        words: &mut Vec<usize>,
    ) {
        if role == HEAD || depth == 0 {
            return words.push(node);
        }
        let members = self.members(node);
        for &first in &members {
            if words.len() < MOST_MEMBERS
                && !members.iter().any(|&it| self.precedes(usual, it, first))
            {
                self.add_first_words(usual, first, depth - 1, words);
            }
        }
    }

    /// Whether one member of a family is known or likely to come before another.
    fn precedes(&self, usual: &Pairs, a: (usize, u64), b: (usize, u64)) -> bool {
        let place = |(node, role)| match (role, self.tree.lin(node)) {
            (HEAD, _) => Some(0),
            (_, lin) => (lin != 0).then_some(lin),
        };
        match place(a).zip(place(b)) {
            Some((first, second)) => first < second,
            None => usual.contains(&key([a.1, b.1])),
        }
    }
}
