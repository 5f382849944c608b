//! The punctuation that hassil drops from a list's plain values, so that `Mr. Coffee` is `Mr Coffee`.

fn is_mark(c: char) -> bool {
    ".。,，?¿？؟!¡！;；:：…—–―".contains(c)
}

fn is_letter(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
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
pub(super) fn strip(value: &str) -> String {
    let value = value.replace('’', "'");
    let mut text: Vec<char> = value.trim_start_matches(is_mark).chars().collect();
    if !ends_in_initials(&text) {
        while text.pop_if(|c| is_mark(*c)).is_some() {}
    }
    let is_other = |c| !is_letter(c);
    let text = without_runs(&text, ends_in_other, is_mark, is_letter);
    let text = without_runs(&text, ends_in_letter, |c| c != '.' && is_mark(c), is_other);
    let not_initial =
        |before: &[char]| !matches!(*before, [.., a, '.', b] if is_letter(a) && is_letter(b));
    let text = without_runs(&text, not_initial, |c| c == '.', is_other);
    String::from_iter(without_runs(&text, ends_in_other, is_mark, is_other))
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
