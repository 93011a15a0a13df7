//! One router on the bench, with the tests as its peers.
