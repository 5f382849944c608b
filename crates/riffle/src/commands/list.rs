//! `riffle list`

use std::num::NonZeroUsize;

use clap::Args;
use wordriffle::Language;

use crate::batch::{self, Layout};
use crate::inputs::Inputs;
use crate::models::{GrammarOptions, MissingWords};
use crate::options::Expressions;
use crate::problem::Result;
use crate::verdict::Verdict;

#[derive(Args)]
pub struct List {
    #[command(flatten)]
    grammar: GrammarOptions,

    #[command(flatten)]
    expressions: Expressions,

    /// Stop after N sentences of each input
    #[arg(short, value_name = "N")]
    k: Option<NonZeroUsize>,
}

impl List {
    pub fn run(self) -> Result<Verdict> {
        let Expressions {
            batch: options,
            effort,
            ..
        } = &self.expressions;
        let grammar = self.grammar.open(&options.reading)?;
        let (limits, most) = (
            effort.limits(),
            self.k.map_or(usize::MAX, NonZeroUsize::get),
        );
        let missing = MissingWords::of_grammar(grammar.as_ref());
        let inputs = Inputs::under(grammar.as_ref(), &self.expressions)?;
        let verdict = batch::run(inputs, options, Layout::Free, |expr, reply| {
            let Some(grammar) = &grammar else {
                return reply.sentences(Language::new(expr, &limits)?.sentences().take(most));
            };
            missing.check(reply.index(), expr.words());
            let status = reply.sentences(grammar.sentences(expr, &limits)?.take(most))?;
            if status.1 == Verdict::Negative {
                reply.note("the grammar accepts no sentence");
            }
            Ok(status)
        });
        missing.warn();
        verdict
    }
}
