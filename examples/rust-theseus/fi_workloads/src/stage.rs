//! Leaves the system to the workload, on one CPU.
use crate::{job, Outcome};
use alloc::{string::String, vec::Vec};
use task::TaskRef;

/// More than a workload ever has on its run queue.
const BALLAST_ENTRIES: usize = 16;

/// The shell and the window manager poll without end. Each falls asleep at its next yield or tick.
fn put_others_to_sleep() -> Outcome {
    // The shell draws for longer than a time slice, and must not fall asleep with this lock.
    let _screen = window_manager::WINDOW_MANAGER.r#try().ok_or("no window manager")?.lock();
    let this_task = job::current_task()?;
    let tasks: Vec<TaskRef> = task::TASKLIST.lock().values().cloned().collect();
    for other in tasks.iter().filter(|other| *other != this_task) {
        let is_idle = other.lock().is_an_idle_task;
        if is_idle || !other.lock().is_runnable() {
            continue;
        }
        other.block();
        while other.lock().is_running() {
            pause::spin_loop_hint();
        }
    }
    Ok(())
}

/// Theseus restarts a task on the shortest run queue, and an idle CPU notices work only at its next tick, 8 ms away.
/// A task that never runs lengthens the other queues, so that a restarted task stays with its peers.
fn weigh_down_other_cpus(own: u8) -> Outcome {
    let ballast = spawn::new_task_builder(|()| (), ()).name(String::from("ballast")).block().spawn()?;
    for (&cpu, _) in apic::get_lapics().iter().filter(|(&cpu, _)| cpu != own) {
        for _ in 0..BALLAST_ENTRIES {
            runqueue::add_task_to_specific_runqueue(cpu, ballast.clone())?;
        }
    }
    Ok(())
}

#[inline(never)]
fn nap(_: ()) {
    loop {
        unsafe { asm!("hlt" :::: "volatile") }
    }
}

/// Theseus's idle tasks spin until the next tick. These halt until then, which an emulator can skip.
/// The scheduler takes the last idle task of a run queue.
fn halt_when_idle(own: u8) -> Outcome {
    for (&cpu, _) in apic::get_lapics().iter() {
        let idle = spawn::new_task_builder(nap, ()).name(String::from("nap")).idle(cpu).spawn_restartable()?;
        while cpu != own && !idle.lock().is_running() {
            pause::spin_loop_hint();
        }
    }
    Ok(())
}

/// Gives the CPU on which the workload is to run.
pub fn clear() -> Outcome<u8> {
    let cpu = apic::get_my_apic_id();
    job::become_waiter()?;
    put_others_to_sleep()?;
    weigh_down_other_cpus(cpu)?;
    halt_when_idle(cpu)?;
    Ok(cpu)
}
