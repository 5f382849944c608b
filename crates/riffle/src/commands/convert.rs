//! `riffle convert`

use clap::{Args, ValueEnum};

use crate::batch::{self, Layout};
use crate::inputs::Inputs;
use crate::options::Expressions;
use crate::problem::Result;
use crate::reply::{Status, Verdict};

#[derive(Args)]
pub struct Convert {
    #[command(flatten)]
    expressions: Expressions,

    /// The format to print
    #[arg(long, value_name = "FORMAT")]
    to: Target,
}

#[derive(Clone, Copy, ValueEnum)]
enum Target {
    /// The typed notation
    Idl,
    /// The notation of the paper
    Paper,
}

impl Convert {
    pub fn run(self) -> Result<Verdict> {
        batch::run(
            Inputs::expressions(&self.expressions)?,
            &self.expressions.batch,
            Layout::Aligned,
            |expr, reply| {
                let expr = expr.to_expr(&self.expressions.effort.limits())?;
                let text = match self.to {
                    Target::Idl => expr.to_string(),
                    Target::Paper => expr.paper_notation().to_string(),
                };
                reply.plain(&text);
                reply.field("expression", text);
                Ok(Status::OK)
            },
        )
    }
}
