//! Runs the `layercast` binary as a user would, in a scratch folder.
#![allow(dead_code, reason = "each test binary uses its own part")]

pub(crate) mod causes;
pub(crate) mod control_programs;
#[cfg(target_os = "linux")]
pub(crate) mod stalls;

use serde_json::Value;
use std::collections::BTreeMap;
use std::io::{Read, Write};
use std::net::TcpStream;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

pub(crate) const BINARY: &str = env!("CARGO_BIN_EXE_layercast");

pub(crate) struct Lab(tempfile::TempDir);

#[derive(Debug)]
pub(crate) struct Ran {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

/// A file or folder below `scenarios/`.
pub(crate) fn shipped(path: &str) -> String {
    in_repo(&format!("scenarios/{path}"))
}

pub(crate) fn in_repo(path: &str) -> String {
    format!("{}/../{path}", env!("CARGO_MANIFEST_DIR"))
}

impl Lab {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A lab whose `s.yaml` has `spec`, which is indented as a whole.
    pub(crate) fn with(spec: &str) -> Self {
        let lab = Self::new();
        lab.scenario("s", spec);
        lab
    }

    pub(crate) fn scenario(&self, name: &str, spec: &str) {
        let head = "apiVersion: layercast.dev/v1alpha1\nkind: Scenario";
        self.write(&format!("{name}.yaml"), format!("{head}\nmetadata: {{name: {name}}}\nspec:{spec}\n"));
    }

    pub(crate) fn path(&self, path: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(path)
    }

    pub(crate) fn write(&self, path: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(path).parent().unwrap()).unwrap();
        std::fs::write(self.path(path), contents).unwrap();
    }

    pub(crate) fn read(&self, path: &str) -> String {
        std::fs::read_to_string(self.path(path)).unwrap_or_else(|error| panic!("{path}: {error}"))
    }

    /// The bytes of all files below `folder`, by their paths from there.
    pub(crate) fn files(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let mut files = BTreeMap::new();
        for entry in walkdir::WalkDir::new(self.path(folder)).into_iter().flatten() {
            if entry.file_type().is_file() {
                let name = entry.path().strip_prefix(self.path(folder)).unwrap().display().to_string();
                files.insert(name, std::fs::read(entry.path()).unwrap());
            }
        }
        files
    }

    pub(crate) fn json(&self, path: &str) -> Value {
        serde_json::from_str(&self.read(path)).unwrap()
    }

    pub(crate) fn csv(&self, path: &str) -> Vec<BTreeMap<String, String>> {
        csv::Reader::from_path(self.path(path)).unwrap().deserialize().map(Result::unwrap).collect()
    }

    /// `line` is split at blanks, and `@PATH` is a shipped scenario.
    pub(crate) fn command(&self, line: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.args(line.split_whitespace().map(|word| word.strip_prefix('@').map_or(word.into(), shipped)));
        command.current_dir(self.0.path()).env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR"));
        command
    }

    pub(crate) fn run(&self, line: &str) -> Ran {
        self.command(line).output().unwrap().into()
    }

    /// A shell script, in which `layercast` is the binary under test.
    pub(crate) fn shell(&self, script: &str) -> Ran {
        let path = format!("{}:{}", Path::new(BINARY).parent().unwrap().display(), std::env::var("PATH").unwrap());
        let mut command = Command::new("sh");
        command.args(["-ec", script]).env("PATH", path).env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR"));
        command.current_dir(&self.0).output().unwrap().into()
    }

    /// Another program, which must succeed. `line` is split at blanks.
    #[track_caller]
    pub(crate) fn tool(&self, line: &str) -> Ran {
        let mut words = line.split_whitespace();
        let ran = Ran::from(Command::new(words.next().unwrap()).args(words).current_dir(&self.0).output().unwrap());
        ran.exits(0);
        ran
    }

    /// The results of `s.yaml` in virtual time, which must pass.
    #[track_caller]
    pub(crate) fn simulate(&self, flags: &str) -> Value {
        self.run(&format!("run s.yaml --backend sim --out out --force {flags}")).exits(0);
        self.json("out/results.json")
    }
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { code: output.status.code(), out, err }
    }
}

impl Ran {
    #[track_caller]
    pub(crate) fn exits(&self, code: i32) -> &Self {
        assert_eq!(self.code, Some(code), "{}\n{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub(crate) fn says(&self, words: &str) -> &Self {
        assert!(self.out.contains(words) || self.err.contains(words), "no {words:?} in:\n{}\n{}", self.out, self.err);
        self
    }
}

#[track_caller]
pub(crate) fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

/// How late a run's packets were, which a delay in real time is off by.
pub(crate) fn lateness(results: &Value) -> f64 {
    number(&results["fidelity"]["latenessP99Seconds"])
}

#[track_caller]
pub(crate) fn assert_near(value: &Value, expected: f64, tolerance: f64) {
    assert!((number(value) - expected).abs() <= tolerance, "{value} is not {expected} ± {tolerance}");
}

/// Says that this test was skipped, or fails it under `LAYERCAST_NO_SKIPS`, which names the test binaries.
pub(crate) fn skip(reason: &str) {
    assert!(!std::env::var("LAYERCAST_NO_SKIPS").unwrap_or_default().contains(env!("CARGO_CRATE_NAME")), "{reason}");
    // Unlike `eprintln`, this is not captured.
    _ = writeln!(std::io::stderr(), "SKIPPED {}: {}", std::thread::current().name().unwrap_or_default(), reason.trim());
}

/// Whether `program` is installed. If not, the test is skipped.
pub(crate) fn has(program: &str) -> bool {
    let found = std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default())
        .any(|folder| folder.join(program).exists());
    if !found {
        skip(&format!("it needs `{program}`"));
    }
    found
}

/// Does `work` for all `items` at once. Unlike a bare scope of threads, it passes on the panic's own message.
#[cfg(target_os = "linux")]
pub(crate) fn in_parallel<T: Send>(items: impl IntoIterator<Item = T>, work: impl Fn(T) + Sync) {
    std::thread::scope(|scope| {
        let work = &work;
        let threads: Vec<_> = items.into_iter().map(|item| scope.spawn(move || work(item))).collect();
        let failures: Vec<_> = threads.into_iter().filter_map(|thread| thread.join().err()).collect();
        // Another run's lateness must not excuse a wrong figure.
        if let Some(failure) = failures.into_iter().min_by_key(|failure| stalls::is_of_late_run(&**failure)) {
            std::panic::resume_unwind(failure);
        }
    });
}

/// Polls until `probe` has something, for up to 90 s.
#[track_caller]
pub(crate) fn wait_for<T>(mut probe: impl FnMut() -> Option<T>) -> T {
    let began = std::time::Instant::now();
    while began.elapsed().as_secs() < 90 {
        if let Some(found) = probe() {
            return found;
        }
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    panic!("it did not happen within 90 s");
}

pub(crate) fn signal(pid: u32, name: &str) {
    assert!(Command::new("sh").args(["-c", &format!("kill -s {name} {pid}")]).status().unwrap().success());
}

/// `None` while nothing listens there.
pub(crate) fn get(address: &str, path: &str) -> Option<String> {
    let mut stream = TcpStream::connect(address).ok()?;
    let mut reply = String::new();
    stream.write_all(format!("GET {path} HTTP/1.0\r\n\r\n").as_bytes()).unwrap();
    stream.read_to_string(&mut reply).unwrap();
    Some(reply.split_once("\r\n\r\n").unwrap().1.into())
}

/// Whether this build has libvpx. If not, the test is skipped.
pub(crate) fn has_vp9() -> bool {
    if !layercast_video::HAS_VP9 {
        skip("libvpx is not installed");
    }
    layercast_video::HAS_VP9
}
