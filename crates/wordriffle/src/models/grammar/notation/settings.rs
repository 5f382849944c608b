//! The `#riffle` lines of a grammar file: how trees are labelled, and how unknown words are read.
//! To NLTK they are comments.

use super::tokens::{Kind, Place, tokens};
use crate::base::error::Result;
use crate::base::message::message;
use crate::base::settings;
use crate::models::grammar::Builder;

pub(super) const MARK: &str = "#riffle";
pub(super) const VERSION: &str = "1";

#[derive(Default)]
pub(super) struct Settings {
    /// Where `#riffle grammar` stood, until `#riffle end` is read.
    open: Option<Place>,
    /// Where it first stood.
    pub(super) first: Option<Place>,
}

impl Settings {
    /// Applies the line if it is a setting.
    pub(super) fn read(&mut self, text: &str, line: usize, builder: &mut Builder) -> Result<()> {
        let Some(setting) = (text.trim_start().strip_prefix(MARK))
            .filter(|rest| rest.starts_with(char::is_whitespace))
        else {
            return Ok(());
        };
        let place = Place { line, column: 1 };
        if self.open.is_none() {
            return self.begin(setting, place);
        }
        let tokens = tokens(setting, line)?;
        let parts: Vec<&str> = (tokens.iter())
            .map(|token| match &token.kind {
                Kind::Name(text) | Kind::Word(text) => text,
                _ => "",
            })
            .collect();
        match parts[..] {
            ["unknown-words"] => builder.guess_by_shape(),
            ["merge-repeats"] => builder.merge_repeats(),
            ["hide-root"] => builder.hide_root(),
            ["hide", name] | ["label", name, _] if !parts.contains(&"") => {
                let nonterminal = builder.nonterminal(name);
                builder.label(nonterminal, parts.get(2).copied());
            }
            ["end"] => self.open = None,
            _ => {
                return Err(place.error(
                    "this #riffle line is not a setting",
                    "write label NAME 'LABEL', hide NAME, hide-root, unknown-words, merge-repeats or end",
                ));
            }
        }
        Ok(())
    }

    /// Outside the settings, a line that looks like none of them is a plain comment.
    fn begin(&mut self, setting: &str, place: Place) -> Result<()> {
        match setting.split_whitespace().collect::<Vec<_>>()[..] {
            ["grammar", VERSION] => {
                (self.open, self.first) = (Some(place), self.first.or(Some(place)))
            }
            ["grammar", version] if version.starts_with(|c: char| c.is_ascii_digit()) => {
                return Err(place.error(
                    format!("this grammar is in format {version}, and only {VERSION} is known"),
                    message!(
                        "use a newer {}, or train the grammar again",
                        settings::PROGRAM
                    ),
                ));
            }
            ["unknown-words" | "merge-repeats" | "hide-root" | "end"]
            | ["hide", _]
            | ["label", _, _] => {
                return Err(place.error(
                    "this setting does not follow a line that gives the format",
                    "put it between #riffle grammar 1 and #riffle end",
                ));
            }
            _ => {}
        }
        Ok(())
    }

    pub(super) fn finish(&self) -> Result<()> {
        self.open.map_or(Ok(()), |place| {
            Err(place.error(
                "no #riffle end closes this grammar, so the file seems cut off",
                "copy or train it again, or add that line if the file is whole",
            ))
        })
    }
}
