//! Writes a model as ARPA, in the strict layout that KenLM wants.

use std::io::{self, Write};
use std::path::Path;

use super::fields::quoted;
use crate::base::error::{Error, ErrorKind, Result};
use crate::io::output::write_atomically;
use crate::models::ngram::lexicon::ModelWord;
use crate::models::ngram::model::{NgramModel, Tables};
use crate::models::ngram::split::separates;
use crate::models::ngram::trie::Gram;

impl NgramModel {
    /// Writes the model as an ARPA file, gzipped if the name ends in `.gz`. Any file at `path`
    /// stays as it was until the new one is complete.
    ///
    /// KenLM refuses order 1, so such a model gains one 2-gram that changes no score.
    pub fn write_arpa(&self, path: impl AsRef<Path>) -> Result<()> {
        let (path, tables) = (path.as_ref(), self.tables());
        let mut spellings = (tables.lexicon.words()).map(|word| tables.lexicon.spelling(word));
        let ends_word = |&byte: &u8| separates(byte) || byte == 0;
        let unwritable = |word: &&[u8]| word.is_empty() || word.iter().any(ends_word);
        if let Some(word) = spellings.find(unwritable) {
            let (cause, cure) = match word {
                [] => (
                    "ARPA cannot hold the model's empty word".into(),
                    "write a compiled model",
                ),
                _ => (
                    format!("ARPA cannot hold the word {}", quoted(word)),
                    "replace the white space in it, or write a compiled model",
                ),
            };
            return Err(Error::new(ErrorKind::Usage, cause).with_cure(cure));
        }
        write_atomically(path, |out| {
            if path.extension().is_none_or(|extension| extension != "gz") {
                return write(tables, out);
            }
            let packer = flate2::write::GzEncoder::new(out, flate2::Compression::default());
            let mut buffered = io::BufWriter::new(packer);
            write(tables, &mut buffered)?;
            buffered.into_inner()?.finish().map(drop)
        })
    }
}

fn write(tables: &Tables<'_>, out: &mut dyn Write) -> io::Result<()> {
    let Tables { lexicon, trie, .. } = tables;
    writeln!(out, "\\data\\")?;
    for order in 1..=tables.order {
        let mut count = 0u64;
        visit(tables, order, |_, _, _| {
            count += 1;
            Ok(())
        })?;
        writeln!(out, "ngram {order}={count}")?;
    }
    if tables.order == 1 {
        writeln!(out, "ngram 2=1")?;
    }
    for order in 1..=tables.order {
        writeln!(out, "\n\\{order}-grams:")?;
        visit(tables, order, |words, gram, probability| {
            write!(out, "{probability}")?;
            for (place, &word) in words.iter().enumerate() {
                out.write_all(if place == 0 { b"\t" } else { b" " })?;
                out.write_all(lexicon.spelling(word))?;
            }
            match trie.backoff(gram) {
                0.0 if !trie.has_extensions(gram) => writeln!(out),
                backoff => writeln!(out, "\t{backoff}"),
            }
        })?;
    }
    if let (1, Some(end)) = (tables.order, trie.probability(Gram(ModelWord::END.0))) {
        writeln!(out, "\n\\2-grams:\n{end}\t<s> </s>")?;
    }
    writeln!(out, "\n\\end\\")
}

/// Calls `found` with each n-gram of one order and its probability, sorted by word numbers.
fn visit(
    tables: &Tables<'_>,
    order: usize,
    mut found: impl FnMut(&[ModelWord], Gram, f32) -> io::Result<()>,
) -> io::Result<()> {
    let (mut words, mut stack) = (Vec::new(), Vec::new());
    for first in tables.lexicon.words() {
        stack.push((first, Gram(first.0), 0));
        while let Some((word, gram, depth)) = stack.pop() {
            words.truncate(depth);
            words.push(word);
            if words.len() < order {
                let siblings = stack.len();
                let extensions = tables.trie.extensions(gram);
                stack.extend(extensions.map(|(word, gram)| (word, gram, depth + 1)));
                stack[siblings..].sort_unstable_by(|a, b| b.cmp(a));
            } else if let Some(probability) = tables.trie.probability(gram) {
                found(&words, gram, probability)?;
            }
        }
    }
    Ok(())
}
