//! Compiles the calls into libvpx, if a feature asks for VP9.

use std::env;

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
    // With the archive, the binary and the wheel need no libvpx where they run.
    let folder = pkg_config::get_variable("vpx", "libdir").map_err(|error| error.to_string())?;
    let has_archive = std::path::Path::new(&folder).join("libvpx.a").exists();
    println!("cargo::rustc-link-search=native={folder}");
    println!("cargo::rustc-link-lib={}=vpx", if has_archive { "static" } else { "dylib" });
    println!("cargo::rustc-cfg=has_vp9");
    println!("cargo::rustc-env=LIBVPX_VERSION={}", library.version);
    Ok(())
}
