//! Sets of candidate sentences.

use wordriffle::{
    Candidates, Entry, Expr, Format, FormatOptions, Language, Reader, Result, Search,
    TemplateOptions,
};

use crate::models::TOY_MODEL;
use crate::{limits, reading, stream};

/// So many inputs of one file are used, and so many sentences of each.
const INPUTS: usize = 3;
const SENTENCES: usize = 12;

/// Options under which most files are read to their end.
pub fn options(format: Format) -> FormatOptions {
    let templates = TemplateOptions::default()
        .list("area", ["hall", "living room"])
        .list("*", ["milk"])
        .max_repeat(2);
    let options = FormatOptions::default().format(format).templates(templates);
    options.limits(limits()).reading(reading())
}

/// Reads a whole file, and uses its first inputs.
pub fn read(bytes: &[u8], options: &FormatOptions) {
    let Ok(reader) = Reader::new(stream(bytes), options) else {
        return;
    };
    let entries: Vec<Entry> = reader.collect();
    let sets = entries.iter().filter_map(|entry| entry.candidates().ok());
    for set in sets.take(INPUTS) {
        enumerate(&set).ok();
        search(&Search::new().lm(&TOY_MODEL), &set);
        print(&set);
    }
}

/// Counting, listing, sampling and matching must agree.
fn enumerate(set: &Candidates) -> Result<()> {
    let language = Language::new(set, &limits())?;
    let listed: Vec<_> = (language.sentences().take(SENTENCES)).collect::<Result<_>>()?;
    if let Some(count) = language.count()?.exact() {
        let count = count.to_string().parse().unwrap_or(usize::MAX);
        assert_eq!(count.min(SENTENCES), listed.len());
    }
    let drawn = language.weighted_samples(0).next().transpose()?;
    for words in listed.last().into_iter().chain(&drawn) {
        if words
            .iter()
            .all(|word| word.chars().all(char::is_alphanumeric))
        {
            assert!(language.mismatch(&words.join(" "))?.is_none(), "{words:?}");
        }
    }
    Ok(())
}

/// The best sentences must have finite scores, and none may lie above the bound.
pub(crate) fn search(search: &Search<'_>, set: &Candidates) {
    let Ok(answer) = search.clone().limits(limits()).k(2).best(set) else {
        return;
    };
    let bound = answer.bound().unwrap_or(f64::INFINITY);
    for score in answer.results().iter().map(|result| result.score()) {
        assert!(score.is_finite(), "a score is {score}");
        assert!(
            score <= bound + 1e-4 * (1.0 + score.abs()),
            "{score} is above {bound}"
        );
    }
}

/// Whatever is printed must read back.
fn print(set: &Candidates) {
    match set {
        Candidates::Tree(tree) => {
            let Candidates::Tree(again) = read_back(tree.to_conllu(), Format::Conllu) else {
                panic!("a tree reads back as something else");
            };
            assert_eq!(again.to_conllu(), tree.to_conllu());
        }
        Candidates::Lattice(lattice) => {
            let again = read_back(lattice.att().to_string(), Format::Att);
            assert_eq!(sorted_words(&again), sorted_words(set));
        }
        _ => {}
    }
    if let Ok(expr) = set.to_expr(&limits())
        && expr.check_size(&limits()).is_ok()
    {
        for text in [expr.to_string(), expr.paper_notation().to_string()] {
            assert_eq!(text.parse::<Expr>().expect(&text), expr);
        }
    }
}

fn read_back(text: String, format: Format) -> Candidates {
    let options = FormatOptions::default().format(format);
    let mut reader = Reader::from_text(&text, &options).expect(&text);
    reader.next().expect(&text).candidates().expect(&text)
}

fn sorted_words(set: &Candidates) -> Vec<&str> {
    let mut words = set.words();
    words.sort_unstable();
    words
}
