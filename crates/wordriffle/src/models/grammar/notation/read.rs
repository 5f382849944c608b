//! From lines of tokens to a [`Grammar`].

use std::path::Path;
use std::str::FromStr;

use indexmap::IndexMap;

use super::continued::Continued;
use super::settings::Settings;
use super::tokens::{Kind, Place, Token};
use crate::base::error::{Error, ErrorKind, Result, Warning};
use crate::base::words::normalize;
use crate::io::input::{Lines, ReadOptions, TextKind};
use crate::models::grammar::checks::some_of;
use crate::models::grammar::features::check_category;
use crate::models::grammar::{Builder, Grammar, Nonterminal, Slot};

const PENN_QUOTE: &str = "''";

impl FromStr for Grammar {
    type Err = Error;

    /// Reads NLTK's notation.
    fn from_str(text: &str) -> Result<Self> {
        read(Lines::from_text(text))
    }
}

impl Grammar {
    /// Reads a file in NLTK's notation, which may be gzipped.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &ReadOptions::default())
    }

    /// Like [`open`](Self::open), with options such as the encoding or ignoring case.
    pub fn open_with(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        let grammar = read(Lines::open(path, options)?)?;
        Ok(if options.ignore_case == Some(true) {
            grammar.ignore_case()
        } else {
            grammar
        })
    }
}

fn read(mut lines: Lines) -> Result<Grammar> {
    lines.start_holding();
    let mut reader = Reader::default();
    (lines.try_for_each(|line| line.and_then(|line| reader.line(line.text(), line.number()))))
        .and_then(|()| reader.finish(lines.warnings()))
        .map_err(|error| {
            (lines.wrong_kind(TextKind::Grammar, "a grammar in NLTK's notation"))
                .unwrap_or_else(|| lines.in_file(error))
        })
}

/// One right side, as written.
struct Alternative {
    lhs: Nonterminal,
    /// `None` is `''`, whose meaning is known only at the end.
    rhs: Vec<Option<Slot>>,
    weight: Option<f64>,
    place: Place,
}

#[derive(Default)]
struct Reader {
    builder: Builder,
    /// The rule or directive that the next line may still continue.
    statement: Vec<Token>,
    alternatives: Vec<Alternative>,
    first_lhs: Option<String>,
    start: Option<(String, Place)>,
    defines_penn_quote: bool,
    settings: Settings,
    continued: Continued,
    /// Whether some category has features, which makes this a feature grammar.
    has_features: bool,
    /// Each plain name's first place, since a feature grammar allows fewer names.
    plain_names: IndexMap<Nonterminal, Place>,
}

impl Reader {
    fn line(&mut self, text: &str, number: usize) -> Result<()> {
        self.settings.read(text, number, &mut self.builder)?;
        let tokens = self.continued.tokens(text, number)?;
        self.has_features |= (tokens.iter()).any(|token| matches!(token.kind, Kind::Category(_)));
        let Some(first) = tokens.first() else {
            return Ok(());
        };
        let stands_alone = matches!(first.kind, Kind::Directive(_))
            || tokens.iter().any(|token| token.kind == Kind::Arrow);
        let continues = match self.statement.last().map(|token| &token.kind) {
            Some(Kind::Continuation) => self.statement.pop().is_some(),
            Some(Kind::Bar | Kind::Arrow) => !stands_alone,
            _ => first.kind == Kind::Bar,
        };
        if !continues {
            self.end_statement()?;
        }
        self.statement.extend(tokens);
        Ok(())
    }

    fn end_statement(&mut self) -> Result<()> {
        let mut statement = std::mem::take(&mut self.statement);
        statement.pop_if(|token| token.kind == Kind::Continuation);
        match &statement[..] {
            [] => Ok(()),
            [
                Token {
                    kind: Kind::Directive(directive),
                    place,
                },
                arguments @ ..,
            ] => self.directive(directive, arguments, *place),
            [
                lhs,
                Token {
                    kind: Kind::Arrow,
                    place,
                },
                rhs @ ..,
            ] => self.rule(lhs, *place, rhs),
            [first, ..] if statement.iter().any(|token| token.kind == Kind::Arrow) => {
                Err(first.place.error(
                    "a rule needs exactly one nonterminal before its arrow",
                    "write it as S -> NP 'sleeps'",
                ))
            }
            [first, ..] => Err(first.place.error(
                "this line is not a rule, for it has no arrow",
                "write it as S -> NP 'sleeps', or end the line before with \\ to continue that",
            )),
        }
    }

    fn directive(&mut self, directive: &str, arguments: &[Token], place: Place) -> Result<()> {
        if directive != "start" {
            return Err(place.error(
                format!("%{directive} is not a directive"),
                "the only one is %start; comments begin with #",
            ));
        }
        let [
            Token {
                kind: Kind::Name(name) | Kind::Category(name),
                ..
            },
        ] = arguments
        else {
            return Err(place.error(
                "%start needs exactly one nonterminal",
                "write it as %start S",
            ));
        };
        match self.start.replace((name.clone(), place)) {
            Some((other, earlier)) if other != *name => Err(place.error(
                format!(
                    "line {} already made {other} the start symbol",
                    earlier.line
                ),
                "keep one %start",
            )),
            _ => Ok(()),
        }
    }

    fn rule(&mut self, lhs: &Token, arrow: Place, rhs: &[Token]) -> Result<()> {
        let name = match &lhs.kind {
            Kind::Name(name) | Kind::Category(name) => name,
            Kind::TwoApostrophes => PENN_QUOTE,
            _ => {
                return Err(lhs.place.error(
                    "the left side of a rule must be a nonterminal",
                    "write it without quotes",
                ));
            }
        };
        self.defines_penn_quote |= name == PENN_QUOTE;
        self.first_lhs.get_or_insert_with(|| name.to_owned());
        let lhs = self.nonterminal(name, lhs);
        for tokens in rhs.split(|token| token.kind == Kind::Bar) {
            let (weight, symbols) = match tokens {
                [
                    symbols @ ..,
                    Token {
                        kind: Kind::Weight(weight),
                        ..
                    },
                ] => (Some(*weight), symbols),
                _ => (None, tokens),
            };
            let rhs = (symbols.iter())
                .filter(|token| !matches!(&token.kind, Kind::Word(word) if word.is_empty()))
                .map(|token| self.symbol(token))
                .collect::<Result<_>>()?;
            let place = tokens.first().map_or(arrow, |token| token.place);
            self.alternatives.push(Alternative {
                lhs,
                rhs,
                weight,
                place,
            });
        }
        Ok(())
    }

    fn nonterminal(&mut self, name: &str, token: &Token) -> Nonterminal {
        let nonterminal = self.builder.nonterminal(name);
        if !matches!(token.kind, Kind::Category(_)) {
            self.plain_names.entry(nonterminal).or_insert(token.place);
        }
        nonterminal
    }

    fn symbol(&mut self, token: &Token) -> Result<Option<Slot>> {
        match &token.kind {
            Kind::Name(name) | Kind::Category(name) => {
                Ok(Some(Slot::Nonterminal(self.nonterminal(name, token))))
            }
            Kind::Word(word) => Ok(Some(Slot::Terminal(
                self.builder.terminal(&normalize(word)),
            ))),
            Kind::TwoApostrophes => Ok(None),
            Kind::Weight(_) => Err(token.place.error(
                "this weight does not end its alternative",
                "put one weight last, and | between alternatives",
            )),
            _ => Err(token.place.error(
                "a new rule begins inside another",
                "give each rule a line of its own, with no \\ before it",
            )),
        }
    }

    /// Fails if a feature grammar has what only a plain one may have.
    fn check_features(&self) -> Result<()> {
        if let Some(place) = self.settings.first {
            return Err(place.error(
                "a feature grammar takes no settings",
                "take the #riffle lines out",
            ));
        }
        self.plain_names.iter().try_for_each(|(&name, place)| {
            check_category(self.builder.name(name)).map_err(|fault| place.fault(fault))
        })
    }

    fn finish(mut self, input_warnings: &[Warning]) -> Result<Grammar> {
        self.continued.finish()?;
        self.end_statement()?;
        self.settings.finish()?;
        if self.has_features {
            self.check_features()?;
        }
        let first_where = |weighted| {
            self.alternatives
                .iter()
                .find(|rule| rule.weight.is_some() == weighted)
        };
        if let (Some(with), Some(without)) = (first_where(true), first_where(false)) {
            return Err(without.place.error(
                format!(
                    "this alternative has no weight, but one on line {} has",
                    with.place.line
                ),
                "give a weight to all or to none",
            ));
        }
        let penn_quote = (self.defines_penn_quote)
            .then(|| Slot::Nonterminal(self.builder.nonterminal(PENN_QUOTE)));
        let (mut zero, mut repeated) = (Vec::new(), Vec::new());
        for Alternative {
            lhs,
            rhs,
            weight,
            place,
        } in self.alternatives
        {
            let rhs: Vec<Slot> = rhs
                .into_iter()
                .filter_map(|slot| slot.or(penn_quote))
                .collect();
            if weight == Some(0.0) {
                zero.push(place.line);
            } else if !self.builder.rule(lhs, &rhs, weight.unwrap_or(1.0)) {
                repeated.push(place.line);
            }
        }
        let warnings = [
            on_lines("rules of weight 0 are left out", zero),
            on_lines(
                "a repeated rule counts once, with its highest weight",
                repeated,
            ),
        ];
        let warnings = input_warnings
            .iter()
            .cloned()
            .chain(warnings.into_iter().flatten())
            .collect();
        let (start, place) = self.start.unzip();
        let start = start.or(self.first_lhs).unwrap_or_default();
        let grammar = if self.has_features {
            self.builder.finish_features(&start, warnings)
        } else {
            self.builder.finish(&start, warnings)
        };
        grammar.map_err(|error| match place {
            Some(place) if error.kind() == ErrorKind::Usage => {
                place.error(error.cause_message().clone(), error.cure_or(""))
            }
            _ => error,
        })
    }
}

fn on_lines(message: &str, mut lines: Vec<usize>) -> Option<Warning> {
    lines.dedup();
    let noun = if lines.len() == 1 { "line" } else { "lines" };
    (!lines.is_empty()).then(|| {
        Warning::new(format!(
            "{message}: {noun} {}",
            some_of(lines.iter().map(usize::to_string))
        ))
    })
}
