//! The graph for other programs to lay out. A border router is in no one domain's box.

use super::{Graph, Vertex, title_of};

impl Graph<'_> {
    /// Each domain's title and vertices, and then with no title the border routers.
    fn groups(&self) -> Vec<(Option<String>, Vec<usize>)> {
        let domains = &self.plan.domains;
        let titles = domains
            .iter()
            .map(|it| format!("{} ({})", it.name, title_of(self.plan, it.config.protocol)));
        let mut groups: Vec<_> =
            titles.map(Some).chain([None]).map(|title| (title, Vec::new())).collect();
        for (index, vertex) in self.vertices.iter().enumerate() {
            let home = if let [only] = vertex.domains[..] { only.0 } else { domains.len() };
            groups[home].1.push(index);
        }
        groups
    }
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
    for (number, (title, members)) in graph.groups().into_iter().enumerate() {
        if let Some(title) = &title {
            lines.push(format!("  subgraph cluster_{number} {{\n    label=\"{title}\""));
        }
        for index in members {
            let vertex = &graph.vertices[index];
            let look = match vertex.kind {
                "host" => "shape=box",
                "router" => "shape=box, style=\"rounded,filled\"",
                "border" => "shape=box, style=\"rounded,filled\", peripheries=2",
                "tunnel" => "style=dashed",
                _ => "shape=ellipse",
            };
            let indent = if title.is_some() { "    " } else { "  " };
            lines.push(format!("{indent}v{index} [label=\"{}\", {look}]", caption(vertex)));
        }
        lines.extend(title.map(|_| "  }".into()));
    }
    for &(node, link) in &graph.edges {
        let look = if graph.vertices[link].kind == "tunnel" { " [style=dashed]" } else { "" };
        lines.push(format!("  v{node} -- v{link}{look}"));
    }
    lines.join("\n") + "\n}\n"
}

pub fn mermaid(graph: &Graph) -> String {
    let mut lines = vec!["graph TD".to_owned()];
    for (number, (title, members)) in graph.groups().into_iter().enumerate() {
        lines.extend(title.iter().map(|title| format!("  subgraph d{number}[\"{title}\"]")));
        for index in members {
            let vertex = &graph.vertices[index];
            let (open, close) = match vertex.kind {
                "host" => ("[", "]"),
                "router" => ("((", "))"),
                "border" => ("{{", "}}"),
                _ => ("([", "])"),
            };
            let indent = if title.is_some() { "    " } else { "  " };
            lines.push(format!("{indent}v{index}{open}\"{}\"{close}", caption(vertex)));
        }
        lines.extend(title.map(|_| "  end".into()));
    }
    for &(node, link) in &graph.edges {
        let line = if graph.vertices[link].kind == "tunnel" { "-.-" } else { "---" };
        lines.push(format!("  v{node} {line} v{link}"));
    }
    lines.join("\n") + "\n"
}
