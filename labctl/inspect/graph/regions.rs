//! A rectangle of the grid for each domain. A child lies along its parent's lower edge, or along
//! the root's upper one, and the row on that edge is for the border routers between them.

use labctl_lab::DomainId;

use super::Graph;
use super::systems::side_by_side;

/// The frame runs through the middle of these rows and columns. The cells within are the domain's.
#[derive(Clone, Copy, Default)]
pub(super) struct Region {
    pub left: i32,
    pub right: i32,
    pub top: i32,
    pub bottom: i32,
    /// Its parent is below it.
    pub is_above: bool,
}

impl Region {
    pub fn border_row(&self) -> i32 {
        if self.is_above { self.bottom } else { self.top }
    }

    pub fn moved(self, columns: i32, rows: i32) -> Self {
        let Self { left, right, top, bottom, is_above } = self;
        Self {
            left: left + columns,
            right: right + columns,
            top: top + rows,
            bottom: bottom + rows,
            is_above,
        }
    }
}

pub(super) struct Layout {
    pub domains: Vec<Region>,
    /// Around each autonomous system, in the order of the plan.
    pub systems: Vec<Region>,
    /// The picture's lower right corner, if it has systems.
    pub corner: Option<(i32, i32)>,
}

struct Builder<'a> {
    /// By domain: the cells that it should have, and the fewest columns.
    needs: &'a [(i32, i32)],
    children: &'a [Vec<usize>],
    /// Of a region: its columns over its rows.
    shape: f64,
    /// Those of one tree, each with its domain.
    regions: Vec<(usize, Region)>,
}

/// `title` is how many cells a domain's name takes, and `aspect` a cell's width over its height.
pub(super) fn regions(graph: &Graph, title: impl Fn(usize) -> i32, aspect: f64) -> Layout {
    let domains = &graph.plan.domains;
    let (mut inside, mut borders) = (vec![0; domains.len()], vec![Vec::new(); domains.len()]);
    for (index, vertex) in graph.vertices.iter().enumerate() {
        match vertex.domains[..] {
            [only] => inside[only.0] += 1,
            _ => below_top(graph, &vertex.domains).for_each(|it| borders[it].push(index)),
        }
    }
    // Edges need empty cells to pass through, and the more so in a large domain.
    let cells = |count: i32| count * if count > 12 { 21 } else { 17 } / 10;
    let needs: Vec<_> = (0..domains.len())
        .map(|it| (cells(inside[it]) + title(it), title(it).max(borders[it].len() as i32).max(2)))
        .collect();
    let mut children = vec![Vec::new(); domains.len()];
    for (index, domain) in domains.iter().enumerate() {
        domain.parent.into_iter().for_each(|parent| children[parent.0].push(index));
    }
    children
        .iter_mut()
        .for_each(|siblings| siblings.sort_by_key(|it| borders[*it].first().copied()));
    let best = |root: usize, splits: &[usize]| {
        let shapes = |split: &usize| [0.5, 0.8, 1.2, 1.8, 3.0].map(|shape| (*split, shape));
        let arrange = |(split, shape)| {
            let regions = Vec::new();
            Builder { needs: &needs, children: &children, shape, regions }.arrange(root, split)
        };
        let size = |tree: &Vec<_>| size_on_screen(extent(tree), aspect);
        splits.iter().flat_map(shapes).map(arrange).min_by_key(size).unwrap_or_default()
    };
    let trees: Vec<_> = graph.plan.systems().map(|(top, _)| best(top.0, &[0])).collect();
    if !trees.is_empty() {
        return side_by_side(graph.plan, &trees, aspect);
    }
    let root = domains.iter().position(|domain| domain.parent.is_none()).unwrap_or(0);
    let shares_router =
        |pair: &[usize]| borders[pair[0]].iter().any(|it| borders[pair[1]].contains(it));
    let gaps = children[root].windows(2).enumerate().filter(|(_, pair)| !shares_router(pair));
    let splits: Vec<_> = [0].into_iter().chain(gaps.map(|(index, _)| index + 1)).collect();
    let mut tree = best(root, &splits);
    tree.sort_by_key(|(domain, _)| *domain);
    let domains = tree.into_iter().map(|(_, region)| region).collect();
    Layout { domains, systems: Vec::new(), corner: None }
}

/// The lower right corner of a tree.
pub(super) fn extent(tree: &[(usize, Region)]) -> (i32, i32) {
    tree.iter().fold((0, 0), |most, (_, it)| (it.right.max(most.0), it.bottom.max(most.1)))
}

/// What has the least can be drawn largest on a screen of 16 by 9.
pub(super) fn size_on_screen((columns, rows): (i32, i32), aspect: f64) -> i64 {
    (f64::from(columns) * aspect * 9.0).max(f64::from(rows) * 16.0) as i64
}

/// Of a border router's domains, the children of the highest.
pub(super) fn below_top(graph: &Graph, own: &[DomainId]) -> impl Iterator<Item = usize> {
    let parent = |id: &DomainId| graph.plan.domains[id.0].parent.filter(|it| own.contains(it));
    own.iter().filter(move |id| parent(id).is_some_and(|it| parent(&it).is_none())).map(|id| id.0)
}

impl Builder<'_> {
    /// With the frame's own column.
    fn width(&self, domain: usize, children: &[usize]) -> i32 {
        let (cells, fewest) = self.needs[domain];
        let own = ((f64::from(cells) * self.shape).sqrt().round() as i32).max(fewest) + 1;
        own.max(children.iter().map(|child| self.width(*child, &self.children[*child])).sum())
    }

    fn height(&self, domain: usize, width: i32) -> i32 {
        (self.needs[domain].0 + width - 2) / (width - 1) + 1
    }

    /// The root's first `split` children go above it.
    fn arrange(mut self, root: usize, split: usize) -> Vec<(usize, Region)> {
        let (above, below) = self.children[root].split_at(split);
        let right = self.width(root, above).max(self.width(root, below));
        let region = Region { right, bottom: self.height(root, right).max(3), ..Region::default() };
        self.regions.push((root, region));
        self.line_up(above, region, true);
        self.line_up(below, region, false);
        let highest = self.regions.iter().map(|(_, it)| it.top).min().unwrap_or(0);
        self.regions.iter().map(|(domain, it)| (*domain, it.moved(0, -highest))).collect()
    }

    fn line_up(&mut self, children: &[usize], parent: Region, is_above: bool) {
        let widths: Vec<_> =
            children.iter().map(|it| self.width(*it, &self.children[*it])).collect();
        let spare = parent.right - parent.left - widths.iter().sum::<i32>();
        let (mut left, count) = (parent.left, children.len() as i32);
        for ((index, &child), width) in (0..).zip(children).zip(widths) {
            let width = width + (spare + index) / count;
            let height = self.height(child, width);
            let top = if is_above { parent.top - height } else { parent.bottom };
            let region = Region { left, right: left + width, top, bottom: top + height, is_above };
            self.regions.push((child, region));
            self.line_up(&self.children[child], region, is_above);
            left += width;
        }
    }
}
