//! Shell completions and man pages.

use crate::riffle;

#[test]
fn every_shell_completes_commands_and_options() {
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let run = riffle(&["completions", shell]);
        assert_eq!(run.code, 0);
        assert!(run.out.contains("sample") && run.out.contains("lm-weight"));
    }
    assert_eq!(riffle(&["completions", "cmd"]).code, 2);
}

#[test]
fn every_command_has_a_man_page() {
    let folder = tempfile::tempdir().unwrap();
    let pages = folder.path().join("man1");
    riffle(&["man", "--into", pages.to_str().unwrap()]).is(0, "");
    let page = |name| std::fs::read_to_string(pages.join(name)).unwrap();
    assert!(page("riffle.1").contains("riffle\\-best(1)"));
    assert!(page("riffle-best.1").contains("lm\\-weight"));
    riffle(&["man"]).is(0, &page("riffle.1"));
    riffle(&["man", "train", "lm"]).is(0, &page("riffle-train-lm.1"));
    riffle(&["man", "worst"])
        .is(2, "")
        .says("no command `worst`");
}
