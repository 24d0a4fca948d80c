//! Each of the first attempts fails one kind of check. The last reports the drops, and uses the heap.
#![no_std]
extern crate alloc;
use alloc::{boxed::Box, collections::BTreeMap, vec::Vec};
use core::{cell::RefCell, hint::black_box};

extern "C-unwind" {
    fn report_value(value: u64);
}

static mut ATTEMPTS: u64 = 0;
static mut DROPS: u64 = 0;

struct Counted;

impl Drop for Counted {
    fn drop(&mut self) {
        unsafe { DROPS += 1 }
    }
}

#[derive(Debug, PartialEq)]
struct Pair(u64, &'static str);

#[no_mangle]
pub unsafe extern "C-unwind" fn main() -> u8 {
    ATTEMPTS += 1;
    let (attempt, _counted) = (black_box(ATTEMPTS), Box::new(Counted));
    assert_eq!(Pair(attempt.max(2), "a"), Pair(attempt, "a"), "attempt {attempt}");
    assert_ne!(attempt, 2);
    attempt.checked_sub(4).expect("late enough");
    u8::try_from(260 - attempt).expect("small enough");
    let cell = RefCell::new(0);
    let _borrow = (attempt == 5).then(|| cell.borrow());
    *black_box(&cell).borrow_mut() = 1;
    black_box(100 / (attempt - 6));
    [0u8; 3][..attempt as usize - 5].copy_from_slice(black_box(&[1, 2, 3]));
    report_value(attempt);
    report_value(DROPS);

    let mut squares: Vec<u64> = (0..300).map(|number| number * number % 101).collect();
    squares.sort();
    let counts: BTreeMap<u64, ()> = squares.iter().map(|&square| (square, ())).collect();
    report_value(counts.len() as u64);
    report_value(((1u128 << 100) / black_box(1u128 << 70)).count_zeros().into());
    200
}
