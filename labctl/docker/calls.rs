//! Makes several calls to the Engine at once.

use std::collections::BTreeSet;

use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;
use labctl_lab::Failure;

/// The Engine slows down for everyone when it is asked for much more than this at once.
const CONCURRENT_CALLS: usize = 8;

/// Runs every call to its end even if one fails, so that nothing is still being made when the
/// caller starts to clean up. The results keep their order.
pub(super) async fn all<T>(
    calls: impl IntoIterator<Item = impl Future<Output = Result<T, Failure>>>,
) -> Result<Vec<T>, Failure> {
    all_apart(calls.into_iter().map(|call| (BTreeSet::new(), call))).await
}

/// As [`all`], but each call names what it touches, and two that share a name never overlap.
pub(super) async fn all_apart<'a, T>(
    calls: impl IntoIterator<Item = (BTreeSet<&'a str>, impl Future<Output = Result<T, Failure>>)>,
) -> Result<Vec<T>, Failure> {
    let mut waiting: Vec<_> = calls.into_iter().enumerate().collect();
    let (mut running, mut busy) = (FuturesUnordered::new(), BTreeSet::new());
    let mut results = Vec::new();
    loop {
        while running.len() < CONCURRENT_CALLS
            && let Some(free) = waiting.iter().position(|(_, (names, _))| names.is_disjoint(&busy))
        {
            let (index, (names, call)) = waiting.remove(free);
            busy.extend(&names);
            running.push(async move { (index, names, call.await) });
        }
        let Some((index, names, result)) = running.next().await else { break };
        busy.retain(|name| !names.contains(name));
        results.push((index, result));
    }
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;

    use super::*;

    /// Each call touches the words of its text, and `bad` fails. Returns what ran as each started.
    fn run(texts: &[&'static str]) -> (Result<Vec<&'static str>, Failure>, Vec<String>) {
        let (running, starts) = (RefCell::new(Vec::new()), RefCell::new(Vec::new()));
        let call = async |text: &'static str| {
            running.borrow_mut().push(text);
            starts.borrow_mut().push(running.borrow().join(", "));
            tokio::task::yield_now().await;
            running.borrow_mut().retain(|other| *other != text);
            if text == "bad" { Err(Failure::environment(text)) } else { Ok(text) }
        };
        let calls = texts.iter().map(|text| (text.split(' ').collect(), call(text)));
        let tokio = tokio::runtime::Builder::new_current_thread().build().expect("a runtime");
        (tokio.block_on(all_apart(calls)), starts.take())
    }

    #[test]
    fn calls_that_share_a_name_take_turns_and_others_overtake_them() {
        let texts = ["a b", "b c", "c d", "e"];
        let (results, starts) = run(&texts);
        assert_eq!(results.ok(), Some(texts.to_vec()));
        assert_eq!(starts[..3], ["a b", "a b, c d", "a b, c d, e"]);
        assert_eq!(starts[3].replace("e, ", ""), "b c");
    }

    #[test]
    fn eight_run_at_once_and_a_failure_stops_none() {
        let (results, starts) = run(&["bad", "1", "2", "3", "4", "5", "6", "7", "8", "9"]);
        assert!(results.is_err());
        assert_eq!(starts.len(), 10);
        assert_eq!(starts.iter().map(|running| running.split(", ").count()).max(), Some(8));
    }
}
