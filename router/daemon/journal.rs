//! A bounded log that any number of readers follow at their own pace.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

pub struct Journal<T> {
    items: VecDeque<T>,
    capacity: usize,
    /// The position of `items[0]` among all that were ever pushed.
    first: u64,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Page<T> {
    pub items: Vec<T>,
    /// Where to read from next time.
    pub next: u64,
    /// How many items the reader asked for that are no longer kept.
    pub lost: u64,
}

impl<T: Clone> Journal<T> {
    pub fn new(capacity: usize) -> Self {
        Self { items: VecDeque::new(), capacity, first: 0 }
    }

    pub fn push(&mut self, item: T) {
        if self.items.len() == self.capacity {
            self.items.pop_front();
            self.first += 1;
        }
        self.items.push_back(item);
    }

    /// Stands for an item that was not worth keeping. A reader that comes back for it has lost it.
    pub fn skip(&mut self) {
        self.first += std::mem::take(&mut self.items).len() as u64 + 1;
    }

    /// The items from position `from` on. A position past the end gives none, and the end.
    pub fn read(&self, from: u64) -> Page<T> {
        let next = self.first + self.items.len() as u64;
        let skip = (from.clamp(self.first, next) - self.first) as usize;
        Page {
            items: self.items.range(skip..).cloned().collect(),
            next,
            lost: self.first.saturating_sub(from),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_reader_is_told_what_it_missed() {
        let mut journal = Journal::new(3);
        (0..5).for_each(|item| journal.push(item));
        let read = |from| {
            let Page { items, next, lost } = journal.read(from);
            (items, next, lost)
        };
        assert_eq!(read(0), (vec![2, 3, 4], 5, 2));
        assert_eq!(read(4), (vec![4], 5, 0));
        assert_eq!(read(u64::MAX), (vec![], 5, 0));
        journal.skip();
        assert_eq!((journal.read(5).lost, journal.read(u64::MAX).next), (1, 6));
    }
}
