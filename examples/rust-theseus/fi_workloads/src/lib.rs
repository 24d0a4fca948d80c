//! `fi_workloads NAME` runs one workload as restartable tasks, and then powers off.
//! Without a name, it reads one from the serial port. docs/rust-theseus.md describes the workloads.
#![no_std]
#![feature(asm)]

#[macro_use]
extern crate alloc;

mod channels;
mod children;
mod files;
mod graphics;
mod host;
mod job;
mod stage;

use alloc::{boxed::Box, string::String, vec::Vec};

pub type Outcome<T = ()> = Result<T, &'static str>;

fn start(workload: Option<String>) -> Outcome {
    // Opening a window composes the whole screen, and so does closing one. Neither is part of a workload.
    let window = Box::leak(Box::new(graphics::open_window()?));
    let cpu = stage::clear()?;
    log::info!("fi_workloads is ready");
    match workload.unwrap_or_else(host::read_line).as_str() {
        "graphics" => graphics::start(window, cpu),
        "spawn" => children::start(cpu),
        "fs" => files::start(cpu),
        "async-itc" => channels::start_async(cpu),
        "rendezvous-itc" => channels::start_rendezvous(cpu),
        _ => Err("no such workload"),
    }
}

pub fn main(arguments: Vec<String>) -> isize {
    let outcome = start(arguments.into_iter().next()).and_then(|()| job::wait());
    host::power_off(outcome.is_err() as u8);
    0
}
