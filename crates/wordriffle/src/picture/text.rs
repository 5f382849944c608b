//! Labels, and how much room they take. The viewer chooses the font, so widths are generous guesses.

use std::fmt::Write;

use unicode_width::UnicodeWidthChar;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Text {
    /// A word of the input.
    Word(String),
    Nonterminal(String),
    /// ε, ⊢ or ⊣, which look unlike words that are spelled the same.
    Sign(char),
    /// The subscripts of one vertex, or of those of a cut.
    Vertices(Vec<String>),
    /// Small print, such as a weight or the number of a state.
    Remark(String),
}

impl Text {
    pub(super) const EPSILON: Self = Self::Sign('ε');
    pub(super) const SUBSCRIPT_SIZE: f64 = 9.0;

    pub(super) fn font_size(&self) -> f64 {
        match self {
            Self::Word(_) | Self::Nonterminal(_) => 15.0,
            Self::Sign(_) => 14.0,
            Self::Vertices(_) => 13.0,
            Self::Remark(_) => 12.0,
        }
    }

    /// The text without styles, and safe to show.
    pub(super) fn plain(&self) -> String {
        match self {
            Self::Word(text) | Self::Nonterminal(text) | Self::Remark(text) => visible(text),
            Self::Sign(sign) => sign.to_string(),
            Self::Vertices(names) => format!("v{}", names.join(" v")),
        }
    }

    pub(super) fn width(&self) -> f64 {
        match self {
            Self::Vertices(names) => (names.iter())
                .map(|name| 0.6 * self.font_size() + Self::SUBSCRIPT_SIZE * ems(name))
                .sum(),
            Self::Nonterminal(_) => 1.08 * self.font_size() * ems(&self.plain()),
            _ => self.font_size() * ems(&self.plain()),
        }
    }

    pub(super) fn bytes(&self) -> usize {
        match self {
            Self::Word(text) | Self::Nonterminal(text) | Self::Remark(text) => text.len(),
            Self::Sign(_) => 1,
            Self::Vertices(names) => 8 * names.len(),
        }
    }
}

/// The width of labels that stand side by side.
pub(super) fn row_width(labels: &[Text]) -> f64 {
    labels.iter().map(Text::width).sum()
}

/// Spells out as `\u{…}` the characters that XML forbids, that break a line or that reorder text.
pub(super) fn visible(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        let reorders = matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if c.is_control() || reorders || matches!(c, '\u{fffe}' | '\u{ffff}') {
            write!(shown, "{}", c.escape_unicode()).expect("a string takes any text");
        } else {
            shown.push(c);
        }
    }
    shown
}

/// The width of text in a sans-serif font of size 1.
pub(super) fn ems(text: &str) -> f64 {
    let em = |c: char| match c {
        'i' | 'j' | 'l' | 'I' | '.' | ',' | ':' | ';' | '\'' | '!' | '|' | ' ' => 0.3,
        'f' | 'r' | 't' | '-' | '(' | ')' | '[' | ']' | '/' | '\\' | '"' => 0.39,
        'm' | 'w' | 'M' | 'W' | '@' | '%' | '—' | '…' => 0.96,
        'A'..='Z' | '&' | '#' => 0.73,
        _ if c.is_ascii() => 0.59,
        _ => match c.width() {
            Some(0) => 0.0,
            _ if c >= '\u{1f000}' => 1.3,
            Some(1) if c.is_lowercase() => 0.66,
            Some(1) => 0.82,
            _ => 1.04,
        },
    };
    text.chars().map(em).sum()
}
