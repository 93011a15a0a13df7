//! Autonomous systems in rows and columns, those that peer close together. The lanes between
//! them are for the peerings.

use labctl_lab::Plan;

use super::regions::{Layout, Region, extent, size_on_screen};

/// The most exchanges of two systems to try, however large the lab.
const EXCHANGES: usize = 200_000;

/// `trees` has the regions of each system's domains, counted from its own corner.
pub(super) fn side_by_side(plan: &Plan, trees: &[Vec<(usize, Region)>], aspect: f64) -> Layout {
    let sizes: Vec<_> = trees.iter().map(|tree| extent(tree)).collect();
    let in_order: Vec<_> = (0..trees.len()).collect();
    let size = |columns: &usize| {
        size_on_screen(Grid::new(&sizes, &in_order, *columns, 1).corner(), aspect)
    };
    let columns = (1..=trees.len().min(3 * trees.len().isqrt())).min_by_key(size).unwrap_or(1);
    let slots = slots(&neighbors(plan), columns);
    let inside: i64 = sizes.iter().map(|(x, y)| i64::from(x + 1) * i64::from(y + 1)).sum();
    let needed = inside + 3 * plan.peerings().count() as i64;
    let mut lane = 1;
    let grid = loop {
        let grid = Grid::new(&sizes, &slots, columns, lane);
        if i64::from(grid.corner().0 - 1) * i64::from(grid.corner().1 - 1) >= needed {
            break grid;
        }
        lane += 1;
    };
    let (mut domains, mut systems) = (vec![Region::default(); plan.domains.len()], Vec::new());
    for ((tree, slot), (right, bottom)) in trees.iter().zip(slots).zip(sizes) {
        let (left, top) = (grid.lefts[slot % columns], grid.tops[slot / columns]);
        tree.iter().for_each(|(domain, region)| domains[*domain] = region.moved(left, top));
        systems.push(Region { right, bottom, ..Region::default() }.moved(left, top));
    }
    Layout { domains, systems, corner: Some(grid.corner()) }
}

/// Where each column and each row of systems starts, and then where one more would.
struct Grid {
    lefts: Vec<i32>,
    tops: Vec<i32>,
}

impl Grid {
    /// A lane is that many cells wide.
    fn new(sizes: &[(i32, i32)], slots: &[usize], columns: usize, lane: i32) -> Self {
        let (mut widths, mut heights) = (vec![0; columns], vec![0; slots.len().div_ceil(columns)]);
        for (slot, (width, height)) in slots.iter().zip(sizes) {
            widths[slot % columns] = widths[slot % columns].max(*width);
            heights[slot / columns] = heights[slot / columns].max(*height);
        }
        let starts = |lengths: Vec<i32>| {
            let mut all = vec![1];
            for length in lengths {
                all.push(all[all.len() - 1] + length + lane + 1);
            }
            all
        };
        Self { lefts: starts(widths), tops: starts(heights) }
    }

    fn corner(&self) -> (i32, i32) {
        (self.lefts[self.lefts.len() - 1], self.tops[self.tops.len() - 1])
    }
}

/// For each system, the others that it peers with.
fn neighbors(plan: &Plan) -> Vec<Vec<usize>> {
    let tops: Vec<_> = plan.systems().map(|(top, _)| top).collect();
    let mut all = vec![Vec::new(); tops.len()];
    for (peering, _) in plan.peerings() {
        let system = |node| tops.binary_search(&plan.system_of(node)?).ok();
        let ends: Vec<_> = plan.network(peering).nodes().filter_map(system).collect();
        for pair in ends.windows(2) {
            all[pair[0]].push(pair[1]);
            all[pair[1]].push(pair[0]);
        }
    }
    all
}

/// Each system's place, counted row by row. Two exchange theirs while that shortens the peerings.
fn slots(neighbors: &[Vec<usize>], columns: usize) -> Vec<usize> {
    let count = neighbors.len();
    let mut slots: Vec<_> = (0..count).collect();
    let length = |slots: &[usize], system: usize| -> usize {
        let to = |other: &usize| {
            let (a, b) = (slots[system], slots[*other]);
            (a % columns).abs_diff(b % columns).pow(2) + (a / columns).abs_diff(b / columns).pow(2)
        };
        neighbors[system].iter().map(to).sum()
    };
    let pairs = (0..count).flat_map(|a| (0..a).map(move |b| (a, b)));
    for (a, b) in pairs.cycle().take(EXCHANGES.min(8 * count * count)) {
        let before = length(&slots, a) + length(&slots, b);
        slots.swap(a, b);
        if length(&slots, a) + length(&slots, b) >= before {
            slots.swap(a, b);
        }
    }
    slots
}
