//! What the [network](super::network) sees of each member of a family.
//!
//! Stored models hold the keys that are made here. A change to any key needs a new version of the
//! format in [`super::file`].

use super::features::{Description, Family, Word};
use crate::models::linear::{hash, key};

/// How many facts a member keeps about its dependents, and about theirs.
const MOST_BELOW: usize = 40;
const MOST_DEEPER: usize = 12;

/// The facts of the members of a family: its head, its dependents, and last its edge.
#[derive(Default)]
pub(super) struct Facts<T> {
    pub(super) all: Vec<T>,
    /// Where each member's facts end.
    pub(super) ends: Vec<u32>,
}

impl<T> Facts<T> {
    pub(super) fn members(&self) -> impl Iterator<Item = &[T]> {
        let starts = [0].into_iter().chain(self.ends.iter().copied());
        (starts.zip(&self.ends)).map(|(start, &end)| &self.all[start as usize..end as usize])
    }

    /// These facts under other names, without those that have none.
    pub(super) fn filter_map<U>(&self, rename: impl Fn(&T) -> Option<U>) -> Facts<U> {
        let (mut all, mut ends) = (Vec::with_capacity(self.all.len()), Vec::new());
        for member in self.members() {
            all.extend(member.iter().filter_map(&rename));
            ends.push(all.len() as u32);
        }
        Facts { all, ends }
    }

    fn end_member(&mut self) {
        self.ends.push(self.all.len() as u32);
    }
}

impl Facts<u64> {
    pub(super) fn new(description: &Description, family: &Family) -> Self {
        let (tree, words, head) = (description.tree, &description.words, family.node(0));
        let mut facts = Self::default();
        facts.add_subtree(description, head);
        facts.all.iter_mut().for_each(|it| *it = key([20, *it]));
        facts.all.push(key([21, family.side()]));
        facts
            .all
            .push(key([22, family.side(), words[head].relation]));
        if let Some(above) = tree.nodes()[head].head {
            let word = &words[above];
            let columns = [
                word.fine_tag,
                word.tag,
                word.lemma,
                word.relation,
                word.marks,
            ];
            facts
                .all
                .extend((23..).zip(columns).map(|(kind, value)| key([kind, value])));
        }
        facts.end_member();
        for node in tree.dependents(head) {
            let word = &words[node];
            facts.add_subtree(description, node);
            let peers = tree.dependents(head).map(|other| &words[other]);
            let peers = peers.filter(|other| other.relation == word.relation);
            let rank = |is_below: &dyn Fn(&Word, &Word) -> bool| {
                let [lower, higher] = [
                    peers.clone().filter(|other| is_below(other, word)).count(),
                    peers.clone().filter(|other| is_below(word, other)).count(),
                ];
                key([lower.min(2) as u64, higher.min(2) as u64])
            };
            let by_number = |a: &Word, b: &Word| a.number.zip(b.number).is_some_and(|(a, b)| a < b);
            facts.all.extend([
                key([30, (5 * word.size / words[head].size) as u64]),
                key([31, peers.clone().count().min(4) as u64]),
                key([32, rank(&|a, b| a.size < b.size)]),
                key([33, rank(&by_number)]),
                key([34, word.twin.0 as u64, word.twin.1 as u64]),
                key([
                    35,
                    word.relation,
                    u64::from(word.lemma == words[head].lemma),
                ]),
            ]);
            facts.end_member();
        }
        facts.all.push(key([40]));
        facts.end_member();
        facts
    }

    /// Adds the facts of a word and of the two levels below it.
    fn add_subtree(&mut self, description: &Description, node: usize) {
        let (tree, words) = (description.tree, &description.words);
        let word = &words[node];
        let lemma = tree.nodes()[node].row.lemma().to_lowercase();
        let ending = lemma.char_indices().rev().nth(2).map_or(0, |(at, _)| at);
        let columns = [
            word.relation,
            word.tag,
            word.fine_tag,
            word.lemma,
            key([word.relation, word.lemma]),
            key([word.relation, word.tag]),
            hash(&lemma[ending..]),
            shape(&lemma),
            u64::from(lemma.chars().count().pow(2).max(1).ilog2()),
            word.size_class(),
            word.markers,
            word.marks,
            word.question.into(),
        ];
        self.all
            .extend((0..).zip(columns).map(|(kind, value)| key([kind, value])));
        self.all.extend(&word.inflections);
        let (mut below, mut deeper) = (Vec::new(), Vec::new());
        for dependent in tree.dependents(node) {
            let &Word {
                relation,
                lemma,
                fine_tag,
                markers,
                size,
                ..
            } = &words[dependent];
            below.extend([
                key([14, relation]),
                key([15, relation, fine_tag]),
                key([16, relation, lemma]),
            ]);
            below.extend((size > 1).then(|| key([17, relation, markers])));
            let lowest = tree.dependents(dependent).map(|it| &words[it]);
            deeper.extend(
                lowest
                    .filter(|it| it.size == 1)
                    .map(|it| key([18, it.lemma])),
            );
        }
        for (mut facts, most) in [(below, MOST_BELOW), (deeper, MOST_DEEPER)] {
            facts.sort_unstable();
            facts.dedup();
            self.all.extend(facts.into_iter().take(most));
        }
    }
}

/// The first few runs of letters, digits and each other character.
fn shape(word: &str) -> u64 {
    let mut classes = Vec::from_iter(word.chars().take(40).map(|c| match c {
        _ if c.is_numeric() => '0',
        _ if c.is_alphabetic() => 'a',
        _ => c,
    }));
    classes.dedup();
    hash(&String::from_iter(classes.into_iter().take(5)))
}
