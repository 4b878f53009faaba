//! Finds the paper's suite. A packaged crate has it in `suite/`, which in a checkout is a link to the
//! workspace's `experiments/`. Where git cannot make links, that folder is used directly.

fn main() {
    let package = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    let folder = if package.join("suite").is_dir() { "suite" } else { "../../experiments" };
    // Relative to the package, so that it still holds when a built checkout is moved.
    println!("cargo::rustc-env=LQRBENCH_SUITE=/{folder}");
    println!("cargo::rerun-if-changed=build.rs");
}
