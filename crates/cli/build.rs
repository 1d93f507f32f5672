//! Lists the files that `layercast unpack` writes.

use std::error::Error;
use std::path::{Path, PathBuf};

const SHIPPED: [&str; 7] = [
    "scenarios",
    "manifests",
    "grafana/compose.yaml",
    "grafana/kustomization.yaml",
    "grafana/dashboards",
    "grafana/prometheus",
    "grafana/provisioning",
];

fn main() -> Result<(), Box<dyn Error>> {
    let root = Path::new("../..").canonicalize()?;
    let mut entries = String::new();
    for shipped in SHIPPED {
        println!("cargo::rerun-if-changed=../../{shipped}");
        for entry in walkdir::WalkDir::new(root.join(shipped)).sort_by_file_name() {
            let path = entry?.into_path();
            if path
                .extension()
                .is_some_and(|extension| extension == "yaml" || extension == "json" || extension == "tpl")
            {
                entries += &format!("({:?}, include_str!({path:?})),", path.strip_prefix(&root)?);
            }
        }
    }
    Ok(std::fs::write(PathBuf::from(std::env::var("OUT_DIR")?).join("shipped.rs"), format!("&[{entries}]"))?)
}
