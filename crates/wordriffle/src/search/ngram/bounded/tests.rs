//! Checks each stage on its own against the exhaustive search. Together the stages would hide each
//! other's faults, because the first one proves any easy input.

use proptest::prelude::*;

use super::branch_and_cut::SearchTree;
use super::completion::CompletionBounds;
use super::multipliers::Multipliers;
use super::portfolio::run_portfolio;
use super::problem::Problem;
use super::program::Program;
use super::workspace::Workspace;
use crate::base::limits::{Budget, Limits};
use crate::models::ngram::contexts::Contexts;
use crate::models::ngram::testing::{TestModel, models};
use crate::search::forest::Forest;
use crate::search::k_best::{KBest, Tolerance};
use crate::search::ngram::blocks::Blocks;
use crate::search::ngram::estimate::Partition;
use crate::search::ngram::plan::{Plan, Strategy as Method};
use crate::search::ngram::tests::{BLOCK_WORK_LIMITS, MANY_WORDS, search, wide_expressions};
use crate::search::ngram::word_classes::ClassExpr;
use crate::sets::cuts::Normalized;
use crate::sets::expr::Expr;
use crate::testing::seeded;

/// One input, and how to plan it.
#[derive(Debug)]
struct Case {
    expr: Expr,
    model: TestModel,
    block_work_limit: f64,
    tabulated: bool,
}

fn cases() -> impl Strategy<Value = Case> {
    (
        wide_expressions(),
        models(MANY_WORDS),
        prop::sample::select(&BLOCK_WORK_LIMITS[..2]),
        any::<bool>(),
    )
        .prop_map(|(expr, model, block_work_limit, tabulated)| Case {
            expr,
            model,
            block_work_limit,
            tabulated,
        })
}

/// Three or four short phrases, interleaved.
fn phrase_cases() -> impl Strategy<Value = Case> {
    let phrase = prop::collection::vec(prop::sample::select(MANY_WORDS), 2..=3);
    let phrases = prop::collection::vec(phrase.prop_map(|words| words.join(" ")), 3..=4);
    (phrases, cases()).prop_map(|(phrases, case)| Case {
        expr: phrases.join(" & ").parse().unwrap(),
        ..case
    })
}

/// Runs `stage` on a fresh workspace with the true k-th best score. It skips a case that needs no
/// bounded search, or that has fewer than `k` sentences.
fn with_workspace(
    case: &Case,
    k: usize,
    stage: impl FnOnce(&mut Workspace, f64) -> Result<(), TestCaseError>,
) -> Result<(), TestCaseError> {
    let (model, limits) = (&*case.model.model, Limits::default());
    let exhaustive = search(model, k, f64::INFINITY).best(&case.expr, &limits)?;
    let class_expr = ClassExpr::new(&Normalized::new(&case.expr, &limits)?, model);
    let plan = Plan::new(
        &class_expr,
        Partition::new(&class_expr, Some(case.block_work_limit)).wide,
    );
    let (Some(last), Method::Bounded(outer)) = (exhaustive.results().get(k - 1), &plan.strategy)
    else {
        return Ok(());
    };
    let forest = Forest::new(class_expr.model_words.len(), k > 1);
    let blocks = &mut Blocks::new(
        &plan.interiors,
        Contexts::new(model, 1.0, class_expr.model_words.clone(), case.tabulated),
        forest,
    );
    let budget = &mut Budget::new(&limits);
    let problem = &Problem::new(
        outer,
        &class_expr.word_classes,
        Tolerance::PLAIN,
        blocks,
        budget,
    )?;
    stage(
        &mut Workspace {
            problem,
            forest: &mut blocks.forest,
            steps: &mut blocks.steps,
            k_best: &mut KBest::new(k, Tolerance::PLAIN),
            budget,
        },
        last.score(),
    )
}

/// Checks that the upper bound covers the best score, and that a beam with a threshold just below
/// that score finds it.
fn check_completion_bounds(
    completion: &CompletionBounds,
    best: f64,
    workspace: &mut Workspace,
) -> Result<(), TestCaseError> {
    prop_assert!(
        completion.upper_bound >= best - 1e-9,
        "{} is below {best}",
        completion.upper_bound
    );
    let pass = super::beam::Beam::new(workspace.problem, completion, best - 1e-7).run(
        usize::MAX,
        false,
        workspace.budget,
    )?;
    let forest = &mut *workspace.forest;
    let sentences = pass
        .trellis
        .copy_to_forest(completion, forest, workspace.budget)?;
    prop_assert!(sentences.is_some_and(|item| (forest.best_score(item) - best).abs() < 1e-9));
    Ok(())
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn heuristic_multipliers_keep_the_best_sentence(case in cases()) {
        with_workspace(&case, 1, |workspace, best| {
            let (problem, arcs) = (workspace.problem, &workspace.problem.network.arcs);
            for multipliers in [Multipliers::greedy(problem), Multipliers::sinkhorn(problem, workspace.budget)?] {
                check_completion_bounds(&CompletionBounds::new(problem, arcs, &multipliers, workspace.budget)?, best, workspace)?;
                check_completion_bounds(&CompletionBounds::with_table_limit(0, problem, arcs, &multipliers, workspace.budget)?, best, workspace)?;
            }
            Ok(())
        })?;
    }

    #[test]
    fn constraints_and_dropped_arcs_keep_the_best_sentence(case in cases()) {
        with_workspace(&case, 1, |workspace, best| {
            let problem = workspace.problem;
            let mut program = Program::new(problem, &Multipliers::greedy(problem));
            for allowance in [50, 200].into_iter().chain([1_000_000; 8]) {
                program.solve(f64::NEG_INFINITY, allowance);
                program.tighten(best - 1e-7);
                prop_assert!(program.bound() >= best - 1e-9);
                check_completion_bounds(&CompletionBounds::new(problem, program.arcs(), &program.multipliers(), workspace.budget)?, best, workspace)?;
                program.add_constraints();
            }
            Ok(())
        })?;
    }

    #[test]
    fn constraints_on_bonds_keep_the_best_sentence(case in phrase_cases()) {
        with_workspace(&case, 1, |workspace, best| {
            let problem = workspace.problem;
            let mut program = Program::new(problem, &Multipliers::greedy(problem));
            for _ in 0..8 {
                program.solve(f64::NEG_INFINITY, 1_000_000);
                program.tighten(best - 1e-7);
                prop_assert!(program.bound() >= best - 1e-9);
                if !problem.precedence().is_some_and(|it| program.add_bond_constraints(it)) {
                    break;
                }
            }
            Ok(())
        })?;
    }

    #[test]
    fn annealing_finds_real_orders_of_phrases(case in phrase_cases()) {
        with_workspace(&case, 1, |workspace, best| {
            workspace.anneal(20_000)?;
            prop_assert!(workspace.k_best.best_score() < best + 1e-9);
            Ok(())
        })?;
    }

    #[test]
    fn the_portfolio_proves_the_k_best_from_a_root_without_constraints(case in cases(), k in 1..3usize) {
        with_workspace(&case, k, |workspace, last| {
            let mut root = Program::new(workspace.problem, &Multipliers::greedy(workspace.problem));
            root.solve(f64::NEG_INFINITY, 100);
            run_portfolio(root, workspace)?;
            prop_assert!(workspace.k_best.is_proven());
            prop_assert!((workspace.k_best.last_score() - last).abs() < 2e-6);
            Ok(())
        })?;
    }

    #[test]
    fn branch_and_cut_alone_proves_the_k_best(case in prop_oneof![3 => cases(), 1 => phrase_cases()], k in prop::sample::select(&[1, 1, 5][..])) {
        with_workspace(&case, k, |workspace, last| {
            let problem = workspace.problem;
            let allowance = 3_000_000;
            let mut tree = SearchTree::new(problem, vec![Program::new(problem, &Multipliers::greedy(problem))]);
            tree.grow(allowance, &false.into(), workspace)?;
            workspace.tighten_upper_bound(tree.bound());
            let k_best = &workspace.k_best;
            prop_assert!(k_best.last_score() < last + 2e-6);
            prop_assert!(k_best.last_score().max(k_best.upper_bound()) > last - 2e-6);
            // Without the beam, a rare case with interleaves under a choice takes very long.
            prop_assert!(k_best.is_proven() || workspace.budget.spent() >= allowance);
            Ok(())
        })?;
    }
}
