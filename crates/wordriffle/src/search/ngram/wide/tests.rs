//! Holds each stage to the exhaustive search on its own. Together they would hide each other's
//! faults, since an easy input is proven by the first.

use proptest::prelude::*;

use super::guide::Guide;
use super::prices::Prices;
use super::problem::Problem;
use super::program::Program;
use super::session::Session;
use super::tree::Tree;
use super::turns::take_turns;
use crate::base::limits::{Budget, Limits};
use crate::models::ngram::contexts::Contexts;
use crate::models::ngram::testing::{TestModel, models};
use crate::search::forest::Forest;
use crate::search::k_best::{KBest, Tolerance};
use crate::search::ngram::blocks::Blocks;
use crate::search::ngram::estimate::Division;
use crate::search::ngram::lookalikes::Merged;
use crate::search::ngram::plan::{Plan, Strategy as Method};
use crate::search::ngram::tests::{MANY_WORDS, NARROW_LIMITS, search, wide_expressions};
use crate::sets::cuts::Normalized;
use crate::sets::expr::Expr;
use crate::testing::seeded;

/// One input, and how to plan it.
#[derive(Debug)]
struct Case {
    expr: Expr,
    model: TestModel,
    narrow_limit: f64,
    tabulated: bool,
}

fn cases() -> impl Strategy<Value = Case> {
    (
        wide_expressions(),
        models(MANY_WORDS),
        prop::sample::select(&NARROW_LIMITS[..2]),
        any::<bool>(),
    )
        .prop_map(|(expr, model, narrow_limit, tabulated)| Case {
            expr,
            model,
            narrow_limit,
            tabulated,
        })
}

/// Runs `stage` on a fresh session with the true k-th best score, if the case is wide and has one.
fn with_session(
    case: &Case,
    k: usize,
    stage: impl FnOnce(&mut Session, f64) -> Result<(), TestCaseError>,
) -> Result<(), TestCaseError> {
    let (model, limits) = (&*case.model.model, Limits::default());
    let exhaustive = search(model, k, f64::INFINITY).best(&case.expr, &limits)?;
    let merged = Merged::new(&Normalized::new(&case.expr, &limits)?, model);
    let plan = Plan::new(
        &merged,
        Division::new(&merged, Some(case.narrow_limit)).wide,
    );
    let (Some(last), Method::Wide(outline)) = (exhaustive.results().get(k - 1), &plan.strategy)
    else {
        return Ok(());
    };
    let forest = Forest::new(merged.model_words.len(), k > 1);
    let blocks = &mut Blocks::new(
        &plan.interiors,
        Contexts::new(model, 1.0, merged.model_words.clone(), case.tabulated),
        forest,
    );
    let budget = &mut Budget::new(&limits);
    let problem = &Problem::new(outline, &merged.spellings, Tolerance::PLAIN, blocks, budget)?;
    stage(
        &mut Session {
            problem,
            forest: &mut blocks.forest,
            steps: &mut blocks.steps,
            k_best: &mut KBest::new(k, Tolerance::PLAIN),
            budget,
        },
        last.score(),
    )
}

/// Checks that a guide bounds the best score, and that a beam that just admits it finds it.
fn check_guide(guide: &Guide, best: f64, session: &mut Session) -> Result<(), TestCaseError> {
    prop_assert!(
        guide.bound >= best - 1e-9,
        "{} is below {best}",
        guide.bound
    );
    let pass = super::beam::Beam::new(session.problem, guide, best - 1e-7).run(
        usize::MAX,
        false,
        session.budget,
    )?;
    let forest = &mut *session.forest;
    let sentences = pass.trellis.plant(guide, forest, session.budget)?;
    prop_assert!(sentences.is_some_and(|item| (forest.best_score(item) - best).abs() < 1e-9));
    Ok(())
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn guessed_prices_keep_the_best_sentence(case in cases()) {
        with_session(&case, 1, |session, best| {
            let (problem, hops) = (session.problem, &session.problem.network.hops);
            for prices in [Prices::guess(problem), Prices::scale(problem, session.budget)?] {
                check_guide(&Guide::new(problem, hops, &prices, session.budget)?, best, session)?;
                check_guide(&Guide::within(0, problem, hops, &prices, session.budget)?, best, session)?;
            }
            Ok(())
        })?;
    }

    #[test]
    fn fences_and_dropped_hops_keep_the_best_sentence(case in cases()) {
        with_session(&case, 1, |session, best| {
            let problem = session.problem;
            let mut program = Program::new(problem, &Prices::guess(problem));
            for allowance in [50, 200].into_iter().chain([1_000_000; 8]) {
                program.solve(f64::NEG_INFINITY, allowance);
                program.tighten(best - 1e-7);
                prop_assert!(program.bound() >= best - 1e-9);
                check_guide(&Guide::new(problem, program.hops(), &program.prices(), session.budget)?, best, session)?;
                program.add_fences();
            }
            Ok(())
        })?;
    }

    #[test]
    fn turns_prove_the_k_best_from_a_root_without_fences(case in cases(), k in 1..3usize) {
        with_session(&case, k, |session, last| {
            let mut root = Program::new(session.problem, &Prices::guess(session.problem));
            root.solve(f64::NEG_INFINITY, 100);
            take_turns(root, session)?;
            prop_assert!(session.k_best.is_proven());
            prop_assert!((session.k_best.last_score() - last).abs() < 2e-6);
            Ok(())
        })?;
    }

    #[test]
    fn the_tree_alone_proves_the_k_best(case in cases(), k in prop::sample::select(&[1, 1, 5][..])) {
        with_session(&case, k, |session, last| {
            let problem = session.problem;
            let allowance = 3_000_000;
            let mut tree = Tree::new(problem, vec![Program::new(problem, &Prices::guess(problem))]);
 tree.grow(allowance, &false.into(), session)?;
 session.tighten_upper_bound(tree.bound());
            let k_best = &session.k_best;
            prop_assert!(k_best.last_score() < last + 2e-6);
            prop_assert!(k_best.last_score().max(k_best.upper_bound()) > last - 2e-6);
            // Without the beam, a rare case with interleaves under a choice takes very long.
            prop_assert!(k_best.is_proven() || session.budget.spent() >= allowance);
            Ok(())
        })?;
    }
}
