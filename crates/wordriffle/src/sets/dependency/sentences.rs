//! Divides a CoNLL-U file into its trees.

use super::DependencyTree;
use super::build::TreeBuilder;
use crate::base::error::{Error, Result, Warning};
use crate::base::message::message;
use crate::io::input::{Line, Lines, TextKind};

/// The lines from one blank line to the next.
pub(crate) struct Sentence {
    pub(crate) line: usize,
    pub(crate) name: Option<String>,
    pub(crate) tree: Result<DependencyTree>,
}

#[derive(Default)]
pub(crate) struct Sentences {
    /// The sentence being read, with its first line.
    open: Option<(usize, TreeBuilder)>,
}

impl Sentences {
    /// Returns the sentence that this line ends, if any.
    pub(crate) fn line(&mut self, line: Line) -> Option<Sentence> {
        let number = line.number();
        if line.text().trim().is_empty() {
            return self.finish();
        }
        self.builder(number).add_line(number, line.into_text());
        None
    }

    /// Fails the sentence that an unreadable line belongs to.
    pub(crate) fn lost_line(&mut self, number: usize, error: Error) {
        self.builder(number).fail(error);
    }

    pub(crate) fn finish(&mut self) -> Option<Sentence> {
        // Comments that stand alone are no sentence.
        let (line, builder) = self.open.take().filter(|open| !open.1.is_empty())?;
        Some(Sentence {
            line,
            name: builder.name().map(str::to_owned),
            tree: builder.finish(),
        })
    }

    fn builder(&mut self, line: usize) -> &mut TreeBuilder {
        &mut self.open.get_or_insert((line, TreeBuilder::default())).1
    }
}

/// Passes on the trees of a file to learn from. Malformed ones are skipped with a warning, unless
/// there is no other.
pub(crate) fn read_treebank(
    mut lines: Lines,
    mut take: impl FnMut(DependencyTree) -> Result<()>,
) -> Result<Vec<Warning>> {
    let (mut sentences, mut has_ended) = (Sentences::default(), false);
    let (mut taken, mut skipped, mut first_error) = (0, 0, None);
    while !has_ended {
        if sentences.open.is_none() {
            lines.start_holding();
        }
        let line = lines.next();
        has_ended = line.is_none();
        let sentence = match line {
            None => sentences.finish(),
            Some(Ok(line)) => sentences.line(line),
            Some(Err(error)) => {
                sentences.lost_line(error.line().ok_or_else(|| error.clone())?, error);
                None
            }
        };
        match sentence.map(|sentence| sentence.tree) {
            Some(Ok(tree)) => {
                take(tree)?;
                taken += 1;
            }
            Some(Err(error)) => {
                first_error.get_or_insert_with(|| lines.in_file(error));
                skipped += 1;
            }
            None => {}
        }
    }
    let mut warnings = lines.warnings().to_vec();
    match first_error {
        Some(error) if taken == 0 => {
            return Err((lines.wrong_kind(TextKind::Conllu, "dependency trees")).unwrap_or(error));
        }
        Some(error) => {
            let all = taken + skipped;
            warnings.push(Warning::new(message!(
                "skipped {skipped} of {all} trees as malformed; the first: {}",
                error
            )));
        }
        None => {}
    }
    Ok(warnings)
}
