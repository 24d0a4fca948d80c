//! Spawns children in batches, and joins each for its sum of squares.
use crate::{job, Outcome};
use alloc::{string::String, vec::Vec};
use task::{ExitValue, TaskRef};

const BATCHES: u64 = 2;
const BATCH_SIZE: u64 = 4;
const NUMBERS_PER_CHILD: u64 = 100;

#[inline(never)]
fn sum_of_squares(first: u64) -> u64 {
    (first..first + NUMBERS_PER_CHILD).map(|value| value * value).sum()
}

fn exit_value(child: &TaskRef) -> Outcome<u64> {
    // `join` spins, and would keep the child from this CPU for a whole time slice.
    while !child.lock().has_exited() {
        scheduler::schedule();
    }
    child.join()?;
    match child.take_exit_value() {
        Some(ExitValue::Completed(value)) => value.downcast_ref().copied().ok_or("not a sum"),
        _ => Err("a child was killed"),
    }
}

#[inline(never)]
fn parent(cpu: u8) -> Outcome {
    job::begin_attempt("parent");
    let mut journal = String::new();
    for batch in 0..BATCHES {
        let mut children = Vec::new();
        for child in batch * BATCH_SIZE..(batch + 1) * BATCH_SIZE {
            let builder = spawn::new_task_builder(sum_of_squares, child * NUMBERS_PER_CHILD);
            children.push(builder.name(String::from("child")).pin_on_core(cpu).spawn()?);
        }
        for child in &children {
            journal += &format!("{}\n", exit_value(child)?);
        }
    }
    job::finish(journal.as_bytes())
}

pub fn start(cpu: u8) -> Outcome {
    let builder = spawn::new_task_builder(parent, cpu).name(String::from("parent"));
    builder.pin_on_core(cpu).spawn_restartable().map(drop)
}
