//! The `layercast` command, with the built-in mechanisms.

fn main() -> std::process::ExitCode {
    layercast::command()
}
