//! Living within the memory that the system grants.

use std::alloc::{GlobalAlloc, Layout, System};

use crate::interruption;

/// The system's allocator, except that once [`run`](crate::run) is called a failure ends the process
/// with the answers so far, a message and code 2, in place of an abort.
#[derive(Debug)]
pub struct Allocator;

#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        interruption::out_of_memory();
    }
    block
}

#[allow(unsafe_code)]
// SAFETY: every call goes to the system's allocator unchanged, and nothing here unwinds.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { System.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

/// The cap that `ulimit -v` or a cluster's scheduler has set, in whole GiB and at least 1.
pub fn address_space() -> Option<usize> {
    #[cfg(target_os = "linux")]
    let bytes = rustix::process::getrlimit(rustix::process::Resource::As).current;
    #[cfg(not(target_os = "linux"))]
    let bytes = None;
    bytes.map(|bytes| crate::units::size(bytes >> 30).max(1))
}

/// glibc reserves 64 MiB of address space for each thread's arena, so under a cap many idle threads
/// would leave none for tables. Call this before any thread starts.
#[allow(unsafe_code)]
pub fn share_arenas() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if let Some(gibibytes) = address_space() {
        let arenas = (2 * gibibytes).min(1024) as i32;
        // SAFETY: this only sets a number in the allocator, and no other thread allocates yet.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, arenas) };
    }
}

/// glibc gives each large block back to the system, until it has seen one as large being freed. So
/// free one at the start. Otherwise every lattice of a batch waits for fresh pages.
pub fn reuse_large_blocks() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(2 << 20)));
}
