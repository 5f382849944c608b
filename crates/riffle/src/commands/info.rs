//! `riffle info`

use clap::Args;

use crate::batch::{self, Layout};
use crate::inputs::Inputs;
use crate::options::Expressions;
use crate::problem::Result;
use crate::reply::{Status, Verdict};

#[derive(Args)]
pub struct Info {
    #[command(flatten)]
    expressions: Expressions,
}

impl Info {
    pub fn run(self) -> Result<Verdict> {
        let Expressions {
            batch: options,
            effort,
            ..
        } = &self.expressions;
        let limits = effort.limits();
        batch::run(
            Inputs::expressions(&self.expressions)?,
            options,
            Layout::Aligned,
            |expr, reply| {
                let info = wordriffle::Info::of(&expr.to_expr(&limits)?, &limits)?;
                let (vertices, width, zero_width) =
                    (info.vertices(), info.width(), info.zero_width());
                let cuts = info.cuts().to_string();
                let bound = match info.cut_bound() {
                    small if small < 1e15 => ((small * 100.0).round() / 100.0).to_string(),
                    _ => format!("10^{:.2}", info.log10_cut_bound()),
                };
                reply.plain(format_args!("vertices {vertices}, width {width}, 0-width {zero_width}, cuts {cuts}, cut bound {bound}"));
                reply.field("vertices", vertices);
                reply.field("width", width);
                reply.field("zero_width", zero_width);
                reply.field("cut_bound", info.cut_bound());
                reply.field("log10_cut_bound", info.log10_cut_bound());
                reply.field("cuts", cuts);
                Ok(Status::OK)
            },
        )
    }
}
