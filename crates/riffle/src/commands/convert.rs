//! `riffle convert`

use std::collections::BTreeSet;
use std::io::{Write, stdout};
use std::path::PathBuf;
use std::sync::{Mutex, Once, PoisonError};

use clap::{Args, ValueEnum};
use wordriffle::{Candidates, Expr, Jsgf, Limits, SymbolTable, Warning};

use crate::batch::{self, Layout};
use crate::console;
use crate::destination::check_output;
use crate::inputs::Inputs;
use crate::options::Expressions;
use crate::problem::{Problem, Result};
use crate::reply::{Reply, Status};
use crate::verdict::Verdict;

#[derive(Args)]
pub struct Convert {
    #[command(flatten)]
    expressions: Expressions,

    /// The format to print
    #[arg(long, value_name = "FORMAT")]
    to: Target,

    /// With --to att, write the symbol table of all inputs to FILE
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    write_symbols: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Target {
    /// The typed notation
    Idl,
    /// The notation of the paper
    Paper,
    /// The minimal deterministic lattice, in AT&T text
    Att,
    /// A JSGF grammar, with a public rule for each input
    Jsgf,
}

impl Convert {
    pub fn run(self) -> Result<Verdict> {
        if self.write_symbols.is_some() && self.to != Target::Att {
            return Err(Problem::new(
                "only AT&T text has a symbol table",
                "leave out --write-symbols",
            ));
        }
        self.expressions.batch.reading.warn_if_ignoring_case();
        match self.to {
            Target::Idl => self.print_expressions(Expr::to_string),
            Target::Paper => self.print_expressions(|expr| expr.paper_notation().to_string()),
            Target::Att => self.print_lattices(),
            Target::Jsgf => self.print_grammar(),
        }
    }

    fn print_expressions(&self, print: fn(&Expr) -> String) -> Result<Verdict> {
        let limits = self.expressions.effort.limits();
        let inputs = Inputs::expressions(&self.expressions)?;
        batch::run(
            inputs,
            &self.expressions.batch,
            Layout::Aligned,
            |candidates, reply| {
                let expr = candidates.to_expr(&limits)?;
                expr.check_size(&limits)?;
                let text = print(&expr);
                reply.plain(&text);
                reply.field("expression", text);
                Ok(Status::OK)
            },
        )
    }

    fn print_grammar(&self) -> Result<Verdict> {
        let (options, limits) = (&self.expressions.batch, self.expressions.effort.limits());
        let inputs = Inputs::expressions(&self.expressions)?;
        let (is_single, header) = (inputs.is_single, Once::new());
        batch::run(inputs, options, Layout::Free, |candidates, reply| {
            let mut rule = reply.name.unwrap_or("sentence").to_owned();
            if !is_single {
                rule += &format!("_{}", reply.index() + 1);
            }
            let grammar = candidates.to_jsgf(&rule, &limits)?;
            if reply.is_json() {
                reply.field("grammar", grammar.to_string());
                return Ok(Status::OK);
            }
            // No rule has been printed yet. If the output fails, it fails again for the rules.
            header.call_once(|| drop(writeln!(stdout(), "{}", Jsgf::HEADER)));
            grammar.rules().lines().for_each(|line| reply.plain(line));
            let troubles = Vec::from_iter(grammar.warnings().iter().map(Warning::for_command));
            if !troubles.is_empty() {
                reply.note(troubles.join("; "));
            }
            Ok(Status::OK)
        })
    }

    fn print_lattices(&self) -> Result<Verdict> {
        let (options, limits) = (&self.expressions.batch, self.expressions.effort.limits());
        if let Some(path) = &self.write_symbols {
            let sources = [&options.input, &self.expressions.lattices.labels.symbols];
            check_output(path, sources.into_iter().flatten())?;
        }
        let words = Mutex::new(BTreeSet::new());
        let inputs = Inputs::expressions(&self.expressions)?;
        let verdict = batch::run(inputs, options, Layout::Free, |candidates, reply| {
            let own = print_lattice(candidates, &limits, reply)?;
            words
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .extend(own);
            Ok(Status::OK)
        })?;
        let words = words.into_inner().unwrap_or_else(PoisonError::into_inner);
        match &self.write_symbols {
            _ if words.is_empty() && verdict == Verdict::Failed => {}
            Some(path) => SymbolTable::of_words(words).write(path)?,
            None if options.json => {}
            None => console::note(
                "fstcompile needs the symbol table too; --write-symbols FILE saves it",
            ),
        }
        Ok(verdict)
    }
}

/// Returns the words.
fn print_lattice(
    candidates: &Candidates,
    limits: &Limits,
    reply: &mut Reply,
) -> Result<Vec<String>> {
    let lattice = candidates.to_minimal_lattice(limits)?;
    let text = lattice.att().to_string();
    // As in Kaldi's archives. The first has no name, so that a single lattice is plain AT&T text.
    if reply.index() > 0 {
        reply.plain("");
        reply.plain(format_args!("input-{}", reply.index() + 1));
    }
    text.lines().for_each(|line| reply.plain(line));
    if reply.is_json() {
        reply.field("lattice", text);
        reply.field(
            "symbols",
            SymbolTable::of_words(lattice.words()).to_string(),
        );
    }
    reply.field("states", lattice.states());
    reply.field("arcs", lattice.arcs().len());
    Ok(lattice.words().into_iter().map(str::to_owned).collect())
}
