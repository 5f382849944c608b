//! The differences of case, punctuation and spacing that recognition ignores, as hassil does.

use unicode_normalization::char::is_combining_mark;

use crate::base::words::{is_space, normalize};

/// Whether a character is punctuation that is dropped at the edge of a word.
pub(crate) fn is_mark(c: char) -> bool {
    matches!(c, '.' | ',' | '?' | '!' | ';' | ':')
        || !c.is_ascii() && "。，¿？؟¡！；：…—–―".contains(c)
}

/// Whether a character is one of `\w` to Python, for which no combining mark is.
pub(crate) fn is_letter(c: char) -> bool {
    c == '_' || c.is_alphanumeric() && (c.is_ascii() || !is_combining_mark(c))
}

/// Whether a character joins words that may also stand apart.
pub(crate) fn is_joiner(c: char) -> bool {
    matches!(c, '-' | '_')
}

/// Whether a character is Chinese, Japanese or Korean.
pub(crate) fn is_cjk(c: char) -> bool {
    matches!(c, '\u{3040}'..='\u{30ff}' | '\u{3400}'..='\u{4dbf}' | '\u{4e00}'..='\u{9fff}' | '\u{ac00}'..='\u{d7af}')
}

/// One character for all cases of a letter. The four Turkish forms of `i` are one.
pub(crate) fn fold(c: char) -> char {
    if c.is_ascii() {
        return c.to_ascii_lowercase();
    }
    let mut upper = c.to_uppercase();
    let upper = if upper.len() == 1 { upper.next() } else { None };
    upper.unwrap_or(c).to_lowercase().next().unwrap_or(c)
}

/// With composed accents, straight apostrophes, single spaces and nothing invisible.
pub(crate) fn tidy(text: &str) -> Vec<char> {
    let mut tidied = Vec::with_capacity(text.len());
    for c in normalize(text).chars() {
        match c {
            '’' => tidied.push('\''),
            _ if !c.is_whitespace() => tidied.extend(Some(c).filter(|&c| !is_space(c))),
            _ if tidied.last() == Some(&' ') => {}
            _ => tidied.push(' '),
        }
    }
    tidied
}

/// Drops the spaces between two characters of Chinese, Japanese or Korean.
pub(crate) fn join_cjk(text: &[char]) -> Vec<char> {
    let after_cjk = |before: &[char]| before.last().is_some_and(|&c| is_cjk(c));
    without_runs(text, after_cjk, |c| c == ' ', is_cjk)
}

/// Whether the text ends in a letter and a period, twice.
fn ends_in_initials(text: &[char]) -> bool {
    matches!(*text, [.., a, '.', b, '.'] if is_letter(a) && is_letter(b))
        && !ends_in_letter(&text[..text.len() - 4])
}

fn ends_in_letter(text: &[char]) -> bool {
    text.last().is_some_and(|&c| is_letter(c))
}

fn ends_in_other(text: &[char]) -> bool {
    !text.is_empty() && !ends_in_letter(text)
}

/// Drops marks at the edges of words. Those inside a word and those of initials stay.
pub(crate) fn without_punctuation(mut text: Vec<char>) -> Vec<char> {
    if !text.iter().any(|&c| is_mark(c)) {
        return text;
    }
    text.drain(..text.iter().take_while(|&&c| is_mark(c)).count());
    if !ends_in_initials(&text) {
        while text.pop_if(|c| is_mark(*c)).is_some() {}
    }
    let is_other = |c| !is_letter(c);
    let text = without_runs(&text, ends_in_other, is_mark, is_letter);
    let text = without_runs(&text, ends_in_letter, |c| c != '.' && is_mark(c), is_other);
    let not_initial =
        |before: &[char]| !matches!(*before, [.., a, '.', b] if is_letter(a) && is_letter(b));
    let text = without_runs(&text, not_initial, |c| c == '.', is_other);
    without_runs(&text, ends_in_other, is_mark, is_other)
}

/// Drops each longest run of `dropped` characters that has what it needs `before` and `after` it.
fn without_runs(
    text: &[char],
    before: impl Fn(&[char]) -> bool,
    dropped: impl Fn(char) -> bool,
    after: impl Fn(char) -> bool,
) -> Vec<char> {
    let (mut kept, mut at) = (Vec::with_capacity(text.len()), 0);
    while at < text.len() {
        let mut run = 0;
        if before(&text[..at]) {
            run = text[at..].iter().take_while(|&&c| dropped(c)).count();
        }
        let may_end = |&end: &usize| text.get(end).is_some_and(|&c| after(c));
        at = (at + 1..=at + run).rfind(may_end).unwrap_or_else(|| {
            kept.extend(&text[at..at + run.max(1)]);
            at + run.max(1)
        });
    }
    kept
}
