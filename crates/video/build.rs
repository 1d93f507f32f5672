//! Compiles the calls into libvpx, if a feature asks for VP9.

use std::env;
use std::path::{Path, PathBuf};

fn main() -> Result<(), String> {
    println!("cargo::rerun-if-changed=src/vp9/shim.c");
    println!("cargo::rustc-check-cfg=cfg(has_vp9)");
    println!("cargo::rustc-env=LIBVPX_VERSION=none");
    let is_required = env::var_os("CARGO_FEATURE_VP9").is_some();
    if !is_required && env::var_os("CARGO_FEATURE_VP9_IF_FOUND").is_none() {
        return Ok(());
    }
    let library = match pkg_config::Config::new().atleast_version("1.10").cargo_metadata(false).probe("vpx") {
        Ok(library) => library,
        Err(error) if is_required => {
            eprintln!("{error}");
            return Err("the feature `vp9` needs libvpx 1.10 or later; install libvpx-dev and pkg-config".into());
        }
        Err(_) => return Ok(()),
    };
    cc::Build::new().file("src/vp9/shim.c").includes(&library.include_paths).extra_warnings(true).compile("vp9shim");
    let folder = PathBuf::from(pkg_config::get_variable("vpx", "libdir").map_err(|error| error.to_string())?);
    // With the archive, the binary and the wheel need no libvpx where they run. Debian has it elsewhere than pkg-config says.
    let archive = [folder.join("libvpx.a"), known_to_compiler("libvpx.a")].into_iter().find(|path| path.exists());
    let searched = archive.as_deref().and_then(Path::parent).unwrap_or(&folder);
    println!("cargo::rustc-link-search=native={}", searched.display());
    println!("cargo::rustc-link-lib={}=vpx", if archive.is_some() { "static" } else { "dylib" });
    println!("cargo::rustc-cfg=has_vp9");
    println!("cargo::rustc-env=LIBVPX_VERSION={}", library.version);
    Ok(())
}

/// Where the C compiler would find a library's file. That path does not exist if it has none.
fn known_to_compiler(file: &str) -> PathBuf {
    let asked = cc::Build::new().get_compiler().to_command().arg(format!("-print-file-name={file}")).output();
    asked.map(|output| String::from_utf8_lossy(&output.stdout).trim().into()).unwrap_or_default()
}
