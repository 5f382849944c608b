//! Writes DOT, and leaves the layout to Graphviz.

use std::fmt::{self, Display, Formatter, Write};

use super::diagram::{Diagram, Figure, LOCK_COLOUR, Tone};
use super::text::Text;

pub(super) struct Dot<'a>(pub(super) &'a Diagram);

impl Display for Dot<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let diagram = self.0;
        let (graph, node, edge) = match diagram.figure {
            Figure::Across => (
                "rankdir=LR, ranksep=0.25",
                "shape=circle, margin=0.02, width=0.35, fontsize=11",
                "arrowsize=0.7",
            ),
            Figure::Down => (
                "ranksep=0.25",
                "shape=box, style=rounded, height=0.3, width=0.4, fontsize=11",
                "arrowsize=0.7",
            ),
            Figure::Tree => (
                "ordering=out, ranksep=0.3, splines=line",
                "shape=plaintext, margin=0.03, height=0.25, width=0.3",
                "arrowhead=none, tailport=s, headport=n",
            ),
        };
        writeln!(f, "digraph {} {{", Quoted(diagram.title))?;
        for (kind, settings) in [("graph", graph), ("node", node), ("edge", edge)] {
            writeln!(f, "  {kind} [fontname=Helvetica, {settings}];")?;
        }
        self.write_nodes(f)?;
        for edge in &diagram.edges {
            write!(f, "  n{} -> n{} ", edge.from, edge.to)?;
            write_attributes(f, &diagram.edge_labels(edge), edge.tone, "")?;
        }
        if !diagram.caption.is_empty() {
            let lines = Vec::from_iter(diagram.caption.iter().map(|line| line.1.as_str()));
            writeln!(f, "  label={};", Quoted(&lines.join("\n")))?;
        }
        f.write_str("}\n")
    }
}

impl Dot<'_> {
    /// The nodes of a lock are consecutive, so each lock is one cluster.
    fn write_nodes(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut open = None;
        for (index, node) in self.0.nodes.iter().enumerate() {
            if node.lock < open {
                f.write_str("  }\n")?;
            } else if let Some(lock) = node.lock.filter(|_| node.lock != open) {
                writeln!(
                    f,
                    r#"  subgraph cluster_{lock} {{ label=lock; labeljust=l; fontsize=10; style="rounded,dashed"; color="{LOCK_COLOUR}"; fontcolor="{LOCK_COLOUR}"; bgcolor="{LOCK_COLOUR}14";"#
                )?;
            }
            open = node.lock;
            write!(f, "  n{index} ")?;
            let ring = node.ending.map_or("", |_| ", peripheries=2");
            write_attributes(f, &self.0.node_labels(node), node.tone, ring)?;
        }
        Ok(())
    }
}

fn write_attributes(f: &mut Formatter<'_>, labels: &[Text], tone: Tone, more: &str) -> fmt::Result {
    let label: String = labels.iter().map(Text::plain).collect();
    write!(f, "[label={}{more}", Quoted(&label))?;
    if tone != Tone::Plain {
        let (line, text, width) = (tone.line_colour(), tone.text_colour(), tone.line_width());
        write!(
            f,
            r#", color="{line}", fontcolor="{text}", penwidth={width}"#
        )?;
    } else if let [Text::Sign(_), ..] = labels {
        f.write_str(", fontcolor=gray45")?;
    }
    f.write_str("];\n")
}

/// Graphviz reads escapes such as `\N` and entities such as `&lt;` in a string, and some versions
/// refuse a long one unless it comes in pieces.
struct Quoted<'a>(&'a str);

impl Display for Quoted<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_char('"')?;
        for (index, c) in self.0.chars().enumerate() {
            if index % 1000 == 999 {
                f.write_str("\" + \"")?;
            }
            match c {
                '"' | '\\' => write!(f, "\\{c}")?,
                '\n' => f.write_str("\\n")?,
                '&' => f.write_str("&amp;")?,
                _ => f.write_char(c)?,
            }
        }
        f.write_char('"')
    }
}
