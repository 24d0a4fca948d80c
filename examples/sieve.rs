//! Finds the primes below 8,192, and reports how many there are and their largest gap.
#![no_std]

const LIMIT: usize = 8192;
const WORDS: usize = LIMIT / 64;

// "C-unwind" tells rustc that a call may be unwound, so that it keeps the drops for that case.
extern "C-unwind" {
    fn report_value(value: u64);
    fn __allocate(size: usize) -> *mut u64;
    fn __free(block: *mut u64, size: usize);
}

/// One bit for each number, on the kernel's heap. The kernel's unwinder runs its `drop`.
struct Composites(&'static mut [u64]);

impl Composites {
    fn new() -> Self {
        // SAFETY: the heap returns an aligned block of this size, or panics.
        unsafe {
            let block = __allocate(8 * WORDS);
            block.write_bytes(0, WORDS);
            Composites(core::slice::from_raw_parts_mut(block, WORDS))
        }
    }

    fn has(&self, number: usize) -> bool {
        self.0[number / 64] >> (number % 64) & 1 == 1
    }
}

impl Drop for Composites {
    fn drop(&mut self) {
        // SAFETY: the block came from `new`, with this size.
        unsafe { __free(self.0.as_mut_ptr(), 8 * WORDS) }
    }
}

#[inline(never)]
fn cross_out(composites: &mut Composites, prime: usize) {
    let mut multiple = prime * prime;
    while multiple < LIMIT {
        composites.0[multiple / 64] |= 1 << (multiple % 64);
        multiple += prime;
    }
}

#[no_mangle]
pub extern "C-unwind" fn main() {
    find_primes();
}

#[inline(never)]
fn find_primes() {
    let mut composites = Composites::new();
    let (mut count, mut previous, mut largest_gap) = (0, 2, 0);
    for number in 2..LIMIT {
        if !composites.has(number) {
            cross_out(&mut composites, number);
            count += 1;
            largest_gap = largest_gap.max(number - previous);
            previous = number;
        }
    }
    // SAFETY: it takes any value.
    unsafe {
        report_value(count);
        report_value(largest_gap as u64);
    }
}
