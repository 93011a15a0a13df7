//! `--shard I/N`: one of several disjoint parts of a run, so that machines can share it.

use std::ops::Range;
use std::str::FromStr;

#[derive(Clone, Copy)]
pub struct Shard {
    /// From 1.
    index: u64,
    count: u64,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers = text.split_once('/').and_then(|(i, n)| i.parse().ok().zip(n.parse().ok()));
        numbers
            .filter(|(index, count)| (1..=*count).contains(index))
            .map(|(index, count)| Self { index, count })
            .ok_or("use I/N with I from 1 to N, such as 2/8")
    }
}

impl Shard {
    /// Its pieces, of `total` that are numbered from 0.
    pub fn of(self, total: u64) -> Range<u64> {
        let end = |index| (u128::from(total) * u128::from(index) / u128::from(self.count)) as u64;
        end(self.index - 1)..end(self.index)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_parts_follow_each_other_to_the_end_and_differ_by_one_at_most() {
        for (total, count) in [(0, 3), (2, 5), (7, 1), (1_000_000, 7), (u64::MAX, 13)] {
            let mut next = 0;
            for index in 1..=count {
                let part = Shard { index, count }.of(total);
                assert_eq!(part.start, next);
                assert!(part.end - part.start - total / count <= 1);
                next = part.end;
            }
            assert_eq!(next, total);
        }
    }

    #[test]
    fn a_part_that_is_not_there_is_refused() {
        for text in ["0/4", "5/4", "0/0", "1", "1/", "-1/2", "1/2/3"] {
            assert!(text.parse::<Shard>().is_err(), "{text}");
        }
    }
}
