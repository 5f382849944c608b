//! The beginnings of sentences that a search has heard, as a tree.
//!
//! What is heard need not be what is written. A hyphen sounds like a space, and punctuation or an
//! accent that the model cannot write is left out. A letter may also fill a wildcard or belong to a
//! skip word, at a cost.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use unicode_normalization::char::decompose_canonical;

use super::Alphabet;
use super::free_words::{FreeWords, Partial, WildcardCosts};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::recognition::text::Utterance;
use crate::recognition::{Loaded, RecognitionOptions};
use crate::sets::automaton::StateId;
use crate::sets::template::automaton::{Automaton, FREE};
use crate::sets::template::spelling::{is_cjk, is_joiner, is_mark};

/// The natural log of what a skip word costs.
const SKIP_WORD: f64 = -2.0;

/// The same for a hyphen where a space could stand, which would otherwise tie with that.
const NEEDLESS_JOINER: f64 = -0.1;

/// No more characters than this are left out in a row.
const MOST_SILENT: usize = 6;

const PREFIX_BYTES: usize = 150;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct PrefixId(u32);

pub(super) type PrefixIds = SmallVec<[PrefixId; 4]>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Role {
    Literal,
    Free,
    /// With the node in the trie of skip words, which is 0 once the word is over.
    Skipped(u32),
}

#[derive(Clone, Copy)]
struct Prefix {
    parent: PrefixId,
    letter: char,
    role: Role,
    state: StateId,
    has_wildcard: bool,
    /// The word of a wildcard that the letter belongs to.
    word: Partial,
    /// The natural log of the costs so far.
    log_cost: f64,
}

/// Prefixes with the same future can be heard to go on in the same ways.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Future(StateId, Role);

pub(super) struct Prefixes<'a> {
    loaded: &'a Loaded,
    automaton: &'a mut Automaton,
    /// `None` for a model that can write everything.
    alphabet: Option<&'a Alphabet>,
    free_words: FreeWords<'a>,
    all: Vec<Prefix>,
    children: FxHashMap<(PrefixId, char, Role), PrefixId>,
}

/// Whether a character is of a script that has no spaces between its words.
fn is_unspaced(c: char) -> bool {
    // Thai, Lao, Burmese and Khmer; and of the others all but Korean.
    matches!(c, '\u{e00}'..='\u{eff}' | '\u{1000}'..='\u{109f}' | '\u{1780}'..='\u{17ff}')
        || is_cjk(c) && c < '\u{ac00}'
}

fn is_punctuation(c: char) -> bool {
    is_mark(c) || matches!(c, '"' | '“' | '”' | '„' | '«' | '»' | '、' | '(' | ')')
}

impl<'a> Prefixes<'a> {
    pub(super) const EMPTY: PrefixId = PrefixId(0);

    pub(super) fn new(
        loaded: &'a Loaded,
        automaton: &'a mut Automaton,
        (alphabet, costs): (Option<&'a Alphabet>, WildcardCosts),
        options: &RecognitionOptions<'a>,
    ) -> Self {
        let empty = Prefix {
            parent: Self::EMPTY,
            letter: ' ',
            role: Role::Literal,
            state: StateId::START,
            has_wildcard: false,
            word: Partial::EMPTY,
            log_cost: 0.0,
        };
        Self {
            loaded,
            automaton,
            alphabet,
            free_words: FreeWords::new(options, costs),
            all: vec![empty],
            children: FxHashMap::default(),
        }
    }

    fn get(&self, prefix: PrefixId) -> Prefix {
        self.all[prefix.0 as usize]
    }

    pub(super) fn log_cost(&self, prefix: PrefixId) -> f64 {
        self.get(prefix).log_cost
    }

    pub(super) fn has_wildcard(&self, prefix: PrefixId) -> bool {
        self.get(prefix).has_wildcard
    }

    pub(super) fn future(&self, prefix: PrefixId) -> Future {
        Future(self.get(prefix).state, self.get(prefix).role)
    }

    /// As bits, the ASCII characters that can be heard next, and perhaps others.
    pub(super) fn audible(&mut self, prefix: PrefixId, budget: &mut Budget) -> Result<u128> {
        let last = self.get(prefix);
        if last.role != Role::Literal || !last.letter.is_ascii_alphabetic() {
            return Ok(u128::MAX);
        }
        let is_spaced = self.can_write(' ') && !self.loaded.skip_words.are_unspaced;
        let arcs = self
            .automaton
            .arcs(&self.loaded.program, last.state, budget)?;
        let bit = |&(letter, _): &(char, _)| match letter {
            'a'..='z' | ' ' if is_spaced => 1 << u32::from(letter),
            _ => u128::MAX,
        };
        let no_letters = !(((1 << 26) - 1) << b'a');
        Ok(arcs.iter().map(bit).fold(no_letters, |all, bit| all | bit))
    }

    /// The prefixes after some folded letters.
    pub(super) fn after(
        &mut self,
        prefix: PrefixId,
        heard: &[char],
        budget: &mut Budget,
    ) -> Result<PrefixIds> {
        let mut live = PrefixIds::from_elem(prefix, 1);
        for &letter in heard {
            let known = self.all.len();
            for prefix in std::mem::take(&mut live) {
                budget.spend(10)?;
                self.hear(prefix, letter, &mut live, budget)?;
            }
            budget.hold(PREFIX_BYTES * (self.all.len() - known))?;
            if live.len() > 1 {
                live.sort_unstable();
                live.dedup();
            }
        }
        Ok(live)
    }

    /// The whole sentences that a prefix becomes if nothing more is heard.
    pub(super) fn ended(&mut self, prefix: PrefixId, budget: &mut Budget) -> Result<PrefixIds> {
        let mut ended = PrefixIds::new();
        for whole in self.after(prefix, &[' '], budget)? {
            let is_inside_skip_word = matches!(self.get(whole).role, Role::Skipped(1..));
            if !is_inside_skip_word && !self.accepted(whole, budget)?.is_empty() {
                ended.push(whole);
            }
        }
        Ok(ended)
    }

    pub(super) fn accepted(&mut self, prefix: PrefixId, budget: &mut Budget) -> Result<&[u32]> {
        (self.automaton).accepted(&self.loaded.program, self.get(prefix).state, budget)
    }

    /// The letters of a prefix, last first, without those of skip words.
    fn backward(&self, prefix: PrefixId) -> impl Iterator<Item = (char, bool)> {
        let ids = std::iter::successors(Some(prefix), |&id| Some(self.get(id).parent));
        let letters = ids
            .take_while(|&id| id != Self::EMPTY)
            .map(|id| self.get(id));
        let kept = letters.filter(|it| !matches!(it.role, Role::Skipped(_)));
        kept.map(|it| (it.letter, it.role == Role::Free))
    }

    /// A prefix as text, and how many letters of it the template spells, which is at least 1.
    pub(super) fn sentence(&self, prefix: PrefixId) -> (Utterance, usize) {
        let mut path = Vec::from_iter(self.backward(prefix));
        path.reverse();
        let literal = path
            .iter()
            .filter(|&&(letter, is_free)| !is_free && letter != ' ');
        (Utterance::found(&path), literal.count().max(1))
    }

    fn hear(
        &mut self,
        from: PrefixId,
        heard: char,
        found: &mut PrefixIds,
        budget: &mut Budget,
    ) -> Result<()> {
        let last = self.get(from);
        if let Role::Skipped(node @ 1..) = last.role {
            found.extend((heard == ' ' && last.letter == ' ').then_some(from));
            self.skip(from, node, heard, found);
            return Ok(());
        }
        let is_between_words = last.letter == ' ' || is_joiner(last.letter);
        let has_no_spaces = self.loaded.skip_words.are_unspaced || is_unspaced(last.letter);
        if is_between_words || has_no_spaces || !self.can_write(' ') {
            found.extend((heard == ' ').then_some(from));
            self.skip(from, 0, heard, found);
        }
        if heard != ' ' || !is_between_words {
            self.follow(from, heard, MOST_SILENT, found, budget)?;
        }
        // Punctuation that the sentence lacks still parts two words, but not two digits.
        let is_in_number = last.letter.is_ascii_digit() && !found.is_empty();
        if is_punctuation(heard) && !is_in_number || is_joiner(heard) && !is_between_words {
            self.hear(from, ' ', found, budget)?;
        }
        Ok(())
    }

    /// Takes the arcs that sound like `heard`, after up to so many silent ones.
    fn follow(
        &mut self,
        from: PrefixId,
        heard: char,
        silent: usize,
        found: &mut PrefixIds,
        budget: &mut Budget,
    ) -> Result<()> {
        let (last, alphabet) = (self.get(from), self.alphabet);
        let arcs = self
            .automaton
            .arcs(&self.loaded.program, last.state, budget)?;
        budget.spend(arcs.len() / 4)?;
        let mut taken = SmallVec::<[(char, StateId, bool); 4]>::new();
        for &(letter, state) in arcs {
            if letter == FREE {
                // A space that is not heard does not split a wildcard's word.
                let may_fill =
                    silent == MOST_SILENT || self.all[last.parent.0 as usize].role != Role::Free;
                let is_letter = heard != ' ' && !is_punctuation(heard);
                taken.extend((may_fill && is_letter).then_some((FREE, state, true)));
            } else if letter == heard || heard == ' ' && is_joiner(letter) {
                taken.push((letter, state, true));
            } else if alphabet.is_some_and(|it| !it.has(letter)) {
                let is_silent = is_punctuation(letter) && !last.letter.is_ascii_digit()
                    || matches!(letter, '\'' | ' ')
                    || is_joiner(letter) && alphabet.is_some_and(|it| !it.has(' '));
                if is_silent && silent > 0 || unaccented(letter) == heard {
                    taken.push((letter, state, !is_silent));
                }
            }
        }
        let may_be_space = arcs.iter().any(|arc| arc.0 == ' ');
        for (letter, state, is_heard) in taken {
            let is_needless = may_be_space && is_joiner(letter);
            let cost = if is_needless { NEEDLESS_JOINER } else { 0.0 };
            let next = match letter {
                FREE => self.child(from, (heard, Role::Free), state, cost),
                _ => self.child(from, (letter, Role::Literal), state, cost),
            };
            match is_heard {
                true => found.push(next),
                false => self.follow(next, heard, silent - 1, found, budget)?,
            }
        }
        Ok(())
    }

    fn can_write(&self, letter: char) -> bool {
        self.alphabet.is_none_or(|it| it.has(letter))
    }

    /// Goes on in a skip word from a node of their trie.
    fn skip(&mut self, from: PrefixId, node: u32, heard: char, found: &mut PrefixIds) {
        let (words, state) = (&self.loaded.skip_words, self.get(from).state);
        let heard = if is_punctuation(heard) { ' ' } else { heard };
        let next = words.trie.step(node, heard);
        let is_over = match words.are_unspaced {
            true => next.is_some_and(|next| words.trie.value(next).is_some()),
            false => heard == ' ' && node > 0 && words.trie.value(node).is_some(),
        };
        let cost = if node == 0 { SKIP_WORD } else { 0.0 };
        for node in next.into_iter().chain(is_over.then_some(0)) {
            found.push(self.child(from, (heard, Role::Skipped(node)), state, cost));
        }
    }

    fn child(
        &mut self,
        parent: PrefixId,
        (letter, role): (char, Role),
        state: StateId,
        cost: f64,
    ) -> PrefixId {
        let new = PrefixId(self.all.len() as u32);
        let id = *self.children.entry((parent, letter, role)).or_insert(new);
        if id == new {
            let before = self.get(parent);
            let (word, of_word) = match (before.role, role) {
                (_, Role::Free) => {
                    let word = self.free_words.longer(before.word, letter);
                    (word, word.log_cost)
                }
                (Role::Free, _) => {
                    let backward = self.backward(parent);
                    (Partial::EMPTY, self.free_words.whole(before.word, backward))
                }
                _ => (Partial::EMPTY, 0.0),
            };
            let log_cost = before.log_cost + (of_word - before.word.log_cost) + cost;
            self.all.push(Prefix {
                parent,
                letter,
                role,
                state,
                has_wildcard: before.has_wildcard || role == Role::Free,
                word,
                log_cost,
            });
        }
        id
    }
}

/// The letter under an accent.
fn unaccented(letter: char) -> char {
    let mut base = None;
    decompose_canonical(letter, |part| _ = base.get_or_insert(part));
    base.unwrap_or(letter)
}
