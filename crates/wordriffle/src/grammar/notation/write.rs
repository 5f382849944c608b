//! Prints a [`Grammar`] so that it reads back.

use std::fmt::{self, Write};

use super::tokens::QUOTES;
use crate::grammar::{Grammar, Slot};

impl fmt::Display for Grammar {
    /// Writes NLTK's notation, one rule a line. It reads back as the same rules; ignoring case and
    /// guessing unknown words are not part of the notation.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut spellings = vec![Vec::new(); self.terminal_count()];
        for (word, terminal) in &self.words {
            spellings[terminal.index()].push(&**word);
        }
        let weighted = self.rules().iter().any(|rule| rule.factor != 1.0);
        writeln!(f, "%start {}", Name(self.start()))?;
        for rule in self.rules() {
            let lhs = Name(self.name(rule.lhs));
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
                    Slot::Nonterminal(symbol) => write!(f, " {}", Name(self.name(symbol)))?,
                    Slot::Terminal(terminal) => {
                        write!(f, " {}", Word(spellings[terminal.index()][0]))?
                    }
                    Slot::End(_) => {}
                }
            }
            writeln!(f, "{weight}")?;
        }
        Ok(())
    }
}

struct Name<'a>(&'a str);

impl fmt::Display for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (at, c) in self.0.char_indices() {
            let opens_other_token =
                "#%\u{feff}".contains(c) || QUOTES.iter().any(|(quote, _)| *quote == c);
            let ends_name = c.is_whitespace()
                || "|[]\"\\→".contains(c)
                || c == '>' && self.0[..at].ends_with('-');
            if ends_name || at == 0 && opens_other_token {
                f.write_char('\\')?;
            }
            f.write_char(c)?;
        }
        Ok(())
    }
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
