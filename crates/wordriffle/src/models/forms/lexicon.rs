//! The forms that a treebank had, and the candidates that they suggest for a word.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::OnceLock;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::analysis::Analysis;
use super::context::Word;
use super::edit::{Edit, EditKeys};
use crate::models::linear::hash;

/// A word with more bytes is no part of the lexicon, and stays as it is.
pub(super) const LONGEST_WORD: usize = 120;

// These bound the time for one word. The commonest come first in each case.
const MOST_ENTRIES: usize = 400;
const MOST_SEEN: usize = 8;
const MOST_RELATED: usize = 10;
const MOST_EDITS_TRIED: usize = 400;
const MOST_CANDIDATES: usize = 48;

/// A word that was seen this often has only the forms that it had.
const FREQUENT: u32 = 4;

/// The log-odds in favour of a form that was seen.
const SEEN_BONUS: f64 = 4.0;

/// An edit that fewer than one in so many entries have is an exception, or a typing error.
const RARE: u32 = 1000;

/// For an unseen word, an analysis with fewer lemmas than this borrows edits from its neighbours.
const FEW_LEMMAS: u32 = 200;
const NEIGHBOURS: usize = 6;

/// How often a lemma with an analysis had a form. Both words are in lower case.
pub(super) struct Entry {
    pub(super) lemma: String,
    pub(super) analysis: usize,
    pub(super) form: String,
    pub(super) count: u32,
}

/// An analysis of the treebank, with the edits of its entries.
struct Class {
    columns: [String; 3],
    analysis: Analysis,
    /// Each edit with its number of entries, commonest first.
    edits: Vec<(usize, u32)>,
    entries: u32,
    neighbours: OnceLock<Vec<usize>>,
}

pub(super) struct Lexicon {
    classes: Vec<Class>,
    class_by_key: FxHashMap<u64, usize>,
    /// By lemma, and then by falling count.
    entries: Vec<Entry>,
    edit_of_entry: Vec<usize>,
    entries_by_lemma: FxHashMap<u64, Range<usize>>,
    /// The first changes nothing.
    edits: Vec<(Edit, EditKeys)>,
    /// The number of entries for a class and an edit.
    uses: FxHashMap<(usize, usize), u32>,
    /// How often each form occurred, by its hash.
    form_counts: FxHashMap<u64, u32>,
    /// What the treebank writes only in lemmas, such as `+` or `#` between the parts of a compound.
    marks: Vec<char>,
}

/// A form that a word may take.
pub(super) struct Candidate<'a> {
    pub(super) form: Cow<'a, str>,
    pub(super) edit: EditKeys,
    /// How often the lemma had it with this analysis.
    pub(super) count: u32,
    /// How many entries of this analysis have its edit.
    pub(super) uses: u32,
    /// How often it occurred under any lemma.
    pub(super) frequency: u32,
    pub(super) is_lemma: bool,
}

/// A form that the lemma had with another analysis.
pub(super) struct Related<'a> {
    pub(super) form: &'a str,
    pub(super) edit: EditKeys,
    pub(super) analysis: &'a Analysis,
}

/// The candidates for one word. There is at least one.
pub(super) struct Proposal<'a> {
    pub(super) candidates: Vec<Candidate<'a>>,
    pub(super) related: Vec<Related<'a>>,
    /// The word's analysis, or the nearest that the treebank had, and its number of entries.
    pub(super) analysis: &'a Analysis,
    pub(super) entries: u32,
    /// How often the lemma had that analysis.
    pub(super) total: u32,
}

impl Candidate<'_> {
    /// Its score before any weights. However small the treebank, a form that it had is preferred.
    pub(super) fn prior(&self) -> f64 {
        if self.count > 0 { SEEN_BONUS } else { 0.0 }
    }
}

impl Proposal<'_> {
    /// Whether the word is so common that only the forms that it had are candidates.
    pub(super) fn is_frequent(&self) -> bool {
        self.total >= FREQUENT
    }

    /// Whether a form is a regular variant, such as "an" for "a", which the next word may call for.
    pub(super) fn is_usual(&self, candidate: &Candidate) -> bool {
        candidate.count >= 2 && u64::from(candidate.count) * 20 >= self.total.into()
    }
}

/// Whether a word can be a form or a lemma of an entry.
pub(super) fn is_usable(word: &str) -> bool {
    (1..=LONGEST_WORD).contains(&word.len()) && fits_a_column(word)
}

pub(super) fn fits_a_column(word: &str) -> bool {
    !word.is_empty() && word.trim_matches(' ') == word && !word.contains(['\t', '\n', '\r'])
}

/// The signs that several lemmas have between two letters, and that their forms nearly always lack.
fn silent_marks(entries: &[Entry]) -> Vec<char> {
    let mut counts = BTreeMap::<char, [usize; 2]>::new();
    for entry in entries {
        let is_mark = |c: &char| c.is_ascii_punctuation();
        for mark in inner_part(&entry.lemma).chars().filter(is_mark) {
            counts.entry(mark).or_default()[usize::from(entry.form.contains(mark))] += 1;
        }
    }
    counts.retain(|_, [dropped, kept]| *dropped >= 3 && *dropped > 4 * *kept);
    counts.into_keys().collect()
}

/// A word from its first letter to its last.
fn inner_part(word: &str) -> &str {
    word.trim_matches(|c: char| !c.is_alphabetic())
}

/// A lemma without these marks between its letters.
fn without<'a>(marks: &[char], lemma: &'a str) -> Cow<'a, str> {
    let inner = inner_part(lemma);
    match inner.contains(marks) {
        true => lemma.replacen(inner, &inner.replace(marks, ""), 1).into(),
        false => lemma.into(),
    }
}

impl Lexicon {
    /// There is at least one analysis. Each entry has [usable](is_usable) words and one of those.
    pub(super) fn new(analyses: Vec<[String; 3]>, mut entries: Vec<Entry>) -> Self {
        entries.sort_by(|a, b| {
            let by_lemma = a.lemma.cmp(&b.lemma).then(b.count.cmp(&a.count));
            by_lemma.then_with(|| (a.analysis, &a.form).cmp(&(b.analysis, &b.form)))
        });
        let mut classes = Vec::from_iter(analyses.into_iter().map(|columns| Class {
            analysis: Analysis::new(columns.each_ref().map(String::as_str)),
            columns,
            edits: Vec::new(),
            entries: 0,
            neighbours: OnceLock::new(),
        }));
        let mut edits = vec![(Edit::default(), Edit::default().keys())];
        let mut edit_by_key = FxHashMap::from_iter([(edits[0].1.whole, 0)]);
        let (mut edit_of_entry, mut uses) = (Vec::new(), FxHashMap::<_, u32>::default());
        let mut entries_by_lemma = FxHashMap::<_, Range<usize>>::default();
        let mut form_counts = FxHashMap::<_, u32>::default();
        let marks = silent_marks(&entries);
        for (at, entry) in entries.iter().enumerate() {
            let edit = Edit::between(&without(&marks, &entry.lemma), &entry.form);
            let keys = edit.keys();
            let number = *edit_by_key.entry(keys.whole).or_insert_with(|| {
                edits.push((edit, keys));
                edits.len() - 1
            });
            edit_of_entry.push(number);
            *uses.entry((entry.analysis, number)).or_default() += 1;
            entries_by_lemma
                .entry(hash(&entry.lemma))
                .or_insert(at..at)
                .end = at + 1;
            let count = form_counts.entry(hash(&entry.form)).or_default();
            *count = count.saturating_add(entry.count);
        }
        for (&(class, edit), &count) in &uses {
            classes[class].edits.push((edit, count));
            classes[class].entries += count;
        }
        for class in &mut classes {
            class
                .edits
                .sort_unstable_by_key(|&(edit, count)| (Reverse(count), edit));
        }
        Self {
            class_by_key: classes.iter().map(|it| it.analysis.key).zip(0..).collect(),
            classes,
            entries,
            edit_of_entry,
            entries_by_lemma,
            edits,
            uses,
            form_counts,
            marks,
        }
    }

    pub(super) fn analyses(&self) -> Vec<&[String; 3]> {
        self.classes.iter().map(|class| &class.columns).collect()
    }

    pub(super) fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub(super) fn has_lemma(&self, lemma: &str) -> bool {
        self.entries_by_lemma.contains_key(&hash(lemma))
    }

    /// The classes by rising distance from an analysis, each with that distance.
    fn nearest(&self, analysis: &Analysis, surplus: usize) -> Vec<(usize, usize)> {
        let distances = self
            .classes
            .iter()
            .map(|it| analysis.distance(&it.analysis, surplus));
        let mut ranked = Vec::from_iter(distances.zip(0..));
        let rank =
            |&(distance, at): &(usize, usize)| (distance, Reverse(self.classes[at].entries), at);
        if ranked.len() > NEIGHBOURS + 1 {
            ranked.select_nth_unstable_by_key(NEIGHBOURS, rank);
            ranked.truncate(NEIGHBOURS + 1);
        }
        ranked.sort_unstable_by_key(rank);
        ranked
    }

    /// The class of an analysis, or else the nearest ones.
    fn classes_for(&self, analysis: &Analysis) -> SmallVec<[usize; 4]> {
        if let Some(&class) = self.class_by_key.get(&analysis.key) {
            return SmallVec::from_slice(&[class]);
        }
        let ranked = self.nearest(analysis, 1);
        let tied = ranked.iter().take_while(|it| it.0 == ranked[0].0);
        tied.map(|it| it.1).collect()
    }

    fn neighbours(&self, class: usize) -> &[usize] {
        let Class {
            analysis,
            neighbours,
            ..
        } = &self.classes[class];
        neighbours.get_or_init(|| {
            let ranked = self.nearest(analysis, 4).into_iter().map(|it| it.1);
            ranked.filter(|&other| other != class).collect()
        })
    }

    /// The candidates for a word. In training, `held_out` is its true form, and all counts are taken
    /// as if this one word had not been seen.
    pub(super) fn propose<'a>(&'a self, word: &'a Word, held_out: Option<&str>) -> Proposal<'a> {
        let classes = self.classes_for(&word.analysis);
        let own = &self.classes[classes[0]];
        let range = self
            .entries_by_lemma
            .get(&word.key)
            .cloned()
            .unwrap_or_default();
        let (mut seen, mut related) = (SmallVec::<[(usize, u32); 4]>::new(), Vec::new());
        let mut held_out_edit = None;
        for at in range.take(MOST_ENTRIES) {
            let entry = &self.entries[at];
            if !classes.contains(&entry.analysis) {
                related.push(at);
                continue;
            }
            match entry
                .count
                .saturating_sub(u32::from(held_out == Some(&entry.form)))
            {
                0 => held_out_edit = Some(self.edit_of_entry[at]),
                count => seen.push((at, count)),
            }
        }
        let uses = |class: usize, edit: usize| {
            let all = self.uses.get(&(class, edit)).copied().unwrap_or(0);
            all.saturating_sub(u32::from(
                class == classes[0] && held_out_edit == Some(edit),
            ))
        };
        let add = |candidates: &mut Vec<Candidate<'a>>, form: Cow<'a, str>, edit: usize, count| {
            if let Some(known) = candidates.iter_mut().find(|known| known.form == form) {
                known.count = known.count.saturating_add(count);
                return;
            }
            let frequency = self.form_counts.get(&hash(&form)).copied().unwrap_or(0);
            candidates.push(Candidate {
                frequency: frequency.saturating_sub(u32::from(held_out == Some(&form))),
                form,
                edit: self.edits[edit].1,
                is_lemma: edit == 0,
                count,
                uses: uses(classes[0], edit),
            });
        };
        let mut proposal = Proposal {
            candidates: Vec::new(),
            related: Vec::new(),
            analysis: &own.analysis,
            entries: own.entries,
            total: seen.iter().fold(0, |sum, it| sum.saturating_add(it.1)),
        };
        let form = |at: usize| Cow::from(&self.entries[at].form);
        for &(at, count) in seen.iter().take(MOST_SEEN) {
            add(
                &mut proposal.candidates,
                form(at),
                self.edit_of_entry[at],
                count,
            );
        }
        if proposal.is_frequent() {
            return proposal;
        }
        let candidates = &mut proposal.candidates;
        let lemma = without(&self.marks, &word.lemma);
        add(candidates, lemma.clone(), 0, 0);
        if word.lemma.len() > LONGEST_WORD {
            return proposal;
        }
        related.sort_by_cached_key(|&at| {
            own.analysis
                .distance(&self.classes[self.entries[at].analysis].analysis, 4)
        });
        for at in related.into_iter().take(MOST_RELATED) {
            add(candidates, form(at), self.edit_of_entry[at], 0);
            proposal.related.push(Related {
                form: &self.entries[at].form,
                edit: self.edits[self.edit_of_entry[at]].1,
                analysis: &self.classes[self.entries[at].analysis].analysis,
            });
        }
        let neighbours = if own.entries < FEW_LEMMAS && seen.is_empty() {
            self.neighbours(classes[0])
        } else {
            &[]
        };
        for (rank, &class) in classes.iter().chain(neighbours).enumerate() {
            let least = 1 + self.classes[class].entries / RARE;
            let edits = self.classes[class].edits.iter().take(MOST_EDITS_TRIED);
            let edits = edits
                .take_while(|it| it.1 >= least)
                .filter(|it| uses(class, it.0) >= least);
            let forms =
                edits.filter_map(|&(edit, _)| Some((self.edits[edit].0.apply(&lemma)?, edit)));
            let room = MOST_CANDIDATES.saturating_sub(candidates.len());
            let most = if rank == 0 { room } else { room.min(5) };
            for (form, edit) in forms.filter(|it| fits_a_column(&it.0)).take(most) {
                add(candidates, form.into(), edit, 0);
            }
        }
        proposal
    }
}
