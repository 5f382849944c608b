//! What a form model sees of a candidate.
//!
//! Stored models hold the keys that are made here. A change to any key needs a new version of the
//! format in [`super::file`].

use super::context::{Context, Word};
use super::edit::is_vowel;
use super::lexicon::{Candidate, Proposal};
use crate::models::linear::{hash, key};

/// What all candidates of one word share.
pub(super) struct Features<'a> {
    proposal: &'a Proposal<'a>,
    word: &'a Word,
    context: Vec<u64>,
    /// The lemma's last one to five letters, and its first two and three.
    endings: [u64; 5],
    starts: [u64; 2],
    /// Its last vowel, and the one before.
    vowels: [u64; 2],
    /// Which of its last letters are vowels, and how many it has in all.
    pattern: u64,
}

/// A rough logarithm.
fn magnitude(count: u32) -> u64 {
    count.checked_ilog2().map_or(0, |log| u64::from(log) + 1)
}

impl<'a> Features<'a> {
    pub(super) fn new(proposal: &'a Proposal<'a>, context: &'a Context, node: usize) -> Self {
        let word = context.word(node);
        let lemma = word.lemma.as_str();
        let letters = || lemma.char_indices();
        let ending = |back| hash(&lemma[letters().nth_back(back).map_or(0, |it| it.0)..]);
        let start = |count| hash(&lemma[..letters().nth(count).map_or(lemma.len(), |it| it.0)]);
        let vowels = || lemma.chars().rev().filter(|&c| is_vowel(c));
        let last = lemma.chars().rev().take(3);
        let pattern = last.fold(1, |pattern, c| 2 * pattern + u64::from(is_vowel(c)));
        let variants = proposal.candidates.iter().filter(|it| it.count > 0).count();
        Self {
            proposal,
            word,
            context: context.facts(node, variants > 1),
            endings: std::array::from_fn(ending),
            starts: [2, 3].map(start),
            vowels: [0, 1].map(|back| vowels().nth(back).map_or(0, u64::from)),
            pattern: key([pattern, vowels().take(3).count() as u64]),
        }
    }

    /// Replaces `keys` with the features of a candidate.
    pub(super) fn of(&self, candidate: &Candidate, keys: &mut Vec<u64>) {
        let (proposal, edit, analysis) = (self.proposal, &candidate.edit, self.proposal.analysis);
        let inflection = key([edit.whole, analysis.key]);
        let share = (u64::from(candidate.count) * 8).div_ceil(proposal.total.max(1).into());
        keys.clear();
        keys.extend([
            key([0, magnitude(candidate.count), magnitude(proposal.total)]),
            key([1, share]),
            key([2, u64::from(candidate.count > 0), analysis.tag()]),
            key([
                3,
                magnitude(candidate.uses),
                magnitude(proposal.entries) / 2,
            ]),
            key([4, magnitude(candidate.uses)]),
            key([5, inflection]),
        ]);
        keys.extend(self.context.iter().map(|&fact| key([6, inflection, fact])));
        if proposal.is_frequent() {
            keys.push(key([7, inflection, self.word.key]));
            keys.extend(self.context.iter().map(|&fact| key([8, edit.whole, fact])));
            return;
        }
        let (is_lemma, is_known) = (candidate.is_lemma, candidate.frequency > 0);
        keys.extend([
            key([10, magnitude(candidate.frequency).min(3), is_lemma.into()]),
            key([11, is_known.into(), is_lemma.into(), analysis.key]),
            key([12, inflection, self.word.capitals]),
            key([13, inflection, self.vowels[0]]),
            key([14, edit.vowels[0], self.vowels[0]]),
            key([15, edit.vowels[1], self.vowels[0]]),
            key([16, edit.vowels[1], self.vowels[0], self.vowels[1]]),
            key([17, edit.doubles.into(), self.pattern, analysis.tag()]),
            key([18, inflection, self.pattern]),
            key([19, edit.stem, self.endings[0], u64::from(is_lemma)]),
            key([20, edit.stem, self.endings[1], u64::from(is_lemma)]),
            key([21, edit.stem, self.word.key, u64::from(is_lemma)]),
        ]);
        for &(_, fact) in &self.word.analysis.facts {
            keys.extend([key([22, edit.ending, fact]), key([23, edit.stem, fact])]);
        }
        keys.extend(self.endings.map(|ending| key([24, edit.whole, ending])));
        keys.extend(
            self.endings[..4]
                .iter()
                .map(|&it| key([25, inflection, it])),
        );
        keys.extend(
            self.starts
                .map(|start| key([26, edit.prefix, analysis.key, start])),
        );
        for (rank, other) in proposal.related.iter().enumerate() {
            if other.form == candidate.form {
                keys.push(key([27, analysis.key, other.analysis.key]));
                keys.push(key([28, analysis.difference(other.analysis)]));
            } else if rank < 4 {
                keys.push(key([29, inflection, other.edit.whole]));
                keys.push(key([30, edit.vowels[1], other.edit.vowels[1]]));
                if edit.changes_stem || edit.doubles {
                    keys.push(key([31, u64::from(edit.stem == other.edit.stem)]));
                }
            }
        }
    }
}
