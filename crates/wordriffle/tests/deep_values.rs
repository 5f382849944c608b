//! Deep values print, compare, clone and drop on a small stack.

use std::fmt::Debug;

use wordriffle::{
    Candidates, DependencyTree, Expr, Format, FormatOptions, Grammar, Limits, Parser, Reader,
    Search,
};

const DEPTH: usize = 10_000;

fn on_a_small_stack(test: impl FnOnce() + Send + 'static) {
    let thread = std::thread::Builder::new().stack_size(256 << 10);
    thread.spawn(test).unwrap().join().unwrap();
}

fn assert_clone_prints_alike(value: &(impl Clone + Debug)) {
    assert!(format!("{value:?}") == format!("{:?}", value.clone()));
}

#[test]
fn expressions() {
    on_a_small_stack(|| {
        let wrappers: [fn(Expr) -> Expr; 4] = [
            Expr::optional,
            Expr::lock,
            |inner| Expr::sequence([inner, "a".into()]),
            |inner| Expr::interleave(["a".into(), inner]),
        ];
        for wrap in wrappers {
            let deep = |word| (0..DEPTH).fold(Expr::word(word), |inner, _| wrap(inner));
            let expr = deep("b");
            assert!(expr == deep("b") && expr != deep("c"));
            assert_clone_prints_alike(&expr);
            let limits = Limits::default().depth(2 * DEPTH);
            assert!(Expr::parse_within(&expr.to_string(), &limits).unwrap() == expr);
        }
    });
}

#[test]
fn forests_trees_and_answers() {
    on_a_small_stack(|| {
        let rules = (0..DEPTH).map(|n| format!("N{n} -> N{}\n", n + 1));
        let text = String::from_iter(rules) + &format!("N{DEPTH} -> 'a'");
        let grammar: Grammar = text.parse().unwrap();
        let forest = Parser::new(&grammar).parse(Expr::word("a")).unwrap();
        assert_eq!(forest.count().unwrap().to_string(), "1");
        assert!(forest.to_json().unwrap().len() > DEPTH && format!("{forest:?}").len() < 100);
        let parsed = forest.best().unwrap().unwrap();
        let sampled = forest.samples(0).unwrap().next().unwrap().unwrap();
        let answer = (Search::new().grammar(&grammar).best(Expr::word("a"))).unwrap();
        assert!(parsed.tree() == sampled.tree() && parsed.tree() == answer.best().unwrap().tree());
        let printed = parsed.tree().unwrap().to_string();
        assert_eq!(printed.matches('(').count(), DEPTH + 1);
        assert_clone_prints_alike(&answer);
    });
}

#[test]
fn dependency_trees_and_lattices() {
    on_a_small_stack(|| {
        let rows = (0..DEPTH).map(|n| format!("{}\ta\t_\tX\t_\t_\t{n}\tdep\t_\t_\n", n + 1));
        let table = String::from_iter(rows);
        let tree: DependencyTree = table.parse().unwrap();
        assert!(tree.to_conllu().trim() == table.trim() && tree.to_expr() == tree.to_expr());
        assert_clone_prints_alike(&Candidates::from(tree));

        let arcs = (0..DEPTH).map(|n| format!("{n} {} a\n{}\n", n + 1, n + 1));
        let options = FormatOptions::default().format(Format::Att);
        let mut reader = Reader::from_text(String::from_iter(arcs), &options).unwrap();
        let lattice = reader.next().unwrap().candidates().unwrap();
        assert_eq!(lattice.words(), ["a"]);
        assert_clone_prints_alike(&lattice);
    });
}
