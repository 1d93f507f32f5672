//! The `layercast` command, with the built-in mechanisms.

/// A run makes and frees a small block for every packet and sample, and this is about a third of the system's cost.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    layercast::command()
}
