//! Checks the stages that small inputs are proven too early to reach.

use super::chart::{Chart, Pass};
use super::matrices::MOST_NODES;
use super::order::Order;
use super::projection::Projection;
use super::tuning::Tuner;
use super::word_graph::WordGraph;
use crate::base::limits::{Budget, Limits};
use crate::base::scores::NEVER;
use crate::search::grammar::GrammarSearch;
use crate::search::grammar::rules::Rules;
use crate::sets::cuts::Normalized;
use crate::sets::expr::Expr;

fn best_goal(chart: &Chart) -> f64 {
    let goals = chart.goals.iter();
    let scores = goals.map(|&(item, weight)| chart.items[item as usize].inside.score + weight);
    scores.fold(NEVER, f64::max)
}

/// Under ever finer projections, the guide's bound and that of a narrow pass must cover `best`, and
/// a pass with a threshold just below that score must find it.
pub(in crate::search::grammar) fn check_stages(search: &GrammarSearch, expr: &Expr, best: f64) {
    let limits = Limits::default();
    let (budget, expr) = (
        &mut Budget::new(&limits),
        Normalized::new(expr, &limits).unwrap(),
    );
    let rules = Rules::new(search.grammar, &expr.vocabulary, budget).unwrap();
    let model = search.model(&expr);
    let Some(order) = Order::new(&expr, expr.root.node.unwrap(), model.is_some()) else {
        return;
    };
    let graph = WordGraph::new(order, &rules, model, budget)
        .unwrap()
        .unwrap();
    let projection = Projection::new(&graph, 0, MOST_NODES, budget)
        .unwrap()
        .unwrap();
    let mut tuner = Tuner::new(&rules, projection, &vec![0.0; rules.terminals.len()], 1.0);
    for next_nodes in [12, 24, 40, MOST_NODES, 0] {
        let guide = tuner.tune(NEVER, 200_000, budget).unwrap().unwrap();
        assert!(guide.upper_bound > best - 1e-6);
        let pass = |width, threshold, budget: &mut Budget| {
            let pass = Pass {
                projection: &tuner.projection,
                guide: &guide,
                width,
                aim: NEVER,
                threshold,
                keeps_all_edges: false,
                scale: 1.0,
            };
            pass.run(budget).unwrap()
        };
        let narrow = pass(3, NEVER, budget);
        assert!(best_goal(&narrow) < best + 1e-6);
        assert!(best_goal(&narrow).max(narrow.dropped_bound) > best - 1e-6);
        assert!((best_goal(&pass(usize::MAX, best - 1e-6, budget)) - best).abs() < 1e-6);
        tuner.refine(next_nodes, budget).unwrap();
    }
}
