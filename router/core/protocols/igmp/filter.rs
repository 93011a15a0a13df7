use std::collections::BTreeSet;

use router_wire::Source;

/// Which sources of a group are wanted (RFC 3376 §3.2).
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Filter {
    Include(BTreeSet<Source>),
    Exclude(BTreeSet<Source>),
}

impl Filter {
    /// Not a member.
    pub const NONE: Self = Self::Include(BTreeSet::new());
    /// A member in the sense of versions 1 and 2.
    pub const ALL: Self = Self::Exclude(BTreeSet::new());

    pub fn admits(&self, source: Source) -> bool {
        self.sources().contains(&source) != self.is_exclude()
    }

    pub fn is_exclude(&self) -> bool {
        matches!(self, Self::Exclude(_))
    }

    pub fn sources(&self) -> &BTreeSet<Source> {
        let (Self::Include(sources) | Self::Exclude(sources)) = self;
        sources
    }

    pub(super) fn mode(&self) -> &'static str {
        if self.is_exclude() { "exclude" } else { "include" }
    }

    pub(super) fn source_list(&self) -> Vec<Source> {
        self.sources().iter().copied().collect()
    }
}

impl Default for Filter {
    fn default() -> Self {
        Self::NONE
    }
}
