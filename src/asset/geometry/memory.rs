//! Lists whose growth can fail without ending the program.

use crate::error::{Result, error};
use crate::util::memory::fallibly;

pub fn reserve<T>(list: &mut Vec<T>, more: usize) -> Result<()> {
    fallibly(|| list.try_reserve(more))
        .map_err(|_| error!(Limit, "there is not enough memory to convert the model"))
}

pub fn with_capacity<T>(count: usize) -> Result<Vec<T>> {
    let mut list = Vec::new();
    reserve(&mut list, count)?;
    Ok(list)
}

pub fn zeroed<T: Clone + Default>(count: usize) -> Result<Vec<T>> {
    let mut list = with_capacity(count)?;
    list.resize(count, T::default());
    Ok(list)
}

pub fn copy_of<T: Clone>(items: &[T]) -> Result<Vec<T>> {
    let mut list = with_capacity(items.len())?;
    list.extend_from_slice(items);
    Ok(list)
}

pub fn push<T>(list: &mut Vec<T>, item: T) -> Result<()> {
    reserve(list, 1)?;
    list.push(item);
    Ok(())
}
