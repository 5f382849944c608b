//! Dependency trees: training, ordering and writing.

use std::fs;

use crate::{piped, riffle, root};

const ORDERED: &str = "examples/ordered.conllu";
const UNORDERED: &str = "--input=examples/unordered.conllu";

#[test]
fn trees_are_ordered_and_a_broken_one_keeps_its_line() {
    let folder = tempfile::tempdir().unwrap();
    let [order, lm] = ["order", "lm"].map(|name| folder.path().join(name).display().to_string());
    riffle(&["train", "order", ORDERED, "-o", &order]).is(0, "");
    riffle(&["train", "lm", "--from", "conllu", ORDERED, "-o", &lm]).is(0, "");
    let best = [
        "best",
        "--from=conllu",
        "--word-order",
        &order,
        "--lm",
        &lm,
        "--ignore-case",
    ];

    let trees = fs::read_to_string(root().join("examples/unordered.conllu")).unwrap();
    let broken = trees.replacen("\n\n", "\n\n1\tx\t_\t_\t_\t_\t1\tdep\t_\t_\n\n", 1);
    piped(&best, &broken)
        .is(2, "a dog chases the old cat\n\nwe sleep on the porch\n")
        .says("line 9: word 1 is on a cycle");
    let objects = piped(&[&best[..], &["--json"]].concat(), &broken);
    assert_eq!(objects.column("status"), ["optimal", "error", "optimal"]);
    assert_eq!(objects.column("line"), [1, 9, 11]);
    assert_eq!(objects.column("name")[2], "sleep");

    // With or without a word-order model, the tables are the same trees in the order of the text.
    for search in [&best[..], &["best", "--lm", &lm]] {
        let tables = piped(&[search, &["--to=conllu"]].concat(), &trees).out;
        let words = |table: &str| {
            let forms = table.lines().filter_map(|row| row.split('\t').nth(1));
            Vec::from_iter(forms).join(" ") + "\n"
        };
        let sentences: String = tables.split_terminator("\n\n").map(words).collect();
        piped(search, &trees).is(0, &sentences);
        let convert = ["convert", "--to=idl"];
        piped(&convert, &tables).is(0, &piped(&convert, &trees).out);
    }
    riffle(&["best", "--word-order", &order, "{a b}"])
        .is(2, "")
        .says("is for dependency trees");
    riffle(&["best", "--lm", &order, UNORDERED])
        .is(2, "")
        .says("give it to --word-order");
    riffle(&["best", "--word-order", &lm, UNORDERED])
        .is(2, "")
        .says("riffle train order");
}

#[test]
fn a_form_with_a_space_is_one_word_to_the_n_gram_model() {
    let folder = tempfile::tempdir().unwrap();
    let lm = folder.path().join("lm").display().to_string();
    let tree = "1\tHa Noi\t_\t_\t_\t_\t2\tnsubj\t_\t_\n2\tsleeps\t_\t_\t_\t_\t0\troot\t_\t_\n";
    piped(&["train", "lm", "-", "-o", &lm], tree).is(0, "");
    let run = piped(&["best", "--lm", &lm], tree);
    assert_eq!(
        (run.out.as_str(), run.err.as_str()),
        ("Ha Noi sleeps\n", "")
    );
}
