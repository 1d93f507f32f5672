//! The source keeps the shape that `ARCHITECTURE.md` describes.

use crate::harness::in_repo;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use syn::visit::Visit;

/// The names that lead from a crate's root to a module or an item.
type Route = Vec<String>;

/// The source files of each crate, without those that are only tests.
fn crates() -> BTreeMap<PathBuf, Vec<PathBuf>> {
    let mut found = BTreeMap::new();
    for folder in ["", "crates"]
        .into_iter()
        .flat_map(|parent| std::fs::read_dir(in_repo(parent)).unwrap())
        .map(|entry| entry.unwrap().path().join("src"))
    {
        let mut files: Vec<PathBuf> =
            walkdir::WalkDir::new(&folder).into_iter().flatten().map(|e| e.into_path()).collect();
        files.retain(|file| {
            let name = file.to_string_lossy();
            let is_of_tests = ["tests.rs", "fixtures.rs", "/tests/", "/fixtures/"]
                .iter()
                .any(|part| name.rsplit("/src").next().unwrap().contains(part));
            name.ends_with(".rs") && !is_of_tests
        });
        if !files.is_empty() {
            found.insert(folder, files);
        }
    }
    assert!(found.len() > 10);
    found
}

/// What one file names, apart from its tests.
#[derive(Default)]
struct Names {
    /// Each `use`, by the name that it brings in. A glob's is `*`.
    imports: Vec<(String, Route)>,
    /// Its private imports, and the paths in its code.
    used: Vec<Route>,
}

fn flatten(tree: &syn::UseTree, mut route: Route, found: &mut Vec<(String, Route)>) {
    match tree {
        syn::UseTree::Path(path) => {
            route.push(path.ident.to_string());
            flatten(&path.tree, route, found);
        }
        syn::UseTree::Name(syn::UseName { ident }) | syn::UseTree::Rename(syn::UseRename { ident, .. }) => {
            if ident != "self" {
                route.push(ident.to_string());
            }
            found.push((route.last().unwrap().clone(), route));
        }
        syn::UseTree::Glob(_) => found.push(("*".into(), route)),
        syn::UseTree::Group(group) => {
            for inner in &group.items {
                flatten(inner, route.clone(), found);
            }
        }
    }
}

impl Visit<'_> for Names {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        let first = self.imports.len();
        flatten(&item.tree, Route::new(), &mut self.imports);
        if matches!(item.vis, syn::Visibility::Inherited) {
            self.used.extend(self.imports[first..].iter().map(|(_, route)| route.clone()));
        }
    }

    fn visit_item_mod(&mut self, _: &syn::ItemMod) {}

    fn visit_visibility(&mut self, _: &syn::Visibility) {}

    fn visit_path(&mut self, path: &syn::Path) {
        let route: Route = path.segments.iter().map(|segment| segment.ident.to_string()).collect();
        let is_imported = self.imports.iter().any(|(name, _)| *name == route[0]);
        if route.len() > 1 || is_imported {
            self.used.push(route);
        }
        syn::visit::visit_path(self, path);
    }
}

/// The module that defines what `route` means in the module `here`; `None` for another crate.
fn definer(modules: &BTreeMap<Route, Names>, here: &Route, route: &[String]) -> Option<Route> {
    let Some((first, rest)) = route.split_first() else { return Some(here.clone()) };
    let child = [&here[..], std::slice::from_ref(first)].concat();
    match first.as_str() {
        "crate" => definer(modules, &Route::new(), rest),
        "super" => definer(modules, &here[..here.len() - 1].to_vec(), rest),
        _ if modules.contains_key(&child) => definer(modules, &child, rest),
        _ => match modules[here].imports.iter().find(|(name, _)| name == first) {
            Some((_, imported)) if imported[0] == *first => None,
            Some((_, imported)) => definer(modules, here, &[imported, rest].concat()),
            None => Some(here.clone()),
        },
    }
}

/// The modules of one crate that can be reached from themselves, each with those of them that it uses.
fn circles(root: &Path, files: &[PathBuf]) -> BTreeMap<String, Vec<String>> {
    let mut modules = BTreeMap::new();
    for file in files {
        let steps = file.strip_prefix(root).unwrap().with_extension("");
        let mut route: Route = steps.iter().map(|step| step.to_string_lossy().into()).collect();
        route.pop_if(|last| last == "mod" || last == "lib");
        let mut names = Names::default();
        names.visit_file(&syn::parse_file(&std::fs::read_to_string(file).unwrap()).unwrap());
        modules.insert(route, names);
    }
    let mut uses: BTreeMap<&Route, BTreeSet<Route>> = BTreeMap::new();
    for (here, names) in &modules {
        let definers = names.used.iter().filter_map(|route| definer(&modules, here, route));
        uses.insert(here, definers.filter(|module| module != here).collect());
    }
    let leads_to = |from: &Route, goal: &Route| {
        let (mut pending, mut seen) = (vec![from], BTreeSet::new());
        while let Some(module) = pending.pop() {
            pending.extend(uses[module].iter().filter(|&next| seen.insert(next)));
        }
        seen.contains(goal)
    };
    let mut found = BTreeMap::new();
    for (&here, used) in uses.iter().filter(|(here, _)| leads_to(here, here)) {
        found.insert(
            here.join("::"),
            used.iter().filter(|next| leads_to(next, here)).map(|next| next.join("::")).collect(),
        );
    }
    found
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let mut found = String::new();
    for (root, files) in crates() {
        for (module, used) in circles(&root, &files) {
            found += &format!("{}: `{module}` uses {used:?}\n", root.strip_prefix(in_repo("")).unwrap().display());
        }
    }
    assert!(found.is_empty(), "{found}");
}

#[test]
fn a_circle_through_a_re_export_is_found() {
    let folder = tempfile::tempdir().unwrap();
    let texts =
        [("lib.rs", "mod a; mod b; pub use a::A;"), ("a.rs", "use crate::b::B;"), ("b.rs", "type B = super::A;")];
    let files = texts.map(|(name, text)| {
        std::fs::write(folder.path().join(name), text).unwrap();
        folder.path().join(name)
    });
    assert_eq!(circles(folder.path(), &files).into_keys().collect::<Vec<_>>(), ["a", "b"]);
}

/// `ARCHITECTURE.md` lists the crates so that each uses only those above it.
#[test]
fn each_crate_uses_only_those_that_the_architecture_lists_before_it() {
    let page = std::fs::read_to_string(in_repo("ARCHITECTURE.md")).unwrap();
    let table = page.split("## Crates").nth(1).unwrap().split("\n## ").next().unwrap();
    let folders: Vec<&str> = table.lines().filter_map(|row| row.strip_prefix("| `")?.split('`').next()).collect();
    assert!(folders.len() >= crates().len());
    let mut above = Vec::new();
    for folder in folders {
        let manifest = std::fs::read_to_string(in_repo(&format!("{folder}/Cargo.toml"))).unwrap();
        let sections = manifest.split("\n[").filter(|section| !section.lines().next().unwrap().contains("dev-"));
        for line in sections.flat_map(str::lines) {
            let used = line.strip_prefix("layercast-").and_then(|rest| rest.split(['.', ' ']).next());
            assert!(used.is_none_or(|used| above.contains(&used)), "{folder} has {line}");
        }
        above.push(folder.rsplit('/').next().unwrap());
    }
}

#[test]
fn every_module_opens_with_what_it_is_for() {
    for file in crates().into_values().flatten() {
        assert!(std::fs::read_to_string(&file).unwrap().starts_with("//! "), "{}", file.display());
    }
}
