//! `riffle count`

use std::sync::Mutex;

use clap::Args;
use num_bigint::BigUint;
use wordriffle::{Format, Language};

use crate::batch::{self, Layout};
use crate::console;
use crate::inputs::Inputs;
use crate::models::{GrammarOptions, MissingWords};
use crate::options::Expressions;
use crate::problem::Result;
use crate::reply::Status;
use crate::verdict::Verdict;

#[derive(Args)]
pub struct Count {
    #[command(flatten)]
    grammar: GrammarOptions,

    #[command(flatten)]
    expressions: Expressions,
}

impl Count {
    pub fn run(self) -> Result<Verdict> {
        let Expressions {
            batch: options,
            effort,
            ..
        } = &self.expressions;
        let (grammar, limits) = (self.grammar.open(&options.reading)?, effort.limits());
        let missing = MissingWords::of_grammar(grammar.as_ref());
        let inputs = Inputs::under(grammar.as_ref(), &self.expressions)?;
        let wants_total = inputs.format.holds_templates() && inputs.format != Format::Jsgf;
        let total = Mutex::new((0, BigUint::ZERO));
        let verdict = batch::run(inputs, options, Layout::Aligned, |expr, reply| {
            let count = if let Some(grammar) = &grammar {
                missing.check(reply.index(), expr.words());
                grammar.count(expr, &limits)?.to_string()
            } else {
                let count = Language::new(expr, &limits)?.count()?;
                let number = count.upper_bound().to_string();
                if let Some(limit) = count.stopped_by() {
                    reply.plain(format_args!("at most {number}"));
                    reply.field("upper_bound", number);
                    return Err(limit.clone().into());
                }
                number
            };
            let status = if count == "0" {
                Status::NONE
            } else {
                Status::OK
            };
            if wants_total
                && let (Ok(mut total), Ok(count)) = (total.lock(), count.parse::<BigUint>())
            {
                *total = (total.0 + 1, &total.1 + count);
            }
            reply.plain(&count);
            reply.field("count", count);
            Ok(status)
        });
        missing.warn();
        if let Ok((templates @ 2.., sum)) = total.into_inner() {
            console::note(format_args!(
                "the counts of {templates} templates add up to {sum}"
            ));
        }
        verdict
    }
}
