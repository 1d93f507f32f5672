//! The `layercast` command, with this crate's mechanisms beside the built-in ones.

use my_layercast as _;

fn main() -> std::process::ExitCode {
    layercast::command()
}
