//! The signs of those foreign formats that have no mark of their own.

use rustc_hash::FxHashSet;

use super::start::Start;
use crate::io::input::signs::{is_state, is_symbol_name, without_leading_comments};

/// The vowels of ARPAbet, and its other phones with the usual names for silence.
const VOWELS: &str = "aa ae ah ao aw ax axr ay eh er ey ih ix iy ow oy uh uw";
const CONSONANTS: &str = "b ch d dh dx el em en f g hh jh k l m n ng p r s sh t th v w y z zh \
    sil sp spn nsn";

pub(super) fn is_number(field: &str) -> bool {
    let has_digit = field.bytes().any(|byte| byte.is_ascii_digit());
    has_digit && field.parse::<f64>().is_ok()
}

fn between(field: &str, opener: char, closer: char) -> Option<&str> {
    field.strip_prefix(opener)?.strip_suffix(closer)
}

/// Whether a field is like the name of a recording: `an251-fash-b` or `utt1`.
pub(super) fn is_recording(field: &str) -> bool {
    let mut bytes = field.bytes();
    bytes.all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte))
        && field.contains(|c: char| c.is_ascii_digit())
        && !is_number(field)
}

/// Whether the text opens with a declaration, or with an element that has an attribute or holds
/// another. `<s> a b </s>` and `<a b>` are expressions.
pub(super) fn is_xml(start: &Start) -> bool {
    let first = start.lines().next().unwrap_or_default();
    let Some((tag, rest)) = first.strip_prefix('<').and_then(|it| it.split_once('>')) else {
        return first.starts_with('<') && first.contains("=\"");
    };
    let is_closed = start.has("</") || start.has("/>");
    let is_bare = rest.is_empty() || rest.starts_with('<');
    tag.starts_with(['?', '!']) && is_closed
        || tag.contains("=\"") && (is_closed || is_bare)
        || is_bare && tag != "s" && start.has(&format!("</{tag}>"))
}

/// The header, or else `root $name;` among the first declarations.
pub(super) fn is_abnf(start: &Start) -> bool {
    let is_root = |row: &[&str]| matches!(row, ["root", name] if name.starts_with('$') && name.ends_with(';'));
    start.opens_with("#ABNF") || start.rows().take(10).any(is_root)
}

/// `["lights on", "lights off", "[unk]"]`
pub(super) fn is_json_list(start: &Start) -> bool {
    let list = start
        .text
        .trim_start()
        .strip_prefix('[')
        .unwrap_or_default();
    let pieces = Vec::from_iter(list.split('"').step_by(2).take(2).map(str::trim));
    pieces == ["", ","]
}

/// `oh mighty computer /1e-40/`. Some lines may have no threshold.
pub(super) fn is_keyword_list(start: &Start) -> bool {
    let has_threshold = |line: &str| {
        let threshold = line.strip_suffix('/').and_then(|it| it.split_once('/'));
        threshold.is_some_and(|(words, number)| !words.is_empty() && is_number(number))
    };
    start.lines().any(has_threshold)
        && !start
            .lines()
            .any(|line| line.contains(['|', '(', '{', '$']))
}

/// Any definitions, which end in `;`, and then one expression in brackets.
pub(super) fn is_hparse(start: &Start) -> bool {
    let text = Vec::from_iter(start.lines()).join("\n");
    let text = without_leading_comments(&text);
    let Some((definitions, rest)) = text.rsplit_once(';') else {
        // Without definitions, only HParse's loops would be misread.
        return text.starts_with('(') && text.contains("SENT-START") && text.contains(['<', '{']);
    };
    let is_definition = |text: &str| {
        let name = text
            .trim_start()
            .strip_prefix('$')
            .and_then(|it| it.split_once('='));
        // In an expression, a `;` at the end of a definition is a word among others.
        name.is_some_and(|(name, body)| {
            is_symbol_name(name.trim())
                && !body.contains('=')
                && !body.trim_end().ends_with(['|', '='])
                && !body.trim().is_empty()
        })
    };
    let rest = rest.trim_start();
    definitions.split(';').all(is_definition)
        && (rest.starts_with('(') || definitions.contains(';') && !rest.contains('$'))
}

/// `S : NS_B SENT NS_E`
pub(super) fn is_julius_grammar(start: &Start) -> bool {
    let left_side = |line: &str| {
        let (left, right) = line.split('#').next()?.split_once(':')?;
        let is_rule = is_symbol_name(left.trim()) && right.split_whitespace().all(is_symbol_name);
        let is_start = left.trim() == "S" && !right.contains(char::is_lowercase);
        (is_rule && !right.trim().is_empty()).then_some(is_start)
    };
    start.lines().any(|line| left_side(line) == Some(true))
        && start.mostly(1, |line, _| left_side(line).is_some())
}

/// `% NS_B`, and then words with their phones.
pub(super) fn is_julius_vocabulary(start: &Start) -> bool {
    let is_category = |line: &str| {
        line.strip_prefix('%')
            .is_some_and(|it| is_symbol_name(it.trim()))
    };
    start.lines().next().is_some_and(is_category)
        && start.mostly(3, |line, row| {
            is_category(line) || row.len() > 1 && row[1..].iter().all(|phone| phone.len() <= 4)
        })
}

/// `state category next is_final is_start`, where a final state has -1 for the second and the third.
/// In a long file, that may come late.
pub(super) fn is_julius_automaton(start: &Start) -> bool {
    let is_row = |_: &str, row: &[&str]| row.len() == 5 && row.iter().all(|it| is_number(it));
    let is_final = |row: &[&str]| matches!(row, [_, "-1", "-1", _, _]);
    let has_flags =
        |row: &[&str]| matches!(row, ["0", _, _, "0" | "1", "1"] | [_, _, _, "0" | "1", "0"]);
    start.mostly(2, is_row) && start.rows().any(is_final)
        || start.mostly(100, is_row) && start.rows().all(has_flags)
}

pub(super) fn is_alexa_model(start: &Start) -> bool {
    start.opens_with("{")
        && (start.has("\"interactionModel\"")
            || start.has("\"invocationName\"")
            || start.has("\"AMAZON."))
}

/// `GetHoroscopeIntent what is the horoscope for {Sign}`, where `Intent` may be missing.
pub(super) fn is_alexa_utterances(start: &Start) -> bool {
    let is_intent = |name: &str| {
        let pairs = name.as_bytes().windows(2);
        let mut humps = pairs.filter(|it| it[0].is_ascii_lowercase() && it[1].is_ascii_uppercase());
        name.bytes()
            .all(|byte| byte.is_ascii_alphabetic() || byte == b'.')
            && humps.next().is_some()
    };
    let has_slot = |row: &[&str]| row[1..].iter().any(|it| between(it, '{', '}').is_some());
    let is_named_intent = start.rows().any(|row| row[0].ends_with("Intent"));
    start.mostly(1, |_, row| row.len() > 1 && is_intent(row[0]))
        && (is_named_intent || start.rows().len() > 1 && start.rows().any(has_slot))
}

pub(super) fn is_rasa(start: &Start) -> bool {
    start.opens_with("## intent:")
        || start.opens_with("{") && start.has("\"rasa_nlu_data\"")
        || start.has_line("nlu:") && start.has("- intent:")
}

pub(super) fn is_sphinx_lattice(start: &Start) -> bool {
    start.first_is("Frames") && start.has_row("Frames") && start.has_row("Nodes")
}

/// `0 2500000 sil`, where each label starts as the last one ends. No automaton skips so many states.
pub(super) fn is_timed_labels(start: &Start) -> bool {
    let span = |row: &[&str]| match row {
        [from, to, _, ..] => from.parse::<u64>().ok().zip(to.parse::<u64>().ok()),
        _ => None,
    };
    let spans: Option<Vec<_>> = start.rows().map(span).collect();
    spans.is_some_and(|spans| {
        spans.len() > 1
            && spans.windows(2).all(|pair| pair[0].1 <= pair[1].0)
            && spans
                .iter()
                .all(|&(from, to)| to.saturating_sub(from) >= 50)
    })
}

fn is_time(field: &str) -> bool {
    is_number(field) && field.contains('.')
}

/// `recording channel start duration word [confidence]`. A lone line must name a recording.
pub(super) fn is_ctm(start: &Start) -> bool {
    let is_row = |_: &str, row: &[&str]| match *row {
        [_, channel, from, length, word] | [_, channel, from, length, word, _] => {
            channel.len() == 1 && is_number(from) && is_time(length) && !is_time(word)
        }
        _ => false,
    };
    start.mostly(2, is_row)
        || start.mostly(1, |line, row| is_row(line, row) && is_recording(row[0]))
}

/// `recording channel speaker start end words`
pub(super) fn is_stm(start: &Start) -> bool {
    start.mostly(2, |_, row| {
        matches!(*row, [_, channel, speaker, from, to, ..]
            if channel.len() == 1 && !is_time(speaker) && is_time(from) && is_time(to))
    })
}

/// `<s> go forward </s> (an251-fash-b)`, or with a score after the name.
pub(super) fn is_transcript(start: &Start) -> bool {
    start.mostly(1, |line, _| {
        let Some((words, note)) = line.strip_suffix(')').and_then(|it| it.rsplit_once('(')) else {
            return false;
        };
        // Earlier brackets may only number a pronunciation, as in `and(2)`.
        let is_variant = |rest: &str| rest.split_once(')').is_some_and(|it| is_state(it.0));
        if !words.split('(').skip(1).all(is_variant) {
            return false;
        }
        match Vec::from_iter(note.split(' '))[..] {
            [name] => {
                words.trim_end().ends_with("</s>") || start.lines().len() > 1 && is_recording(name)
            }
            [name, score] => {
                (is_recording(name) || is_state(name)) && is_number(score) && score.starts_with('-')
            }
            _ => false,
        }
    })
}

/// `utt1 [ 0.5 1.5 ]`, on one line or on several.
pub(super) fn is_kaldi_table(start: &Start) -> bool {
    let is_data = |field: &&str| matches!(*field, "[" | "]") || is_number(field);
    let mut fields = start
        .rows()
        .flatten()
        .skip(2)
        .take_while(|field| is_data(field));
    start
        .rows()
        .next()
        .is_some_and(|row| row.get(1) == Some(&"[") && !row[0].starts_with('$'))
        && start.mostly(1, |_, row| row[1..].iter().all(is_data))
        && fields.nth(2).is_some()
}

/// An id, and then more than CoNLL-U's ten columns.
pub(super) fn is_conll_2009(start: &Start) -> bool {
    let is_head = |field: &&str| is_state(field) || *field == "_";
    start.first_is("1")
        && start.mostly(1, |_, row| {
            row.len() > 10
                && is_state(row[0])
                && row.get(8).is_some_and(is_head)
                && row.contains(&"_")
        })
}

/// One word a line, with tags such as `B-NP` and `O`, or pieces of brackets such as `(S*`.
pub(super) fn is_tagged_columns(start: &Start) -> bool {
    let is_chunk = |field: &&str| match field.split_once('-') {
        Some(("B" | "I", label)) => label.starts_with(char::is_alphabetic),
        // A small letter would admit `E-mail` and `U-turn`.
        Some(("E" | "S" | "L" | "U", label)) => label.starts_with(char::is_uppercase),
        _ => field.starts_with('(') && field.trim_end_matches(')').ends_with('*'),
    };
    let is_outside = |field: &&str| matches!(field.trim_end_matches(')'), "O" | "*");
    let is_tag = |field: &&str| is_chunk(field) || is_outside(field);
    start.first_is("-DOCSTART-")
        || start.rows().any(|row| row[1..].iter().any(is_chunk))
            && start.mostly(2, |_, row| row[1..].last().is_some_and(is_tag))
}

/// `word tag head relation`, between tabs.
pub(super) fn is_malt_tab(start: &Start) -> bool {
    start.rows().any(|row| row.get(2) == Some(&"0"))
        && start.mostly(2, |line, row| match *row {
            [_, tag, head, relation] => {
                line.contains('\t') && !is_number(tag) && is_state(head) && !is_number(relation)
            }
            _ => false,
        })
}

/// `nsubj(sleeps-2, cat-1)`
pub(super) fn is_stanford_dependencies(start: &Start) -> bool {
    let is_numbered = |word: Option<&str>| {
        let number = word.and_then(|word| word.rsplit_once('-'));
        number.is_some_and(|it| is_state(it.1.trim_end_matches('\'')))
    };
    start.mostly(1, |_, row| match *row {
        [head, dependent] => {
            head.contains('(')
                && is_numbered(head.strip_suffix(','))
                && is_numbered(dependent.strip_suffix(')'))
        }
        _ => false,
    })
}

/// `(w / want-01 :ARG0 …`
pub(super) fn is_amr(start: &Start) -> bool {
    let is_instance = |row: &[&str]| matches!(row, [name, "/", _, ..] if name.starts_with('('));
    start.rows().next().is_some_and(is_instance) && (start.has("# ::") || start.has(" :"))
}

/// A word and its phones in ARPAbet, as in Sphinx, HTK, Julius and Kaldi. A probability or an
/// output in brackets may stand between them. A phone may have a stress, or a suffix as in `ay_B`.
pub(super) fn is_dictionary(start: &Start) -> bool {
    let is_among = |phones: &str, field: &str| {
        let phone = field.split_once('_').map_or(field, |it| it.0);
        let phone = phone.trim_end_matches(['0', '1', '2']);
        phones.split(' ').any(|it| it.eq_ignore_ascii_case(phone))
    };
    let is_vowel = |field: &&str| is_among(VOWELS, field);
    let is_entry = |_: &str, row: &[&str]| {
        let is_aside = |field: &&&str| is_number(field) || between(field, '[', ']').is_some();
        let mut phones = row[1..].iter().skip_while(is_aside).peekable();
        phones.peek().is_some() && phones.all(|it| is_vowel(it) || is_among(CONSONANTS, it))
    };
    let spoken = start
        .rows()
        .filter(|row| row.len() > 2 && row[1..].iter().any(is_vowel));
    let is_for_noise = start
        .rows()
        .any(|row| matches!(row, ["<sil>" | "<SIL>" | "!SIL", "SIL" | "sil"]));
    is_for_noise || start.mostly(2, is_entry) && spoken.count() > 1
}

/// `ABOUT ▁AB OUT`, as in k2, or `cat c a t |`, as in Flashlight.
pub(super) fn is_spelling_lexicon(start: &Start) -> bool {
    start.rows().any(|row| row.len() > 2)
        && start.mostly(3, |_, row| {
            row[1..].concat().trim_matches(['▁', '|']) == row[0]
        })
}

/// A macro such as `~o` or `~h "sil"`, and then keywords in angle brackets.
pub(super) fn is_htk_model(start: &Start) -> bool {
    let has = |keyword: &&str| start.text.to_ascii_uppercase().contains(keyword);
    start.opens_with("~") && ["<VECSIZE>", "<BEGINHMM>", "<VARIANCE>"].iter().any(has)
}

/// `b-aa+t`, perhaps with the model that it is tied to.
pub(super) fn is_triphone_list(start: &Start) -> bool {
    let is_triphone = |field: &str| {
        let phones = field
            .split_once('-')
            .and_then(|(left, rest)| Some((left, rest.split_once('+')?)));
        phones.is_some_and(|(left, (middle, right))| {
            [left, middle, right].into_iter().all(is_symbol_name)
        })
    };
    start.rows().filter(|row| is_triphone(row[0])).count() > 1
        && start.rows().all(|row| row.len() <= 2)
}

/// Distinct tokens with the numbers 0, 1, 2 and so on, as k2 lists them.
pub(super) fn is_token_table(start: &Start) -> bool {
    let mut tokens = FxHashSet::default();
    let mut rows = start.rows().zip(0u64..);
    start.rows().len() > 2
        && rows.all(|(row, number)| {
            matches!(*row, [token, it] if it.parse() == Ok(number) && tokens.insert(token))
        })
}
