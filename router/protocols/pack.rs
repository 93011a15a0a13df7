/// Splits items into the fewest runs, in order, that each fit `room` bytes. `length` is told the
/// item before it in the same run. An item that fits nowhere gets a run to itself.
pub(crate) fn pack<T>(
    items: impl IntoIterator<Item = T>,
    room: usize,
    length: impl Fn(&T, Option<&T>) -> usize,
) -> Vec<Vec<T>> {
    let (mut runs, mut used) = (Vec::<Vec<T>>::new(), 0);
    for item in items {
        match runs.last_mut() {
            Some(run) if used + length(&item, run.last()) <= room => {
                used += length(&item, run.last());
                run.push(item);
            }
            _ => {
                used = length(&item, None);
                runs.push(vec![item]);
            }
        }
    }
    runs
}
