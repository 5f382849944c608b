//! What to say of a text that is not of the format that it is read in.

use super::Format;
use crate::base::error::{Result, Warning};
use crate::base::message::message;
use crate::base::settings;
use crate::io::input::{Lines, TextKind, resemblance};

/// Refuses a text of another `kind`, or else may warn of it. The format `is_named`, or was guessed.
pub(super) fn check(
    lines: &mut Lines,
    kind: Option<TextKind>,
    format: Format,
    is_named: bool,
) -> Result<Option<Warning>> {
    let Some(kind) = kind else {
        return Ok((format == Format::Idl && !is_named)
            .then(|| doubt(lines))
            .flatten());
    };
    let error = lines.in_file(kind.in_place_of(format.wanted()));
    // Rows of numbers can also be words.
    let are_words = kind == TextKind::Att && matches!(format, Format::Bag | Format::Text);
    match (format, is_named) {
        _ if format.takes(kind) => Ok(None),
        (Format::Idl, true) if kind.may_be_chance() => Ok(None),
        (Format::Idl, true) => Ok(Some(error.into_warning())),
        (_, true) if kind.may_be_chance() || are_words => Ok(Some(error.into_warning())),
        (Format::Idl, false) => {
            let cure = error.cure_or("check the path");
            Err(error.with_cure(message!(
                "{}; {} reads it all the same",
                cure,
                settings::FORMAT_IDL
            )))
        }
        _ => Err(error),
    }
}

/// For a text of no known kind that is taken for expressions.
fn doubt(lines: &mut Lines) -> Option<Warning> {
    let start = lines.peek_start().into_owned();
    let (what, cure) = resemblance(&start, lines.path())?;
    let doubt = Warning::new(message!(
        "this is read as expressions, but looks like {what}; {}, or confirm the reading with {}",
        cure,
        settings::FORMAT_IDL
    ));
    Some(doubt.in_file(lines.path()))
}
