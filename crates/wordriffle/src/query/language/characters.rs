//! Lists, counts, samples and matches a template character by character, so that the parts that
//! touch are never multiplied out.

use std::sync::OnceLock;

use super::Mismatch;
use super::random::Random;
use crate::base::error::Result;
use crate::base::limits::{Budget, Limits};
use crate::base::stack::recurse;
use crate::base::words::{normalize, split_words};
use crate::sets::automaton::StateId;
use crate::sets::candidates::Candidates;
use crate::sets::lattice::Lattice;
use crate::sets::template::Template;
use crate::sets::template::automaton::{Automaton, FREE};
use crate::sets::template::pattern::{Kind, Pattern};
use crate::sets::template::program::{Builder, Program, Spelling};

const ARC_WORK: usize = 30;
const ARC_BYTES: usize = 150;

/// Where more words than this could follow, a mismatch names their beginnings instead.
const MOST_EXPECTED: usize = 500;

/// A template, with its program for each way to take case once that is needed.
pub(super) struct Characters {
    pub(super) template: Template,
    programs: [OnceLock<Program>; 2],
}

impl std::fmt::Debug for Characters {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.template.fmt(f)
    }
}

impl Characters {
    pub(super) fn new(template: Template) -> Self {
        Self {
            template,
            programs: Default::default(),
        }
    }

    fn program(&self, spelling: Spelling, budget: &mut Budget) -> Result<&Program> {
        let known = &self.programs[usize::from(spelling == Spelling::Exact)];
        if let Some(program) = known.get() {
            return Ok(program);
        }
        let mut builder = Builder::new(spelling);
        builder.add(&(&self.template).into(), budget)?;
        let program = builder.finish(budget)?;
        Ok(known.get_or_init(|| program))
    }

    /// Fails if it can only be matched.
    pub(super) fn check_finite(&self, limits: &Limits) -> Result<()> {
        self.template.check_finite()?;
        Candidates::from(&self.template).check_finite(limits)
    }

    /// A lattice with one path for each sentence, whose words are characters; see [`joined`].
    pub(super) fn lattice(&self, limits: &Limits) -> Result<Lattice> {
        self.check_finite(limits)?;
        let budget = &mut Budget::new(limits);
        let program = self.program(Spelling::Exact, budget)?;
        let mut automaton = Automaton::new(program);
        let (mut arcs, mut finals, mut states) = (Vec::new(), Vec::new(), 1);
        let mut from = 0;
        while from < states {
            let state = StateId(from as u32);
            if !automaton.accepted(program, state, budget)?.is_empty() {
                finals.push((from, 0.0));
            }
            for &(letter, to) in automaton.arcs(program, state, budget)? {
                budget.spend(ARC_WORK)?;
                budget.hold(ARC_BYTES)?;
                arcs.push((from, to.index(), letter));
                states = states.max(to.index() + 1);
            }
            from += 1;
        }
        let spelled = |(from, to, letter): (_, _, char)| (from, to, letter.to_string(), 0.0);
        Lattice::new(arcs.into_iter().map(spelled), finals)
    }

    pub(super) fn mismatch(
        &self,
        sentence: &str,
        ignore_case: bool,
        limits: &Limits,
    ) -> Result<Option<Mismatch>> {
        let spelling = if ignore_case {
            Spelling::AnyCase
        } else {
            Spelling::Exact
        };
        let mut budget = Budget::new(limits);
        let program = self.program(spelling, &mut budget)?;
        let mut walk = Walk {
            automaton: Automaton::new(program),
            program,
            budget,
        };
        let (sentence, mut states) = (normalize(sentence), vec![StateId::START]);
        let (mut position, mut found) = (0, None);
        for word in split_words(&sentence) {
            let mut letters = spelling.letters(word).into_iter().chain([' ']);
            let after = letters.try_fold(states.clone(), |states, it| walk.step(&states, it))?;
            if after.is_empty() || Some(position) == limits.max_words {
                found = Some(word);
                break;
            }
            (states, position) = (after, position + 1);
        }
        let may_end = walk.may_end(&states)?;
        if may_end && found.is_none() {
            return Ok(None);
        }
        let letters = spelling.letters(found.unwrap_or_default());
        Ok(Some(Mismatch {
            position,
            found: found.map(str::to_owned),
            expected: match Some(position) == limits.max_words {
                true => Vec::new(),
                false => walk.expected(states, &letters)?,
            },
            may_end,
        }))
    }
}

/// Follows every way to give letters to wildcards.
struct Walk<'a> {
    program: &'a Program,
    automaton: Automaton,
    budget: Budget,
}

impl Walk<'_> {
    fn step(&mut self, states: &[StateId], letter: char) -> Result<Vec<StateId>> {
        let mut next = Vec::new();
        self.budget.spend(10 * states.len())?;
        for &state in states {
            for letter in [letter].into_iter().chain((letter != ' ').then_some(FREE)) {
                next.extend((self.automaton).step(
                    self.program,
                    (state, letter),
                    &mut self.budget,
                )?);
            }
        }
        next.sort_unstable();
        next.dedup();
        Ok(next)
    }

    fn may_end(&mut self, states: &[StateId]) -> Result<bool> {
        states.iter().try_fold(false, |may_end, &state| {
            let roots = (self.automaton).accepted(self.program, state, &mut self.budget)?;
            Ok(may_end || !roots.is_empty())
        })
    }

    /// The words that may come next. If they are too many, then as much of the word that was
    /// `found` as fits, with each letter that may follow.
    fn expected(&mut self, mut states: Vec<StateId>, found: &[char]) -> Result<Vec<String>> {
        let words = self.words(&states, "", usize::MAX)?;
        if words.len() <= MOST_EXPECTED {
            return Ok(words);
        }
        let mut start = String::new();
        for &letter in found {
            match self.step(&states, letter)? {
                next if next.is_empty() => break,
                next => states = next,
            }
            start.push(letter);
        }
        self.words(&states, &start, 1)
    }

    /// The words that go on from `start`. One ends in `…` at a wildcard, or after `most` letters.
    fn words(&mut self, states: &[StateId], start: &str, most: usize) -> Result<Vec<String>> {
        let mut pending = Vec::from_iter(states.iter().map(|&it| (it, start.to_owned(), 0)));
        let mut words = std::collections::BTreeSet::new();
        while let Some((state, word, length)) = pending.pop()
            && words.len() <= MOST_EXPECTED
        {
            for &(letter, next) in (self.automaton).arcs(self.program, state, &mut self.budget)? {
                self.budget.spend(ARC_WORK + word.len() / 8)?;
                match letter {
                    ' ' => drop(words.insert(word.clone())),
                    FREE if word.is_empty() => drop(words.insert("$any".into())),
                    _ if letter == FREE || length == most => drop(words.insert(format!("{word}…"))),
                    _ => pending.push((next, format!("{word}{letter}"), length + 1)),
                }
            }
        }
        Ok(Vec::from_iter(words))
    }
}

/// The words that some characters spell.
pub(super) fn joined(characters: Vec<String>) -> Vec<String> {
    Vec::from_iter(split_words(&characters.concat()).map(str::to_owned))
}

/// Draws the texts of a finite template, with an equal chance for the alternatives of each choice.
pub(super) fn draw(pattern: &Pattern, random: &mut Random, texts: &mut Vec<String>) {
    let mut parts = Vec::from_iter(pattern.kind().children());
    match pattern.kind() {
        Kind::Text(text) => texts.push(text.to_string()),
        Kind::Choice(_) => parts = vec![parts[random.up_to(parts.len() as u64 - 1) as usize]],
        Kind::Permutation(_) => {
            while !parts.is_empty() {
                let item = parts.swap_remove(random.up_to(parts.len() as u64 - 1) as usize);
                texts.push(" ".into());
                recurse(|| draw(item, random, texts));
            }
            texts.push(" ".into());
        }
        _ => {}
    }
    for part in parts {
        recurse(|| draw(part, random, texts));
    }
}
