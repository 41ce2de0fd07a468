//! The stack on which a pickle's opcodes find their operands.

use crate::asset::params::graph::Value;
use crate::error::{Error, Result, error};
use crate::util::alloc;

/// Which of the topmost values an opcode takes.
#[derive(Clone, Copy)]
pub enum Operands {
    Last(usize),
    /// Those above the last mark, which is used up.
    Marked,
}

/// The value stack, with the positions of its marks.
#[derive(Default)]
pub struct Stack {
    values: Vec<Value>,
    /// How many values there were when each mark was set.
    marks: Vec<usize>,
}

impl Stack {
    pub fn is_empty(&self) -> bool {
        self.values.is_empty() && self.marks.is_empty()
    }

    #[inline(always)]
    pub fn push(&mut self, value: Value) -> Result<()> {
        alloc::try_push(&mut self.values, value)
    }

    #[inline]
    pub fn mark(&mut self) -> Result<()> {
        alloc::try_push(&mut self.marks, self.values.len())
    }

    #[inline]
    pub fn top(&self) -> Result<Value> {
        self.values.last().copied().ok_or_else(underflow)
    }

    #[inline]
    pub fn pop(&mut self) -> Result<Value> {
        self.values.pop().ok_or_else(underflow)
    }

    /// Drops whatever is on top, be it a mark or a value.
    pub fn discard(&mut self) -> Result<()> {
        if self.marks.last() == Some(&self.values.len()) {
            self.marks.pop();
        } else {
            self.pop()?;
        }
        Ok(())
    }

    /// Pops the operands and returns them.
    pub fn take(&mut self, operands: Operands) -> Result<Vec<Value>> {
        let start = self.start_of(operands)?;
        let taken = alloc::try_to_vec(&self.values[start..])?;
        self.values.truncate(start);
        Ok(taken)
    }

    /// Returns what `make` makes of the operands, and pops them.
    #[inline]
    pub fn take_with(
        &mut self,
        operands: Operands,
        make: impl FnOnce(&[Value]) -> Result<Value>,
    ) -> Result<Value> {
        let start = self.start_of(operands)?;
        let made = make(&self.values[start..])?;
        self.values.truncate(start);
        Ok(made)
    }

    /// Calls `put` with the container below the operands and with the operands, and then pops the
    /// operands.
    #[inline]
    pub fn fill(
        &mut self,
        operands: Operands,
        put: impl FnOnce(Value, &[Value]) -> Result<()>,
    ) -> Result<()> {
        let start = self.start_of(operands)?;
        let (below, operands) = self.values.split_at(start);
        let &container = below.last().ok_or_else(underflow)?;

        put(container, operands)?;
        self.values.truncate(start);
        Ok(())
    }

    #[inline]
    fn start_of(&mut self, operands: Operands) -> Result<usize> {
        let start = match operands {
            Operands::Last(count) => self.values.len().checked_sub(count),
            Operands::Marked => self.marks.pop(),
        };
        match start {
            // Values may have been popped from under a mark.
            Some(start) if start <= self.values.len() => Ok(start),
            _ => Err(underflow()),
        }
    }
}

/// Returns the error for an opcode that finds too few values.
pub fn underflow() -> Error {
    error!(Malformed, "an opcode lacks its operands")
}
