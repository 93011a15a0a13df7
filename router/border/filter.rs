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

    /// The filter that admits what either of the two does.
    pub fn merged(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Include(a), Self::Include(b)) => Self::Include(a | b),
            (Self::Exclude(a), Self::Exclude(b)) => Self::Exclude(a & b),
            (Self::Exclude(refused), Self::Include(named))
            | (Self::Include(named), Self::Exclude(refused)) => Self::Exclude(refused - named),
        }
    }

    pub fn mode(&self) -> &'static str {
        if self.is_exclude() { "exclude" } else { "include" }
    }

    pub fn source_list(&self) -> Vec<Source> {
        self.sources().iter().copied().collect()
    }
}

impl Default for Filter {
    fn default() -> Self {
        Self::NONE
    }
}

#[cfg(test)]
mod tests {
    use super::Filter::{Exclude, Include};
    use super::*;

    fn set(letters: &str) -> BTreeSet<Source> {
        letters.bytes().map(|letter| Source([10, 0, 0, letter].into())).collect()
    }

    #[test]
    fn filters_merge_as_in_the_examples_of_section_3_2() {
        let merge = |all: &[Filter]| all.iter().fold(Filter::NONE, |so_far, it| so_far.merged(it));
        let mixed = merge(&[Exclude(set("abcd")), Exclude(set("bcde")), Include(set("def"))]);
        assert_eq!(mixed, Exclude(set("bc")));
        assert_eq!(mixed.merged(&Filter::ALL), Filter::ALL);
        let named = merge(&[Include(set("abc")), Include(set("bcd")), Include(set("ef"))]);
        assert_eq!(named, Include(set("abcdef")));
    }
}
