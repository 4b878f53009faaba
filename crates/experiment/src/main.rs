//! The `lqrbench` command.

/// It keeps freed memory for reuse. With the system's allocator, page faults are a third of a short run.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    lqrbench::cli(&lqrbench::Registry::default())
}
