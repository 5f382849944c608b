//! Regular spelling: endings, and the choice between "a" and "an".

/// Longer verbs that are stressed on their last syllable, and so double its consonant.
const DOUBLING: [&str; 9] = [
    "admit", "begin", "control", "forget", "occur", "prefer", "quit", "refer", "upset",
];

fn is_vowel(letter: u8) -> bool {
    b"aeiou".contains(&letter)
}

fn syllables(word: &str) -> usize {
    let sounded = word
        .strip_suffix('e')
        .filter(|stem| !stem.ends_with('l'))
        .unwrap_or(word);
    sounded
        .as_bytes()
        .split(|&letter| !is_vowel(letter) && letter != b'y')
        .filter(|run| !run.is_empty())
        .count()
}

/// The word without a final y that follows a consonant.
fn before_y(word: &str) -> Option<&str> {
    word.strip_suffix('y')
        .filter(|stem| !stem.bytes().next_back().is_some_and(is_vowel))
}

/// The plural of a noun, or the third person of a verb.
pub(super) fn with_s(word: &str) -> String {
    match before_y(word) {
        Some(stem) => format!("{stem}ies"),
        None if ["s", "x", "z", "ch", "sh"]
            .iter()
            .any(|end| word.ends_with(end)) =>
        {
            format!("{word}es")
        }
        None => format!("{word}s"),
    }
}

/// Adds -ed, -er, -est or -ing.
pub(super) fn with_ending(word: &str, ending: &str) -> String {
    let is_ing = ending == "ing";
    match word.as_bytes() {
        [.., b'i', b'e'] if is_ing => format!("{}ying", &word[..word.len() - 2]),
        [.., b'e', b'e'] if is_ing => format!("{word}ing"),
        [.., b'e'] => format!("{}{ending}", &word[..word.len() - 1]),
        _ if !is_ing && before_y(word).is_some() => format!("{}i{ending}", &word[..word.len() - 1]),
        [.., last] if doubles(word) => format!("{word}{}{ending}", char::from(*last)),
        _ => format!("{word}{ending}"),
    }
}

fn doubles(word: &str) -> bool {
    let is_short = matches!(*word.as_bytes(), [.., onset, vowel, last]
        if !is_vowel(onset) && is_vowel(vowel) && !is_vowel(last) && !b"wxy".contains(&last));
    is_short && syllables(word) == 1 || DOUBLING.contains(&word)
}

/// Whether an adjective compares with -er and -est.
pub(super) fn compares_by_ending(word: &str) -> bool {
    let is_participle = word.len() > 4 && word.ends_with("ed");
    let limit = if ["y", "le", "ow", "er"]
        .iter()
        .any(|end| word.ends_with(end))
    {
        2
    } else {
        1
    };
    word.starts_with(|c: char| c.is_ascii_lowercase()) && !is_participle && syllables(word) <= limit
}

/// Whether a lower-case word takes "an".
pub(super) fn begins_with_vowel_sound(word: &str) -> bool {
    let begins = |starts: &[&str]| starts.iter().any(|start| word.starts_with(start));
    begins(&[
        "hour", "honest", "honor", "honour", "heir", "unin", "unim", "8",
    ]) || word.bytes().next().is_some_and(is_vowel)
        && !(begins(&["uni", "use", "usu", "uti", "eu", "one-"]) || ["one", "once"].contains(&word))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn endings_are_spelled_by_the_rules() {
        assert_eq!(
            ["city", "boy", "box", "cat"].map(with_s),
            ["cities", "boys", "boxes", "cats"]
        );
        let verbs = [
            "stop", "visit", "prefer", "cry", "play", "agree", "die", "love", "rain",
        ];
        assert_eq!(
            verbs.map(|verb| with_ending(verb, "ed")).join(" "),
            "stopped visited preferred cried played agreed died loved rained"
        );
        assert_eq!(
            verbs.map(|verb| with_ending(verb, "ing")).join(" "),
            "stopping visiting preferring crying playing agreeing dying loving raining"
        );
    }
}
