//! Writes JSGF, within the part of it that PocketSphinx reads.

use std::fmt;

use rustc_hash::FxHashMap;

use super::lexer::SIGNS;
use super::states::without_interleaves;
use crate::base::error::{Error, ErrorKind, Result, Warning};
use crate::base::limits::Limits;
use crate::base::stack::recurse;
use crate::base::words::is_space;
use crate::sets::candidates::Candidates;
use crate::sets::expr::{Expr, Kind};

/// A shared part up to this size is written where it is used.
const LARGEST_INLINED: u64 = 4;

/// PocketSphinx holds weights in 32 bits, so those of one choice stay within this ratio.
const WIDEST_WEIGHT: f64 = 1e30;

/// PocketSphinx copies a rule for each use, and takes long from this size on.
const LARGEST_LOADED: u64 = 1_000_000;

/// A JSGF grammar with one public rule. It prints as a whole file.
#[derive(Clone, Debug)]
pub struct Jsgf {
    rules: String,
    warnings: Vec<Warning>,
}

impl Jsgf {
    /// The lines that come before the rules.
    pub const HEADER: &str = "#JSGF V1.0 UTF-8;\ngrammar riffle;\n";

    /// The rules, one a line. Those of several grammars can share a file if their names differ.
    pub fn rules(&self) -> &str {
        &self.rules
    }

    /// What PocketSphinx will have trouble with.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

impl fmt::Display for Jsgf {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n{}", Self::HEADER, self.rules)
    }
}

// Here so that the reader and the writer of JSGF change together.
impl Candidates {
    /// A JSGF grammar whose public rule `name` has these sentences, with their weights scaled to
    /// probabilities. In the name, `_` replaces all but letters and digits.
    ///
    /// An interleave becomes a private rule for each of its states. Fails beforehand if that would
    /// take more than [`Limits::size`].
    ///
    /// ```
    /// use wordriffle::{Candidates, Expr, Limits};
    ///
    /// let candidates = Candidates::from("turn {on <the lamp>} [now]".parse::<Expr>()?);
    /// let grammar = candidates.to_jsgf("command", &Limits::default())?;
    /// assert_eq!(grammar.rules(), "public <command> = turn (on the lamp | the lamp on) [now];\n");
    /// # Ok::<(), wordriffle::Error>(())
    /// ```
    pub fn to_jsgf(&self, name: &str, limits: &Limits) -> Result<Jsgf> {
        self.check_finite(limits)?;
        let expr = without_interleaves(&self.to_expr(limits)?, limits)?;
        let warnings = warnings(&expr)?;
        let mut writer = Writer {
            name: name.replace(|c: char| !c.is_alphanumeric(), "_"),
            totals: totals(&expr),
            uses: FxHashMap::default(),
            numbers: FxHashMap::default(),
            rules: vec![&expr],
            text: String::new(),
        };
        if matches!(writer.name.as_str(), "" | "NULL" | "VOID") {
            writer.name.push('_');
        }
        for part in expr.distinct_parts() {
            for child in part.kind().children() {
                *writer.uses.entry(child.identity()).or_default() += 1;
            }
        }
        let mut written = 0;
        while let Some(&rule) = writer.rules.get(written) {
            writer.rule(written, rule);
            written += 1;
        }
        Ok(Jsgf {
            rules: writer.text,
            warnings,
        })
    }
}

fn needs_quotes(word: &str) -> bool {
    word.contains(|c| is_space(c) || SIGNS.contains(c) || matches!(c, '"' | '“'))
}

fn warnings(expr: &Expr) -> Result<Vec<Warning>> {
    let words = expr.words();
    if let Some(word) = words.iter().find(|word| word.contains(['\n', '\r', '\0'])) {
        let error = Error::new(
            ErrorKind::Usage,
            format!("JSGF cannot spell the word {word:?}"),
        );
        return Err(error.with_cure("take its line break out"));
    }
    let quoted = words.iter().find(|word| needs_quotes(word)).map(|word| {
        format!("{word:?} needs quotes, which PocketSphinx takes for a part of the word")
    });
    let large = (expr.size() > LARGEST_LOADED).then(|| {
        let size = expr.size() as f64;
        format!("PocketSphinx copies a rule for each use, which makes {size:.1e} parts or more")
    });
    Ok(quoted.into_iter().chain(large).map(Warning::new).collect())
}

/// For each part, the log10 of the sum of the weights of its paths, if there is any factor.
///
/// A reader scales each choice to a sum of 1. The ratios between sentences survive that if each
/// alternative carries the total of all that is inside it.
fn totals(expr: &Expr) -> Option<FxHashMap<usize, f64>> {
    let (mut totals, mut has_factors) = (FxHashMap::default(), false);
    for part in expr.distinct_parts() {
        let inner = part.kind().children().map(|it| totals[&it.identity()]);
        let total = match part.kind() {
            Kind::Choice(alternatives) => {
                has_factors |= alternatives.iter().any(|it| it.0 != 1.0);
                let weights = alternatives.iter().zip(inner);
                let weights = Vec::from_iter(weights.map(|(it, inner)| libm::log10(it.0) + inner));
                let most = weights.iter().copied().fold(f64::MIN, f64::max);
                most + libm::log10(weights.iter().map(|it| libm::exp10(it - most)).sum())
            }
            _ => inner.sum(),
        };
        totals.insert(part.identity(), total);
    }
    has_factors.then_some(totals)
}

struct Writer<'a> {
    name: String,
    /// See [`totals`].
    totals: Option<FxHashMap<usize, f64>>,
    /// How many parts hold each part.
    uses: FxHashMap<usize, usize>,
    /// The parts that have a rule, and their places among these.
    rules: Vec<&'a Expr>,
    numbers: FxHashMap<usize, usize>,
    text: String,
}

impl<'a> Writer<'a> {
    fn rule(&mut self, number: usize, body: &'a Expr) {
        self.text += &match number {
            0 => format!("public <{}> = ", self.name),
            _ => format!("<{}-{number}> = ", self.name),
        };
        self.body(body, true);
        self.text += ";\n";
    }

    /// `is_alone` says that brackets or a rule's ends are directly around it.
    fn part(&mut self, expr: &'a Expr, is_alone: bool) {
        if self.uses[&expr.identity()] == 1 || expr.size() <= LARGEST_INLINED {
            return recurse(|| self.body(expr, is_alone));
        }
        let number = *self.numbers.entry(expr.identity()).or_insert_with(|| {
            self.rules.push(expr);
            self.rules.len() - 1
        });
        self.text += &format!("<{}-{number}>", self.name);
    }

    fn body(&mut self, expr: &'a Expr, is_alone: bool) {
        match expr.kind() {
            Kind::Empty => self.text += "<NULL>",
            Kind::Word(word) if needs_quotes(word) => {
                let escaped = word.replace('\\', "\\\\").replace('"', "\\\"");
                self.text.extend(["\"", &escaped, "\""]);
            }
            Kind::Word(word) => self.text += word,
            Kind::Choice(alternatives) => self.choice(alternatives, is_alone),
            sequence => {
                for (index, part) in sequence.children().enumerate() {
                    self.text += if index > 0 { " " } else { "" };
                    self.part(part, false);
                }
            }
        }
    }

    fn choice(&mut self, alternatives: &'a [(f64, Expr)], is_alone: bool) {
        let weights = self.weights(alternatives);
        let is_weighted = weights.is_some();
        let (spoken, brackets) = match alternatives {
            [spoken @ .., (_, last)] if !is_weighted && matches!(last.kind(), Kind::Empty) => {
                (spoken, ["[", "]"])
            }
            _ if is_alone => (alternatives, ["", ""]),
            _ => (alternatives, ["(", ")"]),
        };
        self.text += brackets[0];
        for (index, (_, alternative)) in spoken.iter().enumerate() {
            self.text += if index > 0 { " | " } else { "" };
            // PocketSphinx reads no positive exponent.
            match weights.as_ref().map(|weights| weights[index]) {
                Some(weight @ ..1e-5) => self.text += &format!("/{weight:e}/ "),
                Some(weight) => self.text += &format!("/{weight}/ "),
                None => {}
            }
            self.part(alternative, spoken.len() == 1 && self.totals.is_none());
        }
        self.text += brackets[1];
    }

    /// The weights to write, unless the alternatives are equally likely and have no factors.
    fn weights(&self, alternatives: &[(f64, Expr)]) -> Option<Vec<f64>> {
        let totals = self.totals.as_ref()?;
        let inner = |(_, expr): &(f64, Expr)| totals[&expr.identity()];
        let least = alternatives.iter().map(inner).fold(f64::MAX, f64::min);
        if alternatives
            .iter()
            .all(|it| it.0 == 1.0 && inner(it) == least)
        {
            return None;
        }
        let logs = alternatives
            .iter()
            .map(|it| libm::log10(it.0) + inner(it) - least);
        let most = logs.clone().fold(f64::MIN, f64::max);
        let shift = if most.abs() < 6.0 { 0.0 } else { most };
        let weight = |log: f64| {
            let weight = libm::exp10(log.max(most - libm::log10(WIDEST_WEIGHT)) - shift);
            // Twelve digits hide the rounding of the logarithms.
            format!("{weight:.11e}").parse().unwrap_or(weight)
        };
        Some(logs.map(weight).collect())
    }
}
