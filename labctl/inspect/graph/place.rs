//! A cell for each vertex, by simulated annealing: short edges first, and then few that cross
//! another or pass behind a label. The seed is fixed, so a lab always looks the same.

use std::ops::RangeInclusive;

use foldhash::{HashMap, HashSet};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::Graph;
use super::regions::{Layout, Region, below_top};

/// A column and a row.
pub(super) type Cell = (i32, i32);

/// An edge's own cost is the square of its length, in heights of a cell.
const CROSSING: f64 = 12.0;
const BEHIND_LABEL: f64 = 40.0;
const OFF_JUNCTION: f64 = 60.0;
/// The most moves, and the most pairs of shapes to compare, however large the lab.
const MOVES: usize = 1_000_000;
const COMPARISONS: usize = 40_000_000;

struct Room {
    columns: RangeInclusive<i32>,
    rows: RangeInclusive<i32>,
    /// Where two of a border router's child domains meet.
    junction: Option<i32>,
    /// A peering stays out of the systems.
    is_outside: bool,
}

#[derive(Clone)]
struct Board<'a> {
    edges: &'a [(usize, usize)],
    rooms: &'a [Room],
    neighbors: &'a [Vec<usize>],
    in_systems: &'a HashSet<Cell>,
    aspect: f64,
    /// The vertices, and then the cells of the domains' titles.
    cells: Vec<Cell>,
    taken: HashMap<Cell, usize>,
}

impl Room {
    fn within(Region { left, right, top, bottom, .. }: Region) -> Self {
        let (columns, rows) = (left + 1..=right - 1, top + 1..=bottom - 1);
        Self { columns, rows, junction: None, is_outside: false }
    }

    fn has(&self, cell: Cell, in_systems: &HashSet<Cell>) -> bool {
        self.columns.contains(&cell.0)
            && self.rows.contains(&cell.1)
            && !(self.is_outside && in_systems.contains(&cell))
    }
}

fn room(graph: &Graph, layout: &Layout, vertex: usize) -> Room {
    let (own, regions) = (&graph.vertices[vertex].domains, &layout.domains);
    if let (Some((right, bottom)), []) = (layout.corner, &own[..]) {
        return Room {
            is_outside: true,
            ..Room::within(Region { right, bottom, ..Region::default() })
        };
    }
    let mut children: Vec<_> = below_top(graph, own).map(|it| regions[it]).collect();
    children.sort_by_key(|region| region.left);
    let Some(first) = children.first() else {
        return Room::within(regions[own[0].0]);
    };
    let row = first.border_row();
    let last = children.iter().rfind(|it| it.border_row() == row).unwrap_or(first);
    let junction = (last.left > first.left).then_some(first.right);
    Room { columns: first.left + 1..=last.right - 1, rows: row..=row, junction, is_outside: false }
}

pub(super) fn place(graph: &Graph, layout: &Layout, titles: &[Cell], aspect: f64) -> Vec<Cell> {
    let count = graph.vertices.len();
    let rooms: Vec<_> = (0..count).map(|vertex| room(graph, layout, vertex)).collect();
    let cells_of = |it: &Region| {
        let columns = it.left..=it.right;
        (it.top..=it.bottom).flat_map(move |row| columns.clone().map(move |column| (column, row)))
    };
    let in_systems = &layout.systems.iter().flat_map(cells_of).collect();
    let mut neighbors = vec![Vec::new(); count];
    for &(node, link) in &graph.edges {
        neighbors[node].push(link);
        neighbors[link].push(node);
    }
    let (edges, cells, taken) = (&graph.edges, Vec::new(), HashMap::default());
    let start =
        Board { edges, rooms: &rooms, neighbors: &neighbors, in_systems, aspect, cells, taken }
            .filled(titles);
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let moves = (count * 1500).min(MOVES);
    let side = layout.domains.iter().map(|it| (it.right - it.left).pow(2)).max().unwrap_or(1);
    let rough = (0..(MOVES / moves).min(6))
        .map(|_| start.clone().annealed(rng, moves, f64::from(side), false));
    let polish = (COMPARISONS / (edges.len() + count) / 12).min(count * 600);
    let mut board = match polish > count {
        true => rough
            .min_by_key(|it| (0..count).map(|vertex| it.cost(vertex, true)).sum::<f64>() as i64),
        false => rough.last(),
    }
    .unwrap_or(start);
    board = board.annealed(rng, polish, CROSSING * 0.7, true);
    board.cells.truncate(count);
    board.cells
}

impl Board<'_> {
    /// Any free cell will do to start with. The routers with the least choice go first.
    fn filled(mut self, titles: &[Cell]) -> Self {
        let count = self.rooms.len();
        self.cells = [&vec![(0, 0); count], titles].concat();
        self.taken.extend(titles.iter().copied().zip(count..));
        let mut order: Vec<_> = (0..count).collect();
        order.sort_by_key(|vertex| self.rooms[*vertex].columns.clone().count());
        let mut searched = HashMap::default();
        for vertex in order {
            let room @ Room { columns, rows, .. } = &self.rooms[vertex];
            let free = searched.entry((columns, rows)).or_insert_with(|| {
                rows.clone().flat_map(move |row| columns.clone().map(move |column| (column, row)))
            });
            self.cells[vertex] = free
                .find(|cell| room.has(*cell, self.in_systems) && !self.taken.contains_key(cell))
                .unwrap_or_default();
            self.taken.insert(self.cells[vertex], vertex);
        }
        self
    }

    fn annealed(
        mut self,
        rng: &mut ChaCha8Rng,
        moves: usize,
        hottest: f64,
        is_exact: bool,
    ) -> Self {
        for step in 0..moves {
            let heat = hottest * (0.3 / hottest).powf(step as f64 / moves as f64);
            let (vertex, reach) = (rng.random_range(0..self.rooms.len()), heat.sqrt() as i32 + 1);
            let around = self.neighbors[vertex].get(rng.random_range(0..4)).unwrap_or(&vertex);
            let (from, (column, row)) = (self.cells[vertex], self.cells[*around]);
            let mut near = |middle: i32, room: &RangeInclusive<i32>| {
                (middle + rng.random_range(-reach..=reach)).clamp(*room.start(), *room.end())
            };
            let to =
                (near(column, &self.rooms[vertex].columns), near(row, &self.rooms[vertex].rows));
            let other = self.taken.get(&to).copied();
            let fits = |room: &Room| room.has(from, self.in_systems);
            if to == from
                || !self.rooms[vertex].has(to, self.in_systems)
                || other.is_some_and(|it| !self.rooms.get(it).is_some_and(fits))
            {
                continue;
            }
            let cost = |board: &Self| {
                board.cost(vertex, is_exact) + other.map_or(0.0, |it| board.cost(it, is_exact))
            };
            let before = cost(&self);
            self.swap(from, to);
            if cost(&self) - before > -heat * rng.random::<f64>().ln() {
                self.swap(from, to);
            }
        }
        self
    }

    fn swap(&mut self, a: Cell, b: Cell) {
        for (vertex, cell) in [(self.taken.remove(&a), b), (self.taken.remove(&b), a)] {
            if let Some(vertex) = vertex {
                self.cells[vertex] = cell;
                self.taken.insert(cell, vertex);
            }
        }
    }

    /// All that depends on where one vertex is.
    fn cost(&self, vertex: usize, is_exact: bool) -> f64 {
        let here = self.cells[vertex];
        let is_astray = self.rooms[vertex].junction.is_some_and(|column| column != here.0);
        let mut cost = if is_astray { OFF_JUNCTION } else { 0.0 };
        for &neighbor in &self.neighbors[vertex] {
            let there = self.cells[neighbor];
            cost += (f64::from(here.0 - there.0) * self.aspect).powi(2)
                + f64::from(here.1 - there.1).powi(2);
            if is_exact {
                let crossed = self.ends().filter(|other| cross((here, there), *other));
                let hidden = self.cells.iter().filter(|cell| hides((here, there), **cell));
                cost += crossed.count() as f64 * CROSSING;
                cost += hidden.count() as f64 * BEHIND_LABEL;
            }
        }
        if is_exact {
            cost += self.ends().filter(|edge| hides(*edge, here)).count() as f64 * BEHIND_LABEL;
        }
        cost
    }

    fn ends(&self) -> impl Iterator<Item = (Cell, Cell)> {
        self.edges.iter().map(|(a, b)| (self.cells[*a], self.cells[*b]))
    }
}

/// Positive on one side of the line through an edge, and negative on the other.
fn side((a, b): (Cell, Cell), point: Cell) -> i32 {
    (b.0 - a.0) * (point.1 - a.1) - (b.1 - a.1) * (point.0 - a.0)
}

fn cross(one: (Cell, Cell), other: (Cell, Cell)) -> bool {
    let parts = |line, (a, b): (Cell, Cell)| side(line, a).signum() * side(line, b).signum() < 0;
    parts(one, other) && parts(other, one)
}

/// Whether an edge passes behind the label in a cell, which fills 80% of its width and 60% of its height.
pub(super) fn hides((a, b): (Cell, Cell), cell: Cell) -> bool {
    (a.0.min(b.0)..=a.0.max(b.0)).contains(&cell.0)
        && (a.1.min(b.1)..=a.1.max(b.1)).contains(&cell.1)
        && cell != a
        && cell != b
        && side((a, b), cell).abs() * 10 <= 3 * (b.0 - a.0).abs() + 4 * (b.1 - a.1).abs()
}
