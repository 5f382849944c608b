//! Pictures are read back and held to the definitions, and their geometry to what a reader needs.

use std::collections::BTreeSet;

use proptest::prelude::*;

use super::layout::{LABEL_HEIGHT, Point, Rectangle, point};
use super::text::{Text, row_width};
use super::*;
use crate::base::error::Limit;
use crate::models::grammar::Grammar;
use crate::paper::Info;
use crate::search::Engine;
use crate::sets::expr::Expr;
use crate::sets::lattice::testing::lattices;
use crate::testing::{expressions, language, seeded};

const WORDS: &[&str] = &["a", "b", "a rather long word", "猫"];
const PIANO: &str = "(necessarily | must) & we <play piano>";

fn expr(text: &str) -> Expr {
    text.parse().unwrap()
}

fn limits() -> Limits {
    Limits::default()
}

fn overlap(a: &Rectangle, b: &Rectangle) -> bool {
    let (apart, needed) = (a.centre - b.centre, (a.size + b.size) * 0.5);
    apart.x.abs() < needed.x - 0.01 && apart.y.abs() < needed.y - 0.01
}

fn holds(outer: &Rectangle, inner: &Rectangle) -> bool {
    let (apart, room) = (outer.centre - inner.centre, (outer.size - inner.size) * 0.5);
    apart.x.abs() <= room.x && apart.y.abs() <= room.y
}

/// No two nodes or labels overlap, edges touch their nodes, and locks hold just their own nodes.
fn check_geometry(picture: &Picture) {
    let (diagram, layout) = (&picture.diagram, &picture.layout);
    let mut boxes = layout.nodes.clone();
    for (edge, route) in diagram.edges.iter().zip(&layout.edges) {
        let touches = |node: usize, centre: Point| {
            let size = point(1.0, 1.0);
            overlap(&layout.nodes[node], &Rectangle { centre, size })
        };
        assert!(touches(edge.from, route.start) && touches(edge.to, route.end()));
        boxes.extend(edge.label.is_some().then(|| Rectangle {
            centre: route.label,
            size: point(row_width(&diagram.edge_labels(edge)), LABEL_HEIGHT),
        }));
    }
    for (index, first) in boxes.iter().enumerate() {
        assert!(!boxes[..index].iter().any(|other| overlap(first, other)));
    }
    for (node, place) in diagram.nodes.iter().zip(&layout.nodes) {
        let around = Vec::from_iter(std::iter::successors(node.lock, |&it| diagram.locks[it]));
        for (lock, region) in layout.locks.iter().enumerate() {
            assert_eq!(holds(region, place), around.contains(&lock));
            assert_eq!(overlap(region, place), around.contains(&lock));
        }
    }
    assert!(!picture.render(PictureFormat::Svg).contains("NaN"));
}

/// The sentences along the edges that have at least this tone.
fn sentences(diagram: &Diagram, tone: Tone) -> BTreeSet<Vec<String>> {
    let mut prefixes = vec![BTreeSet::new(); diagram.nodes.len()];
    prefixes[0].insert(Vec::new());
    let (outgoing, mut found) = (diagram.outgoing(), BTreeSet::new());
    for node in diagram.topological_order() {
        for edge in outgoing[node].iter().map(|&edge| &diagram.edges[edge]) {
            for mut words in prefixes[node]
                .clone()
                .into_iter()
                .filter(|_| edge.tone >= tone)
            {
                if let Some(Text::Word(word)) = &edge.label {
                    words.push(word.clone());
                }
                prefixes[edge.to].insert(words);
            }
        }
        if diagram.nodes[node].ending.is_some() && diagram.nodes[node].tone >= tone {
            found.append(&mut prefixes[node]);
        }
    }
    found
}

fn trees() -> impl Strategy<Value = Tree> {
    let word = || prop::sample::select(WORDS);
    word()
        .prop_map(Tree::word)
        .prop_recursive(5, 30, 3, move |inner| {
            (word(), prop::collection::vec(inner, 0..4))
                .prop_map(|(label, children)| Tree::node(label, children))
        })
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn graphs_are_legible(expr in expressions(WORDS, 12)) {
        let picture = Picture::graph(&expr, &limits()).unwrap();
        check_geometry(&picture);
        let vertices = Info::of(&expr, &limits()).unwrap().vertices();
        prop_assert_eq!(picture.diagram.nodes.len() as u64, vertices);
    }

    #[test]
    fn trees_are_legible(tree in trees()) {
        check_geometry(&Picture::tree(&tree, &limits()).unwrap());
    }

    #[test]
    fn lattices_keep_their_arcs_and_show_their_best_path(test in lattices(WORDS)) {
        let lattice = test.lattice();
        let picture = Picture::cuts(&lattice, Some(&Search::new()), &limits()).unwrap();
        check_geometry(&picture);
        let Diagram { nodes, edges, .. } = &picture.diagram;
        prop_assert_eq!(edges.len(), lattice.arcs().len());
        prop_assert!(sentences(&picture.diagram, Tone::Plain).iter().eq(test.language().keys()));
        let marked = edges.iter().filter(|edge| edge.tone == Tone::Marked);
        let last = nodes.iter().rfind(|node| node.tone == Tone::Marked).unwrap();
        let weight = marked.map(|edge| edge.weight).sum::<f64>() + last.ending.unwrap();
        prop_assert!((weight - picture.answer().unwrap().results()[0].score()).abs() < 1e-6);
    }

    #[test]
    fn automata_show_the_language_and_the_search(expr in expressions(WORDS, 4)) {
        let grammar: Grammar = "S -> 'a' S [0.5] | 'b' S [0.2] | S '猫' [0.1] | [0.2]".parse().unwrap();
        let search = Search::new().grammar(&grammar);
        let all = BTreeSet::from_iter(language(&expr).into_keys());
        let cuts = Picture::cuts(&expr, Some(&search), &limits()).ok();
        let lattice = Picture::lattice(&expr, Some(&search), &limits()).unwrap();
        for picture in cuts.iter().chain([&lattice]) {
            check_geometry(picture);
            prop_assert_eq!(&sentences(&picture.diagram, Tone::Faded), &all);
            let best = picture.answer().unwrap().best().map(|best| best.words().to_vec());
            prop_assert_eq!(sentences(&picture.diagram, Tone::Marked), BTreeSet::from_iter(best));
        }
        if let Some(Picture { diagram, .. }) = cuts {
            let parsed = search.engine(Engine::Paper).best(&expr).unwrap();
            let shown = diagram.nodes.iter().filter(|node| node.tone != Tone::Faded);
            prop_assert_eq!(Some(shown.count() as u64), parsed.stats().cuts());
        }
    }
}

#[test]
fn vertices_have_the_names_of_figure_1() {
    let dot = |picture: Result<Picture>| picture.unwrap().render(PictureFormat::Dot);
    let Picture { diagram, .. } = Picture::cuts(expr(PIANO), None, &limits()).unwrap();
    let name = |node: usize| diagram.nodes[node].label.plain();
    let moves = (diagram.edges.iter()).map(|it| {
        [
            name(it.from),
            it.label.as_ref().unwrap().plain(),
            name(it.to),
        ]
        .join(", ")
    });
    let moves = BTreeSet::from_iter(moves);
    for known in [
        "vs, ε, v0 v6",
        "v5 v13, ε, ve",
        "v1 v9, play, v1 v10",
        "v1 v13, necessarily, v2 v13",
    ] {
        assert!(moves.contains(known), "{known}");
    }
    assert!(!moves.contains("v1 v10, necessarily, v2 v10"));
    let nested = dot(Picture::graph(expr("<a <b c>> & <d e>"), &limits()));
    assert_eq!(nested.matches("subgraph").count(), 3);
    assert_eq!(nested.matches('{').count(), nested.matches('}').count());
}

#[test]
fn words_stay_text() {
    let cases = [
        ("<b>&amp;</b>", "<b>&amp;</b>", r#""<b>&amp;amp;</b>""#),
        ("]]><!--", "]]><!--", r#""]]><!--""#),
        (r#"\N"\"#, r#"\N"\"#, r#""\\N\"\\""#),
        ("a\0\n\u{ffff}", r"a\u{0}\u{a}\u{ffff}", r#""a\\u{0}\\u{a}"#),
        ("\u{202e}שלום", r"\u{202e}שלום", r#""\\u{202e}שלום""#),
    ];
    let grammar: Grammar = "S -> 'x'".parse().unwrap();
    let model =
        crate::models::ngram::NgramModel::from_arpa(crate::models::ngram::testing::TOY).unwrap();
    for (word, shown, quoted) in cases {
        let (expr, tree) = (Expr::word(word), Tree::node(word, [Tree::word(word)]));
        for picture in [
            Picture::graph(&expr, &limits()),
            Picture::cuts(&expr, Some(&Search::new().grammar(&grammar)), &limits()),
            Picture::lattice(&expr, Some(&Search::new().lm(&model)), &limits()),
            Picture::tree(&tree, &limits()),
        ] {
            let picture = picture.unwrap();
            let svg = picture.render(PictureFormat::Svg);
            let document = roxmltree::Document::parse(&svg).unwrap();
            assert!(document.descendants().any(|it| it.text() == Some(shown)));
            for element in document.descendants().filter(|it| it.is_element()) {
                let name = element.tag_name().name();
                assert!(["svg", "rect", "path", "text", "tspan"].contains(&name));
                assert!(!element.has_attribute("id"));
            }
            assert!(picture.render(PictureFormat::Dot).contains(quoted));
        }
    }
}

#[test]
fn a_large_picture_is_refused_until_the_limit_is_raised() {
    let bag = |words: usize| Expr::interleave((0..words).map(|n| format!("w{n}")));
    let doubled = (0..70).fold(Expr::word("a"), |it, _| Expr::sequence([&it, &it]));
    let deep = (0..3000).fold(Tree::word("a"), |tree, _| Tree::node("S", [tree]));
    for refused in [
        Picture::graph(bag(5000), &limits()),
        Picture::graph(&doubled, &limits()),
        Picture::cuts(bag(60), Some(&Search::new()), &limits()),
        Picture::lattice(bag(8), None, &limits()),
        Picture::tree(&deep, &limits()),
    ] {
        assert_eq!(
            refused.unwrap_err().kind(),
            ErrorKind::Limit(Limit::Picture)
        );
    }
    let raised = limits().picture(100_000);
    let nested = (0..3000).fold(Expr::word("a"), |it, _| it.lock());
    assert_eq!(
        Picture::graph(&nested, &raised).unwrap().layout.locks.len(),
        3000
    );
    assert_eq!(
        Picture::tree(&deep, &raised).unwrap().layout.nodes.len(),
        3001
    );
    assert_eq!(
        Picture::lattice(bag(8), None, &raised)
            .unwrap()
            .layout
            .nodes
            .len(),
        256
    );
}
