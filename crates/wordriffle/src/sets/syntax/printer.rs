//! Writes expressions so that they read back as themselves.

use std::fmt::{self, Write};

use rustc_hash::{FxHashMap, FxHashSet};

use super::lexer::is_plain;
use crate::base::stack::recurse;
use crate::sets::expr::{ANY, Expr, GAP, Kind};

/// Above this many parts, those that are shared get names instead of being written out.
const LARGEST_WRITTEN_OUT: u64 = 1_000_000;

/// Prints the typed notation, which reads back as an equal expression.
///
/// The result is one line, unless writing out the shared parts would take over a million words and
/// operators. Lines that name those parts then come first.
impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Printer::print(self, false, f)
    }
}

impl fmt::Debug for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Expr({self})")
    }
}

// Here because `expr` knows nothing of how an expression is written.
impl Expr {
    /// Prints like [`Display`](fmt::Display), but in the notation of the paper.
    ///
    /// ```
    /// let expr: wordriffle::Expr = "[now] & we <play piano>".parse()?;
    /// assert_eq!(expr.paper_notation().to_string(), "‖(∨(now, ℰ), we · ×(play · piano))");
    /// # Ok::<(), wordriffle::Error>(())
    /// ```
    pub fn paper_notation(&self) -> impl fmt::Display + use<> {
        PaperNotation(self.clone())
    }
}

struct PaperNotation(Expr);

impl fmt::Display for PaperNotation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Printer::print(&self.0, true, f)
    }
}

/// How tightly a printed form holds together.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Operators,
    Sequence,
    Item,
}

struct Printer<'a> {
    out: &'a mut dyn Write,
    paper: bool,
    /// The number in the name of each shared part that has been defined.
    names: FxHashMap<usize, usize>,
}

impl<'a> Printer<'a> {
    fn print(expr: &Expr, paper: bool, out: &'a mut dyn Write) -> fmt::Result {
        let mut printer = Self {
            out,
            paper,
            names: FxHashMap::default(),
        };
        if expr.size() > LARGEST_WRITTEN_OUT {
            for (number, part) in (1..).zip(shared_parts(expr)) {
                write!(printer.out, "$part{number} = ")?;
                printer.expr(part, Binding::Operators)?;
                printer.out.write_char('\n')?;
                printer.names.insert(part.identity(), number);
            }
        }
        printer.expr(expr, Binding::Operators)
    }

    /// Writes `expr`, in round brackets if it binds less tightly than is needed.
    fn expr(&mut self, expr: &Expr, needed: Binding) -> fmt::Result {
        if let Some(number) = self.names.get(&expr.identity()) {
            return write!(self.out, "$part{number}");
        }
        if self.binding(expr) < needed {
            return self.list(["(", "", ")"], [(1.0, expr)], Binding::Operators);
        }
        let (signs, needed) = match expr.kind() {
            Kind::Empty => return self.out.write_str(if self.paper { "ℰ" } else { "()" }),
            Kind::Word(word) => return self.word(word),
            Kind::Any => return self.out.write_str(ANY),
            Kind::Gap => return self.out.write_str(GAP),
            Kind::Choice(alternatives) => {
                let weighted = alternatives.iter().map(|(factor, expr)| (*factor, expr));
                return match (self.paper, optional(alternatives)) {
                    (true, _) => self.list(["∨(", ", ", ")"], weighted, Binding::Sequence),
                    (_, None) => self.list(["", " | ", ""], weighted, Binding::Sequence),
                    (_, Some(inner)) => {
                        self.list(["[", "", "]"], [(1.0, inner)], Binding::Operators)
                    }
                };
            }
            Kind::Sequence(_) if self.paper => (["", " · ", ""], Binding::Item),
            Kind::Sequence(_) => (["", " ", ""], Binding::Item),
            Kind::Interleave(_) if self.paper => (["‖(", ", ", ")"], Binding::Sequence),
            Kind::Interleave(arguments) if is_bag(arguments) => (["{", " ", "}"], Binding::Item),
            Kind::Interleave(_) => (["", " & ", ""], Binding::Sequence),
            Kind::Lock(_) if self.paper => (["×(", "", ")"], Binding::Operators),
            Kind::Lock(_) => (["<", "", ">"], Binding::Operators),
        };
        self.list(
            signs,
            expr.kind().children().map(|child| (1.0, child)),
            needed,
        )
    }

    fn binding(&self, expr: &Expr) -> Binding {
        match expr.kind() {
            Kind::Sequence(_) => Binding::Sequence,
            _ if self.paper => Binding::Item,
            Kind::Choice(alternatives) if optional(alternatives).is_none() => Binding::Operators,
            Kind::Interleave(arguments) if !is_bag(arguments) => Binding::Operators,
            _ => Binding::Item,
        }
    }

    fn list<'e>(
        &mut self,
        [open, separator, close]: [&str; 3],
        parts: impl IntoIterator<Item = (f64, &'e Expr)>,
        needed: Binding,
    ) -> fmt::Result {
        for (position, (factor, part)) in parts.into_iter().enumerate() {
            self.out
                .write_str(if position == 0 { open } else { separator })?;
            if !(1e-6..1e9).contains(&factor) {
                write!(self.out, "/{factor:e}/ ")?;
            } else if factor != 1.0 {
                write!(self.out, "/{factor}/ ")?;
            }
            recurse(|| self.expr(part, needed))?;
        }
        self.out.write_str(close)
    }

    fn word(&mut self, word: &str) -> fmt::Result {
        if is_plain(word, self.paper) {
            return self.out.write_str(word);
        }
        self.out.write_char('"')?;
        for c in word.chars() {
            match c {
                '"' | '\\' => write!(self.out, "\\{c}")?,
                _ if c.is_control() => write!(self.out, "{}", c.escape_unicode())?,
                _ => self.out.write_char(c)?,
            }
        }
        self.out.write_char('"')
    }
}

/// The `a` of a choice that can be written `[a]`.
fn optional(alternatives: &[(f64, Expr)]) -> Option<&Expr> {
    match alternatives {
        [(1.0, inner), (1.0, nothing)] if matches!(nothing.kind(), Kind::Empty) => Some(inner),
        _ => None,
    }
}

/// Whether an interleave reads better with braces than with `&`.
fn is_bag(arguments: &[Expr]) -> bool {
    !(arguments.iter()).any(|argument| matches!(argument.kind(), Kind::Sequence(_)))
}

/// The parts, other than words, that are used more than once. Each comes after those inside it.
fn shared_parts(expr: &Expr) -> Vec<&Expr> {
    let mut parts = expr.distinct_parts();
    let mut used = FxHashSet::default();
    let shared: FxHashSet<usize> = (parts.iter())
        .flat_map(|part| part.kind().children().map(Expr::identity))
        .filter(|&child| !used.insert(child))
        .collect();
    parts.retain(|part| part.size() > 1 && shared.contains(&part.identity()));
    parts
}
