//! The picture as SVG. The page finds its parts by their IDs: `v3` is a vertex, and `e3-9` an edge.

use labctl_lab::System;
use labctl_scenario::text::escaped;
use router_core::CATALOG;
use router_core::config::Protocol;

use super::place::{Cell, hides, place};
use super::regions::{Region, regions};
use super::{Graph, Vertex, system_title, title_of};

const STYLE: &str = include_str!("picture.css");
const STYLE_OF_SYSTEMS: &str = include_str!("systems.css");
const CELL_HEIGHT: f64 = 68.0;
const BOX_HEIGHT: f64 = 28.0;
/// No letter of the monospaced labels is wider.
const LETTER: f64 = 9.8;
const LONGEST_LABEL: usize = 18;
/// Between a frame and the middle of its row or column.
const INSET: f64 = 5.0;

type Point = (f64, f64);

struct Picture<'a> {
    graph: &'a Graph<'a>,
    cell_width: f64,
    cells: Vec<Cell>,
    /// By vertex. Its note then stands aside.
    has_edge_below: Vec<bool>,
}

fn label(name: &str) -> String {
    match name.chars().count() > LONGEST_LABEL {
        true => name.chars().take(LONGEST_LABEL - 1).chain(['…']).collect(),
        false => name.into(),
    }
}

/// East Asian letters take two places.
fn width_of(text: &str) -> f64 {
    text.chars().map(|c| if c < '\u{2e80}' { LETTER } else { LETTER * 2.0 }).sum()
}

fn box_width(vertex: &Vertex) -> f64 {
    match vertex.kind {
        "network" | "tunnel" => width_of(&label(&vertex.name)) * 14.0 / 16.0 + 16.0,
        _ => (width_of(&label(&vertex.name)) + 14.0).max(44.0),
    }
}

pub fn svg(graph: &Graph) -> String {
    let domains = &graph.plan.domains;
    let cell_width = graph.vertices.iter().map(box_width).fold(64.0, f64::max).ceil() + 26.0;
    let title_cells = |index: usize| {
        let lines =
            [label(&domains[index].name), title_of(graph.plan, domains[index].config.protocol)];
        let width = lines.iter().map(|it| width_of(it) * 18.0 / 16.0).fold(0.0, f64::max) + 24.0;
        ((width / cell_width - 0.5).ceil() as i32).max(1)
    };
    let aspect = cell_width / CELL_HEIGHT;
    let layout = regions(graph, title_cells, aspect);
    let titles = layout.domains.iter().enumerate().flat_map(|(index, region)| {
        (1..=title_cells(index)).map(|column| (region.left + column, region.top + 1))
    });
    let cells = place(graph, &layout, &titles.collect::<Vec<_>>(), aspect);
    let mut regions = layout.domains;
    if let ([only], None) = (&mut regions[..], layout.corner) {
        let far =
            cells.iter().fold((title_cells(0), 1), |most, it| (it.0.max(most.0), it.1.max(most.1)));
        (only.right, only.bottom) = (far.0 + 1, far.1 + 1);
    }
    let mut has_edge_below = vec![false; cells.len()];
    for &(a, b) in graph.edges.iter().filter(|(a, b)| cells[*a].0 == cells[*b].0) {
        has_edge_below[if cells[a].1 < cells[b].1 { a } else { b }] = true;
    }
    let picture = Picture { graph, cell_width, cells, has_edge_below };
    let corner =
        regions.iter().fold((0, 0), |most, it| (it.right.max(most.0), it.bottom.max(most.1)));
    let (width, height) = picture.point(layout.corner.unwrap_or(corner));
    let systems =
        graph.plan.systems().zip(&layout.systems).map(|((_, it), at)| picture.system(it, at));
    let frames =
        regions.iter().enumerate().map(|(index, it)| picture.region(index, it, title_cells(index)));
    let edges = graph.edges.iter().map(|edge| picture.edge(*edge));
    let parts = systems
        .chain(frames)
        .chain(edges)
        .chain((0..graph.vertices.len()).map(|it| picture.vertex(it)));
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' class='lab' viewBox='0 0 {width} {height}' width='{width}' height='{height}'>\n\
         <title>{}</title>\n<style>\n{}</style>\n{}\n</svg>\n",
        escaped(&graph.plan.name),
        style() + layout.corner.map_or("", |_| STYLE_OF_SYSTEMS),
        parts.collect::<Vec<_>>().join("\n")
    )
}

impl Picture<'_> {
    fn point(&self, (column, row): Cell) -> Point {
        (f64::from(column) * self.cell_width, f64::from(row) * CELL_HEIGHT)
    }

    /// The corner with the fewest edges through it, as its row and whether it is on the right. The
    /// top left one has been kept free of vertices.
    fn title_corner(&self, region: &Region, length: i32) -> (i32, bool) {
        let corners = [region.top + 1, region.bottom - 1].map(|row| [(row, false), (row, true)]);
        let clutter = |&(row, is_right): &(i32, bool)| {
            let first = if is_right { region.right - length } else { region.left + 1 };
            let is_taken =
                self.cells.iter().any(|it| it.1 == row && (first..first + length).contains(&it.0));
            // In half cells, since a title starts at the frame.
            let spots = (2 * first - i32::from(!is_right)
                ..2 * (first + length) - i32::from(!is_right))
                .map(|column| (column, row));
            let doubled = |vertex: usize| (self.cells[vertex].0 * 2, self.cells[vertex].1);
            let crossing =
                self.graph.edges.iter().filter(|(a, b)| {
                    spots.clone().any(|spot| hides((doubled(*a), doubled(*b)), spot))
                });
            (is_taken, crossing.count())
        };
        corners.concat().into_iter().min_by_key(clutter).unwrap_or_default()
    }

    /// A frame around those of its domains, with room above them for its number.
    fn system(&self, system: System, region: &Region) -> String {
        let ((left, top), (right, bottom)) =
            (self.point((region.left, region.top)), self.point((region.right, region.bottom)));
        let (x, y) = (left - INSET, top - BOX_HEIGHT);
        format!(
            "<g class='system'><rect x='{x}' y='{y}' width='{}' height='{}' rx='20'/>\
             <text x='{}' y='{}'>{}</text></g>",
            right + INSET - x,
            bottom + INSET - y,
            left + 18.0,
            top - INSET,
            system_title(system)
        )
    }

    fn region(&self, index: usize, region: &Region, title_length: i32) -> String {
        let domain = &self.graph.plan.domains[index];
        let ((left, top), (right, bottom)) =
            (self.point((region.left, region.top)), self.point((region.right, region.bottom)));
        let (x, y, width, height) =
            (left + INSET, top + INSET, right - left - 2.0 * INSET, bottom - top - 2.0 * INSET);
        let (row, is_right) = self.title_corner(region, title_length);
        let (text_x, anchor) =
            if is_right { (right - 18.0, "end") } else { (left + 18.0, "start") };
        let text_y = self.point((0, row)).1 - 6.0;
        format!(
            "<g class='domain {}' text-anchor='{anchor}'><rect x='{x}' y='{y}' width='{width}' height='{height}' rx='14'/>\
             <text class='title' x='{text_x}' y='{text_y}'>{}</text><text x='{text_x}' y='{}'>{}</text></g>",
            domain.config.protocol.name,
            escaped(&label(&domain.name)),
            text_y + 22.0,
            title_of(self.graph.plan, domain.config.protocol)
        )
    }

    /// Where the line from one vertex to another leaves the first one's box.
    fn rim(&self, from: usize, to: usize) -> Point {
        let ((x, y), far) = (self.point(self.cells[from]), self.point(self.cells[to]));
        let (dx, dy) = (far.0 - x, far.1 - y);
        let share = (box_width(&self.graph.vertices[from]) / 2.0 / dx.abs())
            .min(BOX_HEIGHT / 2.0 / dy.abs());
        (x + dx * share, y + dy * share)
    }

    /// It has a point in the middle, for the page to put a mark on.
    fn edge(&self, (node, link): (usize, usize)) -> String {
        let ((x1, y1), (x2, y2)) = (self.rim(node, link), self.rim(link, node));
        let (x, y, kind) = ((x1 + x2) / 2.0, (y1 + y2) / 2.0, self.graph.vertices[link].kind);
        format!(
            "<path id='e{node}-{link}' class='edge to-{kind}' d='M{x1:.0} {y1:.0}L{x:.1} {y:.1}L{x2:.0} {y2:.0}'/>"
        )
    }

    fn vertex(&self, index: usize) -> String {
        let (vertex, (x, y)) = (&self.graph.vertices[index], self.point(self.cells[index]));
        let (width, kind) = (box_width(vertex), vertex.kind);
        let peering = if vertex.is_peering() { " peering" } else { "" };
        let aside = if self.has_edge_below[index] { " aside" } else { "" };
        let (height, rounding) = match kind {
            "host" => (BOX_HEIGHT, 0.0),
            "network" | "tunnel" => (BOX_HEIGHT - 4.0, 12.0),
            _ => (BOX_HEIGHT, 7.0),
        };
        format!(
            "<g id='v{index}' class='vertex {kind}{peering}' transform='translate({x} {y})'><title>{}</title>\
             <rect x='{:.1}' y='{}' width='{width:.1}' height='{height}' rx='{rounding}'/>\
             <text y='5'>{}</text><text class='note{aside}' y='28'>{}</text></g>",
            escaped(&vertex.name),
            -width / 2.0,
            -height / 2.0,
            escaped(&label(&vertex.name)),
            vertex.note
        )
    }
}

fn style() -> String {
    let rule = |it: Protocol| Some(format!(".{} rect {{ fill: {}; }}\n", it.name, it.lab.color?));
    let colors: String = CATALOG.protocols().filter_map(rule).collect();
    STYLE.replace("/* Each protocol's color */\n", &colors)
}
