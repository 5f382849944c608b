//! Words as running text, which is how a neural model must read them.

use super::words::is_space;

/// Where the text of a sentence has spaces.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Spacing {
    /// None before closing punctuation (`. , ; : ! ? % ) ]`) or an English clitic
    /// (`n't 's 'm 're 've 'll 'd`), and none after an opening bracket.
    #[default]
    Natural,
    /// One between any two words.
    Everywhere,
}

pub(crate) const CLITICS: [&str; 7] = ["n't", "'s", "'m", "'re", "'ve", "'ll", "'d"];
pub(crate) const CLOSING_MARKS: &str = ".,;:!?%)]";
pub(crate) const OPENING_BRACKETS: &str = "([";

/// Whether a free word may hold this character.
pub(crate) fn is_word_character(c: char) -> bool {
    !is_space(c) && !c.is_control()
}

impl Spacing {
    /// The text of a sentence.
    ///
    /// ```
    /// let words = ["It", "is", "n't", "(", "yet", ")", "."];
    /// assert_eq!(wordriffle::Spacing::Natural.join(&words), "It isn't (yet).");
    /// ```
    pub fn join(self, words: &[impl AsRef<str>]) -> String {
        let (mut text, mut wants_space) = (String::new(), false);
        for word in words.iter().map(AsRef::as_ref) {
            if wants_space && !self.joins_previous(word) {
                text.push(' ');
            }
            text.push_str(word);
            wants_space = !self.joins_next(word);
        }
        text
    }

    /// Whether no space comes before this word.
    pub(crate) fn joins_previous(self, word: &str) -> bool {
        let is_clitic =
            || word.len() < 6 && CLITICS.contains(&&*word.to_lowercase().replace('’', "'"));
        self == Self::Natural && (word.chars().all(|c| CLOSING_MARKS.contains(c)) || is_clitic())
    }

    /// Whether no space comes after this word.
    pub(crate) fn joins_next(self, word: &str) -> bool {
        self == Self::Natural && word.len() == 1 && OPENING_BRACKETS.contains(word)
    }
}

#[cfg(test)]
mod tests {
    use super::Spacing;

    #[test]
    fn only_whole_marks_and_clitics_lose_their_space() {
        let words = Vec::from_iter(". DO N’T use .NET , 's'more or 5 % [ of ] it ...".split(' '));
        assert_eq!(
            Spacing::Natural.join(&words),
            ". DON’T use .NET, 's'more or 5% [of] it..."
        );
        assert_eq!(Spacing::Everywhere.join(&words), words.join(" "));
    }
}
