//! Programs for `control: program`, in the shell, so that the tests need no other language.

use super::Lab;

/// Answers each step with its first argument.
pub(crate) const HOLD: &str =
    r#"while read -r line; do case $line in *'"type":"step"'*) echo "{\"layers\": $1}";; esac; done"#;

/// Each way to misbehave, with words of its error. Each leaves a child behind, whose number is in the file `child`.
pub(crate) const FAULTY: [(&str, &str); 9] = [
    ("echo 'no such module' >&2; kill $!; exit 7", "exit status: 7"),
    ("read -r a; read -r b; echo 'no such module' >&2; sleep 100", "no answer to a step of video/b within 1s"),
    ("read -r a; read -r b; printf '{\"layers\": 1}'; sleep 100", "after printing `{\"layers\": 1}`"),
    ("read -r a; read -r b; echo hello; sleep 100", "with `hello`, but that is no JSON object"),
    (
        "read -r a; read -r b; echo '{\"layers\": 99}'; sleep 100",
        "`{\"layers\": 99}`, but `layers` must be a whole number",
    ),
    ("yes '{\"layers\": 1}'", "when no step was waiting"),
    ("cat /dev/zero", "without a line feed"),
    ("yes no such module >&2", "no answer"),
    // The line too many comes only once the last step has its answer.
    ("sh hold.sh 1; echo '{\"layers\": 1}'", "when no step was waiting"),
];

impl Lab {
    /// Writes `hold.sh` and `mine.sh`. Returns the flags that make the latter the control of the first receivers.
    pub(crate) fn program(&self, script: &str) -> String {
        self.write("hold.sh", HOLD);
        self.write("mine.sh", script);
        let entry = "--set streams.0.receivers.0";
        format!("{entry}.control=program {entry}.program.command=[sh,mine.sh]")
    }

    /// Runs each faulty program by `run`, which is given the flags. The run must be invalid, and leave nothing running.
    pub(crate) fn try_faulty_programs(&self, run: impl Fn(&str) -> super::Ran) {
        for (script, words) in FAULTY {
            let flags = self.program(&format!("sleep 100 >/dev/null 2>&1 & echo $! > child; {script}"));
            let ran = run(&format!("{flags} --set streams.0.receivers.0.program.timeout=1s"));
            ran.exits(3).says("the program `sh mine.sh`").says(words);
            let results = self.json("out/results.json");
            assert_eq!(results["verdict"], "invalid", "{script}");
            let problem = results["problems"][0].as_str().unwrap();
            assert_eq!(problem.contains("no such module"), script.contains("no such module"), "{problem}");
            assert!(problem.len() < 3000);
            self.assert_ends(&self.read("child"));
        }
        let flags = self.program("") + " --set streams.0.receivers.0.program.command=[./absent]";
        run(&flags).exits(3).says("the program `./absent` cannot start");
        assert_eq!(self.json("out/results.json")["verdict"], "invalid");
    }

    /// A process that nobody waits for stays as a zombie, which runs no more.
    pub(crate) fn assert_ends(&self, pid: &str) {
        let state = || std::fs::read_to_string(format!("/proc/{}/stat", pid.trim())).unwrap_or_default();
        super::wait_for(|| (state().is_empty() || state().contains(") Z ")).then_some(()));
    }
}
