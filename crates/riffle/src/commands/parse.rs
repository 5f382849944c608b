//! `riffle parse`

use std::num::NonZeroUsize;

use clap::{Args, ValueEnum};
use wordriffle::{Candidate, Forest, Parser};

use crate::batch::{self, Layout};
use crate::inputs::Inputs;
use crate::models::{GrammarOptions, MissingWords};
use crate::options::{Expressions, seed_of_input};
use crate::problem::{Problem, Result};
use crate::reply::{Reply, Status, result_object};
use crate::verdict::Verdict;

#[derive(Args)]
pub struct Parse {
    #[command(flatten)]
    grammar: GrammarOptions,

    #[command(flatten)]
    expressions: Expressions,

    /// Print the best tree
    #[arg(long)]
    trees: bool,

    /// Print the N best trees
    #[arg(short, value_name = "N")]
    k: Option<NonZeroUsize>,

    /// Print N random trees, drawn by weight; they may repeat
    #[arg(long, value_name = "N")]
    sample: Option<NonZeroUsize>,

    /// The same seed gives the same trees on any machine
    #[arg(long, value_name = "S", default_value = "0", requires = "sample")]
    seed: u64,

    /// Print the log10 of the sum of all the trees' weights
    #[arg(long)]
    total: bool,

    /// Print the packed forest
    #[arg(long, value_name = "FORMAT")]
    forest: Option<ForestFormat>,

    /// Follow each tree with a tab and its score
    #[arg(long, help_heading = "Output")]
    scores: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum ForestFormat {
    /// Nodes and edges, on one line
    Json,
    /// A grammar with exactly the forest's trees, for --grammar
    Grammar,
}

impl Parse {
    pub fn run(self) -> Result<Verdict> {
        let options = &self.expressions.batch;
        let requests = [
            self.wanted_trees() > 0,
            self.sample.is_some(),
            self.total,
            self.forest.is_some(),
        ];
        let requests = requests.into_iter().filter(|&asked| asked).count();
        if requests > 1 && !options.json {
            return Err(Problem::new(
                "plain output holds only one of the best trees, --sample, --total and --forest",
                "add --json to get several",
            ));
        }
        let Some(grammar) = self.grammar.open(&options.reading)? else {
            return Err(Problem::new(
                "parse needs a grammar",
                "name one with --grammar FILE, or use --grammar english",
            ));
        };
        let parser = Parser::new(&grammar).limits(self.expressions.effort.limits());
        let missing = MissingWords::of_grammar(Some(&grammar));
        let inputs = Inputs::expressions(&self.expressions)?;
        let is_several_lines = self.wanted_trees() > 1
            || self.sample.is_some_and(|trees| trees.get() > 1)
            || self.forest == Some(ForestFormat::Grammar);
        let layout = if is_several_lines {
            Layout::Free
        } else {
            Layout::Aligned
        };
        let verdict = batch::run(inputs, options, layout, |expr, reply| {
            missing.check(reply.index(), expr.words());
            let forest = parser.parse(expr)?;
            if requests == 0 || reply.is_json() {
                let count = forest.count()?.to_string();
                reply.plain(&count);
                reply.field("trees", count);
            }
            self.answer_requests(&forest, reply)?;
            if forest.is_empty() {
                reply.stop_clock();
                reply.rejected("no sentence parses", parser.rejection(expr));
                return Ok(Status::NONE);
            }
            Ok(Status::OK)
        });
        missing.warn();
        verdict
    }

    fn wanted_trees(&self) -> usize {
        self.k.map_or(self.trees.into(), NonZeroUsize::get)
    }

    fn answer_requests(&self, forest: &Forest, reply: &mut Reply) -> Result<()> {
        if self.total {
            let total = forest.total_score()?;
            let diverges = total == f64::INFINITY;
            reply.field("total", total);
            reply.field("diverges", diverges);
            reply.plain(if diverges {
                "diverges".to_owned()
            } else {
                format!("{total:.4}")
            });
        }
        if self.wanted_trees() > 0 {
            self.print("results", forest.trees().take(self.wanted_trees()), reply)?;
        }
        if let Some(trees) = self.sample {
            let samples = forest.samples(seed_of_input(self.seed, reply.index()))?;
            self.print("samples", samples.take(trees.get()), reply)?;
        }
        match self.forest {
            Some(ForestFormat::Json) => {
                let json = forest.to_json()?;
                reply.plain(&json);
                reply.encoded_field("forest", json);
            }
            Some(ForestFormat::Grammar) if !forest.is_empty() => {
                let text = forest.to_grammar()?.to_string();
                text.lines().for_each(|line| reply.plain(line));
                reply.field("forest", text);
            }
            _ => {}
        }
        Ok(())
    }

    /// Streams the trees, since there may be more than would fit in memory.
    fn print(
        &self,
        field: &'static str,
        mut trees: impl Iterator<Item = wordriffle::Result<Candidate>>,
        reply: &mut Reply,
    ) -> Result<()> {
        reply.begin_list(field);
        let outcome = trees.try_for_each(|result| {
            let result = result?;
            if reply.is_json() {
                reply.list_item(&result_object(&result));
            } else if let Some(tree) = result.tree() {
                let score = self.scores.then(|| format!("\t{:.4}", result.score()));
                reply.plain(format_args!("{tree}{}", score.unwrap_or_default()));
            }
            reply.flush();
            Ok(())
        });
        reply.end_list();
        outcome
    }
}
