//! The classes that stand in for unknown words: a shape, such as capitalised, and an ending.
//!
//! Grammar files name these classes, so a change here needs a new version of the format.

use super::{Grammar, Terminal};
use crate::base::tree::unescape_brackets;

/// The class of all words.
pub(crate) const ANY_WORD: &str = "<unk>";

/// The most letters in an ending.
const LONGEST_ENDING: usize = 3;

/// The classes of a word, from the widest to the narrowest: `<unk>`, `<unk-cap>`, `<unk-cap-g>`,
/// `<unk-cap-ng>`, `<unk-cap-ing>`.
pub(crate) fn classes(word: &str) -> Vec<String> {
    let has = |test: fn(char) -> bool| word.chars().any(test);
    let shape = match (has(char::is_alphabetic), has(char::is_numeric)) {
        (false, false) => "symbol",
        (false, true) => "number",
        (true, true) => "mixed",
        _ if has(char::is_uppercase) && !has(char::is_lowercase) => "upper",
        _ if word.starts_with(char::is_uppercase) => "cap",
        _ if word.contains('-') => "hyphen",
        _ => "lower",
    };
    let mut classes = vec![ANY_WORD.to_owned(), format!("<unk-{shape}>")];
    let lowered = word.to_lowercase();
    // Two letters must be left for a stem.
    let endings = (lowered.char_indices().rev())
        .take(LONGEST_ENDING.min(lowered.chars().count().saturating_sub(2)))
        .take_while(|(_, letter)| letter.is_alphabetic());
    classes.extend(endings.map(|(at, _)| format!("<unk-{shape}-{}>", &lowered[at..])));
    classes
}

/// The terminal for a word that the grammar does not list: that word with its Penn escapes undone,
/// or else the narrowest of its classes that the grammar lists.
pub(super) fn terminal(grammar: &Grammar, word: &str) -> Option<Terminal> {
    let word = unescape_brackets(word);
    let listed_class = || (classes(&word).iter().rev()).find_map(|class| grammar.listed(class));
    grammar.listed(&word).or_else(listed_class)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_classes_are_those_of_format_1() {
        for (word, narrowest) in [
            ("Riffling", "<unk-cap-ing>"),
            ("cats", "<unk-lower-ts>"),
            ("ox", "<unk-lower>"),
            ("NATO", "<unk-upper-to>"),
            ("3.14", "<unk-number>"),
            ("1990s", "<unk-mixed-s>"),
            ("well-read", "<unk-hyphen-ead>"),
            ("?!", "<unk-symbol>"),
            ("größeré", "<unk-lower-eré>"),
        ] {
            assert_eq!(classes(word).pop().unwrap(), narrowest);
        }
    }
}
