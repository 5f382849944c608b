//! Writes SVG. There are no ids, style sheets or references, so that many pictures can share a
//! page, and each has its own white ground, so that it reads on a dark one.

use std::fmt::{self, Display, Formatter};

use super::diagram::{Diagram, Figure, LOCK_COLOUR, Node, Tone};
use super::layout::{LABEL_HEIGHT, Layout, Point, Rectangle, Route, point};
use super::text::{Text, ems, row_width};

const MARGIN: f64 = 16.0;
const ENTRY_ARROW: f64 = 20.0;
const CAPTION_SIZE: f64 = 13.0;
const CAPTION_LINE: f64 = 19.0;

pub(super) struct Svg<'a>(pub(super) &'a Diagram, pub(super) &'a Layout);

impl Display for Svg<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self(diagram, layout) = *self;
        let drawn = self.extent();
        let widths = diagram.caption.iter().map(|it| CAPTION_SIZE * ems(&it.1));
        let lines = diagram.caption.len() as f64;
        let below = lines * CAPTION_LINE + lines.min(1.0) * 10.0;
        let page = Rectangle {
            centre: drawn.centre + point(0.0, below / 2.0),
            size: point(widths.fold(drawn.size.x, f64::max), drawn.size.y + below)
                + point(2.0, 2.0) * MARGIN,
        };
        let (width, height) = (Number(page.size.x), Number(page.size.y));
        // The classes keep a notebook's MathJax away from words with dollar signs.
        writeln!(
            f,
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="{} {width} {height}" role="img" aria-label="{}" class="tex2jax_ignore mathjax_ignore" font-family="Helvetica, Arial, sans-serif" text-anchor="middle" direction="ltr">"#,
            page.top_left(),
            diagram.title,
        )?;
        writeln!(f, r##"<rect {page} rx="6" fill="#ffffff"/>"##)?;
        layout
            .locks
            .iter()
            .try_for_each(|lock| draw_lock(f, *lock))?;
        let edges = || diagram.edges.iter().zip(&layout.edges);
        for tone in Tone::ALL {
            for (_, route) in edges().filter(|(edge, _)| edge.tone == tone) {
                self.draw_route(f, route, tone)?;
            }
        }
        if let Some(entry) = self.entry() {
            self.draw_route(f, &entry, diagram.nodes[0].tone)?;
        }
        for (edge, route) in edges().filter(|(edge, _)| edge.label.is_some()) {
            let labels = diagram.edge_labels(edge);
            if diagram.figure == Figure::Down {
                let (centre, size) = (route.label, point(row_width(&labels), LABEL_HEIGHT - 4.0));
                writeln!(
                    f,
                    r##"<rect {} rx="5" fill="#ffffff"/>"##,
                    Rectangle { centre, size }
                )?;
            }
            draw_labels(f, &labels, route.label, edge.tone)?;
        }
        for (node, place) in diagram.nodes.iter().zip(&layout.nodes) {
            self.draw_node(f, node, *place)?;
        }
        let mut at = point(page.centre.x, drawn.bottom_right().y + 6.0);
        for (tone, line) in &diagram.caption {
            at.y += CAPTION_LINE;
            let (x, y, colour) = (Number(at.x), Number(at.y), tone.text_colour());
            writeln!(
                f,
                r#"<text x="{x}" y="{y}" font-size="{CAPTION_SIZE}" fill="{colour}">{}</text>"#,
                Escaped(line)
            )?;
        }
        f.write_str("</svg>\n")
    }
}

impl Svg<'_> {
    /// The arrow from nowhere into the start.
    fn entry(&self) -> Option<Route> {
        let Rectangle { centre, size } = self.1.nodes[0];
        let (direction, half) = match self.0.figure {
            Figure::Across => (point(1.0, 0.0), size.x / 2.0),
            Figure::Down => (point(0.0, 1.0), size.y / 2.0),
            Figure::Tree => return None,
        };
        let mut route = Route::from(centre - direction * (half + ENTRY_ARROW));
        route.line_to(centre - direction * half);
        Some(route)
    }

    /// The rectangle around all but the caption.
    fn extent(&self) -> Rectangle {
        let Self(diagram, layout) = *self;
        let labelled = diagram.edges.iter().zip(&layout.edges);
        let labels = (labelled.filter(|(edge, _)| edge.label.is_some())).map(|(edge, route)| {
            let size = point(row_width(&diagram.edge_labels(edge)), LABEL_HEIGHT);
            let centre = route.label;
            Rectangle { centre, size }
        });
        let boxes = layout.nodes.iter().chain(&layout.locks).copied();
        let bends = layout.edges.iter().flat_map(|route| &route.curves);
        let points = (boxes.chain(labels))
            .flat_map(|it| [it.top_left(), it.bottom_right()])
            .chain(bends.map(|curve| curve[2]))
            .chain(self.entry().map(|entry| entry.start));
        let first = layout.nodes[0].centre;
        let (low, high) = points.fold((first, first), |(low, high), it| {
            let low = point(low.x.min(it.x), low.y.min(it.y));
            (low, point(high.x.max(it.x), high.y.max(it.y)))
        });
        Rectangle::between(low, high)
    }

    fn draw_route(&self, f: &mut Formatter<'_>, route: &Route, tone: Tone) -> fmt::Result {
        let (colour, width) = (tone.line_colour(), tone.line_width());
        let (mut curves, tip) = (route.curves.clone(), route.end());
        let mut head = None;
        if let Some([_, control, end]) = curves.last_mut().filter(|_| self.0.figure != Figure::Tree)
        {
            let back = (*control - tip) * (1.0 / (*control - tip).length());
            let side = point(-back.y, back.x) * (2.3 + width / 1.5);
            let base = tip + back * (6.0 + 1.3 * width);
            head = Some([tip, base + side, base - side]);
            // The line stops inside the head, which keeps the tip sharp.
            *end = tip + back * 5.0;
        }
        write!(f, r#"<path d="M{}"#, route.start)?;
        for [first, second, end] in curves {
            match first == second {
                true => write!(f, "L{end}")?,
                false => write!(f, "C{first} {second} {end}")?,
            }
        }
        writeln!(
            f,
            r#"" fill="none" stroke="{colour}" stroke-width="{width}"/>"#
        )?;
        head.map_or(Ok(()), |[tip, left, right]| {
            writeln!(f, r#"<path d="M{tip}L{left}L{right}Z" fill="{colour}"/>"#)
        })
    }

    fn draw_node(&self, f: &mut Formatter<'_>, node: &Node, place: Rectangle) -> fmt::Result {
        let borders = match self.0.figure {
            Figure::Tree => 0,
            _ => 1 + u8::from(node.ending.is_some()),
        };
        for border in 0..borders {
            let size = place.size - point(6.0, 6.0) * f64::from(border);
            writeln!(
                f,
                r#"<rect {} rx="{}" fill="{}" stroke="{}" stroke-width="{}"/>"#,
                Rectangle { size, ..place },
                Number(size.y / 2.0),
                node.tone.fill_colour(),
                node.tone.line_colour(),
                node.tone.line_width().min(1.5),
            )?;
        }
        draw_labels(f, &self.0.node_labels(node), place.centre, node.tone)
    }
}

fn draw_lock(f: &mut Formatter<'_>, lock: Rectangle) -> fmt::Result {
    let corner = lock.top_left() + point(8.0, 14.0);
    let (x, y) = (Number(corner.x), Number(corner.y));
    writeln!(
        f,
        r#"<rect {lock} rx="10" fill="{LOCK_COLOUR}" fill-opacity="0.08" stroke="{LOCK_COLOUR}" stroke-dasharray="5 3"/>
<text x="{x}" y="{y}" font-size="11" text-anchor="start" fill="{LOCK_COLOUR}">lock</text>"#
    )
}

/// Each label is an element of its own, so that a right-to-left word reorders no other.
fn draw_labels(f: &mut Formatter<'_>, labels: &[Text], centre: Point, tone: Tone) -> fmt::Result {
    for (index, label) in labels.iter().enumerate() {
        let (x, anchor) = match (labels.len(), index) {
            (1, _) => (centre.x, ""),
            (_, 0) => (meeting_point(labels, centre), r#" text-anchor="end""#),
            _ => (meeting_point(labels, centre), r#" text-anchor="start""#),
        };
        let (size, colour) = (label.font_size(), tone.text_colour());
        let drop = if let Text::Vertices(_) = label {
            2.8
        } else {
            4.6
        };
        let style = match label {
            Text::Word(word) if word.contains(' ') => r#" xml:space="preserve""#,
            Text::Word(_) | Text::Remark(_) => "",
            Text::Nonterminal(_) => r#" font-weight="bold""#,
            Text::Sign('ε') if tone == Tone::Plain => r#" fill-opacity="0.62""#,
            Text::Sign(_) | Text::Vertices(_) => "",
        };
        let (x, y) = (Number(x), Number(centre.y + drop));
        write!(
            f,
            r#"<text x="{x}" y="{y}" font-size="{size}" fill="{colour}"{anchor}{style}>"#
        )?;
        if let Text::Vertices(names) = label {
            for (index, name) in names.iter().enumerate() {
                let (rise, small) = (if index > 0 { -3 } else { 0 }, Text::SUBSCRIPT_SIZE);
                write!(
                    f,
                    r#"<tspan dy="{rise}" font-style="italic">v</tspan><tspan dy="3" font-size="{small}">{name}</tspan>"#
                )?;
            }
        } else {
            Escaped(&label.plain()).fmt(f)?;
        }
        f.write_str("</text>\n")?;
    }
    Ok(())
}

/// Where the first of two labels ends and the second starts.
fn meeting_point(labels: &[Text], centre: Point) -> f64 {
    centre.x - row_width(labels) / 2.0 + labels[0].width()
}

struct Escaped<'a>(&'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            _ => fmt::Write::write_char(f, c),
        })
    }
}

/// A length, to a tenth of a pixel.
#[derive(Clone, Copy)]
struct Number(f64);

impl Display for Number {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        // Adding zero drops the sign of minus zero.
        ((self.0 * 10.0).round() / 10.0 + 0.0).fmt(f)
    }
}

impl Display for Point {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", Number(self.x), Number(self.y))
    }
}

/// As the attributes of a `rect`.
impl Display for Rectangle {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let [x, y] = [self.top_left().x, self.top_left().y].map(Number);
        let [width, height] = [self.size.x, self.size.y].map(Number);
        write!(f, r#"x="{x}" y="{y}" width="{width}" height="{height}""#)
    }
}
