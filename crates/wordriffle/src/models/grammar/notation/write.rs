//! Prints a [`Grammar`] so that it reads back.

use std::fmt::{self, Write};
use std::path::Path;

use super::settings::{MARK, VERSION};
use super::tokens::QUOTES;
use crate::base::error::Result;
use crate::base::words::is_space;
use crate::io::output::write_atomically;
use crate::models::grammar::{Grammar, Slot, UnknownWords};

impl fmt::Display for Grammar {
    /// Writes NLTK's notation, one rule a line. It reads back as the same grammar, but for ignoring
    /// case and the built-in English grammar's guesses at unknown words.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut spellings = vec![Vec::new(); self.terminal_count()];
        for (word, terminal) in &self.words {
            spellings[terminal.index()].push(&**word);
        }
        let weighted = self.rules().iter().any(|rule| rule.factor != 1.0);
        let has_settings = write_settings(self, f)?;
        // A category stands as it was written.
        let name = |nonterminal| match self.name(nonterminal) {
            category if self.has_features() => category.to_owned(),
            name => Name(name).to_string(),
        };
        writeln!(f, "%start {}", name(self.start))?;
        for rule in self.rules() {
            let lhs = name(rule.lhs);
            let weight = if weighted {
                format!(" [{}]", rule.factor)
            } else {
                String::new()
            };
            if let [Slot::Terminal(terminal)] = self.rhs(rule) {
                for word in &spellings[terminal.index()] {
                    writeln!(f, "{lhs} -> {}{weight}", Word(word))?;
                }
                continue;
            }
            write!(f, "{lhs} ->")?;
            for slot in self.rhs(rule) {
                match *slot {
                    Slot::Nonterminal(symbol) => write!(f, " {}", name(symbol))?,
                    Slot::Terminal(terminal) => {
                        write!(f, " {}", Word(spellings[terminal.index()][0]))?
                    }
                    Slot::End(_) => {}
                }
            }
            writeln!(f, "{weight}")?;
        }
        if has_settings {
            writeln!(f, "{MARK} end")?;
        }
        Ok(())
    }
}

impl Grammar {
    /// Writes the grammar as it prints. A file at `path` is replaced only by a complete one.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        write_atomically(path.as_ref(), |out| write!(out, "{self}"))
    }
}

/// Writes what NLTK's notation cannot say, and tells whether there was any such thing.
fn write_settings(grammar: &Grammar, f: &mut fmt::Formatter<'_>) -> Result<bool, fmt::Error> {
    let has_shapes = matches!(grammar.unknown_words, UnknownWords::Shapes);
    if grammar.labels.is_none() && !has_shapes && !grammar.merges_repeats && !grammar.hides_root {
        return Ok(false);
    }
    writeln!(f, "{MARK} grammar {VERSION}")?;
    if has_shapes {
        writeln!(f, "{MARK} unknown-words")?;
    }
    if grammar.merges_repeats {
        writeln!(f, "{MARK} merge-repeats")?;
    }
    if grammar.hides_root {
        writeln!(f, "{MARK} hide-root")?;
    }
    for (name, label) in grammar.names.iter().zip(grammar.labels.iter().flatten()) {
        match label {
            None => writeln!(f, "{MARK} hide {}", Name(name))?,
            Some(label) if label == name => {}
            Some(label) => writeln!(f, "{MARK} label {} {}", Name(name), Word(label))?,
        }
    }
    Ok(true)
}

struct Name<'a>(&'a str);

impl fmt::Display for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (at, c) in self.0.char_indices() {
            let opens_other_token = "#%".contains(c) || QUOTES.iter().any(|(quote, _)| *quote == c);
            let ends_name =
                is_space(c) || "|[]\"\\→".contains(c) || c == '>' && self.0[..at].ends_with('-');
            let opens_comment = c == '#' && self.0[..at].ends_with(is_space);
            let opens_variable = c == '?' && self.0[..at].ends_with('/');
            if ends_name || opens_comment || opens_variable || at == 0 && opens_other_token {
                f.write_char('\\')?;
            }
            f.write_char(c)?;
        }
        Ok(())
    }
}

/// A word or a string in quotes, as [`quoted_word`](super::quoted_word) reads it.
pub(in crate::models::grammar) fn quoted(word: &str) -> String {
    Word(word).to_string()
}

struct Word<'a>(&'a str);

impl fmt::Display for Word<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Never the word's first character, whose escape would look like the word '\'.
        let quote = if self.0.contains('\'') && !self.0.starts_with('"') {
            '"'
        } else {
            '\''
        };
        f.write_char(quote)?;
        for c in self.0.chars() {
            match c {
                _ if c == quote || c == '\\' => write!(f, "\\{c}")?,
                _ if c.is_control() => write!(f, "\\x{:02x}", c as u32)?,
                _ => f.write_char(c)?,
            }
        }
        f.write_char(quote)
    }
}
