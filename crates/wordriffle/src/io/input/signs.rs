//! The signs by which the start of a text shows its format. Its last line may be cut off.

use std::path::Path;

use rustc_hash::FxHashSet;

use crate::base::words::is_space;

/// So many rows of AT&T text are no coincidence, even before a final state is seen.
const MANY_ROWS: usize = 20;

/// A tree shows itself within so many lines, and so many opening brackets.
const TREE_START: usize = 20;

/// The keys at the top of a hassil intents file.
const INTENTS_KEYS: [&str; 9] = [
    "intents",
    "data",
    "sentences",
    "expansion_rules",
    "lists",
    "language",
    "skip_words",
    "settings",
    "responses",
];

/// Whether the name of a file has one of these endings, in any case, and perhaps `.gz` after it.
pub(crate) fn has_ending(file: &Path, endings: &[&str]) -> bool {
    let name = file.to_string_lossy().to_lowercase();
    let ending = name.strip_suffix(".gz").unwrap_or(&name).rsplit_once('.');
    ending.is_some_and(|(_, ending)| endings.contains(&ending))
}

/// The lines that are not blank, trimmed.
pub(super) fn filled_lines(start: &str) -> impl Iterator<Item = &str> + Clone {
    let lines = start.split(['\n', '\r']).map(str::trim);
    lines.filter(|line| !line.is_empty())
}

fn uncommented_lines(start: &str) -> impl Iterator<Item = &str> + Clone {
    filled_lines(start).filter(|line| !line.starts_with('#'))
}

/// Whether a line is neither blank nor a comment.
pub(super) fn has_content(start: &str) -> bool {
    uncommented_lines(start).next().is_some()
}

/// Whether the first line begins so, in any case.
pub(super) fn opens_with(start: &str, mark: &str) -> bool {
    let first = start.trim_start().get(..mark.len());
    first.is_some_and(|first| first.eq_ignore_ascii_case(mark))
}

/// Whether the text so far opens a format that only later lines can prove, so that they are worth
/// waiting for on a pipe. Nobody types such lines as a question.
pub(super) fn promises_more(start: &str) -> bool {
    const SLF_HEADER: &str =
        "VERSION UTTERANCE base lmname lmscale wdpenalty prscale acscale vocab hmms start end";
    let is_slf_header = |line: &str| {
        let name = line.split_once('=').map(|(name, _)| name);
        SLF_HEADER.split(' ').any(|known| Some(known) == name)
    };
    let is_printed_arc = |line: &str| {
        let fields: Vec<&str> = line.split('\t').collect();
        (3..=5).contains(&fields.len()) && fields[..2].iter().all(|field| is_state(field))
    };
    let is_yaml_opening = |line: &str| line == "---" || line.starts_with("language:");
    uncommented_lines(start)
        .all(|line| is_slf_header(line) || is_printed_arc(line) || is_yaml_opening(line))
}

/// Whether the first line that is no comment is a row, or is announced as one.
pub(super) fn is_conllu(start: &str) -> bool {
    let mut comments = filled_lines(start).take_while(|line| line.starts_with('#'));
    let is_announced = comments.any(|line| line.starts_with("# global.columns ="));
    is_announced || uncommented_lines(start).next().is_some_and(is_conllu_row)
}

/// Whether a line is ten columns that start with an id. One that has lost its last columns or its
/// tabs counts too, so that it is reported and not taken for words.
pub(super) fn is_conllu_row(line: &str) -> bool {
    let has_tabs = line.contains('\t');
    let columns: Vec<&str> = match has_tabs {
        true => line.split('\t').map(str::trim).collect(),
        false => line.split_whitespace().collect(),
    };
    let is_like_a_row = match columns[..] {
        _ if has_tabs && columns.len() == 10 => true,
        [_, _, _, _, _, _, head, relation, ..] if columns.len() <= 10 => {
            is_state(head) && !is_state(relation) && (has_tabs || columns.contains(&"_"))
        }
        _ => false,
    };
    is_like_a_row && columns[0].splitn(2, ['-', '.']).all(is_state)
}

/// Whether the text opens a sentence or a table of Negra's export format, after any comments.
pub(super) fn is_negra(start: &str) -> bool {
    let mut lines = filled_lines(start).filter(|line| !line.starts_with("%%"));
    let first = lines.find(|line| !line.starts_with("#FORMAT"));
    match first
        .unwrap_or_default()
        .split_whitespace()
        .collect::<Vec<_>>()[..]
    {
        ["#BOS", number, ..] => is_state(number),
        ["#BOT", table] => table.bytes().all(|byte| byte.is_ascii_uppercase()),
        _ => false,
    }
}

/// Whether the text before an arrow is one nonterminal, which may have spaces among its features.
pub(super) fn is_left_side(text: &str) -> bool {
    let name = text
        .split_once('[')
        .filter(|(_, features)| features.contains(['=', '+', '-']));
    let name = name.map(|it| it.0).filter(|name| !name.ends_with(is_space));
    name.unwrap_or(text).split_whitespace().count() == 1
}

/// Whether the text opens with JSGF's header or, as many grammars lack that, with a rule. Comments,
/// the grammar's name and its imports may come first.
pub(super) fn is_jsgf(start: &str) -> bool {
    let mut rest = start;
    while let Some((statement, after)) = without_leading_comments(rest).split_once(';') {
        match Vec::from_iter(statement.split_whitespace())[..] {
            ["grammar" | "import", _] => rest = after,
            _ if opens_with(statement, "#JSGF") => return !statement.contains(['\n', '\r']),
            _ => return is_jsgf_rule(statement),
        }
    }
    false
}

fn is_jsgf_rule(statement: &str) -> bool {
    let rule = statement
        .strip_prefix("public")
        .unwrap_or(statement)
        .trim_start();
    let parts = rule.strip_prefix('<').and_then(|rest| rest.split_once('>'));
    parts.is_some_and(|(name, rest)| !name.contains(is_space) && rest.trim_start().starts_with('='))
}

/// The text after any comments in the style of C.
pub(super) fn without_leading_comments(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        let comment = match text.get(..2) {
            Some("/*") => text.split_once("*/"),
            Some("//") => text.split_once(['\n', '\r']),
            _ => None,
        };
        match comment {
            Some((_, rest)) => text = rest,
            None => return text,
        }
    }
}

/// Whether the text opens with a tree in Penn brackets that has a phrase and three labels or more.
/// As an expression, that would be brackets without any use.
pub(super) fn opens_with_tree(start: &str) -> bool {
    let lines = filled_lines(start).skip_while(|line| line.starts_with(['*', ';', '#', '%']));
    let text = String::from_iter(lines.take(TREE_START).flat_map(|line| [line, " "]));
    let Some(nodes) = text.strip_prefix('(') else {
        return false;
    };
    let is_label =
        |field: &str| !field.starts_with(|c: char| c.is_alphabetic() && !c.is_uppercase());
    let (mut phrases, mut words) = (0, 0);
    for node in nodes.split('(').take(TREE_START) {
        let node = node.replace(')', " ) ");
        match Vec::from_iter(node.split_whitespace())[..] {
            _ if node.contains('|') => return false,
            [] => {}
            [label] if is_label(label) => phrases += 1,
            [label, _, ")", ref rest @ ..]
                if is_label(label) && rest.iter().all(|&it| it == ")") =>
            {
                words += 1
            }
            _ => return false,
        }
        if phrases > 0 && words > 0 && phrases + words >= 3 {
            return true;
        }
    }
    false
}

/// Whether a text is letters, digits and underscores, and begins with no digit.
pub(super) fn is_symbol_name(text: &str) -> bool {
    text.starts_with(|c: char| !c.is_numeric())
        && text.chars().all(|c| c.is_alphanumeric() || c == '_')
}

/// The name in a trimmed line of an ini file that opens a section. A comment may follow it.
pub(crate) fn section_name(line: &str) -> Option<&str> {
    let (name, rest) = line.strip_prefix('[')?.split_once(']')?;
    let is_alone = rest
        .trim_start()
        .chars()
        .next()
        .is_none_or(|c| "#;".contains(c));
    (is_alone && !name.is_empty() && !name.contains(['[', '(', '{', '<', '|'])).then_some(name)
}

/// Whether a section comes first, and a later line has a tag, a range, an escaped bracket or the
/// name of a rule.
pub(super) fn is_rhasspy(start: &str) -> bool {
    let mut lines = uncommented_lines(start).filter(|line| !line.starts_with(';'));
    if lines.next().and_then(section_name).is_none() {
        return false;
    }
    let is_range = |text: &[u8]| matches!(text, [b'0'..=b'9', b'.', b'.', b'0'..=b'9']);
    let is_tag = |(before, after): (&str, &str)| {
        let name = after.split(['}', ':', '!']).next().unwrap_or_default();
        before.ends_with(|c: char| !c.is_whitespace() && !"([<|".contains(c))
            && is_symbol_name(name)
    };
    let is_used = |rule: &str| is_symbol_name(rule) && start.contains(&format!("<{rule}>"));
    lines.any(|line| match line.split_once('=') {
        Some((rule, _)) => is_used(rule.trim()),
        None => {
            line.starts_with("\\[")
                || line.as_bytes().windows(4).any(is_range)
                || line.split_once('{').is_some_and(is_tag)
        }
    })
}

/// Whether the first line that is no comment is that of an intents file.
pub(crate) fn opens_intents(line: &str) -> bool {
    let key = line.split_once(':').map(|(key, _)| key);
    key.is_some_and(|key| INTENTS_KEYS.contains(&key.trim_matches(['"', '\'', ' ', '{'])))
        || line.starts_with("---")
        || line.starts_with("%YAML")
}

pub(super) fn is_intents(start: &str) -> bool {
    let mut keys = (start.split(['\n', '\r'])).filter_map(|line| line.trim_end().strip_suffix(':'));
    uncommented_lines(start).next().is_some_and(opens_intents)
        && keys.any(|key| INTENTS_KEYS.contains(&key))
}

/// Whether the text starts with fields, among them both sizes of a lattice.
pub(super) fn is_slf(start: &str) -> bool {
    let header = uncommented_lines(start).take_while(|line| {
        let first = line.split_ascii_whitespace().next();
        first.is_some_and(|field| field.contains('='))
    });
    let fields = header.take(50).flat_map(str::split_ascii_whitespace);
    let names: Vec<&str> = fields
        .filter_map(|field| Some(field.split_once('=')?.0))
        .collect();
    let has = |wanted: [&str; 2]| names.iter().any(|name| wanted.contains(name));
    has(["N", "NODES"]) && has(["L", "LINKS"]) || has(["V", "VERSION"]) && has(["U", "UTTERANCE"])
}

/// Whether a line begins as `((('word',`, after empty lattices only. No expression that makes
/// sense begins so.
pub(super) fn is_plf(start: &str) -> bool {
    let first = filled_lines(start).find(|&line| line != "()");
    let signs = first.unwrap_or_default().replace(is_space, "");
    signs.strip_prefix("(((").is_some_and(|arc| {
        let word = arc.strip_prefix('u').unwrap_or(arc);
        [('\'', "',"), ('"', "\","), ('‘', "’,")]
            .iter()
            .any(|&(open, close)| {
                word.strip_prefix(open)
                    .is_some_and(|rest| rest.contains(close))
            })
    })
}

/// Whether a field of AT&T text is a number of a state.
pub(crate) fn is_state(field: &str) -> bool {
    !field.is_empty() && field.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether a field of AT&T text is a cost: one number, or several with commas between them.
pub(crate) fn is_cost(field: &str) -> bool {
    let is_number = |part: &str| fast_float2::parse(part).is_ok_and(|cost: f64| !cost.is_nan());
    field.split(',').take(2).all(is_number)
}

/// Whether a line of AT&T text can only be the name of a lattice.
pub(crate) fn is_lattice_name(line: &str) -> bool {
    let mut fields = line.split_ascii_whitespace();
    fields.next().is_some_and(|first| !is_state(first)) && fields.count() < 2
}

/// The fields of the whole lines at the start of AT&T text, up to the next name.
fn first_rows(start: &str) -> Vec<Vec<&str>> {
    let mut lines = filled_lines(start).peekable();
    lines.next_if(|line| is_lattice_name(line));
    let lines = lines.take_while(|line| !is_lattice_name(line));
    let mut rows: Vec<Vec<&str>> = lines
        .map(|line| line.split_ascii_whitespace().collect())
        .collect();
    if !start.ends_with(['\n', '\r']) && rows.len() > MANY_ROWS {
        rows.pop();
    }
    rows
}

/// Whether a text starts with an arc or a final state, and goes on with nothing else.
pub(crate) fn has_only_rows(start: &str) -> bool {
    let is_row = |row: &Vec<&str>| match row[..] {
        [state] => is_state(state),
        [state, cost] => is_state(state) && is_cost(cost),
        [from, to, ..] => is_state(from) && is_state(to),
        [] => false,
    };
    let rows = first_rows(start);
    !rows.is_empty() && rows.iter().all(is_row) && !start.contains("\\data\\")
}

/// Whether the text is rows that join up, and not a few expressions of numerals.
pub(super) fn is_att(start: &str) -> bool {
    let rows = first_rows(start);
    let targets: FxHashSet<&str> = (rows.iter().filter(|row| row.len() > 2))
        .map(|arc| arc[1])
        .collect();
    let mut reached = rows
        .iter()
        .filter(|row| row.first().is_some_and(|state| targets.contains(state)));
    let is_long = rows.len() > MANY_ROWS;
    has_only_rows(start)
        && rows.iter().all(|row| row.len() <= 5)
        && (reached.any(|row| row.len() <= 2 || is_long)
            || is_long && rows.iter().all(|row| row[0] == rows[0][0]))
}

/// Whether the text is `<eps> 0` and then more words with their numbers.
pub(super) fn is_symbol_table(start: &str) -> bool {
    let rows = filled_lines(start).take(MANY_ROWS);
    let rows: Vec<Vec<&str>> = rows.map(|line| line.split_whitespace().collect()).collect();
    let is_epsilon = |label: &str| matches!(label, "<eps>" | "<epsilon>");
    rows.len() > 1
        && matches!(rows[0][..], [label, "0"] if is_epsilon(label))
        && rows
            .iter()
            .all(|row| matches!(row[..], [_, number] if is_state(number)))
}

/// Whether the text begins as `{"key":`, which no expression does.
pub(super) fn is_json(start: &str) -> bool {
    let object = start.trim_start().trim_start_matches('[').trim_start();
    let key = (object.strip_prefix('{')).and_then(|rest| rest.trim_start().strip_prefix('"'));
    key.and_then(|key| key.split_once('"'))
        .is_some_and(|(_, rest)| rest.starts_with(':'))
}

/// Whether the first line has what only expressions have: a definition, a bag or an interleave.
pub(super) fn has_expressions(start: &str) -> bool {
    uncommented_lines(start).next().is_some_and(|line| {
        line.starts_with('$') && line.contains('=')
            || line.starts_with('{') && line.ends_with('}')
            || line.contains("‖(")
            || line.contains(" & ") && line.contains(['(', '[', '<'])
    })
}
