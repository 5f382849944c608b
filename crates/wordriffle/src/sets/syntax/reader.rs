//! Lines of text: comments, continuation and named expressions.

use std::str::FromStr;

use rustc_hash::FxHashMap;

use super::lexer::{Lexer, Source, clip};
use super::parser::Parser;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Limits;
use crate::base::words::{is_space, normalize};
use crate::sets::expr::{ANY, Expr, GAP};

/// Reads expressions one line at a time, and remembers the names that lines define.
#[derive(Clone, Debug)]
pub(crate) struct ExprReader {
    limits: Limits,
    names: FxHashMap<String, Result<Expr>>,
    /// The first line's number and the text so far, while a statement is being continued.
    pending: Option<(usize, String)>,
}

/// An expression or a definition, well formed or not, as an [`ExprReader`] found it.
#[derive(Clone, Debug)]
pub(crate) struct Statement {
    /// The number of its first line.
    pub(crate) line: usize,
    /// Its lines as written, joined by line feeds.
    pub(crate) text: String,
    /// The name that it defines, without the `$`, if it is a definition.
    pub(crate) name: Option<String>,
    pub(crate) expr: Result<Expr>,
}

impl ExprReader {
    /// A reader that knows no names yet, and refuses nesting beyond [`Limits::depth`].
    pub(crate) fn new(limits: &Limits) -> Self {
        Self {
            limits: limits.clone(),
            names: FxHashMap::default(),
            pending: None,
        }
    }

    /// Takes the next line, without its line ending, and its number for messages. Returns the
    /// statement that it completes: none for a blank line, a comment or a line that continues.
    pub(crate) fn read_line(&mut self, number: usize, line: &str) -> Option<Statement> {
        let content = line.trim_matches(is_space);
        let is_comment = content.starts_with('#');
        match &mut self.pending {
            Some((_, text)) => text.extend(["\n", line]),
            None if is_comment => return None,
            None => self.pending = Some((number, line.to_owned())),
        }
        if is_comment || content.ends_with('\\') {
            None
        } else {
            self.finish()
        }
    }

    /// Whether the next line would continue a statement.
    pub(crate) fn is_continuing(&self) -> bool {
        self.pending.is_some()
    }

    /// Ends the input. Returns a statement if the last line asked to be continued.
    pub(crate) fn finish(&mut self) -> Option<Statement> {
        let (line, text) = self.pending.take()?;
        let source = Source {
            text: &text,
            first_line: line,
        };
        let mut lexer = Lexer::new(source);
        lexer.skip_blanks();
        if lexer.offset() == text.len() {
            return None;
        }
        let mut lexer = Lexer::new(source);
        let name = lexer.definition().map(|name| normalize(name).into_owned());
        let lookup = |used: &str| self.lookup(&normalize(used), name.as_deref());
        let expr = Parser::parse(source, lexer, &self.limits, &lookup);
        if let Some(name) = &name {
            self.names.insert(name.clone(), expr.clone());
        }
        Some(Statement {
            line,
            text,
            name,
            expr,
        })
    }

    fn lookup(&self, name: &str, being_defined: Option<&str>) -> Result<Expr> {
        let shown = || format!("${}", clip(name));
        if being_defined == Some(name) {
            let cause = format!("{} is used in its own definition", shown());
            return Err(Error::new(ErrorKind::Syntax, cause)
                .with_cure("names cannot be recursive, so write out the levels that you need"));
        }
        match self.names.get(name) {
            Some(Ok(expr)) => Ok(expr.clone()),
            Some(Err(broken)) => {
                let line = broken.line().unwrap_or(1);
                let cause = format!("the definition of {} failed on line {line}", shown());
                let cure = match broken.kind() {
                    ErrorKind::Limit(_) => broken.cure_or(""),
                    _ => "correct that line".into(),
                };
                Err(Error::new(broken.kind(), cause).with_cure(cure))
            }
            None if name == &ANY[1..] => Ok(Expr::any()),
            None if name == &GAP[1..] => Ok(Expr::gap()),
            None => Err(
                Error::new(ErrorKind::Syntax, format!("{} is not defined", shown())).with_cure(
                    format!(
                        r#"write `{0} = …` on an earlier line, or "{0}" for the word"#,
                        shown()
                    ),
                ),
            ),
        }
    }
}

// Here because these run the parser, which builds on `expr`.
impl Expr {
    /// Reads one expression, which lines of definitions and comments may precede.
    /// [`str::parse`] does the same within the default limits.
    pub fn parse_within(text: &str, limits: &Limits) -> Result<Self> {
        let mut reader = ExprReader::new(limits);
        let text = text.replace("\r\n", "\n");
        let mut statements: Vec<Statement> = (text.split(['\n', '\r']).zip(1..))
            .filter_map(|(line, number)| reader.read_line(number, line))
            .collect();
        statements.extend(reader.finish());
        let mut found = None;
        for statement in statements {
            let expr = statement.expr?;
            if statement.name.is_none() && found.replace(expr).is_some() {
                return Err(
                    Error::new(ErrorKind::Syntax, "a second expression starts here")
                        .with_cure(r"end the line before with \ to continue it")
                        .at_line(statement.line),
                );
            }
        }
        found.ok_or_else(|| {
            Error::new(ErrorKind::Syntax, "there is no expression")
                .with_cure("write () for the empty sentence")
        })
    }

    /// The words of `line` in any order. Only white space is special.
    pub fn from_bag(line: &str) -> Self {
        Self::of_line(line, Self::interleave)
    }

    /// The words of `line` in that order. Only white space is special.
    pub fn from_text(line: &str) -> Self {
        Self::of_line(line, Self::sequence)
    }
}

impl FromStr for Expr {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse_within(text, &Limits::default())
    }
}
