use wordriffle::{Expr, Grammar, Parser};

use crate::shared;

#[test]
#[ignore = "needs ../shared"]
fn the_alvey_counts_are_found() {
    let folder = shared("data/grammars/feature");
    let grammar = Grammar::open(folder.join("alvey.fcfg.gz")).unwrap();
    let parser = Parser::new(&grammar);
    let text = std::fs::read(folder.join("alvey_sentences.txt")).unwrap();
    let text = String::from_utf8_lossy(&text);
    let lines = text.lines().filter(|line| !line.starts_with('#'));
    let cases: Vec<_> = lines.filter_map(|line| line.split_once(':')).collect();
    assert_eq!(cases.len(), 229);
    let differing = cases.iter().filter_map(|&(published, sentence)| {
        let count = parser.parse(Expr::from_text(sentence)).unwrap().count();
        let count = count.unwrap().to_string();
        (count != published).then(|| format!("{count} for {published}"))
    });
    // NLTK's parser differs from the published counts in the same way.
    let expected = ["375 for 447", "360 for 320", "62 for 52"];
    assert_eq!(differing.collect::<Vec<_>>(), expected);
}
