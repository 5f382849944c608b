//! What the linear part of a word-order model sees of a pair.
//!
//! Stored models hold the keys that are made here. A change to any key needs a new version of the
//! format in [`super::file`], beside this one.
//!
//! Words are lower-cased, so that a capital does not give away the start of a sentence. Version 2
//! takes the lemma wherever version 1 takes the form.

use smallvec::SmallVec;

use super::lemmas::{Lemmas, plain_hash};
use crate::models::linear::{hash, key};
use crate::sets::dependency::{Column, DependencyTree};

/// How many facts of one kind a word or a family keeps, so that a pair takes bounded time.
const MOST_FACTS: usize = 20;

/// Evidence that the first of a pair precedes the second, or with the sign -1 that it follows.
#[derive(Clone, Copy)]
pub(super) struct Feature {
    pub(super) key: u64,
    pub(super) sign: f32,
}

type Facts = SmallVec<[u64; 4]>;

fn trim(facts: &mut Facts) {
    facts.sort_unstable();
    facts.dedup();
    facts.truncate(MOST_FACTS);
}

/// The hashed columns of a node, and what its subtree adds.
#[derive(Clone, Default)]
pub(super) struct Word {
    pub(super) relation: u64,
    pub(super) tag: u64,
    pub(super) fine_tag: u64,
    /// Lower-cased, with 0 for each digit.
    form: u64,
    pub(super) lemma: u64,
    morphology: u64,
    pub(super) inflections: Facts,
    pub(super) number: Option<f64>,
    pub(super) size: usize,
    is_punctuation: bool,
    /// The prepositions, subordinators and conjunctions that hang from it.
    pub(super) markers: u64,
    /// The punctuation that hangs from it.
    pub(super) marks: u64,
    /// Whether it or a word close below is an interrogative or relative one.
    pub(super) question: u8,
    /// The relations of its dependents, and the forms of those that are single words.
    below: Facts,
    /// Its place among siblings that are exactly like it, and how many those are.
    pub(super) twin: (usize, usize),
}

impl Word {
    fn new(tree: &DependencyTree, node: usize, lemmas: Option<&Lemmas>) -> Self {
        let row = &tree.nodes()[node].row;
        let (text, form) = match lemmas {
            Some(lemmas) => (row.lemma(), lemmas.of(tree, node)),
            None => (tree.form(node), plain_hash(tree.form(node))),
        };
        let morphology = row.features();
        let inflections = morphology.split('|').filter(|&value| value != "_");
        let asks = |value: &str| {
            let kinds = value.strip_prefix("PronType=").unwrap_or_default();
            kinds.contains("Int") || kinds.contains("Rel")
        };
        let number = text.parse().ok();
        Self {
            relation: hash(row.get(Column::Relation)),
            tag: hash(row.get(Column::Tag)),
            fine_tag: hash(row.get(Column::FineTag)),
            form,
            lemma: match row.get(Column::Lemma) {
                lemma if lemma == "_" || lemmas.is_some() => form,
                lemma => plain_hash(lemma),
            },
            morphology: hash(morphology),
            inflections: inflections.clone().take(MOST_FACTS).map(hash).collect(),
            number: number.filter(|number: &f64| number.is_finite()),
            size: tree.nodes()[node].size,
            is_punctuation: row.get(Column::Relation) == "punct",
            question: if inflections.clone().any(asks) { 3 } else { 0 },
            ..Self::default()
        }
    }

    fn adopt(&mut self, dependent: &Self, relation: &str) {
        if dependent.is_punctuation {
            self.marks = self.marks.wrapping_add(dependent.form);
        } else if matches!(relation, "case" | "mark" | "cc") {
            self.markers = self.markers.wrapping_add(dependent.form);
        }
        if dependent.size > 1 {
            self.below.push(key([
                dependent.relation,
                dependent.markers,
                dependent.marks,
            ]));
        }
        self.below
            .push(key([dependent.relation, dependent.fine_tag, 0]));
        self.question = self.question.max(dependent.question.saturating_sub(1));
        self.below.push(dependent.relation);
        if dependent.size == 1 {
            self.below.push(key([dependent.relation, dependent.form]));
        }
    }

    pub(super) fn size_class(&self) -> u64 {
        u64::from((self.size * self.size).ilog2())
    }
}

/// A tree as the model sees it.
pub(super) struct Description<'a> {
    pub(super) tree: &'a DependencyTree,
    pub(super) words: Vec<Word>,
}

impl<'a> Description<'a> {
    /// Version 1 has no `lemmas`.
    pub(super) fn new(tree: &'a DependencyTree, lemmas: Option<&Lemmas>) -> Self {
        let nodes = 0..tree.nodes().len();
        let mut words: Vec<Word> = nodes
            .clone()
            .map(|node| Word::new(tree, node, lemmas))
            .collect();
        for head in nodes.rev() {
            let (above, below) = words.split_at_mut(head + 1);
            for twins in tree.twins(head) {
                for (place, node) in twins.clone().enumerate() {
                    let dependent = &mut below[node - head - 1];
                    dependent.twin = (place.min(4), twins.len().min(5));
                    above[head].adopt(dependent, tree.nodes()[node].row.get(Column::Relation));
                }
            }
            trim(&mut above[head].below);
        }
        Self { tree, words }
    }

    pub(super) fn count_pairs(&self) -> usize {
        let dependents = (0..self.words.len()).map(|head| self.tree.dependents(head).count());
        dependents.map(|count| count * (count + 1) / 2).sum()
    }

    pub(super) fn families(&self) -> impl Iterator<Item = Family<'_>> {
        let heads = (0..self.words.len()).filter(|&head| self.words[head].size > 1);
        heads.map(|head| {
            let word = &self.words[head];
            let above = self.tree.nodes()[head].head.map(|above| &self.words[above]);
            let dependents = self.tree.dependents(head);
            let mut members = vec![Member::head(head, word)];
            members.extend(dependents.map(|node| Member::dependent(node, &self.words[node], word)));
            let asks = members[1..].iter().any(|member| member.word.question > 0);
            Family {
                head: word,
                members,
                above: above.map_or(0, |above| key([above.tag, word.relation])),
                marks_above: above.map_or(0, |above| above.marks),
                asks: asks.into(),
                precedes_head: None,
            }
        })
    }
}

/// One of a family, at several levels of detail.
struct Member<'a> {
    node: usize,
    word: &'a Word,
    /// Its relation, and for punctuation its form too.
    role: u64,
    /// The role with the tag.
    class: u64,
    /// The role, each with one more fact.
    details: [u64; 11],
    /// Likewise, for facts that there are several of.
    extras: SmallVec<[u64; 12]>,
}

impl<'a> Member<'a> {
    fn head(node: usize, word: &'a Word) -> Self {
        let details = [word.fine_tag, word.form, word.lemma, word.morphology];
        let role = hash("head");
        let mut member = Self::new(node, word, role, [0; 11], &word.inflections);
        for (kind, slot) in member.details.iter_mut().enumerate() {
            *slot = key([role, kind as u64, *details.get(kind).unwrap_or(&word.tag)]);
        }
        member
    }

    fn dependent(node: usize, word: &'a Word, head: &Word) -> Self {
        let twin = key([word.twin.0 as u64, word.twin.1 as u64]);
        let role = if word.is_punctuation {
            key([word.form, word.fine_tag, twin])
        } else {
            word.relation
        };
        let details = [
            word.fine_tag,
            key([word.form, twin]),
            word.lemma,
            word.morphology,
            word.size_class(),
            word.markers,
            word.marks,
            key([word.question.into(), word.tag]),
            key([word.markers, word.lemma]),
            key([word.markers, word.marks, word.size_class() / 2]),
            key([(5 * word.size / head.size) as u64, head.size_class() / 2]),
        ];
        let extras = word.below.iter().chain(&word.inflections);
        let details = std::array::from_fn(|kind| key([role, kind as u64, details[kind]]));
        Self::new(node, word, role, details, extras)
    }

    fn new(
        node: usize,
        word: &'a Word,
        role: u64,
        details: [u64; 11],
        extras: impl IntoIterator<Item = &'a u64>,
    ) -> Self {
        Self {
            node,
            word,
            role,
            class: key([role, word.tag]),
            details,
            extras: extras.into_iter().map(|&fact| key([role, fact])).collect(),
        }
    }
}

/// A head word, which is member 0, and its dependents.
pub(super) struct Family<'a> {
    head: &'a Word,
    members: Vec<Member<'a>>,
    /// The head's relation, with the tag of its own head.
    above: u64,
    marks_above: u64,
    asks: u64,
    /// Whether its head comes before the head above. Version 1 does not say, nor does the root.
    pub(super) precedes_head: Option<bool>,
}

impl Family<'_> {
    pub(super) fn node(&self, member: usize) -> usize {
        self.members[member].node
    }

    pub(super) fn len(&self) -> usize {
        self.members.len()
    }

    pub(super) fn side(&self) -> u64 {
        self.precedes_head
            .map_or(0, |precedes| 1 + u64::from(precedes))
    }

    pub(super) fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        (1..self.members.len()).flat_map(|second| (0..second).map(move |first| (first, second)))
    }

    /// Replaces `features` with those of two members. Swapping the two flips every sign.
    pub(super) fn features(&self, first: usize, second: usize, features: &mut Vec<Feature>) {
        let (a, b, head) = (&self.members[first], &self.members[second], self.head);
        features.clear();
        let mut add = |of_first: u64, of_second: u64, setting: u64| {
            if of_first != of_second {
                features.push(Feature {
                    key: key([of_first.min(of_second), of_first.max(of_second), setting]),
                    sign: if of_first < of_second { 1.0 } else { -1.0 },
                });
            }
        };
        let (by_tag, by_relation) = (key([1, head.tag]), key([2, head.relation]));
        let (by_lemma, by_marks) = (key([3, head.lemma]), key([4, head.marks]));
        let by_voice = key([13, head.morphology, self.asks]);
        let settings = [
            0,
            by_tag,
            by_relation,
            by_lemma,
            by_marks,
            key([5, head.fine_tag, head.relation]),
            key([6, self.above]),
            key([7, head.marks, self.asks, head.relation]),
            key([8, head.markers, head.relation]),
            key([9, self.marks_above, head.relation]),
            key([10, self.members.len() as u64, head.tag]),
        ];
        for setting in settings {
            add(a.role, b.role, setting);
            add(a.class, b.class, setting);
        }
        if self.side() != 0 {
            add(a.role, b.role, key([14, self.side(), head.relation]));
            add(
                a.role,
                b.role,
                key([15, self.side(), head.relation, head.marks]),
            );
            add(a.class, b.class, key([16, self.side()]));
        }
        for &fact in &head.below {
            add(a.role, b.role, fact);
        }
        for (kind, (&of_a, &of_b)) in a.details.iter().zip(&b.details).enumerate() {
            add(of_a, of_b, 0);
            for setting in [0, by_tag, by_relation] {
                add(of_a, b.role, setting);
                add(a.role, of_b, setting);
            }
            // How early a member tends to come, whatever the other is.
            add(of_a, 0, 0);
            add(0, of_b, 0);
            if matches!(kind, 1 | 4 | 5) {
                for setting in [by_lemma, by_marks, by_voice] {
                    add(of_a, b.role, setting);
                    add(a.role, of_b, setting);
                }
            }
        }
        for (left, right) in [(1, 0), (1, 4), (1, 5), (1, 6), (4, 5), (5, 6)] {
            add(a.details[left], b.details[right], 0);
            add(a.details[right], b.details[left], 0);
        }
        a.extras.iter().for_each(|&fact| add(fact, b.role, 0));
        b.extras.iter().for_each(|&fact| add(a.role, fact, 0));
        let mut compare = |kind: u64, order: Option<std::cmp::Ordering>| {
            if let Some(order) = order.filter(|order| order.is_ne()) {
                let side = |role, order| key([role, kind, order as u64]);
                add(side(a.role, order), side(b.role, order.reverse()), 0);
                add(side(0, order), side(0, order.reverse()), 0);
            }
        };
        compare(11, (first > 0).then(|| a.word.size.cmp(&b.word.size)));
        let numbers = a.word.number.zip(b.word.number);
        compare(12, numbers.map(|(a, b)| a.total_cmp(&b)));
    }
}
