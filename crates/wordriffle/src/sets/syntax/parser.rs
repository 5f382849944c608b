//! Recursive descent over the tokens of one statement.
//!
//! ```text
//! body     = operand ("|" operand)* | operand ("&" operand)*
//! operand  = [factor] item (["·"] item)*
//! item     = word | $name | "(" [body] ")" | "[" [body] "]" | "<" [body] ">" | "×(" [body] ")"
//!          | "{" (item ("·" item)*)* "}" | ("∨(" | "‖(") body ("," body)* ")"
//! ```

use std::ops::Range;

use super::lexer::{Bracket, Lexer, Source, Token, clip};
use crate::base::error::{Error, Limit, Result};
use crate::base::limits::Limits;
use crate::base::stack::recurse;
use crate::sets::expr::Expr;

/// An expression with the factor written before it, or 1.
type Weighted = (f64, Expr);

/// An operand of `|` or `&`: the operator before it, and its place in the source.
type Operand = (char, Range<usize>);

pub(super) struct Parser<'a> {
    source: Source<'a>,
    lexer: Lexer<'a>,
    limits: &'a Limits,
    lookup: &'a dyn Fn(&str) -> Result<Expr>,
    /// The brackets that are open, each with its place.
    open: Vec<(Bracket, Range<usize>)>,
    token: Token<'a>,
    start: usize,
    /// The place of the token before the current one.
    previous: Range<usize>,
    /// How many words, names and brackets have been read.
    items: u64,
}

impl<'a> Parser<'a> {
    /// Reads all that `lexer` has left. `lookup` gives the meaning of a name.
    pub(super) fn parse(
        source: Source<'a>,
        lexer: Lexer<'a>,
        limits: &'a Limits,
        lookup: &'a dyn Fn(&str) -> Result<Expr>,
    ) -> Result<Expr> {
        let mut parser = Self {
            source,
            start: lexer.offset().saturating_sub(1),
            lexer,
            limits,
            lookup,
            open: Vec::new(),
            token: Token::End,
            previous: 0..0,
            items: 0,
        };
        parser.advance()?;
        let start = parser.start;
        let expr = applied(parser.body()?)?;
        if parser.token != Token::End {
            return Err(parser.unbalanced());
        }
        (expr.check_depth(limits)).map_err(|error| source.locate(start, error))?;
        Ok(expr)
    }

    fn advance(&mut self) -> Result<()> {
        self.previous = self.start..self.lexer.offset();
        let commas = self.open.last().is_some_and(|open| open.0.takes_commas());
        (self.token, self.start) = self.lexer.next(commas)?;
        Ok(())
    }

    fn at_item(&self) -> bool {
        matches!(self.token, Token::Word(_) | Token::Name(_) | Token::Open(_))
    }

    fn body(&mut self) -> Result<Weighted> {
        let mut operands = Vec::new();
        let mut places: Vec<Operand> = Vec::new();
        let mut operator = ' ';
        let mut conflict = None;
        loop {
            let start = self.start;
            let operand = self.operand()?;
            let next = match self.token {
                Token::Bar => Some('|'),
                Token::Ampersand => Some('&'),
                _ if operands.is_empty() => return Ok(operand),
                _ => None,
            };
            operands.push(operand);
            places.push((operator, start..self.previous.end));
            let Some(next) = next else { break };
            if operands.len() > 1 && next != operator {
                conflict.get_or_insert((operands.len(), self.start));
            }
            operator = next;
            self.advance()?;
        }
        if let Some((position, offset)) = conflict {
            return Err(self.mixed_operators(&places, position, offset));
        }
        Ok((1.0, joined(operands, operator == '|')?))
    }

    fn operand(&mut self) -> Result<Weighted> {
        let mut factor = 1.0;
        if let Token::Factor(written) = self.token {
            factor = written;
            self.advance()?;
        }
        let mut parts = Vec::new();
        self.dotted_items(&mut parts)?;
        while self.at_item() || matches!(self.token, Token::Factor(_)) {
            self.dotted_items(&mut parts)?;
        }
        Ok((factor, Expr::sequence(parts)))
    }

    /// One item, or several joined by `·`.
    fn dotted_items(&mut self, parts: &mut Vec<Expr>) -> Result<()> {
        parts.push(self.item()?);
        while self.token == Token::Dot {
            self.advance()?;
            parts.push(self.item()?);
        }
        Ok(())
    }

    fn item(&mut self) -> Result<Expr> {
        self.items += 1;
        if self.items > self.limits.size {
            return Err((self.source).locate(self.start, self.limits.exceeded(Limit::Size)));
        }
        let expr = match &self.token {
            Token::Word(word) => Expr::word(word),
            Token::Name(name) => {
                (self.lookup)(name).map_err(|error| self.source.locate(self.start, error))?
            }
            &Token::Open(bracket) => recurse(|| self.bracketed(bracket))?,
            _ => return Err(self.missing_item()),
        };
        self.advance()?;
        Ok(expr)
    }

    /// From an opening bracket up to its closing one, which is left as the current token.
    fn bracketed(&mut self, bracket: Bracket) -> Result<Expr> {
        if self.open.len() >= self.limits.depth {
            return Err((self.source).locate(self.start, self.limits.exceeded(Limit::Depth)));
        }
        self.open.push((bracket, self.start..self.lexer.offset()));
        self.advance()?;
        let inner = match bracket {
            Bracket::PaperChoice => joined(self.arguments()?, true)?,
            Bracket::PaperInterleave => joined(self.arguments()?, false)?,
            Bracket::Bag => self.bag()?,
            _ if matches!(self.token, Token::Close(_)) => Expr::empty(),
            _ => applied(self.body()?)?,
        };
        if self.token != Token::Close(bracket.closer()) {
            return Err(self.unbalanced());
        }
        self.open.pop();
        Ok(match bracket {
            Bracket::Optional => inner.optional(),
            Bracket::Lock | Bracket::PaperLock => inner.lock(),
            _ => inner,
        })
    }

    fn arguments(&mut self) -> Result<Vec<Weighted>> {
        let mut arguments = vec![self.body()?];
        while self.token == Token::Comma {
            self.advance()?;
            arguments.push(self.body()?);
        }
        Ok(arguments)
    }

    fn bag(&mut self) -> Result<Expr> {
        let mut items = Vec::new();
        loop {
            let cure = match self.token {
                Token::Close(_) | Token::End => return Ok(Expr::interleave(items)),
                Token::Bar => {
                    r#"put a choice in round brackets, as in {(a | b) c}, or write "|" for the word"#
                }
                Token::Ampersand => {
                    r#"leave it out, since spaces separate the items, or write "&" for the word"#
                }
                _ => {
                    let mut parts = Vec::new();
                    self.dotted_items(&mut parts)?;
                    items.push(Expr::sequence(parts));
                    continue;
                }
            };
            let cause = format!("`{}` stands directly inside a bag", self.current_text());
            return Err(self.source.error(self.start, cause, cure));
        }
    }

    fn current_text(&self) -> &str {
        &self.source.text[self.start..self.lexer.offset()]
    }

    /// The error for a token that stands where a word or an opening bracket must.
    fn missing_item(&self) -> Error {
        let current = clip(self.current_text());
        let previous = clip(&self.source.text[self.previous.clone()]);
        let after_opening = self.open.last().map(|open| &open.1) == Some(&self.previous);
        let (offset, side, sign) = match self.token {
            Token::Factor(_) => {
                return self.source.error(
                    self.start,
                    format!("the factor {current} does not start an alternative"),
                    format!(r#"write it as in ({current} a | b), or "{current}" for the word"#),
                );
            }
            Token::End if after_opening => return self.unbalanced(),
            Token::Close(_) if previous.is_empty() => return self.unbalanced(),
            Token::End | Token::Close(_) => (self.previous.start, "after", previous),
            _ => (self.start, "before", current),
        };
        let word = match sign.as_str() {
            "|" | "&" | "·" | "," => format!(r#", or "{sign}" for the word"#),
            _ => String::new(),
        };
        self.source.error(
            offset,
            format!("nothing stands {side} `{sign}`"),
            format!("add an expression, or write () for the empty one{word}"),
        )
    }

    /// The error for a closing bracket, or the end, that does not fit the brackets that are open.
    fn unbalanced(&self) -> Error {
        let found = self.current_text();
        let Some((bracket, place)) = self.open.last() else {
            return self.source.error(
                self.start,
                format!("`{found}` closes nothing"),
                format!(r#"remove it, or write "{found}" for the word"#),
            );
        };
        let (opener, closer) = (clip(&self.source.text[place.clone()]), bracket.closer());
        let unclosed = self.source.error(
            place.start,
            format!("`{opener}` is never closed"),
            format!(r"add `{closer}`, end the line with \ to continue it, or put a word that holds `{opener}` in double quotes"),
        );
        if self.token == Token::End {
            return unclosed;
        }
        let (line, column) = (unclosed.line().unwrap_or(1), unclosed.column().unwrap_or(1));
        self.source.error(
            self.start,
            format!("`{found}` does not close the `{opener}` of line {line}, column {column}"),
            format!(r#"write `{closer}` first, or "{found}" for the word"#),
        )
    }

    /// The error for a group with both operators. They first differ before operand `position`.
    fn mixed_operators(&self, operands: &[Operand], position: usize, offset: usize) -> Error {
        let shown = position.saturating_sub(4)..operands.len().min(position + 3);
        let before = if shown.start > 0 { "… " } else { "" };
        let after = if shown.end < operands.len() {
            " …"
        } else {
            ""
        };
        let reading = |tighter: char, looser: &str| {
            let runs = operands[shown.clone()].chunk_by(|_, next| next.0 == tighter);
            let runs = runs.map(|run| {
                let texts = run
                    .iter()
                    .map(|(_, place)| clip(&self.source.text[place.clone()]));
                let text = texts.collect::<Vec<_>>().join(&format!(" {tighter} "));
                if run.len() > 1 {
                    format!("({text})")
                } else {
                    text
                }
            });
            format!("`{before}{}{after}`", runs.collect::<Vec<_>>().join(looser))
        };
        self.source.error(
            offset,
            "`|` and `&` in one group can be read in two ways",
            format!("write {} or {}", reading('|', " & "), reading('&', " | ")),
        )
    }
}

fn applied(weighted: Weighted) -> Result<Expr> {
    Expr::weighted_choice([weighted])
}

/// The choice among the operands, or else their interleave.
fn joined(operands: Vec<Weighted>, choice: bool) -> Result<Expr> {
    if choice {
        return Expr::weighted_choice(operands);
    }
    let arguments: Result<Vec<Expr>> = operands.into_iter().map(applied).collect();
    Ok(Expr::interleave(arguments?))
}
