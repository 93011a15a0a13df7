//! The graph for other programs to lay out. A border router is in no one domain's box.

use labctl_lab::DomainId;

use super::{Graph, Vertex, system_title, title_of};

/// A line of the text. Boxes are numbered: the domains first, and then the systems.
#[derive(Clone)]
enum Part {
    Open(usize, String),
    Vertex(usize),
    Close,
}

impl Graph<'_> {
    /// Each with its indentation.
    fn parts(&self) -> Vec<(String, Part)> {
        let (plan, count) = (self.plan, self.plan.domains.len());
        // By domain: its own vertices, and for a top domain the border routers of its tree.
        let (mut inside, mut borders) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        let mut peerings = Vec::new();
        for (index, vertex) in self.vertices.iter().enumerate() {
            match vertex.domains[..] {
                [] => peerings.push(index),
                [only] => inside[only.0].push(index),
                [first, ..] => borders[plan.top_of(first).0].push(index),
            }
        }
        let mut trees = vec![Vec::new(); count];
        for (id, (domain, own)) in plan.domains.iter().zip(inside).enumerate() {
            let title = format!("{} ({})", domain.name, title_of(plan, domain.config.protocol));
            trees[plan.top_of(DomainId(id)).0].extend(boxed(id, title, vertices(own)));
        }
        let mut all = Vec::new();
        for (top, (mut tree, borders)) in trees.into_iter().zip(borders).enumerate() {
            tree.extend(vertices(borders));
            all.extend(match plan.domains[top].system {
                Some(system) => boxed(count + top, system_title(system), tree),
                None => tree,
            });
        }
        all.extend(vertices(peerings));
        all
    }
}

fn vertices(all: Vec<usize>) -> Vec<(String, Part)> {
    all.into_iter().map(|index| ("  ".into(), Part::Vertex(index))).collect()
}

fn boxed(number: usize, title: String, inner: Vec<(String, Part)>) -> Vec<(String, Part)> {
    let inner = inner.into_iter().map(|(indent, part)| (indent + "  ", part));
    let [open, close] = [Part::Open(number, title), Part::Close].map(|it| [("  ".into(), it)]);
    open.into_iter().chain(inner).chain(close).collect()
}

/// No name has a quotation mark, a backslash or markup in it.
fn caption(vertex: &Vertex) -> String {
    if vertex.note.is_empty() {
        vertex.name.to_string()
    } else {
        format!("{} ({})", vertex.name, vertex.note)
    }
}

pub fn dot(graph: &Graph) -> String {
    let mut lines = vec![format!("graph \"{}\" {{", graph.plan.name)];
    lines.extend(graph.parts().into_iter().map(|(indent, part)| match part {
        Part::Open(number, title) => {
            format!("{indent}subgraph cluster_{number} {{\n{indent}  label=\"{title}\"")
        }
        Part::Vertex(index) => {
            let vertex = &graph.vertices[index];
            let look = match vertex.kind {
                "host" => "shape=box",
                "router" => "shape=box, style=\"rounded,filled\"",
                "border" => "shape=box, style=\"rounded,filled\", peripheries=2",
                "tunnel" => "style=dashed",
                _ if vertex.is_peering() => "shape=ellipse, peripheries=2",
                _ => "shape=ellipse",
            };
            format!("{indent}v{index} [label=\"{}\", {look}]", caption(vertex))
        }
        Part::Close => indent + "}",
    }));
    for &(node, link) in &graph.edges {
        let look = if graph.vertices[link].kind == "tunnel" { " [style=dashed]" } else { "" };
        lines.push(format!("  v{node} -- v{link}{look}"));
    }
    lines.join("\n") + "\n}\n"
}

pub fn mermaid(graph: &Graph) -> String {
    let mut lines = vec!["graph TD".to_owned()];
    lines.extend(graph.parts().into_iter().map(|(indent, part)| match part {
        Part::Open(number, title) => format!("{indent}subgraph d{number}[\"{title}\"]"),
        Part::Vertex(index) => {
            let vertex = &graph.vertices[index];
            let (open, close) = match vertex.kind {
                "host" => ("[", "]"),
                "router" => ("((", "))"),
                "border" => ("{{", "}}"),
                _ => ("([", "])"),
            };
            format!("{indent}v{index}{open}\"{}\"{close}", caption(vertex))
        }
        Part::Close => indent + "end",
    }));
    for &(node, link) in &graph.edges {
        let line = if graph.vertices[link].kind == "tunnel" { "-.-" } else { "---" };
        lines.push(format!("  v{node} {line} v{link}"));
    }
    lines.join("\n") + "\n"
}
