//! The first attempt fails a bounds check three frames deep. The second reports the drops that the unwinder ran.
#![no_std]

extern "C" {
    fn report_value(value: u64);
}

static mut ATTEMPTS: u64 = 0;
static mut DROPPED: u64 = 0;

struct Digit(u64);

impl Drop for Digit {
    fn drop(&mut self) {
        unsafe { DROPPED = DROPPED * 10 + self.0 }
    }
}

#[inline(never)]
fn descend(table: &[u64], depth: u64) -> u64 {
    let _digit = Digit(depth);
    table[depth as usize] + descend(table, depth + 1)
}

#[no_mangle]
pub unsafe extern "C" fn main() {
    ATTEMPTS += 1;
    report_value(ATTEMPTS);
    if ATTEMPTS == 1 {
        report_value(descend(&[4, 5, 6], ATTEMPTS));
    }
    report_value(DROPPED);
}
