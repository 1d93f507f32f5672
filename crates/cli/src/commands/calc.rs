//! `layercast calc`.

use crate::calc::{Calculator, feedback, layer_rates, menu, protection, residual_loss, subscription};
use crate::terminal::say;
use layercast_analysis::Exit;
use layercast_experiment::{Failure, source};
use std::path::PathBuf;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// The loss that is left after a block code
    ResidualLoss(CalculatorArgs<residual_loss::Input>),
    /// The best data and FEC layers within a rate (Tan and Zakhor)
    Subscription(CalculatorArgs<subscription::Input>),
    /// The layer rates that serve an audience best (Zhang, Guo et al.)
    LayerRates(CalculatorArgs<layer_rates::Input>),
    /// How many receivers answer a request for feedback (Zhang, Guo et al.)
    Feedback(CalculatorArgs<feedback::Input>),
    /// The parity and copies that a server must offer (Zheng et al.)
    Menu(CalculatorArgs<menu::Input>),
    /// The quality that parity in one or more epochs reaches at each rate (Chou et al.)
    Protection(CalculatorArgs<protection::Input>),
}

#[derive(clap::Args)]
pub(crate) struct CalculatorArgs<T: clap::Args> {
    #[command(flatten)]
    flags: T,
    /// Take all values from this JSON file, or - for standard input; the names are in brackets above
    #[arg(long, value_name = "FILE", conflicts_with = "flags")]
    input: Option<PathBuf>,
    /// Print JSON in place of a table
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(command: Command) -> Result<Exit, Failure> {
    match command {
        Command::ResidualLoss(args) => args.answer(),
        Command::Subscription(args) => args.answer(),
        Command::LayerRates(args) => args.answer(),
        Command::Feedback(args) => args.answer(),
        Command::Menu(args) => args.answer(),
        Command::Protection(args) => args.answer(),
    }
}

impl<T: Calculator> CalculatorArgs<T> {
    fn answer(self) -> Result<Exit, Failure> {
        let (place, input) = match &self.input {
            None => (String::new(), Ok(self.flags)),
            Some(path) => {
                let (name, bytes) = source::read(path)?;
                (
                    format!("{name}: "),
                    layercast_model::input::decode(&bytes)
                        .and_then(|text| serde_json::from_str(&text).map_err(|error| error.to_string())),
                )
            }
        };
        let answer =
            input.and_then(|input| input.calculate()).map_err(|cause| Failure::input(format!("{place}{cause}")))?;
        say(if self.json { answer.json.to_string() } else { answer.table });
        Ok(Exit::Passed)
    }
}
