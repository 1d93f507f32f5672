//! `layercast compare`.

use crate::flags::GateFlags;
use crate::interrupt::WATCHER;
use crate::terminal::say;
use layercast_analysis::Exit;
use layercast_analysis::comparison::ComparedScenario;
use layercast_analysis::summary::Summary;
use layercast_experiment::folder::{Folder, FolderContents};
use layercast_experiment::{Failure, InputPaths, stored};
use layercast_report::comparison_table::{cells, describe};
use layercast_report::{pages, table};

use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  layercast compare results/mine results/mine-2")]
pub(crate) struct Args {
    /// The reference: a run, a sweep, a baseline, or a folder of those
    a: PathBuf,
    /// What is judged against it
    b: PathBuf,
    #[command(flatten)]
    gate: GateFlags,
    /// List every figure, also those of layers and links
    #[arg(long)]
    all: bool,
    /// Where to save the report [default: a new folder in results/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace the report that --out holds
    #[arg(long, requires = "out")]
    force: bool,
}

pub(crate) fn run(args: &Args) -> Result<Exit, Failure> {
    let olds = stored::load(&args.a, &WATCHER)?;
    let news = stored::load(&args.b, &WATCHER)?;
    let only_one = olds.len() == 1 && news.len() == 1;
    let twin = |old: &Summary| news.iter().find(|new| only_one || new.scenario == old.scenario);
    let sides: Vec<_> = olds.iter().map(|old| (old, twin(old))).collect();
    let pairs = args.gate.gate().compare(&sides);
    // Any two runs have the fairness figures in common, so only a shared subject shows that they are comparable.
    if !pairs.iter().flat_map(|pair| &pair.new).any(|(_, comparison)| comparison.shares_a_subject) {
        let (a, b) = (args.a.display(), args.b.display());
        return Err(Failure::input(format!(
            "{a} and {b} have no figures in common; their scenarios, points or subjects differ"
        )));
    }
    for ComparedScenario { old, new } in &pairs {
        match new {
            Some((new, comparison)) => {
                let (header, labels, rows) = cells(comparison, args.all);
                say(format_args!("A: {}\nB: {}\n\n{}", describe(old), describe(new), table(&header, labels, rows)));
                for what in &comparison.missing {
                    say(format_args!("MISSING from B: {what}"));
                }
                say("");
            }
            None => say(format_args!("MISSING from B: {}\n", old.scenario)),
        }
    }
    for new in news.iter().filter(|new| !only_one && olds.iter().all(|old| old.scenario != new.scenario)) {
        say(format_args!("not compared, since only B has it: {}", new.scenario));
    }
    let (words, is_good) = args.gate.gate().verdict(&pairs);
    say(words);
    match save(args, &pairs) {
        Ok(folder) => say(format_args!("report: {}", folder.path.join(pages::FILE).display())),
        Err(failure) if args.out.is_some() => return Err(failure),
        // A report that cannot be saved in the default folder does not change the comparison's verdict.
        Err(failure) => _ = crate::terminal::report(&failure),
    }
    Ok(if is_good { Exit::Passed } else { Exit::Failed })
}

fn save(args: &Args, pairs: &[ComparedScenario]) -> Result<Folder, Failure> {
    let mut inputs = InputPaths::default();
    for side in [&args.a, &args.b] {
        inputs.add(side);
        inputs.add(&side.join(pages::FILE));
    }
    let contents = FolderContents::new(&[pages::FILE], pages::MARK);
    let folder = Folder::choose(args.out.as_deref(), "comparison", &contents, args.force, &inputs)?;
    let quoted = |word: String| {
        let is_plain = word.chars().all(|letter| letter.is_ascii_alphanumeric() || "-_./=%".contains(letter));
        if is_plain { word } else { format!("'{}'", word.replace('\'', r"'\''")) }
    };
    let words: Vec<String> = std::env::args_os().skip(1).map(|word| quoted(word.to_string_lossy().into())).collect();
    pages::of_comparison(pairs, args.gate.gate().verdict(pairs), &format!("layercast {}", words.join(" ")))?
        .save(&folder.path)?;
    Ok(folder)
}
