//! The example reader of `docs/extending.md`, which quotes this file.

use super::{Entries, Entry, LineFormat};
use crate::base::error::{Error, ErrorKind, Result};
use crate::io::input::{Line, Lines};
use crate::sets::expr::Expr;

/// One input a line: its sentences, separated by tabs.
struct Alternatives;

impl LineFormat for Alternatives {
    fn line(&mut self, line: Line, entries: &mut Entries) {
        if !line.text().trim().is_empty() {
            let read = alternatives(line.text()).map_err(|error| error.at_line(line.number()));
            entries.push_back(Entry::new(line.number(), line.into_text(), read));
        }
    }

    fn lost_line(&mut self, number: usize, error: Error, entries: &mut Entries) {
        entries.push_back(Entry::failed(number, error));
    }
}

fn alternatives(text: &str) -> Result<Expr> {
    if text.split('\t').any(|sentence| sentence.trim().is_empty()) {
        let error = Error::new(ErrorKind::Format, "this line has an empty sentence");
        return Err(error.with_cure("take out the extra tab"));
    }
    let sentences = text.split('\t').map(Expr::from_text);
    Expr::weighted_choice(sentences.map(|sentence| (1.0, sentence)))
}

#[test]
fn a_malformed_line_fails_alone() -> Result<()> {
    let mut entries = Entries::new();
    for line in Lines::from_text("lights on\tlight on\n\nyes\t\tno\nstop\n") {
        Alternatives.line(line?, &mut entries);
    }
    assert_eq!(entries[0].candidates()?.words(), ["lights", "on", "light"]);
    assert_eq!(
        entries[1].error().unwrap().to_string(),
        "line 3: this line has an empty sentence; take out the extra tab"
    );
    assert_eq!(entries[2].candidates()?.words(), ["stop"]);
    Ok(())
}
