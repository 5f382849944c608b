//! Finds a terminal for a word that is not listed as it is spelled.

use super::inflect::begins_with_vowel_sound;
use crate::models::grammar::{Grammar, Terminal};

/// Begins the stand-in for unlisted words with some ending, such as `*ing`. Doubled, it stands for
/// those that take "an".
pub(super) const WILDCARD: &str = "*";

/// The most letters in the ending of a stand-in.
const LONGEST_ENDING: usize = 6;

/// The terminal for the capitalised words of a class, which is made right after the class's own.
pub(super) fn capitalized(terminal: Terminal) -> Terminal {
    Terminal(terminal.0 + 1)
}

pub(super) fn terminal(grammar: &Grammar, word: &str) -> Option<Terminal> {
    let lower = word.to_lowercase().replace('’', "'");
    let bare = lower.trim_matches(|c| ".,;:!?\"“”()".contains(c));
    let listed = grammar.listed(&lower).or_else(|| grammar.listed(bare));
    let terminal = listed.or_else(|| stand_in(grammar, bare))?;
    let mut letters = word.chars().filter(|c| c.is_alphabetic());
    let is_capitalized = letters.next().is_some_and(char::is_uppercase);
    let is_shouted = listed.is_some() && letters.next().is_some_and(char::is_uppercase);
    Some(if is_capitalized && !is_shouted {
        capitalized(terminal)
    } else {
        terminal
    })
}

/// The stand-in with the longest ending that fits. Unknown punctuation has none.
fn stand_in(grammar: &Grammar, word: &str) -> Option<Terminal> {
    let wildcard = WILDCARD.repeat(1 + usize::from(begins_with_vowel_sound(word)));
    let listed = |ending: &str| grammar.listed(&format!("{wildcard}{ending}"));
    if !word.contains(char::is_alphabetic) {
        return listed("0").filter(|_| word.contains(char::is_numeric));
    }
    if word.starts_with(char::is_numeric)
        && ["st", "nd", "rd", "th"]
            .iter()
            .any(|end| word.ends_with(end))
    {
        return grammar.listed("fifth");
    }
    let shortest_stem = if word.contains('\'') { 1 } else { 2 };
    let first = word
        .len()
        .saturating_sub(LONGEST_ENDING)
        .max(shortest_stem)
        .min(word.len());
    (first..=word.len())
        .filter_map(|at| word.get(at..))
        .find_map(listed)
}
