//! `riffle info`

use clap::Args;
use wordriffle::{Candidates, Lattice, Limits};

use crate::batch::{self, Layout};
use crate::inputs::Inputs;
use crate::options::Expressions;
use crate::problem::Result;
use crate::reply::{Reply, Status};
use crate::verdict::Verdict;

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
                if let Candidates::Lattice(lattice) = expr {
                    return describe_lattice(lattice, &limits, reply);
                }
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

/// A lattice is its own graph, and each of its cuts is one state.
fn describe_lattice(lattice: &Lattice, limits: &Limits, reply: &mut Reply) -> Result<Status> {
    let (states, arcs, words) = (
        lattice.states(),
        lattice.arcs().len(),
        lattice.words().len(),
    );
    let (shortest, longest) = lattice.lengths().into_inner();
    let paths = lattice.paths(limits)?.to_string();
    reply.plain(format_args!(
        "states {states}, arcs {arcs}, words {words}, paths {paths}, length {shortest} to {longest}"
    ));
    reply.field("vertices", states);
    reply.field("width", 1);
    reply.field("zero_width", 1);
    reply.field("cut_bound", states as f64);
    reply.field("log10_cut_bound", (states as f64).log10());
    reply.field("cuts", states.to_string());
    reply.field("arcs", arcs);
    reply.field("words", words);
    reply.field("paths", paths);
    reply.field("shortest", shortest);
    reply.field("longest", longest);
    Ok(Status::OK)
}
