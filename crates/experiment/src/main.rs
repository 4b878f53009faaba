//! The `lqrbench` command.

fn main() -> std::process::ExitCode {
    lqrbench::cli(&lqrbench::Registry::default())
}
