//! All that the host knows of this application. It finds these three symbols by name, so each carries a version.
use alloc::string::String;
use core::sync::atomic::AtomicUsize;

const SERIAL_DATA: u16 = 0x3f8;
const SERIAL_STATUS: u16 = 0x3fd;
const HAS_DATA: u8 = 1;
const EXIT_PORT: u16 = 0xf4;

/// The id of the task that powers off once the work is done.
#[no_mangle]
pub static FI_WAITER_V1: AtomicUsize = AtomicUsize::new(0);

/// Each restartable task calls this first, with its name. The first call is the workload's start.
#[no_mangle]
#[inline(never)]
pub extern "C" fn fi_attempt_v1(name: *const u8, length: usize) {
    unsafe { asm!("# attempt" :: "r"(name), "r"(length) : "memory" : "volatile") }
}

/// The host stops here and reads what the workload has made.
#[no_mangle]
#[inline(never)]
pub extern "C" fn fi_product_v1(bytes: *const u8, length: usize) {
    unsafe { asm!("# product" :: "r"(bytes), "r"(length) : "memory" : "volatile") }
}

fn read_port(port: u16) -> u8 {
    let value: u8;
    unsafe { asm!("inb %dx, %al" : "={al}"(value) : "{dx}"(port) :: "volatile") }
    value
}

/// One line from the serial port, for which Theseus has no reader.
pub fn read_line() -> String {
    let mut line = String::new();
    loop {
        while read_port(SERIAL_STATUS) & HAS_DATA == 0 {}
        match read_port(SERIAL_DATA) {
            b'\r' | b'\n' => return line,
            byte => line.push(byte as char),
        }
    }
}

pub fn power_off(status: u8) {
    unsafe { asm!("outb %al, %dx" :: "{dx}"(EXIT_PORT), "{al}"(status) :: "volatile") }
}
