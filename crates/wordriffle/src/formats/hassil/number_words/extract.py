"""Prints rules.txt from a folder of Unicode CLDR's RBNF files: extract.py FOLDER > rules.txt.

It keeps the rule sets for cardinal numbers, and those that they use. The package unicode-rbnf,
which hassil spells numbers with, has the files in its folder `rbnf`.
"""

import re
import sys
from pathlib import Path
from xml.etree import ElementTree

HEADER = """\
# Rules for cardinal numbers from Unicode CLDR. Copyright © Unicode, Inc.; see LICENSE-UNICODE.
# extract.py makes this file. `@` begins a language, `%` a rule set, and `%%` a helper of others."""


def is_cardinal(ruleset: ElementTree.Element) -> bool:
    name = ruleset.attrib["type"]
    is_wanted = re.match("spellout.*(cardinal|numbering)", name) is not None
    is_other = re.search("ordinal|year|verbose", name) is not None
    return is_wanted and not is_other and ruleset.get("access") != "private"


def rule_lines(ruleset: ElementTree.Element) -> list[str]:
    lines = []
    for rule in ruleset.iter("rbnfrule"):
        base, radix = rule.attrib["value"].replace("x,x", "x.x"), rule.get("radix")
        text = re.sub("[\xad\u200b]", "", rule.text or "").replace("←", "<").replace("→", ">")
        if base in ("-x", "x.x") or (base.isdigit() and int(base) < 10**18):
            lines.append(f"{base}{'/' + radix.replace(',', '') if radix else ''}:{text}")
    return lines


def main() -> None:
    print(HEADER)
    for path in sorted(Path(sys.argv[1]).glob("*.xml")):
        rulesets = {it.attrib["type"]: it for it in ElementTree.parse(path).iter("ruleset")}
        names = [name for name, ruleset in rulesets.items() if is_cardinal(ruleset)]
        if names and path.stem != "root":
            print(f"@{path.stem.lower()}")
            for name in names:
                lines = rule_lines(rulesets[name])
                print(("%" if is_cardinal(rulesets[name]) else "%%") + name, *lines, sep="\n")
                for used in re.findall(r"%([\w-]+)", "".join(lines)):
                    if used in rulesets and used not in names:
                        names.append(used)


if __name__ == "__main__":
    main()
