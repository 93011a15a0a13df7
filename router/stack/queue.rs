//! The timers that are running. Each part of a node has a type of its own for them, and the one
//! queue holds every deadline, so that none can be forgotten.

use std::any::Any;
use std::collections::BTreeSet;
use std::hash::Hash;

use foldhash::HashMap;

use crate::{InterfaceId, Time};

/// The part of a node that a timer is for. Timers that are due together fire in this order, and
/// those of one owner in the order of their keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Owner {
    Stack,
    /// What keeps track of the members on one link.
    Link(InterfaceId),
    Border,
    Unicast(usize),
    Multicast(usize),
}

/// Tells one of an owner's timers from the others. A timer has at most one deadline, and an owner
/// has one type of key.
pub trait Key: Copy + Ord + Hash + Send + 'static {}

impl<T: Copy + Ord + Hash + Send + 'static> Key for T {}

/// A timer that has run out.
pub struct Expired(Box<dyn Any>);

impl Expired {
    /// The key that it was set with. `None` if that has another type.
    pub fn get<T: Key>(&self) -> Option<T> {
        self.0.downcast_ref().copied()
    }
}

struct Deadlines<T> {
    by_key: HashMap<T, Time>,
    in_order: BTreeSet<(Time, T)>,
}

trait AnyDeadlines: Any + Send {
    fn first(&self) -> Option<Time>;
    fn pop(&mut self) -> Option<Expired>;
}

impl<T: Key> AnyDeadlines for Deadlines<T> {
    fn first(&self) -> Option<Time> {
        self.in_order.first().map(|(at, _)| *at)
    }

    fn pop(&mut self) -> Option<Expired> {
        let (_, key) = self.in_order.pop_first()?;
        self.by_key.remove(&key);
        Some(Expired(Box::new(key)))
    }
}

struct Slot {
    owner: Owner,
    first: Option<Time>,
    deadlines: Box<dyn AnyDeadlines>,
}

#[derive(Default)]
pub struct TimerQueue {
    /// In the order of their owners.
    slots: Vec<Slot>,
    /// The first deadline of all, which is asked for after every packet.
    next: Option<(Time, Owner)>,
}

impl TimerQueue {
    fn position(&self, owner: Owner) -> Result<usize, usize> {
        self.slots.binary_search_by_key(&owner, |slot| slot.owner)
    }

    fn deadlines_at<T: Key>(&mut self, index: usize) -> &mut Deadlines<T> {
        let deadlines: &mut dyn Any = &mut *self.slots[index].deadlines;
        deadlines.downcast_mut().expect("the timers of one owner have one type")
    }

    pub fn set<T: Key>(&mut self, (owner, key): (Owner, T), at: Time) {
        let index = self.position(owner).unwrap_or_else(|index| {
            let none = Deadlines::<T> { by_key: HashMap::default(), in_order: BTreeSet::new() };
            self.slots.insert(index, Slot { owner, first: None, deadlines: Box::new(none) });
            index
        });
        let Deadlines { by_key, in_order } = self.deadlines_at(index);
        if let Some(before) = by_key.insert(key, at) {
            in_order.remove(&(before, key));
        }
        in_order.insert((at, key));
        self.find_next(index);
    }

    /// Starts the timer, or brings it forward; never puts it off.
    pub fn set_no_later<T: Key>(&mut self, timer: (Owner, T), at: Time) {
        if self.deadline(timer).is_none_or(|deadline| at < deadline) {
            self.set(timer, at);
        }
    }

    pub fn cancel<T: Key>(&mut self, (owner, key): (Owner, T)) {
        let Ok(index) = self.position(owner) else { return };
        let Deadlines { by_key, in_order } = self.deadlines_at(index);
        if let Some(at) = by_key.remove(&key) {
            in_order.remove(&(at, key));
            self.find_next(index);
        }
    }

    fn find_next(&mut self, changed: usize) {
        let slot = &mut self.slots[changed];
        let first = slot.deadlines.first();
        if std::mem::replace(&mut slot.first, first) != first {
            self.next = self.slots.iter().filter_map(|it| Some((it.first?, it.owner))).min();
        }
    }

    pub fn deadline<T: Key>(&self, (owner, key): (Owner, T)) -> Option<Time> {
        let deadlines: &dyn Any = &*self.slots[self.position(owner).ok()?].deadlines;
        deadlines.downcast_ref::<Deadlines<T>>()?.by_key.get(&key).copied()
    }

    pub fn next_deadline(&self) -> Option<Time> {
        self.next.map(|(at, _)| at)
    }

    pub fn pop_due(&mut self, now: Time) -> Option<(Owner, Expired)> {
        let (_, owner) = self.next.filter(|(at, _)| *at <= now)?;
        let index = self.position(owner).ok()?;
        let timer = self.slots[index].deadlines.pop()?;
        self.find_next(index);
        Some((owner, timer))
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn timers_fire_by_deadline_then_by_owner_then_by_key() {
        let (mut queue, at) = (TimerQueue::default(), |s| Time::EPOCH + Duration::from_secs(s));
        for (key, seconds) in [('c', 2), ('b', 2), ('a', 1), ('x', 1), ('z', 1)] {
            queue.set((Owner::Multicast(0), key), at(seconds));
        }
        queue.set((Owner::Stack, 7_u8), at(2));
        queue.set((Owner::Multicast(0), 'z'), at(3));
        queue.set_no_later((Owner::Multicast(0), 'a'), at(9));
        queue.cancel((Owner::Multicast(0), 'x'));
        let due = std::iter::from_fn(|| queue.pop_due(at(2)));
        let keys: Vec<_> = due.map(|(_, timer)| timer.get::<char>()).collect();
        assert_eq!(keys, [Some('a'), None, Some('b'), Some('c')]);
        assert_eq!(queue.next_deadline(), Some(at(3)));
    }
}
