//! `riffle sample`

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, Ordering};

use clap::Args;
use wordriffle::{Distribution, Error, Language};

use crate::batch::{self, Layout};
use crate::console;
use crate::inputs::Inputs;
use crate::options::{Expressions, seed_of_input};
use crate::problem::Result;
use crate::verdict::Verdict;

#[derive(Args)]
pub struct Sample {
    #[command(flatten)]
    expressions: Expressions,

    /// How many sentences to draw for each input; they may repeat
    #[arg(short, value_name = "N", default_value = "1")]
    k: NonZeroUsize,

    /// The same seed gives the same sentences on any machine
    #[arg(long, value_name = "S", default_value = "0")]
    seed: u64,

    /// Take alternatives in proportion to their factors, instead of all sentences equally often
    #[arg(long)]
    weighted: bool,
}

impl Sample {
    pub fn run(self) -> Result<Verdict> {
        let Expressions {
            batch: options,
            effort,
            ..
        } = &self.expressions;
        options.reading.warn_if_ignoring_case();
        let limits = effort.limits();
        let (as_asked, fell_back) = (AtomicBool::new(false), AtomicBool::new(false));
        let verdict = batch::run(
            Inputs::unexpanded(&self.expressions)?,
            options,
            Layout::Free,
            |expr, reply| {
                let seed = seed_of_input(self.seed, reply.index());
                let language = Language::new(expr, &limits)?;
                let samples = if self.weighted {
                    language.weighted_samples(seed)
                } else {
                    language.samples(seed)
                };
                reply.field("distribution", samples.distribution().as_str());
                if let Some(limit) = samples.stopped_by().map(Error::for_command) {
                    reply.note(format_args!(
                        "drawn {}, because {limit}",
                        describe(samples.distribution())
                    ));
                    reply.field("message", limit.to_string());
                    fell_back.store(true, Ordering::Relaxed);
                } else {
                    as_asked.store(true, Ordering::Relaxed);
                }
                reply.sentences(samples.take(self.k.get()))
            },
        );
        if as_asked.into_inner() && !options.json {
            let asked = if self.weighted {
                Distribution::Weighted
            } else {
                Distribution::Uniform
            };
            let which = if fell_back.into_inner() {
                "the rest were "
            } else {
                ""
            };
            console::note(format_args!(
                "{which}drawn {}, with --seed {}",
                describe(asked),
                self.seed
            ));
        }
        verdict
    }
}

fn describe(distribution: Distribution) -> &'static str {
    match distribution {
        Distribution::Uniform => "uniformly over distinct sentences",
        Distribution::Ways => {
            "uniformly over the ways to form a sentence, which favours ambiguous sentences"
        }
        _ => "choice by choice, in proportion to the factors",
    }
}
