//! A stream of numbered messages from a sender to a receiver, through either channel.
use crate::{job, Outcome};
use alloc::string::String;
use async_channel::ChannelError::ChannelDisconnected;

/// The host checks for this many.
const MESSAGES: usize = 40;
const CAPACITY: usize = 4;

fn send_all(send: impl Fn(String) -> Outcome) -> Outcome {
    job::begin_attempt("sender");
    (0usize..).try_for_each(|index| send(format!("message {}", index)))
}

fn receive_all(receive: impl Fn() -> Outcome<String>) -> Outcome {
    job::begin_attempt("receiver");
    let mut journal = String::new();
    for _ in 0..MESSAGES {
        journal += &receive()?;
        journal.push('\n');
    }
    job::finish(journal.as_bytes())
}

/// The channel is disconnected from when one side is unwound until it has been restarted.
fn when_connected<T>(attempt: impl Fn() -> Result<T, async_channel::ChannelError>) -> Outcome<T> {
    loop {
        match attempt() {
            Err(ChannelDisconnected) => drop(scheduler::schedule()),
            result => return result.map_err(|_| "the channel failed"),
        }
    }
}

#[inline(never)]
fn async_sender(channel: async_channel::Sender<String>) -> Outcome {
    send_all(|message| when_connected(|| channel.send(message.clone())))
}

#[inline(never)]
fn async_receiver(channel: async_channel::Receiver<String>) -> Outcome {
    receive_all(|| when_connected(|| channel.receive()))
}

#[inline(never)]
fn rendezvous_sender(channel: rendezvous::Sender<String>) -> Outcome {
    send_all(|message| channel.send(message))
}

#[inline(never)]
fn rendezvous_receiver(channel: rendezvous::Receiver<String>) -> Outcome {
    receive_all(|| channel.receive())
}

fn start<End, Body>(name: &str, body: Body, end: End, cpu: u8) -> Outcome
where
    End: Send + Clone + 'static,
    Body: FnOnce(End) -> Outcome + Send + Clone + 'static,
{
    let builder = spawn::new_task_builder(body, end).name(String::from(name));
    builder.pin_on_core(cpu).spawn_restartable().map(drop)
}

pub fn start_async(cpu: u8) -> Outcome {
    let (sender, receiver) = async_channel::new_channel(CAPACITY);
    start("receiver", async_receiver, receiver, cpu)?;
    start("sender", async_sender, sender, cpu)
}

pub fn start_rendezvous(cpu: u8) -> Outcome {
    let (sender, receiver) = rendezvous::new_channel();
    start("receiver", rendezvous_receiver, receiver, cpu)?;
    start("sender", rendezvous_sender, sender, cpu)
}
