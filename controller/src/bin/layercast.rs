//! The `layercast` command, with the built-in mechanisms.

/// A run allocates and frees a small block for every packet and sample, which mimalloc does at about a third of the
/// cost of the system's allocator.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    layercast::command()
}
