//! The start and the end of a workload, and the task that waits for that end.
use crate::{host, Outcome};
use core::sync::atomic::{AtomicBool, Ordering::SeqCst};
use task::TaskRef;

static IS_DONE: AtomicBool = AtomicBool::new(false);
/// Set before any task of the workload runs.
static mut WAITER: Option<TaskRef> = None;

pub fn begin_attempt(task: &str) {
    host::fi_attempt_v1(task.as_ptr(), task.len());
}

/// Never returns, since Theseus restarts a restartable task that does.
pub fn finish(product: &[u8]) -> Outcome {
    host::fi_product_v1(product.as_ptr(), product.len());
    IS_DONE.store(true, SeqCst);
    unsafe { WAITER.as_ref() }.ok_or("nobody waits")?.unblock();
    loop {
        sleep()?;
    }
}

fn sleep() -> Outcome {
    current_task()?.block();
    scheduler::schedule();
    Ok(())
}

pub fn current_task() -> Outcome<&'static TaskRef> {
    task::get_my_current_task().ok_or("no current task")
}

pub fn become_waiter() -> Outcome {
    let task = current_task()?;
    host::FI_WAITER_V1.store(task.lock().id, SeqCst);
    unsafe { WAITER = Some(task.clone()) };
    Ok(())
}

pub fn wait() -> Outcome {
    while !IS_DONE.load(SeqCst) {
        sleep()?;
    }
    Ok(())
}
