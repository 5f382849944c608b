//! `riffle draw`

use std::fs;

use crate::{GRAMMAR, LM, bag, piped, riffle, root};

/// Each picture in the manual follows the command that makes it.
#[cfg(unix)]
#[test]
fn committed_pictures_are_what_their_commands_draw() {
    let mut drawn = 0;
    for page in ["README.md", "docs/pictures.md"] {
        let text = fs::read_to_string(root().join(page)).unwrap();
        let commands = text
            .lines()
            .filter_map(|it| it.strip_prefix("$ riffle draw"));
        for (arguments, name) in commands.filter_map(|it| it.rsplit_once(" -o ")) {
            let mut shell = std::process::Command::new("sh");
            shell.args(["-c", &format!("\"$0\" draw {arguments}"), crate::RIFFLE]);
            let printed = shell.current_dir(root()).output().unwrap().stdout;
            let committed = fs::read(root().join("docs/pictures").join(name)).unwrap();
            assert!(printed == committed, "draw docs/pictures/{name} anew");
            drawn += 1;
        }
    }
    let committed = fs::read_dir(root().join("docs/pictures")).unwrap();
    assert_eq!(drawn, committed.count());
}

#[test]
fn the_format_follows_the_flag_or_else_the_extension() {
    let folder = tempfile::tempdir().unwrap();
    let (svg, dot) = (riffle(&["draw", "a"]), riffle(&["draw", "a", "--to=dot"]));
    assert!(svg.out.starts_with("<svg") && dot.out.starts_with("digraph"));
    for (name, flag, expected) in [
        ("a.SVG", "-q", &svg),
        ("a.gv", "-q", &dot),
        ("a.txt", "--format=dot", &dot),
    ] {
        let path = folder.path().join(name);
        riffle(&["draw", "a", flag, "-o", path.to_str().unwrap()]).is(0, "");
        assert_eq!(fs::read_to_string(path).unwrap(), expected.out);
    }
    riffle(&["draw", "a", "-o", "a.png"])
        .is(2, "")
        .says("SVG or DOT");
}

#[test]
fn a_batch_loses_no_picture_and_no_input() {
    let input = format!("a b\n(\n{}\n{{c d}}\n", bag(400));
    let run = piped(&["draw", "--json"], &input);
    assert_eq!(run.column("status"), ["ok", "error", "gave_up", "ok"]);
    assert_eq!(run.column("picture")[3], riffle(&["draw", "{c d}"]).out);
    assert!(
        run.column("message")[2]
            .to_string()
            .contains("--max-picture")
    );

    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name).to_str().unwrap().to_owned();
    let read = |name| fs::read_to_string(path(name)).unwrap();
    piped(
        &["draw", "--max-picture=3k", "-o", &path("{line}.svg")],
        &input,
    );
    assert!(read("3.svg").contains(">w399<") && read("4.svg").contains(">d<"));
    piped(&["draw", "-o", &path("one.svg")], "first\nsecond\n")
        .is(2, "")
        .says("{line}");
    assert!(read("one.svg").contains(">first<"));
    fs::write(path("in"), "a").unwrap();
    riffle(&["draw", "--to=svg", "-i", &path("in"), "-o", &path("in")]).is(2, "");
    assert_eq!(read("in"), "a");
}

#[test]
fn views_say_what_the_models_made_of_the_input() {
    let ranked = riffle(&["draw", LM, "{sleeps cat the}"]).out;
    assert!(ranked.contains("-2.2457: the cat sleeps") && !ranked.contains("faded"));
    let rejected = riffle(&["draw", GRAMMAR, "{cat the}"]);
    assert!(rejected.code == 1 && rejected.out.contains("No sentence is accepted"));
    riffle(&["draw", GRAMMAR, "--view=tree", "{cat the}"]).is(1, "");
    riffle(&["draw", LM, "--view=tree", "a"])
        .is(2, "")
        .says("needs a grammar");
    riffle(&["draw", LM, "--view=graph", "a"])
        .is(2, "")
        .says("leave the model out");
}
