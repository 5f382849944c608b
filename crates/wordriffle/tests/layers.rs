//! Holds the sources to their layers: imports go one way, and methods stay with their types.
//!
//! Test code and comments, and so doc links, are exempt.

mod sources;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use sources::{Module, Token, modules, source_folder, starts_with};

/// Each top-level folder of the library, and the others that it may import.
#[rustfmt::skip]
const LAYERS: &[(&str, &[&str])] = &[
    ("base", &[]),
    ("io", &["base"]),
    ("sets", &["base", "io"]),
    ("models", &["base", "io", "sets"]),
    ("query", &["base", "sets", "models"]),
    ("paper", &["base", "sets", "models"]),
    ("search", &["base", "sets", "models", "query", "paper"]),
    ("formats", &["base", "io", "sets", "models"]),
    ("recognition", &["base", "io", "sets", "models", "formats"]),
    ("picture", &["base", "io", "sets", "models", "query", "paper", "search"]),
];

fn allowed_imports(layer: &str) -> Option<&'static [&'static str]> {
    let row = LAYERS.iter().find(|(name, _)| *name == layer);
    row.map(|(_, allowed)| *allowed)
}

/// A path that starts with `crate` or `super`, in a `use` or anywhere else.
struct Import {
    /// The names from the crate's root.
    path: Vec<String>,
    /// Whether `super` takes it up to the crate's root.
    climbs_out: bool,
    line: usize,
}

fn imports(module: &Module) -> Vec<Import> {
    let (mut tokens, mut found) = (&module.tokens[..], Vec::new());
    while let Some(first) = tokens.first() {
        if !starts_with(tokens, &["crate", "::"]) && !starts_with(tokens, &["super", "::"]) {
            tokens = &tokens[1..];
            continue;
        }
        for names in take_paths(&mut tokens) {
            let (mut path, mut climbs_out) = (module.path.clone(), false);
            for name in names {
                match name {
                    "crate" => path.clear(),
                    "super" => {
                        path.pop();
                        climbs_out |= path.is_empty();
                    }
                    "self" => {}
                    _ => path.push(name.into()),
                }
            }
            let line = first.line;
            found.push(Import {
                path,
                climbs_out,
                line,
            });
        }
    }
    found
}

/// Takes `a::{b, c::d}` off the tokens, and gives `a::b` and `a::c::d`.
fn take_paths<'a>(tokens: &mut &'a [Token]) -> Vec<Vec<&'a str>> {
    let first = tokens[0].text.as_str();
    *tokens = &tokens[1..];
    if first == "{" {
        let mut paths = Vec::new();
        while tokens[0].text != "}" {
            match tokens[0].text.as_str() {
                "," => *tokens = &tokens[1..],
                "as" => *tokens = &tokens[2..],
                _ => paths.extend(take_paths(tokens)),
            }
        }
        *tokens = &tokens[1..];
        paths
    } else if starts_with(tokens, &["::"]) {
        *tokens = &tokens[1..];
        let tails = take_paths(tokens).into_iter();
        tails.map(|tail| [vec![first], tail].concat()).collect()
    } else {
        vec![vec![first]]
    }
}

fn import_faults(module: &Module) -> Vec<String> {
    let Some(layer) = module.path.first() else {
        return Vec::new();
    };
    let allowed = allowed_imports(layer).unwrap_or_default();
    let fault = |import: Import| {
        let target = import.path.first().map_or("", String::as_str);
        let fault = if import.climbs_out {
            format!("`super` climbs out of `{layer}`, so start at `crate`")
        } else if allowed_imports(target).is_none() {
            format!("`{target}` is no layer, so name the module that defines it")
        } else if target != layer && !allowed.contains(&target) {
            format!("`{layer}` may not import `{target}`")
        } else {
            return None;
        };
        Some(module.fault(import.line, &fault))
    };
    imports(module).into_iter().filter_map(fault).collect()
}

/// The line and the type of each `impl` block that implements no trait.
fn inherent_impls(module: &Module) -> Vec<(usize, &str)> {
    let mut found = Vec::new();
    for (index, token) in module.tokens.iter().enumerate() {
        let before = module.tokens[..index].last();
        let starts_item = before.is_none_or(|it| ["}", ";", "]", "{"].contains(&it.text.as_str()));
        if token.text != "impl" || !starts_item {
            continue;
        }
        // The header without its generics. The `>` of an arrow closes none.
        let (mut depth, mut header) = (0, Vec::new());
        for pair in module.tokens[index..].windows(2) {
            match pair[1].text.as_str() {
                "<" => depth += 1,
                ">" if pair[0].text != "-" => depth -= 1,
                "{" | "where" => break,
                text if depth == 0 => header.push(text),
                _ => {}
            }
        }
        if !header.contains(&"for") {
            found.extend(header.last().map(|&name| (token.line, name)));
        }
    }
    found
}

fn impl_faults(module: &Module, all: &[Module]) -> Vec<String> {
    let layer = module.path.first();
    let borrows = |module: &Module, name: &str| {
        let paths = imports(module).into_iter().map(|import| import.path);
        paths
            .filter(|path| path.first() != layer)
            .any(|path| path.ends_with(&[name.into()]))
    };
    let defines = |module: &Module, name: &str| {
        let is_definition = |pair: &[Token]| {
            pair[1].text == name && ["struct", "enum"].contains(&pair[0].text.as_str())
        };
        module.tokens.windows(2).any(is_definition)
    };
    // A type of another layer can also come by way of a neighbour, as in `use super::*`.
    let neighbours = || all.iter().filter(|other| other.path.first() == layer);
    let is_foreign = |name: &str| {
        borrows(module, name)
            || (!neighbours().any(|other| defines(other, name))
                && neighbours().any(|other| borrows(other, name)))
    };
    let has_comment = |line: usize| {
        let above = Vec::from_iter(module.source.lines().take(line - 1).map(str::trim));
        let nearest = above.iter().rfind(|text| !text.starts_with("#["));
        nearest.is_some_and(|text| text.starts_with("// "))
    };
    let fault = "move this to its type, or say in a `//` comment above it why it is here";
    (inherent_impls(module).into_iter())
        .filter(|&(line, name)| !has_comment(line) && is_foreign(name))
        .map(|(line, _)| module.fault(line, fault))
        .collect()
}

/// The modules of a circle of imports, if there is one. A module depends on those that it declares.
fn circle(modules: &[Module]) -> Option<Vec<String>> {
    let name = |module: &Module| format!("crate::{}", module.path.join("::"));
    let owner = |path: &[String]| {
        let around = modules.iter().filter(|it| path.starts_with(&it.path));
        around.max_by_key(|it| it.path.len()).map(name)
    };
    let mut needs = BTreeMap::new();
    for module in modules {
        let children = modules
            .iter()
            .filter(|it| it.path.starts_with(&module.path));
        let mut needed = BTreeSet::from_iter(children.map(name));
        needed.extend(imports(module).iter().filter_map(|it| owner(&it.path)));
        needed.remove(&name(module));
        needs.insert(name(module), needed);
    }
    // Take away the modules that need no other, until each that is left leads into a circle.
    while let Some((free, _)) = needs.iter().find(|(_, needed)| needed.is_empty()) {
        let free = free.clone();
        needs.remove(&free);
        for needed in needs.values_mut() {
            needed.remove(&free);
        }
    }
    let mut walk = vec![needs.keys().next()?.clone()];
    loop {
        let next = needs[walk.last()?].first()?;
        if let Some(start) = walk.iter().position(|module| module == next) {
            return Some(walk.split_off(start));
        }
        walk.push(next.clone());
    }
}

#[test]
fn every_folder_is_a_layer() {
    for entry in fs::read_dir(source_folder("wordriffle")).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_name().unwrap().to_str().unwrap();
        assert!(
            !path.is_dir() || allowed_imports(name).is_some(),
            "add `{name}` to LAYERS"
        );
    }
    for module in modules("wordriffle") {
        if let [name] = &module.path[..] {
            assert!(
                allowed_imports(name).is_some(),
                "move `{name}` into a layer"
            );
        }
    }
}

#[test]
fn the_library_imports_only_downward() {
    let faults = Vec::from_iter(modules("wordriffle").iter().flat_map(import_faults));
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn methods_stay_in_the_layer_of_their_type() {
    let all = modules("wordriffle");
    let faults = Vec::from_iter(all.iter().flat_map(|module| impl_faults(module, &all)));
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn the_front_ends_have_no_circles() {
    for name in ["riffle", "python"] {
        assert_eq!(circle(&modules(name)), None, "in crates/{name}");
    }
}

#[test]
fn each_kind_of_fault_is_noticed() {
    for (source, expected) in [
        ("use crate::{base::error::Error as E, search::Search};", 1),
        ("fn f() -> crate::Error { crate::formats::f::<u8>() }", 2),
        ("use super::super::base::error::Error;", 1),
        ("use super::{expr::Expr, lattice};", 0),
        (
            "/// [`crate::Error`]\nconst A: (char, &str) = ('\"', \"crate::Error\");",
            0,
        ),
        (
            "#[cfg(test)]\nmod tests { use crate::Error; }\nuse crate::Limits;",
            1,
        ),
        ("use crate::base::tree::Tree;\nimpl Tree {}", 1),
        ("impl<F: Fn() -> u8> crate::base::Elsewhere<F> {}", 1),
        (
            "use crate::base::tree::Tree;\n// Here for a reason.\nimpl Tree {}",
            0,
        ),
        ("struct Own;\nimpl Own {}\nimpl From<Own> for Tree {}", 0),
    ] {
        let all = [Module::new(&["sets", "a"], Path::new("a.rs"), source)];
        let faults = [import_faults(&all[0]), impl_faults(&all[0], &all)].concat();
        assert_eq!(faults.len(), expected, "{source}: {faults:?}");
    }
    let modules = [
        ("a", "use crate::b;"),
        ("b", "use crate::c::C;"),
        ("c", "use super::{b::B};"),
    ]
    .map(|(name, source)| Module::new(&[name], Path::new(name), source));
    assert_eq!(circle(&modules).unwrap(), ["crate::b", "crate::c"]);
}
