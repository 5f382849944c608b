//! An *edit* turns a lemma into one of its forms, in a way that carries over to other lemmas.
//!
//! | Lemma | Form | Edit |
//! |---|---|---|
//! | city | cities | The suffix `y` becomes `ies` |
//! | stop | stopped | The last letter doubles, and `ed` follows |
//! | stadt | städte | The last `a` becomes `ä`, and `e` follows |
//! | machen | gemacht | `ge` precedes, and the suffix `en` becomes `t` |

use unicode_normalization::UnicodeNormalization;

use crate::models::linear::{hash, key};

/// Each pair holds what the lemma has, and what the form has in its place.
#[derive(Clone, Debug, Default)]
pub(super) struct Edit {
    prefix: [String; 2],
    inner: Option<[char; 2]>,
    doubles: bool,
    suffix: [String; 2],
}

/// The hashes of an edit and of its parts.
#[derive(Clone, Copy)]
pub(super) struct EditKeys {
    pub(super) whole: u64,
    pub(super) prefix: u64,
    /// All but what it appends.
    pub(super) stem: u64,
    pub(super) ending: u64,
    /// The first and the last vowel of what it appends.
    pub(super) vowels: [u64; 2],
    pub(super) doubles: bool,
    pub(super) changes_stem: bool,
}

/// Whether a letter of the Latin, Greek or Cyrillic script is a vowel, with or without accents.
pub(super) fn is_vowel(letter: char) -> bool {
    if letter.is_ascii() {
        return matches!(letter, 'a' | 'e' | 'i' | 'o' | 'u');
    }
    (letter.nfd().next()).is_some_and(|base| "aeiouyæøœıαεηιουωаеиоуыэюяіє".contains(base))
}

fn common_start(a: &[char], b: &[char]) -> usize {
    a.iter().zip(b).take_while(|(a, b)| a == b).count()
}

impl Edit {
    /// An edit that turns `lemma` into `form`. It takes cubic time, so both must be short.
    pub(super) fn between(lemma: &str, form: &str) -> Self {
        if lemma == form {
            return Self::default();
        }
        let [old, new] = [lemma, form].map(|word| Vec::from_iter(word.chars()));
        let [skipped, added] = stem_starts(&old, &new);
        let texts = |parts: [&[char]; 2]| parts.map(String::from_iter);
        let prefix = texts([&old[..skipped], &new[..added]]);
        let (old, new) = (&old[skipped..], &new[added..]);
        let (mut stem, mut inner) = (common_start(old, new), None);
        if let ([was, old_rest @ ..], [is, new_rest @ ..]) = (&old[stem..], &new[stem..]) {
            let kept = common_start(old_rest, new_rest);
            if kept > 0 && !old_rest[..kept].contains(was) {
                (stem, inner) = (stem + 1 + kept, Some([*was, *is]));
            }
        }
        let doubles = stem == old.len() && stem > 0 && new.get(stem) == old.last();
        Self {
            prefix,
            inner,
            doubles,
            suffix: texts([&old[stem..], &new[stem + usize::from(doubles)..]]),
        }
    }

    /// The form of a lemma, if the edit fits it.
    pub(super) fn apply(&self, lemma: &str) -> Option<String> {
        let stem = lemma
            .strip_prefix(&self.prefix[0])?
            .strip_suffix(&self.suffix[0])?;
        let mut form = match self.inner {
            Some([old, new]) => {
                let (before, after) = stem.rsplit_once(old)?;
                format!("{}{before}{new}{after}", self.prefix[1])
            }
            None => [&self.prefix[1], stem].concat(),
        };
        if self.doubles {
            form.push(stem.chars().next_back()?);
        }
        Some(form + &self.suffix[1])
    }

    pub(super) fn keys(&self) -> EditKeys {
        let [old, new] = self.inner.map_or([0; 2], |letters| letters.map(u64::from));
        let prefix = key([hash(&self.prefix[0]), hash(&self.prefix[1])]);
        let stem = key([prefix, old, new, self.doubles.into(), hash(&self.suffix[0])]);
        let (ending, vowels) = (&self.suffix[1], || {
            self.suffix[1].chars().filter(|&c| is_vowel(c))
        });
        EditKeys {
            whole: key([stem, hash(ending)]),
            prefix,
            stem,
            ending: hash(ending),
            vowels: [vowels().next(), vowels().next_back()].map(|it| it.map_or(0, u64::from)),
            doubles: self.doubles,
            changes_stem: self.inner.is_some() || !self.suffix[0].is_empty(),
        }
    }
}

/// Where the stem starts in a lemma and in its form. That is at their longest common run if a prefix
/// has moved it, and else at the start.
fn stem_starts(old: &[char], new: &[char]) -> [usize; 2] {
    let shared = common_start(old, new);
    let (mut longest, mut starts) = (shared, [0, 0]);
    for (i, j) in (0..old.len()).flat_map(|i| (0..new.len()).map(move |j| (i, j))) {
        let length = common_start(&old[i..], &new[j..]);
        if length > longest {
            (longest, starts) = (length, [i, j]);
        }
    }
    let is_moved = starts[0] != starts[1] && longest >= if shared == 0 { 2 } else { 3 };
    if is_moved { starts } else { [0, 0] }
}
