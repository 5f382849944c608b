//! From patterns over characters to expressions over words.
//!
//! A pattern is walked from left to right with the unfinished word as its state. Wherever a word
//! may either end or go on, the walk guesses which, and the next character bears the guess out or
//! refutes it. So `a[ b][ c]` has one state throughout, and only letters that really touch are
//! multiplied out: `{n}[%| percent]` becomes `{n} [percent] | 1% | 2% | …`.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::pattern::{Kind as Part, Onset, Pattern};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::stack::recurse;
use crate::base::words::is_space;
use crate::sets::expr::{Expr, Kind};

/// A sequence up to this long is copied into the one around it, which then prints without brackets.
const LONGEST_SPLICED: usize = 16;

/// The work and the bytes that one way through a pattern takes.
const WAY_WORK: usize = 30;
const WAY_BYTES: usize = 200;

#[derive(Clone, PartialEq, Eq, Hash)]
enum State {
    /// Between words.
    Free,
    /// A word has been ended, so a space must follow.
    Ended,
    /// These letters begin a word, so more must follow.
    Begun(Arc<str>),
}

impl State {
    /// The state, unless what follows is sure to refute it.
    fn before(self, next: Onset) -> Option<Self> {
        match self {
            Self::Ended if !next.space => None,
            Self::Ended if !next.letter => Some(Self::Free),
            Self::Begun(_) if !next.letter => None,
            state => Some(state),
        }
    }
}

/// Each state in which a pattern can be left, with the words that are finished on the way there.
type Ways = Arc<[(State, Expr)]>;

type Grouped<K, V> = IndexMap<K, Vec<V>, FxBuildHasher>;

#[derive(PartialEq, Eq, Hash)]
enum Key {
    Word(Arc<str>),
    Sequence(Vec<usize>),
    Choice(Vec<usize>),
}

/// Converts finite patterns. Equal parts of the results are the same [`Expr`].
#[derive(Default)]
pub(crate) struct Glue {
    /// By a pattern's identity. The pattern is kept, so that no other takes its place.
    ways: FxHashMap<(usize, State, Onset), (Ways, Pattern)>,
    built: FxHashMap<Key, Expr>,
}

/// The parts, with each text split into spaces and runs of letters.
fn split(parts: &[Pattern]) -> Vec<Pattern> {
    let mut pieces = Vec::new();
    for part in parts {
        match part.kind() {
            Part::Text(text) if text.len() > 1 && text.contains(is_space) => {
                for (index, letters) in text.split(is_space).enumerate() {
                    pieces.extend((index > 0).then(|| Pattern::text(" ")));
                    pieces.extend((!letters.is_empty()).then(|| Pattern::text(letters)));
                }
            }
            _ => pieces.push(part.clone()),
        }
    }
    pieces
}

impl Glue {
    /// The sentences of a pattern, unless it has none.
    pub(crate) fn sentences(
        &mut self,
        pattern: &Pattern,
        budget: &mut Budget,
    ) -> Result<Option<Expr>> {
        let ways = self.ways(pattern, &State::Free, Onset::SPACE, budget)?;
        Ok(ways.first().map(|(_, words)| words.clone()))
    }

    fn ways(
        &mut self,
        mut pattern: &Pattern,
        from: &State,
        next: Onset,
        budget: &mut Budget,
    ) -> Result<Ways> {
        budget.spend(WAY_WORK)?;
        while let Part::Marked(_, inner) = pattern.kind() {
            pattern = inner;
        }
        let key = (pattern.identity(), from.clone(), next);
        let onset = pattern.onset();
        let ways = match (pattern.kind(), from) {
            (Part::Text(_), State::Ended) if onset.letter => return Ok(Ways::default()),
            (Part::Text(_) | Part::Permutation(_), State::Begun(_)) if onset.space => {
                return Ok(Ways::default());
            }
            (Part::Text(letters), _) if !letters.contains(is_space) => {
                return self.letters(letters, from, next, budget);
            }
            (Part::Text(space), _) if space.len() == 1 => {
                return Ok([(State::Free, self.sequence([]))].into());
            }
            _ if self.ways.contains_key(&key) => return Ok(self.ways[&key].0.clone()),
            (Part::Text(_), _) => {
                self.through_sequence(&split(std::slice::from_ref(pattern)), from, next, budget)?
            }
            (Part::Sequence(parts), _) => {
                recurse(|| self.through_sequence(&split(parts), from, next, budget))?
            }
            (Part::Choice(alternatives), _) => {
                let mut arrivals = Grouped::default();
                for alternative in alternatives {
                    let ways = recurse(|| self.ways(alternative, from, next, budget))?;
                    budget.spend(WAY_WORK * ways.len())?;
                    for (to, words) in ways.iter().cloned() {
                        arrivals.entry(to).or_default().push(words);
                    }
                }
                let merged = |(to, alternatives)| (to, self.choice(alternatives));
                arrivals.into_iter().map(merged).collect()
            }
            (Part::Permutation(items), _) => {
                let items: Option<Vec<Expr>> = (items.iter())
                    .map(|item| recurse(|| self.sentences(item, budget)))
                    .collect::<Result<_>>()?;
                let permuted = |items: Vec<Expr>| Expr::interleave(items.into_iter().map(locked));
                (items
                    .map(|items| (State::Free, permuted(items)))
                    .into_iter())
                .collect()
            }
            _ => unreachable!("only the finite templates of hassil are multiplied out"),
        };
        budget.hold(WAY_BYTES * (1 + ways.len()))?;
        self.ways.insert(key, (ways.clone(), pattern.clone()));
        Ok(ways)
    }

    fn letters(
        &mut self,
        letters: &Arc<str>,
        from: &State,
        next: Onset,
        budget: &mut Budget,
    ) -> Result<Ways> {
        let word: Arc<str> = match from {
            State::Begun(start) => {
                budget.hold(WAY_BYTES + 2 * (start.len() + letters.len()))?;
                format!("{start}{letters}").into()
            }
            _ => letters.clone(),
        };
        let ended = State::Ended.before(next).map(|state| {
            let whole = self.built.entry(Key::Word(word.clone()));
            (state, whole.or_insert_with(|| Expr::word(&word)).clone())
        });
        let begun = State::Begun(word).before(next);
        let begun = begun.map(|state| (state, self.sequence([])));
        Ok(ended.into_iter().chain(begun).collect())
    }

    fn through_sequence(
        &mut self,
        parts: &[Pattern],
        from: &State,
        next: Onset,
        budget: &mut Budget,
    ) -> Result<Ways> {
        let mut after = vec![next; parts.len() + 1];
        for (index, part) in parts.iter().enumerate().rev() {
            after[index] = part.onset().then(after[index + 1]);
        }
        let empty = self.sequence([]);
        // What all ways have in common is set aside, so that it is written once.
        let mut common = Vec::new();
        let start = from.clone().before(after[0]);
        let mut live = Vec::from_iter(start.map(|state| (state, empty.clone())));
        for (part, &next) in parts.iter().zip(&after[1..]) {
            let mut arrivals = Grouped::default();
            for (state, earlier) in &live {
                let ways = self.ways(part, state, next, budget)?;
                budget.spend(WAY_WORK * ways.len())?;
                for (to, later) in ways.iter().cloned() {
                    let pairs = arrivals.entry(to).or_default();
                    pairs.push((earlier.clone(), later));
                }
            }
            let joined = |(to, pairs)| (to, self.any_pair(pairs));
            live = arrivals.into_iter().map(joined).collect();
            if let [(_, words)] = &mut live[..] {
                common.push(std::mem::replace(words, empty.clone()));
            } else {
                budget.hold(WAY_BYTES * live.len())?;
            }
        }
        let common = self.sequence(common);
        let whole = |(to, rest)| (to, self.sequence([common.clone(), rest]));
        Ok(live.into_iter().map(whole).collect())
    }

    /// The choice among sequences of two parts, with equal halves factored out.
    fn any_pair(&mut self, pairs: Vec<(Expr, Expr)>) -> Expr {
        let by_first = self.merge_seconds(pairs);
        let swapped = by_first.into_iter().map(|(first, second)| (second, first));
        let alternatives = (self.merge_seconds(swapped.collect()).into_iter())
            .map(|(second, first)| self.sequence([first, second]))
            .collect();
        self.choice(alternatives)
    }

    /// One pair for each distinct first member.
    fn merge_seconds(&mut self, pairs: Vec<(Expr, Expr)>) -> Vec<(Expr, Expr)> {
        if pairs.len() == 1 {
            return pairs;
        }
        let mut groups = IndexMap::<_, _, FxBuildHasher>::default();
        for (first, second) in pairs {
            let (_, seconds) = groups.entry(first.identity()).or_insert((first, vec![]));
            seconds.push(second);
        }
        let merged = |(first, seconds)| (first, self.choice(seconds));
        groups.into_values().map(merged).collect()
    }

    fn sequence(&mut self, parts: impl IntoIterator<Item = Expr>) -> Expr {
        let mut flat = Vec::new();
        for part in parts {
            match part.kind() {
                Kind::Empty => {}
                Kind::Sequence(inner) if inner.len() <= LONGEST_SPLICED => {
                    flat.extend_from_slice(inner);
                }
                _ => flat.push(part),
            }
        }
        if flat.len() == 1 {
            return flat.remove(0);
        }
        let key = Key::Sequence(flat.iter().map(Expr::identity).collect());
        let built = self.built.entry(key);
        built.or_insert_with(|| Expr::sequence(flat)).clone()
    }

    /// There must be an alternative.
    fn choice(&mut self, mut alternatives: Vec<Expr>) -> Expr {
        if alternatives.len() == 1 {
            return alternatives.remove(0);
        }
        let mut seen = FxHashSet::default();
        alternatives.retain(|alternative| seen.insert(alternative.identity()));
        let is_empty = |expr: &Expr| matches!(expr.kind(), Kind::Empty);
        if alternatives.len() > 2
            && let Some(position) = alternatives.iter().position(is_empty)
        {
            let empty = alternatives.remove(position);
            alternatives = vec![self.choice(alternatives), empty];
        }
        alternatives.sort_by_key(is_empty);
        let key = Key::Choice(alternatives.iter().map(Expr::identity).collect());
        let build = || Expr::choice(alternatives).expect("there is an alternative");
        self.built.entry(key).or_insert_with(build).clone()
    }
}

fn locked(item: Expr) -> Expr {
    match item.kind() {
        Kind::Empty | Kind::Word(_) => item,
        _ => item.lock(),
    }
}
